//! The front end against references that share no code with it: a simulator, and Annex F.
//!
//! `CRR_CASES=10000` makes the runs long, and `CRR_SEED=N` starts them elsewhere.
#![cfg(unix)]

mod annex_f;
mod assertions;
mod choices;
mod designs;
mod monitors;
mod runs;
mod simulator;
