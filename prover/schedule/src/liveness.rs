//! Justice properties. Each is a race of its own, in slices of time that grow, so that a hard one
//! starves no other and a later race can assume the safety properties that are proved by then.

use std::{
    collections::{BTreeSet, VecDeque},
    sync::Mutex,
    thread,
    time::Duration,
};

use crr_aig::{closed_loop, with_true_reads};
use crr_budget::Control;
use crr_checker::{
    Verdict,
    kernel::{Circuit, circuit_of, repeating},
};
use crr_engines::{Answer, Finding, Question};
use crr_formats::{
    Model,
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::{Claim, Step, step_line},
    time::Time,
};
use crr_transform::Reduction;
use crr_tunables::{lassos::LOOP_NODES, schedule_liveness::*};

use crate::{
    Engine, Error, Options, Proof,
    certifier::{Certifier, checked, with_steps},
    memories::{Abstraction, Strategy},
    portfolio::{self, Member},
    race::{self, Bounds},
};

/// The proofs of safety properties, as they come.
#[derive(Default)]
pub struct Helpers(Mutex<Vec<Proof>>);

impl Helpers {
    pub fn offer(&self, proof: &Proof) {
        let mut proofs = self.0.lock().expect("storing does not panic");
        if proof.verdict == Some(Verdict::Safe) {
            proofs.retain(|earlier| proof.series.is_none() || earlier.series != proof.series);
            proofs.push(proof.clone());
        }
    }

    /// Lemmas for the largest proofs, whose negated literals the model gains as constraints.
    fn assume(&self, aig: &mut Aig) -> Answer {
        let mut proofs = self.0.lock().expect("storing does not panic").clone();
        proofs.sort_by_cached_key(|proof| std::cmp::Reverse(proof.verdicts().len()));
        let (mut lemmas, mut known) = (Answer::new(Finding::Safe, Vec::new()), BTreeSet::new());
        for proof in proofs.iter().take(MOST_HELPERS) {
            let bads = Vec::from_iter(proof.verdicts().iter().map(|it| aig.properties()[it.0]));
            let mut own = Answer::new(Finding::Safe, proof.steps().collect());
            // A chain speaks of a circuit that has no other constraints than the model's.
            let is_fact =
                |step: &Step| matches!(step, Step::Unroll(_) | Step::Induction(_) | Step::Whole {});
            let is_flat = !own.steps.iter().any(|step| matches!(step, Step::Lemma { .. }));
            let fits = is_flat && (known.is_empty() || own.steps.iter().all(is_fact));
            if fits && bads.iter().any(|bad| !known.contains(bad)) {
                known.extend(bads.iter().copied());
                aig.constraints.extend(bads.iter().map(|&bad| !bad));
                own.justified.extend(0..own.steps.len());
                lemmas.add_lemma(bads, own);
            }
        }
        lemmas
    }
}

/// How the latest property was decided. The next is likely to be of its kind.
#[derive(Clone, Copy)]
struct Precedent {
    engine: Engine,
    time: Duration,
    was_helped: bool,
}

#[derive(Default)]
struct Queue {
    /// Each with its next slice.
    waiting: VecDeque<(usize, Duration)>,
    precedent: Option<Precedent>,
}

/// Gives each verdict to `on_proof`. Without `helpers`, none will come.
pub fn decide<E: From<Error> + Send>(
    model: &Model,
    properties: &[usize],
    options: &Options,
    helpers: Option<&Helpers>,
    on_proof: impl Fn(&Proof) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let (control, mut queue) = (options.control(), Queue::default());
    for &property in properties {
        match recall(model, property, options, &control) {
            Some(proof) => on_proof(&proof)?,
            None => queue.waiting.push_back((property, FIRST_SLICE)),
        }
    }
    // Which of them have come depends on the clock, and a named engine's bytes must not.
    let helpers = helpers.filter(|_| options.chosen_engine() == Engine::Auto);
    let (lanes, queue) = (control.budget().cores().min(queue.waiting.len()), Mutex::new(queue));
    let queue = || queue.lock().expect("storing does not panic");
    let next = || {
        let queue = &mut *queue();
        let next = queue.waiting.pop_front().filter(|_| !control.is_over());
        next.map(|next| (next, queue.waiting.is_empty(), queue.precedent))
    };
    let lane = || {
        while let Some(((property, slice), is_last, precedent)) = next() {
            options.monitor.note_search();
            let is_alone = is_last && (helpers.is_none() || slice > FIRST_SLICE);
            let time = control.time_left().into_iter().chain((!is_alone).then_some(slice)).min();
            let sliced = Options { timeout: time, ..options.clone() }.control();
            let precedent = precedent.filter(|_| slice == FIRST_SLICE);
            let was_helped = slice > FIRST_SLICE || precedent.is_some_and(|it| it.was_helped);
            let mut members = portfolio::liveness_members(options);
            if let Some(Precedent { engine, time, .. }) = precedent {
                let others = members.iter_mut().filter(|it| it.name != engine);
                others.for_each(|it| it.delay = (time * HEAD_START).min(FIRST_SLICE / 2));
            }
            let helpers = helpers.filter(|_| was_helped);
            match attempt(model, property, options, helpers, &members, [&control, &sliced])? {
                Some(proof) => {
                    let (engine, time) = (proof.engine, sliced.budget().elapsed());
                    queue().precedent = Some(Precedent { engine, time, was_helped });
                    on_proof(&proof)?
                }
                None if !is_alone && (sliced.is_over() || slice == FIRST_SLICE) => {
                    queue().waiting.push_back((property, slice.saturating_mul(GROWTH)))
                }
                None => {}
            }
        }
        Ok(())
    };
    let or_stop = || lane().inspect_err(|_| options.cancel.cancel());
    thread::scope(|scope| {
        let running = Vec::from_iter((0..lanes).map(|_| scope.spawn(or_stop)));
        running.into_iter().try_for_each(|it| it.join().expect("the search has panicked"))
    })
}

