//! Safety and justice properties side by side, on the same cores.

use std::{
    sync::{Mutex, mpsc},
    thread,
    time::{Duration, Instant},
};

use crr_checker::Verdict;
use crr_formats::{Model, certificate::Claim};
use crr_tunables::schedule_liveness::*;

use crate::{
    Error, Options, Proof,
    certifier::checked,
    liveness::{self, Helpers},
};

/// Runs `safety` on its share of the properties, and tells `on_proof` of each justice property's verdict.
/// With `is_one_question`, a failure on either side ends the other.
pub fn side_by_side<E: From<Error> + Send>(
    model: &Model,
    properties: &[usize],
    options: &Options,
    is_one_question: bool,
    safety: impl FnOnce(&Options, &Helpers) -> Result<bool, E> + Send,
    on_proof: impl Fn(&Proof) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let (own, justice) =
        properties.split_at(properties.partition_point(|&it| !model.aig().is_liveness(it)));
    let all = options.sharing_cores();
    let safety_options = Options { properties: own.into(), property: None, ..all.clone() };
    // Several proofs that become one certificate are checked once more.
    let timeout = all.timeout.map(|it| {
        if is_one_question && properties.len() > 1 { it.mul_f64(SHARE_OF_THE_TIME) } else { it }
    });
    let live_options = Options { timeout, cancel: all.cancel.branch(), ..all.clone() };
    let (helpers, started, (done, is_done)) =
        (Helpers::default(), Instant::now(), mpsc::channel::<()>());
    thread::scope(|scope| {
        let (helpers, all, live_options) = (&helpers, &all, &live_options);
        let first = scope.spawn(move || {
            let goes_on = if own.is_empty() { Ok(true) } else { safety(&safety_options, helpers) };
            let time = liveness::default_time(options, !own.is_empty()).unwrap_or(Duration::MAX);
            if matches!(goes_on, Ok(true)) {
                _ = is_done.recv_timeout(time.saturating_sub(started.elapsed()));
            }
            live_options.cancel.cancel();
            goes_on.map(drop)
        });
        let second = liveness::decide(
            model,
            justice,
            live_options,
            (!own.is_empty()).then_some(helpers),
            |proof| {
                if is_one_question && proof.counterexample.is_some() {
                    all.cancel.cancel();
                }
                on_proof(proof)
            },
        );
        if second.is_err() {
            all.cancel.cancel();
        }
        drop(done);
        first.join().expect("the search has panicked").and(second)
    })
}

/// One certificate: of a failure, or of the safety properties and as many of the others as hold.
pub fn prove(model: &Model, properties: &[usize], options: &Options) -> Result<Proof, Error> {
    let (control, proofs) = (options.control(), Mutex::new(Vec::new()));
    let keep = |proof: &Proof| proofs.lock().expect("storing does not panic").push(proof.clone());
    let safety = |options: &Options, helpers: &Helpers| {
        let proof = crate::prove(model, options)?;
        helpers.offer(&proof);
        keep(&proof);
        Ok(proof.counterexample.is_none())
    };
    side_by_side(model, properties, options, true, safety, |proof| {
        keep(proof);
        Ok::<(), Error>(())
    })?;
    let mut proofs = proofs.into_inner().expect("storing does not panic");
    proofs.sort_by_cached_key(|proof| {
        (proof.counterexample.is_none(), proof.verdicts().first().map(|it| it.0))
    });
    let claimed = Vec::from_iter(proofs.iter().flat_map(Proof::verdicts).map(|it| it.0));
    let decided = claimed == properties;
    let first = match proofs.first() {
        Some(first) if first.counterexample.is_some() => return Ok(first.clone()),
        Some(first) if decided || !model.aig().is_liveness(properties[0]) => first.clone(),
        _ => return Ok(Proof::undecided(model, options.chosen_engine())),
    };
    if proofs.len() == 1 || first.verdict != Some(Verdict::Safe) {
        return Ok(Proof { decided: first.decided && proofs.len() == 1 && decided, ..first });
    }
    let joined = Proof {
        decided,
        claim: Some(Claim::Safe { properties: claimed }),
        lines: proofs.iter().flat_map(|proof| proof.lines.iter().cloned()).collect(),
        ..first.clone()
    };
    let joined = checked(joined, options, control.budget().cores(), &control.for_verdict())?;
    let is_safety = !model.aig().is_liveness(properties[0]);
    let fallback = if is_safety { first } else { Proof::undecided(model, options.chosen_engine()) };
    Ok(joined.unwrap_or(Proof { decided: false, ..fallback }))
}
