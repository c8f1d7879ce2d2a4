//! Makes the circuit smaller for the search. What is merged becomes a fact of the certificate.

mod arithmetic;
mod assertive;
mod correspondence;
mod counters;
mod cut_points;
mod definitions;
mod eliminate;
mod facts;
mod foresight;
mod graph;
mod guess;
mod hashed;
mod memories;
mod merges;
mod once;
mod part;
mod recover;
mod reduction;
mod runs;
mod simulate;
mod state_gates;
mod structural;
mod system;
mod unrolling;

pub use self::{
    arithmetic::{Cuts, deep_xors},
    assertive::{Guesses, assertive_merges},
    counters::{Counter, Register, counters, counts_up, registers},
    cut_points::cut_points,
    definitions::{Definitions, Support},
    eliminate::is_subset,
    facts::{Side, needed_facts},
    foresight::with_foresight,
    hashed::Keep,
    memories::{Abstraction, Strategy},
    merges::Merges,
    part::Part,
    recover::{folded_constraints, lasting_conditions},
    reduction::{Reduction, Stage},
    runs::{onto_cone, over_whole_model},
    simulate::{Words, sign},
    system::System,
    unrolling::Unrolling,
};
