//! Other people's solvers, for long refutations, with the derivation recorded and trimmed.

mod cadical;
mod cells;
mod cuts;
mod derivation;
mod hints;
mod naming;
mod recent;
mod refuter;
mod split;
pub mod varisat;

pub use self::{
    cadical::{Cadical, Limit},
    cells::AndGates,
    derivation::{Derivation, LemmaId},
    recent::RecentFrames,
    refuter::Refuter,
};
