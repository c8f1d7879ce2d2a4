//! Forgeries, and the honest certificates next to them, by topic. A `forged` certificate makes a
//! claim that breadth-first search refutes. These tests are quick, since they judge every mutant.

#[path = "../support/mod.rs"]
mod support;

mod abstractions;
mod anchors;
mod chains;
mod claims;
mod collapses;
mod command_line;
mod counterexamples;
mod d_sequents;
mod definitions;
mod designs;
mod export;
mod files;
mod format_2;
mod formula;
mod induction;
mod justifications;
mod limits;
mod liveness;
mod memories;
mod propagation;
mod range;
mod threads;
mod unrolling;

/// What most modules need.
mod prelude {
    pub use crr_checker::cause::Cause::{self, *};
    pub use crr_formats::time::Level::Forever;

    pub use crate::{
        designs::*,
        support::draft::{Draft, Origin::*, at, false_goal, until},
    };
}
