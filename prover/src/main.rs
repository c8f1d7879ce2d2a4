//! `crr`, the command line of the prover.

mod aig_builder;
mod certifaiger;
mod cli;
mod explain;
mod names;
mod verilog;

fn main() -> std::process::ExitCode {
    cli::main()
}
