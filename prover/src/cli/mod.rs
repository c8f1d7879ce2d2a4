//! The commands, one a file. docs/commands.md is their reference.

mod aiger;
mod allocator;
mod audit;
mod btor2;
mod check;
mod exclusions;
mod explain;
mod hints;
mod hwmcc;
mod init;
mod input;
mod limits;
mod output;
mod properties;
mod range;
mod run;
mod sby;
mod settings;
mod watch;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::{CommandFactory, Parser};
use crr_session::Status;

const EXAMPLES: &str = "\
Examples:
  crr check fifo.sv --vcd bug.vcd       Prove the assertions, or get a waveform
  crr check model.aig --bound 100       Look 100 cycles deep
  crr init fifo.sv && crr check         Keep the options in crr.toml
  crr audit proofs                      Sign a folder of results off
  crr run -f fifo.sby                   Run a SymbiYosys job
  crr explain cert.json                 Read what was shown, and why
  crr-verify cert.json                  Check it again, anywhere

Exit codes: 10 unsafe, 20 safe, 30 not decided in time, 1 bad input or a failure, 2 bad usage.";

/// A hardware model checker whose every verdict comes with a certificate
#[derive(Parser)]
#[command(name = "crr", version, after_help = EXAMPLES)]
enum Command {
    Check(Box<check::Arguments>),
    Audit(audit::Arguments),
    Init(init::Arguments),
    Run(run::Arguments),
    #[command(hide = true)]
    Node(run::Node),
    Explain(explain::Arguments),
    Properties(properties::Arguments),
    Aiger(aiger::Arguments),
    Btor2(btor2::Arguments),
    Range(range::Arguments),
    Sby(sby::Arguments),
    Hwmcc(hwmcc::Arguments),
    /// Print a script that completes crr's arguments in a shell
    #[command(after_help = "Example:\n  source <(crr completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Done = 0,
    Failure = 1,
    Unsafe = 10,
    /// Also safe up to the bound asked for, and a solved range.
    Safe = 20,
    Undecided = 30,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Fails => Self::Unsafe,
            Status::Undecided => Self::Undecided,
            Status::Holds => Self::Safe,
        }
    }
}

pub fn main() -> ExitCode {
    let (mut root, typed) = (Command::command(), Vec::from_iter(std::env::args_os()));
    root.build();
    let (all, settings) = match settings::expanded(&root, &typed) {
        Ok(expanded) => expanded.map_or((typed, None), |(all, file)| (all, Some(file))),
        Err(error) => return exit_code(Err(error)).into(),
    };
    let command = Command::try_parse_from(&all).unwrap_or_else(|error| {
        let _ = settings
            .iter()
            .try_for_each(|file| writeln!(io::stderr(), "With the options of {}:", file.display()));
        error.exit()
    });
    let outcome = match command {
        Command::Check(arguments) => arguments.run(&all, settings.as_deref()),
        Command::Audit(arguments) => arguments.run(),
        Command::Init(arguments) => arguments.run(),
        Command::Run(arguments) => match arguments.run() {
            Ok(code) => return code.into(),
            Err(error) => Err(error),
        },
        Command::Node(arguments) => arguments.run(),
        Command::Explain(arguments) => arguments.run(),
        Command::Properties(arguments) => arguments.run(),
        Command::Aiger(arguments) => arguments.run(),
        Command::Btor2(arguments) => arguments.run(),
        Command::Range(arguments) => arguments.run(),
        Command::Sby(arguments) => arguments.run(),
        Command::Hwmcc(arguments) => arguments.run(),
        Command::Completions { shell } => completions(shell),
    };
    exit_code(outcome).into()
}

fn exit_code(outcome: anyhow::Result<Exit>) -> u8 {
    let exit = outcome.unwrap_or_else(|error| {
        // If even this fails, the exit code is all that is left to say it.
        let _ = writeln!(io::stderr(), "error: {error:#}");
        Exit::Failure
    });
    exit as u8
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<Exit> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "crr", &mut script);
    output::print(String::from_utf8_lossy(&script)).map(|()| Exit::Done)
}

#[test]
fn the_arguments_are_consistent() {
    Command::command().debug_assert();
}
