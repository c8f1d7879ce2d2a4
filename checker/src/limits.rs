//! What one step may ask for. Each limit is tested before the memory is taken.

use crate::{
    cause::{Cause, ensure},
    circuit::Circuit,
};

/// Frames in a window of a chain, in a D-sequent's witness, or in the depth of an induction.
pub const MAX_WINDOW_FRAMES: usize = 4096;
/// The nodes of all copies of the circuit in one obligation, and the literals of its clauses.
pub const MAX_OBLIGATION_SIZE: usize = 1 << 25;
/// The number of anchors times the number of latches.
pub const MAX_ANCHOR_BITS: usize = 1 << 28;
/// The bits at all ports of the memories, or of the latches of a witness's lasso, times the frames.
pub const MAX_STORED_BITS: usize = 1 << 28;
/// Of one memory, with those that `watch` adds.
pub const MAX_READ_PORTS: usize = 1 << 16;
/// The nodes that one step has simulated, for a counterexample or for its anchors.
pub const MAX_SIMULATED_NODES: u64 = 1 << 36;

pub(crate) fn within(amount: usize, limit: usize, what: &'static str) -> Result<(), Cause> {
    ensure(amount <= limit, Cause::OverLimit { what, limit: limit as u64 })
}

pub(crate) fn may_simulate(circuit: &Circuit, frames: usize) -> Result<(), Cause> {
    let nodes = (frames as u64).saturating_mul(circuit.frame_weight() as u64);
    let (what, limit) = ("the nodes to simulate", MAX_SIMULATED_NODES);
    ensure(nodes <= limit, Cause::OverLimit { what, limit })
}

/// The size of an obligation while it is being described.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size(pub usize);

impl Size {
    pub fn add(&mut self, count: usize, each: usize) -> Result<(), Cause> {
        self.0 = self.0.saturating_add(count.saturating_mul(each));
        within(self.0, MAX_OBLIGATION_SIZE, "the size of an obligation")
    }
}
