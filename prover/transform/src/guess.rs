//! Guessing equal nodes by random simulation from the reset.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Node};
use crr_tunables::transform_guess::*;
use fastrand::Rng;

use super::{
    Merges,
    simulate::{Words, in_reset_functions},
};

pub fn guess(circuit: &Circuit, with_gates: bool, control: &Control) -> Result<Merges, Stopped> {
    let mut random = Rng::with_seed(0);
    let mut words = Words::initial(circuit, |_| random.u64(..));
    let mut merges = candidates(circuit, &words, with_gates);
    refute_by_simulation(circuit, &mut merges, &mut words, PATIENCE, &mut random, control)?;
    Ok(merges)
}

/// The guess that each latch with a constant reset, and each gate if `with_gates`, stays as it is
/// in the first run. What a reset function reads is left alone: it could come to read itself.
pub fn candidates(circuit: &Circuit, words: &Words, with_gates: bool) -> Merges {
    let latches = circuit.latches.iter().filter(|latch| latch.reset.is_constant());
    let gates = (circuit.latch_vars().end..circuit.size()).filter(|_| with_gates).map(Node::of_var);
    let pinned = in_reset_functions(circuit);
    let nodes = latches.map(|latch| latch.node).chain(gates).filter(|node| !pinned[node.var()]);
    Merges::none(circuit).with_false(nodes.map(|node| node.negated_if(words.of(node) & 1 == 1)))
}

/// Splits the classes by the frame in `words`, and by those that follow it on random inputs.
pub fn refute_by_simulation(
    circuit: &Circuit,
    merges: &mut Merges,
    words: &mut Words,
    patience: usize,
    random: &mut Rng,
    control: &Control,
) -> Result<usize, Stopped> {
    simulate(circuit, words, patience, random, control, |words| merges.split(|node| words.of(node)))
}

/// The same with only the `valid` runs, for as long as they obey the constraints.
pub fn split_on_legal_runs(
    circuit: &Circuit,
    merges: &mut Merges,
    words: &mut Words,
    mut valid: u64,
    patience: usize,
    random: &mut Rng,
    control: &Control,
) -> Result<usize, Stopped> {
    simulate(circuit, words, patience, random, control, |words| {
        valid &= words.legal(circuit);
        merges.split(|node| words.of(node) & valid)
    })
}

/// Until so many frames in a row have brought no news. Returns the number of frames.
fn simulate(
    circuit: &Circuit,
    words: &mut Words,
    patience: usize,
    random: &mut Rng,
    control: &Control,
    mut has_news: impl FnMut(&Words) -> bool,
) -> Result<usize, Stopped> {
    let mut idle = 0;
    for frame in 1..MOST_FRAMES {
        control.check()?;
        idle = if has_news(words) { 0 } else { idle + 1 };
        if idle >= patience {
            return Ok(frame);
        }
        // The latches go first, as one may load an input.
        words.advance_latches(circuit);
        // In half of the runs inputs seldom change, so that one which resets the design stays off.
        for input in &circuit.inputs {
            let seldom = random.u64(..) & random.u64(..) & random.u64(..);
            words.0[input.var()] ^= random.u64(..) & (seldom | u64::from(u32::MAX));
        }
        words.compute_gates(circuit, |_| None);
    }
    Ok(MOST_FRAMES)
}
