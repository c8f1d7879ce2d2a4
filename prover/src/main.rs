//! `crr`, the command line of the prover.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
