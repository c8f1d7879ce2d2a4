//! Other people's solvers, for long refutations, with the derivation recorded and trimmed.

mod cadical;
mod cells;
mod cuts;
mod derivation;
mod hints;
mod naming;
mod refuter;
mod simplified;
mod split;
mod statements;
pub mod varisat;

pub use self::{
    cadical::{Cadical, Limit},
    cells::AndGates,
    cuts::{Cost, CutPoint},
    derivation::{Derivation, LemmaId},
    refuter::Refuter,
    simplified::{Simplified, Substitute, absorbed},
};
