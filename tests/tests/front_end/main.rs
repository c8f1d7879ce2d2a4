//! The front end against references that share no code with it: simulators and Annex F.
//! And against itself, on designs that are rewritten.
//!
//! `CRR_CASES=10000` makes the runs long, and `CRR_SEED=N` starts them elsewhere.
#![cfg(unix)]

mod annex_f;
mod assertions;
mod choices;
mod designs;
mod lassos;
mod monitors;
mod rewrites;
mod rewriting;
mod runs;
mod simulation;
mod simulators;
