//! `crr`, the command line of the prover.

mod certifaiger;
mod cli;
mod explain;
mod names;

fn main() -> std::process::ExitCode {
    cli::main()
}
