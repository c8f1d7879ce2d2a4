//! Candidate invariants: the latches that simulation has only seen constant, or equal.
//!
//! They are seldom inductive as they stand. But PDR can push each for one query, where finding it
//! takes dozens, and so has to find only the few clauses that they rest on.

use crr_budget::{Control, Stopped, Weight};
use crr_checker::kernel::{Circuit, Node};
use crr_formats::time::Level;
use crr_transform::{Merges, folded_constraints};
use crr_tunables::pdr_candidates::*;

use super::{cube::Cube, engine::Engine};
use crate::{sim::sample, simulator::wide::Wide};

pub fn candidates(circuit: &Circuit, control: &Control) -> Result<Vec<Vec<Node>>, Stopped> {
    let at_reset = circuit.latches.iter().filter(|latch| latch.reset.is_constant());
    let false_at_reset = at_reset.map(|latch| latch.node.having(latch.reset == Node::FALSE));
    let mut classes = Merges::none(circuit).with_false(false_at_reset);
    let mut constrained = circuit.clone();
    constrained.constraints.extend(folded_constraints(circuit));
    let frames = (SIMULATED_NODES / circuit.size()).clamp(FEWEST_FRAMES, MOST_FRAMES);
    sample(&constrained, [frames / 8, frames / 8, frames * 3 / 4], control, |frame| {
        let latches = frame.machine.latches();
        classes.split(|node| {
            let value = circuit.latch_index(node).map_or(Wide::NONE, |index| latches[index]);
            ((value ^ Wide::splat(node.is_negated())) & frame.legal).0
        });
    })?;
    let clauses = |node: Node| match classes.of(node) {
        None => Vec::new(),
        Some(value) if value.is_constant() => vec![vec![node.having(value == Node::TRUE)]],
        Some(equal) => vec![vec![node, !equal], vec![!node, equal]],
    };
    Ok(circuit.latches.iter().flat_map(|latch| clauses(latch.node)).collect())
}

impl Engine {
    pub fn start_from(&mut self, candidates: &[Cube], control: &Control) -> Result<(), Stopped> {
        self.candidates.extend(candidates.iter().cloned());
        self.sow(candidates, control)
    }

    /// With few candidates that keep up with the frontier, it is just one more PDR.
    pub fn share_of_candidates(&self) -> Weight {
        let latest = self.frames.with_level(Level::Until(self.frontier + 1));
        let count = latest.iter().filter(|cube| self.candidates.contains(cube)).count();
        Weight(1 + MOST_WEIGHT.min((count / CANDIDATES_FOR_A_WEIGHT) as u32))
    }
}
