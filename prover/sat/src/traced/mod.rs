//! Solvers for long refutations, with the derivation recorded and trimmed.

mod cadical;
mod cells;
mod circuit;
mod cuts;
mod derivation;
mod hints;
mod naming;
mod recorder;
mod refuter;
mod simplified;
mod split;
mod statements;
pub mod varisat;

pub use self::{
    cells::AndGates,
    circuit::{CircuitSolver, Limit, Options},
    cuts::{Cost, CutPoint},
    derivation::{Derivation, LemmaId},
    recorder::Recorder,
    refuter::Refuter,
    simplified::{Simplified, Substitute, absorbed},
};
