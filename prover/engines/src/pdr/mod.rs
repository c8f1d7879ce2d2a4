//! Property directed reachability (IC3), as an engine of its own and as MC_CRR's PropBack.
//!
//! Frame t is a set of clauses that hold at all times up to t. Bad states are blocked frame by
//! frame until one frame equals the next, or a bad state is traced back to the reset.

mod activity;
mod analogy;
mod block;
mod candidates;
mod check;
mod claims;
mod cube;
mod each;
mod engine;
mod examples;
mod exchange;
mod frame_solver;
mod frames;
mod generalize;
mod lemmas;
mod lift;
mod localize;
mod obligations;
mod prop_back;
mod push;
mod reach;
mod refutation;
mod seeds;
mod shrink;
mod solvers;
#[cfg(test)]
mod tests;
mod verdict;

pub use self::{
    check::{Pdr, Style},
    each::{Merging, OneByOne, Together},
    exchange::{Exchange, Role},
    lemmas::Lemmas,
    prop_back::PropBack,
    reach::{Reach, reach},
};
