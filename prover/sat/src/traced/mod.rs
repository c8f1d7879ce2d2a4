//! Other people's solvers, for long refutations, with the derivation recorded and trimmed.

mod cadical;
mod cells;
mod derivation;
mod hints;
mod naming;
pub mod varisat;

pub use self::{
    cadical::Cadical,
    cells::AndGates,
    derivation::{Derivation, LemmaId},
};
