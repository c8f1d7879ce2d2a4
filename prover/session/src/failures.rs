//! What helps to understand a counterexample.

use crr_checker::Verdict;
use crr_formats::{aiger::Aig, bits::Run, waveform::Replay};
use crr_frontend::{Design, Explanation};
use crr_schedule::Proof;

use crate::evidence::files::Aids;

#[derive(Clone)]
pub struct Failure {
    /// The cuts and black boxes without whose free values the run might not fail.
    pub rests_on: Vec<String>,
    pub explanation: Option<Explanation>,
}

/// For each property that the proof's run fails. Only the first few get an explanation.
pub fn examine(
    design: &Design,
    proof: &Proof,
    most_explained: usize,
    wants_test_bench: bool,
) -> (Vec<(usize, Failure)>, Aids) {
    let (Some(origins), Some(run)) = (&design.origins, &proof.counterexample) else {
        return Default::default();
    };
    let depth = |(property, verdict)| match verdict {
        Verdict::Unsafe { depth } => Some((property, depth)),
        _ => None,
    };
    let (aig, mut failing) =
        (design.model.aig(), Vec::from_iter(proof.verdicts().into_iter().filter_map(depth)));
    failing.sort_by_key(|&(_, depth)| depth);
    let playback = (most_explained > 0 || wants_test_bench).then(|| origins.play(aig, run));
    let (mut failures, mut aids) = (Vec::new(), Aids::default());
    for (&(property, depth), rests_on) in failing.iter().zip(origins.rests_on(aig, run, &failing)) {
        let playback = playback.as_ref().filter(|_| failures.len() < most_explained);
        let explanation = playback.and_then(|it| it.explain(property, depth));
        let own = explanation.iter().flat_map(|it| &it.signals).map(|row| row.name.clone());
        for name in explanation.iter().map(|_| aig.property_name(property)).chain(own) {
            aids.signals.extend((!aids.signals.contains(&name)).then_some(name));
        }
        failures.push((property, Failure { rests_on, explanation }));
    }
    aids.test_bench =
        playback.filter(|_| wants_test_bench).map(|it| it.test_bench(run.inputs.len() - 1));
    (failures, aids)
}

/// Each property that fails on the run, with the first step in which it does.
pub fn first_failures(aig: &Aig, run: &Run) -> Vec<(usize, usize)> {
    let (mut intact, mut replay) = (Vec::from_iter(0..aig.bads.len()), Replay::new(aig, run));
    let mut failures = Vec::new();
    for step in 0..run.inputs.len() {
        replay.advance();
        failures.extend(
            intact.extract_if(.., |&mut it| replay.value(aig.bads[it])).map(|it| (it, step)),
        );
    }
    failures
}
