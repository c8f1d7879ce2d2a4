//! What one step may ask for. Each limit is tested before the memory is taken.

use crate::cause::{Cause, ensure};

/// Frames in a window of a chain, in a D-sequent's witness, or in the depth of an induction.
pub const MAX_WINDOW_FRAMES: usize = 4096;
/// The nodes of all copies of the circuit in one obligation, and the literals of its clauses.
pub const MAX_OBLIGATION_SIZE: usize = 1 << 25;
/// The number of anchors times the number of latches.
pub const MAX_ANCHOR_BITS: usize = 1 << 29;

pub(crate) fn within(amount: usize, limit: usize, what: &'static str) -> Result<(), Cause> {
    ensure(amount <= limit, Cause::OverLimit { what, limit })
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
