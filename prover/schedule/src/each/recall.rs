//! Closes the targets that earlier certificates settle, before any engine starts.

use crr_budget::{Control, Stopped};
use crr_certify::reuse::EarlierProof;
use crr_engines::{
    Board, Finding, Target,
    simulator::{explore, frames_within},
};
use crr_formats::bits::Run;
use crr_transform::onto_cone;
use fastrand::Rng;

use super::{
    Certificates,
    cumulative::CumulativeCertificate,
    state::{Entry, SharedState},
};
use crate::recall::once_more;

pub fn recall(state: &SharedState, cumulative: &mut CumulativeCertificate, control: &Control) {
    let (hints, replaying) = (&state.options.hints, control.branch(None));
    for run in &hints.traces {
        if replay(state, &onto_cone(state.model.aig(), state.circuit, run), &replaying).is_err() {
            return;
        }
    }
    let mut proofs = Vec::from_iter(&hints.proofs);
    proofs.sort_by_key(|earlier| std::cmp::Reverse((earlier.level, earlier.bads.len())));
    for earlier in proofs.into_iter().take_while(|_| replaying.check().is_ok()) {
        let is_claimed = |&Target(index): &Target| {
            earlier.bads.contains(&state.circuit.file_lit(state.circuit.bads[index]))
        };
        let targets = Vec::from_iter(state.open().into_iter().filter(is_claimed));
        let size = match state.certificates {
            Certificates::Shared => targets.len().max(1),
            Certificates::Separate if earlier.bads.len() == 1 => 1,
            Certificates::Separate => continue,
        };
        targets
            .chunks(size)
            .for_each(|targets| prove_again(state, earlier, targets, cumulative, control));
    }
}

/// The runs near it are left out, as they would take targets from the other old runs.
fn replay(state: &SharedState, run: &Run, control: &Control) -> Result<(), Stopped> {
    let (frames, random) =
        (frames_within(state.deepest(), run.inputs.len()), &mut Rng::with_seed(0));
    let mut traces = explore(state.circuit, Some(run), frames, &state.open(), random, control)?;
    traces.truncate(1);
    state.simulated(traces, control);
    Ok(())
}

fn prove_again(
    state: &SharedState,
    earlier: &EarlierProof,
    targets: &[Target],
    cumulative: &mut CumulativeCertificate,
    control: &Control,
) {
    let (cores, control) = (control.budget().cores(), control.for_bound());
    let proof = once_more(earlier, state.options, |engine, answer, options| {
        let is_safe = matches!(answer.finding, Finding::Safe);
        if state.certificates == Certificates::Shared && is_safe && answer.makes_only_facts() {
            let entry = Entry::Steps { targets: targets.to_vec(), engine, answer };
            return cumulative.add(vec![entry], state, options, cores, &control);
        }
        state.with_certifier(targets, options, |certifier| {
            certifier.certify(engine, answer, cores, &control)
        })
    });
    if let Some(proof) = proof {
        state.close(targets);
        (state.deliver)(Ok(proof));
    }
}
