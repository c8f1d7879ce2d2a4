//! Memories in each reader, and BTOR2.
#![cfg(unix)]

mod btor2;
mod btor2_arrays;
mod btor2_operators;
mod evidence;
mod jobs;
mod large;
mod random_designs;
mod runs;
mod verilog;

use crr_formats::{Model, aiger::Aig};
use crr_tests::sandbox::Sandbox;

/// Before a command: every memory stays one if it can, or none does.
const PORTS: &str = "CRR_MOST_BITS_AS_LATCHES=0";
const LATCHES: &str = "CRR_MOST_BITS_AS_LATCHES=1000000000";

fn with_file(name: &str, text: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(name, text);
    sandbox
}

/// The circuit of a design, with its memories.
#[track_caller]
fn circuit(sandbox: &Sandbox, setting: &str, design: &str) -> Aig {
    let text = sandbox.run(0, &format!("{setting} crr aiger --memories {design}")).stdout;
    Model::from_bytes(text.as_bytes()).unwrap().aig().clone()
}

/// The seeds of so many random cases, unless `CRR_CASES` and `CRR_SEED` ask for others.
fn seeds(cases: u64) -> std::ops::Range<u64> {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("CRR_SEED").unwrap_or(0);
    first..first + number("CRR_CASES").unwrap_or(cases)
}
