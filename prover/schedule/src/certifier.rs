//! Turns an engine's answer into a claim and justified steps, and has the checker verify them.

use std::{
    io::{self, BufWriter},
    iter,
    num::NonZeroUsize,
    thread,
    time::Instant,
};

use crr_budget::{Control, Stopped};
use crr_certify::justify::{Failure, justify};
use crr_checker::{
    Verdict,
    kernel::{Circuit, State, verify_until},
};
use crr_engines::{Answer, Finding, Question};
use crr_formats::{
    Model,
    aiger::Aig,
    bits::Run,
    certificate::{self, Claim, Clause, Step, packed_line, step_line},
    time::{Level, Time},
};
use crr_transform::over_whole_model;
use crr_tunables::schedule_certifier::*;

use super::{Engine, Error, Options, Proof};

/// For the answers to one question.
pub struct Certifier<'a> {
    model: &'a Model,
    properties: &'a [usize],
    pub options: &'a Options,
    pub question: Question<'a>,
    /// Long steps are packed, which needs format 2.
    pub packs: bool,
}

impl<'a> Certifier<'a> {
    pub fn new(
        model: &'a Model,
        properties: &'a [usize],
        cone: &'a crr_transform::Reduction,
        options: &'a Options,
    ) -> Self {
        Self {
            model,
            properties,
            options,
            question: Question::new(model.aig(), cone, options.bound.map(Time::from)),
            packs: false,
        }
    }

    /// The same, under other options.
    pub fn with<'b>(&'b self, options: &'b Options) -> Certifier<'b> {
        Certifier { options, ..*self }
    }

    /// None if it was stopped.
    pub fn certify(
        &self,
        engine: Engine,
        mut answer: Answer,
        cores: usize,
        control: &Control,
    ) -> Result<Option<Proof>, Error> {
        let (properties, Question { circuit, bound: asked, .. }) =
            (self.properties.to_vec(), self.question);
        let mut proof = Proof::undecided(self.model, engine);
        (proof.decided, proof.widened) = (true, answer.widened);
        let (claim, verdict) = match answer.finding {
            Finding::Bounded(bound) => {
                let bound = asked.map_or(bound, |asked| bound.min(asked));
                proof.decided = Some(bound) == asked;
                (Claim::Bounded { properties, bound }, Verdict::Bounded { bound: bound.index() })
            }
            Finding::Safe => {
                let defines = answer.steps.iter().any(|step| matches!(step, Step::Define(_)));
                proof.invariant =
                    (self.options.exportable && !defines).then(|| invariant(&answer.steps));
                (Claim::Safe { properties }, Verdict::Safe)
            }
            Finding::Lasso(..) => unreachable!("a justice property is certified apart"),
            Finding::Unsafe(run) => {
                let failing = properties[failing_bad(circuit, &run)?];
                let depth = Time::at(run.inputs.len() - 1);
                let run = over_all_inputs(self.model.aig(), circuit, run);
                answer.steps.push(Step::Counterexample(run.clone()));
                proof.counterexample = Some(run);
                let verdict = Verdict::Unsafe { depth: depth.index() };
                (Claim::Unsafe { properties, failing, depth, also: Vec::new() }, verdict)
            }
        };
        (proof.claim, proof.verdict) = (Some(claim), Some(verdict));
        if answer.is_on_whole_model || leaves_cone(circuit, &answer.steps) {
            let mut whole = Answer::new(Finding::Safe, vec![Step::Whole {}]);
            whole.append(Answer { finding: Finding::Safe, ..answer });
            answer = whole;
        }
        let complete = |proof: Proof, steps: Vec<Step>, justified: &[usize], control: &Control| {
            let proof = match &steps[..] {
                // It needs no proof, and one simulation of a long run is enough.
                [only @ Step::Counterexample(_)] if self.options.verify => {
                    let line = step_line(only);
                    drop(steps);
                    Some(Proof { lines: [line].into(), ..proof })
                }
                _ => with_steps(proof, circuit, steps, justified, cores, control)?,
            };
            let proof = proof.map(|proof| if self.packs { packed(proof) } else { proof });
            proof.map_or(Ok(None), |proof| checked(proof, self.options, cores, control))
        };
        let bare = proof.counterexample.is_some().then(|| proof.clone());
        match (complete(proof, answer.steps, &answer.justified, control)?, bare) {
            // A counterexample needs none of the log, so it is not lost with it.
            (None, Some(bare)) => {
                let steps = bare.counterexample.iter().cloned().map(Step::Counterexample).collect();
                complete(bare, steps, &[], &Control::unlimited())
            }
            (proof, _) => Ok(proof),
        }
    }
}

