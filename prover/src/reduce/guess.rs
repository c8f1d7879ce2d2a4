//! Guessing equal nodes by random simulation from the reset.

use crr_checker::kernel::{Circuit, Node};
use fastrand::Rng;

use super::{
    Merges,
    simulate::{Words, in_reset_functions},
};
use crate::budget::{Control, Stopped};

/// Simulation ends after so many frames in a row that refute no guess.
const PATIENCE: usize = 8;
const MOST_FRAMES: usize = 500;

/// Guesses among the latches with constant resets, and among the gates if `with_gates`.
/// What a reset function reads is left alone: a merge could make the function read itself.
pub fn guess(circuit: &Circuit, with_gates: bool, control: &Control) -> Result<Merges, Stopped> {
    let mut random = Rng::with_seed(0);
    let mut words = Words::initial(circuit, |_| random.u64(..));
    let latches = circuit.latches.iter().filter(|latch| latch.reset.is_constant());
    let gates = (circuit.latch_vars().end..circuit.size()).filter(|_| with_gates).map(Node::of_var);
    let pinned = in_reset_functions(circuit);
    let candidates =
        latches.map(|latch| latch.node).chain(gates).filter(|node| !pinned[node.var()]);
    let false_at_first = candidates.map(|node| node.negated_if(words.of(node) & 1 == 1));
    let mut merges = Merges::all_false(circuit, false_at_first);
    refute_by_simulation(circuit, &mut merges, &mut words, PATIENCE, &mut random, control)?;
    Ok(merges)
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
    let mut idle = 0;
    for frame in 1..MOST_FRAMES {
        control.check()?;
        idle = if merges.split(|node| words.of(node)) { 0 } else { idle + 1 };
        if idle >= patience {
            return Ok(frame);
        }
        // In half of the runs inputs seldom change, so that one which resets the design stays off.
        for input in &circuit.inputs {
            let seldom = random.u64(..) & random.u64(..) & random.u64(..);
            words.0[input.var()] ^= random.u64(..) & (seldom | u64::from(u32::MAX));
        }
        words.advance_latches(circuit);
        words.compute_gates(circuit, |_| None);
    }
    Ok(MOST_FRAMES)
}
