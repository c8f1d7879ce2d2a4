//! All that a prover may use of the checker: the circuit that a claim is about, the formulas that
//! the format defines, and the rules that pose obligations. So an obligation has one definition.
//!
//! Nothing here lets a caller vouch for a step. Only [`verify`](crate::verify) gives a verdict.

pub use crate::{
    circuit::{Circuit, Latch, Node, Values},
    formula::{Formula, Frame, Lit},
    gate_table::GateTable,
    limits::{MAX_OBLIGATION_SIZE, MAX_SIMULATED_NODES, MAX_WINDOW_FRAMES},
    obligation::{Judge, NodeLists, Obligation, Unproved},
    propagator::Propagator,
    rules::{
        counterexample::repeating, d_sequent::Witness as CheckedWitness, define::Extension,
        exclude::negations,
    },
    state::{State, circuit_of},
    verify_until,
    window::{self, Known, Root},
};