/// Justifies the steps of a proof that has its claim. None if it was stopped.
pub fn with_steps(
    proof: Proof,
    circuit: &Circuit,
    steps: Vec<Step>,
    justified: &[usize],
    cores: usize,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let state = State::new(proof.model.aig(), circuit, proof.claim.as_ref().expect("it is set"));
    let started = Instant::now();
    match justify(state, steps, justified, cores, control) {
        Ok(done) => Ok(Some(Proof {
            lines: done.lines.into(),
            steps: done.counts,
            vacuous: done.vacuous,
            time_to_justify: started.elapsed(),
            ..proof
        })),
        Err(Failure::Stopped) => Ok(None),
        Err(Failure::Invalid(cause)) => Err(Error::Uncertifiable(cause)),
    }
}

/// The proof, once the checker has accepted the very bytes of its certificate, if the options ask
/// for that. None if it was stopped.
pub fn checked(
    proof: Proof,
    options: &Options,
    cores: usize,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let proof = match &options.lifting {
        Some(lifting) => lifting.lift(proof),
        None => Some(proof),
    };
    let Some(proof) = proof else { return Ok(None) };
    if !options.verify {
        return Ok(Some(proof));
    }
    let failed = |cause: &dyn std::fmt::Display| {
        Error::Uncertifiable(format!("the checker refuses it, so please report this: {cause}"))
    };
    let mut checking = crr_checker::Options::default();
    (checking.model, checking.jobs) = (Some(proof.model.clone()), NonZeroUsize::new(cores));
    let (reader, writer) = io::pipe().map_err(|cause| failed(&cause))?;
    let stopped = std::sync::OnceLock::new();
    let gives_up = || control.check().map_err(|Stopped| stopped.set(())).is_err();
    let outcome = thread::scope(|scope| {
        // If the checker stops reading, writing fails, and its reason is the one to give.
        scope.spawn(|| proof.write_certificate(BufWriter::with_capacity(1 << 16, writer)));
        verify_until(reader, &checking, &gives_up)
    });
    match outcome {
        Ok(verified) if Some(verified.verdict) == proof.verdict => {
            Ok(Some(Proof { verified: true, ..proof }))
        }
        Ok(verified) => Err(failed(&verified.verdict)),
        Err(_) if stopped.get().is_some() => Ok(None),
        Err(cause) => Err(failed(&cause)),
    }
}

fn packed(proof: Proof) -> Proof {
    let pack = |line: &String| {
        Some(line).filter(|line| line.len() >= WORTH_PACKING).and_then(|line| packed_line(line))
    };
    let lines = proof.lines.iter().map(|line| pack(line).unwrap_or_else(|| line.clone()));
    Proof { lines: lines.collect(), ..proof }
}

/// A run that fails each of these properties at its time, the last of them at its end.
pub fn failure_proof(
    model: &Model,
    run: Run,
    failures: Vec<certificate::Failure>,
    options: &Options,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let proof = Proof::undecided(model, options.chosen_engine()).failing(run, failures);
    checked(proof, options, 1, control)
}

/// A circuit that was reduced for many properties may merge a node with one of another's cone.
fn leaves_cone(cone: &Circuit, steps: &[Step]) -> bool {
    // After a definition, its engine says what the circuit is.
    let own = steps.iter().take_while(|step| !matches!(step, Step::Define(_) | Step::Lemma { .. }));
    let clauses = own.flat_map(Step::levels).flat_map(|listed| &listed.clauses);
    clauses.flatten().any(|&lit| cone.node(lit).is_none())
}

fn invariant(steps: &[Step]) -> Vec<Clause> {
    let lasting =
        steps.iter().flat_map(Step::levels).filter(|listed| listed.level == Level::Forever);
    lasting.flat_map(|listed| listed.clauses.clone()).collect()
}

/// The run over the whole model. Frames that hold their inputs share them.
fn over_all_inputs(aig: &Aig, cone: &Circuit, Run { state, inputs }: Run) -> Run {
    let holds = inputs.chunk_by(|one, next| one == next);
    let (lengths, inputs): (Vec<_>, _) = holds.map(|hold| (hold.len(), hold[0].clone())).unzip();
    let Run { state, inputs } = over_whole_model(aig, cone, &Run { state, inputs });
    let mut frames = Vec::with_capacity(lengths.iter().sum());
    frames.extend(
        inputs.into_iter().zip(lengths).flat_map(|(bits, held)| iter::repeat_n(bits, held)),
    );
    Run { state, inputs: frames }
}

/// The position among the circuit's bad states of one that holds on the run's last pair.
fn failing_bad(circuit: &Circuit, run: &Run) -> Result<usize, Error> {
    if circuit.bads.len() == 1 {
        // That it does hold is checked with the steps.
        return Ok(0);
    }
    let mut state = run.state.clone();
    let mut failing = None;
    for inputs in &run.inputs {
        let values = circuit.simulate(&state, inputs);
        failing = circuit.bads.iter().position(|&bad| values.of(bad));
        state = circuit.next_state(&values);
    }
    failing.ok_or_else(|| Error::Uncertifiable("its counterexample is not bad".into()))
}
