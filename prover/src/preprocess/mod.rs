//! Makes the circuit smaller for the search. What is merged becomes a fact of the certificate.

mod correspondence;
mod eliminate;
mod facts;
mod graph;
mod guess;
mod merges;
mod simulate;
mod structural;
mod system;

pub use self::{
    correspondence::Correspondence,
    eliminate::is_subset,
    facts::{Side, needed_facts},
    merges::Merges,
    simulate::Words,
    structural::equal_latches,
    system::{Keep, System},
};
