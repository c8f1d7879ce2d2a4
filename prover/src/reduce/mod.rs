//! Makes the circuit smaller for the search. What is merged becomes a fact of the certificate.

mod correspondence;
mod definitions;
mod eliminate;
mod facts;
mod graph;
mod guess;
mod hashed;
mod merges;
mod runs;
mod simulate;
mod structural;
mod system;

pub use self::{
    correspondence::Correspondence,
    definitions::{Definitions, Support},
    eliminate::is_subset,
    facts::{Side, needed_facts},
    hashed::Keep,
    merges::Merges,
    runs::over_whole_model,
    simulate::{Words, sign},
    structural::equal_latches,
    system::System,
};
