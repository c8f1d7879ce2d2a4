//! Turns an engine's answer into a claim and justified steps.

use crr_checker::{
    circuit::{Circuit, Node},
    state::State,
};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
    certificate::{Claim, Clause, Step},
    time::{Level, Time},
};

use crate::{
    Error, Proof, Verdict,
    control::Control,
    justify::{Failure, justify},
    search::{Answer, Finding, Question},
};

/// Completes `proof`. None if the answer claims nothing, or time ran out.
pub fn certify(
    mut proof: Proof,
    question: Question,
    properties: &[usize],
    mut answer: Answer,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let cheaper = answer.fallback.take();
    let fallback =
        cheaper.map(|cheaper| certify(proof.clone(), question, properties, *cheaper, control));
    let fallback = fallback.transpose()?.flatten();
    let properties = properties.to_vec();
    proof.decided = answer.finding.decides(question.bound);
    proof.widened = answer.widened;
    let (claim, verdict) = match answer.finding {
        Finding::Unknown => return Ok(None),
        Finding::Bounded(bound) => {
            let bound = question.bound.map_or(bound, |asked| bound.min(asked));
            (Claim::Bounded { properties, bound }, Verdict::Bounded { bound: bound.index() })
        }
        Finding::Safe => {
            proof.invariant = question.exportable.then(|| invariant(&answer.steps));
            (Claim::Safe { properties }, Verdict::Safe)
        }
        Finding::Unsafe(run) => {
            let failing = properties[failing_bad(question.circuit, &run)?];
            let depth = Time::at(run.inputs.len() - 1);
            let run = over_whole_model(proof.model.aig(), question.circuit, &run);
            answer.steps.push(Step::Counterexample(run.clone()));
            proof.counterexample = Some(run);
            (Claim::Unsafe { properties, failing, depth }, Verdict::Unsafe { depth: depth.index() })
        }
    };
    (proof.claim, proof.verdict) = (Some(claim), Some(verdict));
    let bare = proof.counterexample.is_some().then(|| proof.clone());
    let (circuit, cores) = (question.circuit, question.cores);
    match (with_steps(proof, circuit, answer.steps, &answer.justified, cores, control)?, bare) {
        // A counterexample needs none of the log, so it is not lost with it.
        (None, Some(bare)) => {
            let steps = bare.counterexample.iter().cloned().map(Step::Counterexample).collect();
            with_steps(bare, circuit, steps, &[], 1, &Control::default())
        }
        (None, None) => Ok(fallback),
        (Some(proof), _) => Ok(Some(Proof { fallback: fallback.map(Box::new), ..proof })),
    }
}

/// Justifies the steps of a proof that has its claim. None if time ran out.
pub fn with_steps(
    proof: Proof,
    circuit: &Circuit,
    steps: Vec<Step>,
    justified: &[usize],
    cores: usize,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let state = State::new(proof.model.aig(), circuit, proof.claim.as_ref().expect("it is set"));
    let started = std::time::Instant::now();
    match justify(state, steps, justified, cores, control) {
        Ok(done) => Ok(Some(Proof {
            lines: done.lines,
            steps: done.counts,
            vacuous: done.vacuous,
            time_to_justify: started.elapsed(),
            ..proof
        })),
        Err(Failure::Stopped) => Ok(None),
        Err(Failure::Invalid(cause)) => Err(Error::Uncertifiable(cause)),
    }
}

fn invariant(steps: &[Step]) -> Vec<Clause> {
    let levels = steps.iter().flat_map(|step| match step {
        Step::Induction(induction) => &induction.levels[..],
        _ => &[],
    });
    levels.filter(|listed| listed.level == Level::Forever).flat_map(|l| l.clauses.clone()).collect()
}

/// The position among the circuit's bad states of one that holds on the run's last pair.
fn failing_bad(circuit: &Circuit, run: &Run) -> Result<usize, Error> {
    let mut state = run.state.clone();
    let mut failing = None;
    for inputs in &run.inputs {
        let values = circuit.simulate(&state, inputs);
        failing = circuit.bads.iter().position(|&bad| values.of(bad));
        state = circuit.next_state(&values);
    }
    failing.ok_or_else(|| Error::Uncertifiable("its counterexample is not bad".into()))
}

/// Outside the cone, inputs and uninitialised latches are 0, and other latches obey their resets.
fn over_whole_model(aig: &Aig, cone: &Circuit, run: &Run) -> Run {
    let input =
        |inputs: &Bits, lit: AigerLit| cone.node(lit).is_some_and(|node| inputs[node.var() - 1]);
    let widen = |inputs| aig.inputs.iter().map(|&lit| input(inputs, lit)).collect();
    let inputs: Vec<Bits> = run.inputs.iter().map(widen).collect();
    let in_cone = |node: Node| cone.latch_index(node).is_some_and(|index| run.state[index]);
    let mut state: Bits =
        aig.latches.iter().map(|l| cone.node(l.lit).is_some_and(in_cone)).collect();
    // Resets are acyclic, so this settles.
    let whole = Circuit::whole(aig, &[]);
    loop {
        let values = whole.simulate(&state, &inputs[0]);
        let reset: Bits = whole.latches.iter().map(|latch| values.of(latch.reset)).collect();
        if std::mem::replace(&mut state, reset) == state {
            return Run { state, inputs };
        }
    }
}
