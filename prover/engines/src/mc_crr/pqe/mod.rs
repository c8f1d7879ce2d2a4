//! Partial quantifier elimination: which successors of D become unreachable without it?
//!
//! A *finder* asks for a successor that is neither in the next D nor under a D-sequent. *Repair*
//! looks for another way to that state, and *lifting* lets that witness copy the window's
//! literals, so that one D-sequent covers many successors. A state with no witness joins D.

pub mod anchors;
pub mod cubes;
pub mod exact;
pub mod finder;
pub mod lanes;
pub mod lift;
pub mod query;
pub mod repair;
pub mod witness;

use crr_checker::kernel::{Circuit, NodeLists};
use crr_formats::{bits::Bits, time::Time};

use self::anchors::Anchors;

/// What a witness may start from, and must obey.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub circuit: &'a Circuit,
    /// The kept states e_0 … e_k.
    pub trace: &'a [Bits],
    pub anchors: &'a Anchors,
    /// G ∧ C.
    pub allowing: &'a [NodeLists],
}

impl Setting<'_> {
    pub fn stage(&self) -> Time {
        Time::at(self.trace.len()).back(1)
    }
}