fn attempt(
    model: &Model,
    property: usize,
    options: &Options,
    helpers: Option<&Helpers>,
    members: &[Member],
    [control, sliced]: [&Control; 2],
) -> Result<Option<Proof>, Error> {
    let mut aig = model.aig().clone();
    let mut recurring = aig.recurring(property).expect("it is a justice property");
    recurring.sort_unstable();
    recurring.dedup();
    recurring.extend(recurring.is_empty().then_some(AigerLit::TRUE));
    let lemmas = helpers.map(|helpers| helpers.assume(&mut aig));
    let mut abstraction = Abstraction::new(&aig, Strategy::Watch, &[]);
    loop {
        let derived = abstraction.aig();
        let cone = Reduction::new(Circuit::cone(derived, &recurring));
        let mut certifier = Certifier::new(model, &[], &cone, options);
        certifier.question = Question::new(derived, &cone, certifier.question.bound);
        let Some((engine, found)) = race::run(members, &certifier, Bounds::None, sliced)?.answer
        else {
            return Ok(None);
        };
        if let Finding::Lasso(run, start) = &found.finding {
            match real_lasso(model.aig(), property, &abstraction.concrete(run, &recurring), *start)
            {
                Some(lasso) => {
                    return lasso_proof(model, property, engine, lasso, options, control);
                }
                None if abstraction.refine_lasso(run, *start, &recurring) => continue,
                None => return Ok(None),
            }
        }
        let mut answer = Answer::new(Finding::Safe, vec![Step::Justice { property }]);
        lemmas.into_iter().for_each(|lemmas| answer.append(lemmas));
        answer.steps.extend(abstraction.step());
        answer.append(found);
        return safe_proof(model, property, engine, answer, options, control);
    }
}

/// The lasso, with its loop repeated until the memories repeat too, if it is fair then.
fn real_lasso(aig: &Aig, property: usize, run: &Run, start: Time) -> Option<(Run, Time)> {
    let mut unseen = aig.recurring(property)?;
    let (run, start) = closed_loop(
        aig,
        (run, start),
        &repeating(aig, &unseen),
        SHORT_LOOP.min(LOOP_NODES / (1 + aig.max_var)),
    )?;
    let mut replay = crr_formats::waveform::Replay::new(aig, &run);
    for time in (0..run.inputs.len()).map(Time::at) {
        replay.advance();
        aig.constraints.iter().all(|&lit| replay.value(lit)).then_some(())?;
        unseen.retain(|&lit| time < start || !replay.value(lit));
    }
    unseen.is_empty().then_some((run, start))
}

fn lasso_proof(
    model: &Model,
    property: usize,
    engine: Engine,
    (run, start): (Run, Time),
    options: &Options,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let depth = Time::at(run.inputs.len() - 1);
    if options.bound.is_some_and(|bound| depth > bound.into()) {
        return Ok(None);
    }
    let proof = Proof {
        verdict: Some(Verdict::Unsafe { depth: depth.index() }),
        claim: Some(Claim::Lasso { property, depth, r#loop: start }),
        decided: true,
        lines: [step_line(&Step::Counterexample(run.clone()))].into(),
        counterexample: Some(run),
        loop_start: Some(start),
        ..Proof::undecided(model, engine)
    };
    checked(proof, options, 1, &control.for_verdict())
}

fn safe_proof(
    model: &Model,
    property: usize,
    engine: Engine,
    answer: Answer,
    options: &Options,
    control: &Control,
) -> Result<Option<Proof>, Error> {
    let (claim, cores) = (Claim::Safe { properties: vec![property] }, control.budget().cores());
    let circuit = circuit_of(model.aig(), &claim).expect("the model has the property");
    let proof = Proof {
        verdict: Some(Verdict::Safe),
        claim: Some(claim),
        decided: true,
        ..Proof::undecided(model, engine)
    };
    let control = control.for_verdict();
    let proof = with_steps(proof, &circuit, answer.steps, &answer.justified, cores, &control)?;
    proof.map_or(Ok(None), |proof| checked(proof, options, cores, &control))
}

/// An earlier lasso or proof, if the checker accepts it for this model.
fn recall(model: &Model, property: usize, options: &Options, control: &Control) -> Option<Proof> {
    let (aig, checking) = (model.aig(), &Options { verify: true, ..options.clone() });
    let lassos = options.hints.lassos.iter().filter_map(|(run, start)| {
        let lasso = real_lasso(aig, property, &with_true_reads(aig, run, |_| true), *start)?;
        lasso_proof(model, property, options.chosen_engine(), lasso, checking, control).ok()?
    });
    let proofs =
        options.hints.liveness.iter().filter(|it| it.0 == property).filter_map(|(_, earlier)| {
            let certify = |engine, answer, options: &Options| {
                safe_proof(model, property, engine, answer, options, control)
            };
            crate::recall::once_more(
                earlier,
                &Options { exportable: false, ..options.clone() },
                certify,
            )
        });
    lassos.chain(proofs).next()
}

/// How long the justice properties get without a time-out, once the safety properties are done.
pub fn default_time(options: &Options, is_beside_safety: bool) -> Option<Duration> {
    let usual = if is_beside_safety { TIME_BESIDE_SAFETY } else { TIME_ALONE };
    options.liveness_time.or(options.timeout.is_none().then_some(usual))
}
