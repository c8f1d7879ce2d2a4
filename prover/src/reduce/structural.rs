//! Constant and equal latches that need no solver.
//!
//! If all guesses are assumed, and the next states of a class then hash to the same gate, the
//! guesses are inductive. This finds all that three-valued simulation to a fixed point does.

use crr_checker::kernel::Circuit;

use super::{
    Merges,
    graph::{Graph, image},
    guess::guess,
};
use crate::budget::{Control, Stopped};

/// The most gates that are hashed, over all rounds.
const BUDGET: usize = 10_000_000;

pub fn equal_latches(circuit: &Circuit, control: &Control) -> Result<Merges, Stopped> {
    let mut merges = guess(circuit, false, control)?;
    for _ in 0..BUDGET.div_ceil(circuit.size()) {
        control.check()?;
        if merges.count() == 0 {
            break;
        }
        let mut graph = Graph::new();
        let leaves = graph.leaves(circuit);
        let lits = merges.copy(circuit, &mut graph, &leaves, |_, _| {});
        let next = |node| match circuit.latch_index(node) {
            Some(index) => image(&lits, circuit.latches[index].next.negated_if(node.is_negated())),
            None => image(&lits, node),
        };
        if !merges.split(next) {
            return Ok(merges);
        }
    }
    Ok(Merges::none(circuit))
}
