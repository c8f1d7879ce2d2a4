//! `crr-verify`. Exit code 0 means "verified", and nothing else does.

#![forbid(unsafe_code)]

use std::{
    fs::{self, File},
    io::{self, Write},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::Parser;
use crr_checker::{Error, Model, Options, Verdict, Verified};
use indicatif::{ProgressBar, ProgressFinish};
use serde_json::{Value, json};

const EXAMPLES: &str = "\
Examples:
  crr-verify cert.json
  crr-verify cert.json --model design.aig
  crr-verify --witness bug.aiw --model design.aig

Exit codes: 0 verified, 1 rejected, 2 could not be read, or bad usage.";

/// Checks a certificate of crr, or a counterexample of any tool
#[derive(Parser)]
#[command(name = "crr-verify", version, after_help = EXAMPLES)]
struct Arguments {
    /// The certificate
    #[arg(value_name = "CERT", required_unless_present = "witness")]
    certificate: Option<PathBuf>,
    /// Insist that the certificate is about this AIGER file
    #[arg(long)]
    model: Option<PathBuf>,
    /// Check a counterexample in AIGER's witness format instead
    #[arg(long, value_name = "FILE", requires = "model")]
    #[arg(conflicts_with_all = ["certificate", "export_obligations"])]
    witness: Option<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write each obligation there, as DIMACS and DRAT
    #[arg(long, value_name = "DIR")]
    export_obligations: Option<PathBuf>,
}

fn unreadable(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::Unreadable(format!("{}: {error}", path.display()).into())
}

fn check(arguments: &Arguments) -> Result<Verified, Error> {
    let read_model = |path: &PathBuf| Model::read(path).map_err(|error| unreadable(path, error));
    let mut options = Options::default();
    options.model = arguments.model.as_ref().map(read_model).transpose()?;
    options.jobs = arguments.jobs;
    options.export_obligations.clone_from(&arguments.export_obligations);
    let (path, outcome) = match (&arguments.certificate, &arguments.witness, &options.model) {
        (Some(path), ..) => {
            let file = File::open(path).map_err(|error| unreadable(path, error))?;
            // The bar draws itself only on a terminal.
            let length = file.metadata().map_or(0, |metadata| metadata.len());
            let bar = ProgressBar::new(length).with_finish(ProgressFinish::AndClear);
            (path, crr_checker::verify(bar.wrap_read(file), &options))
        }
        (None, Some(path), Some(model)) => {
            let witness = fs::read(path).map_err(|error| unreadable(path, error))?;
            (path, crr_checker::verify_witness(&witness, model))
        }
        _ => return Err(Error::Unreadable("nothing to verify".into())),
    };
    outcome.map_err(|error| match error {
        Error::Unreadable(error) => unreadable(path, error),
        rejected => rejected,
    })
}

fn to_json(outcome: &Result<Verified, Error>) -> Value {
    let verified = match outcome {
        Ok(verified) => verified,
        Err(Error::Rejected(rejection)) => {
            let (step, rule, cause) = (rejection.step, rejection.rule, rejection.cause.to_string());
            return json!({"verified": false, "step": step, "rule": rule, "cause": cause});
        }
        Err(error) => return json!({"verified": false, "error": error.to_string()}),
    };
    let mut object = match verified.verdict {
        Verdict::Unsafe { depth } => json!({"verdict": "unsafe", "depth": depth}),
        Verdict::Bounded { bound } => json!({"verdict": "bounded", "bound": bound}),
        Verdict::Range { clauses } => json!({"verdict": "range", "clauses": clauses}),
        Verdict::Safe => json!({"verdict": "safe"}),
        _ => json!({}),
    };
    let properties = verified.properties.iter();
    object["properties"] = properties.map(|p| json!({"index": p.index, "name": p.name})).collect();
    object["model_properties"] = json!(verified.model_properties);
    object["sha256"] = json!(verified.sha256);
    object["steps"] = json!(verified.steps);
    object["vacuous"] = json!(verified.vacuous);
    object["verified"] = json!(true);
    object
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = check(&arguments);
    let printed = match &outcome {
        _ if arguments.json => writeln!(io::stdout(), "{}", to_json(&outcome)),
        Ok(verified) => writeln!(io::stdout(), "verified: {verified}"),
        Err(Error::Rejected(rejection)) => writeln!(io::stderr(), "rejected: {rejection}"),
        Err(error) => writeln!(io::stderr(), "error: {error}"),
    };
    ExitCode::from(match (outcome, printed) {
        (Ok(_), Ok(())) => 0,
        (Err(Error::Rejected(_)), _) => 1,
        // An answer that nobody could read is no answer.
        (Ok(_), Err(error)) => {
            let _ = writeln!(io::stderr(), "error: cannot print the verdict: {error}");
            2
        }
        (Err(_), _) => 2,
    })
}
