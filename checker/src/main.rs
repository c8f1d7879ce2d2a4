//! `crr-verify`. Exit code 0 means "verified", and nothing else does.

#![forbid(unsafe_code)]

mod several;

use std::{
    fs::{self, File},
    io::{self, Write},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::Parser;
use crr_checker::{Error, Model, Options, Property, Verdict, Verified};
use indicatif::{ProgressBar, ProgressFinish};
use serde_json::{Value, json};

const EXAMPLES: &str = "\
Examples:
  crr-verify cert.json
  crr-verify cert.json --model design.aig
  crr-verify proofs/ --model design.aig
  crr-verify --witness bug.aiw --model design.aig

Exit codes: 0 verified, 1 rejected, 2 could not be read, or bad usage.";

/// Checks a certificate of crr, or a counterexample of any tool
#[derive(Parser)]
#[command(name = "crr-verify", version, after_help = EXAMPLES)]
struct Arguments {
    /// A certificate. Or several, or a folder of them, all about one model
    #[arg(value_name = "CERT", required_unless_present = "witness")]
    certificates: Vec<PathBuf>,
    /// Insist that the certificate is about this AIGER file
    #[arg(long)]
    model: Option<PathBuf>,
    /// Check a counterexample in AIGER's witness format instead
    #[arg(long, value_name = "FILE", requires = "model")]
    #[arg(conflicts_with_all = ["certificates", "export_obligations"])]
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

impl Arguments {
    fn options(&self) -> Result<Options, Error> {
        let read_model =
            |path: &PathBuf| Model::read(path).map_err(|error| unreadable(path, error));
        let mut options = Options::default();
        options.model = self.model.as_ref().map(read_model).transpose()?;
        options.jobs = self.jobs;
        options.export_obligations.clone_from(&self.export_obligations);
        Ok(options)
    }

    fn check_one(&self) -> Result<Verified, Error> {
        let options = self.options()?;
        match (self.certificates.first(), &self.witness, &options.model) {
            (Some(path), ..) => check_file(path, &options),
            (None, Some(path), Some(model)) => {
                let witness = fs::read(path).map_err(|error| unreadable(path, error))?;
                crr_checker::verify_witness(&witness, model).map_err(|error| in_file(path, error))
            }
            _ => Err(Error::Unreadable("nothing to verify".into())),
        }
    }
}

fn check_file(path: &Path, options: &Options) -> Result<Verified, Error> {
    let file = File::open(path).map_err(|error| unreadable(path, error))?;
    // The bar draws itself only on a terminal.
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    let bar = ProgressBar::new(length).with_finish(ProgressFinish::AndClear);
    crr_checker::verify(bar.wrap_read(file), options).map_err(|error| in_file(path, error))
}

fn in_file(path: &Path, error: Error) -> Error {
    match error {
        Error::Unreadable(error) => unreadable(path, error),
        rejected => rejected,
    }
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
    let property = |Property { index, name, depth, .. }: &Property| match depth {
        Some(depth) => json!({"index": index, "name": name, "depth": depth}),
        None => json!({"index": index, "name": name}),
    };
    verified.loop_start.iter().for_each(|start| object["loop"] = json!(start));
    object["properties"] = verified.properties.iter().map(property).collect();
    object["model_properties"] = json!(verified.model_properties);
    object["sha256"] = json!(verified.sha256);
    object["steps"] = json!(verified.steps);
    object["vacuous"] = json!(verified.vacuous);
    object["verified"] = json!(true);
    object
}

/// As for a folder: the properties that are neither proved nor shown to fail.
fn undecided(verified: &Verified) -> Value {
    let mut open = Vec::from_iter(&verified.left_out);
    if let Verdict::Bounded { .. } = verified.verdict {
        open.extend(&verified.properties);
    }
    open.sort_by_key(|property| property.index);
    open.into_iter()
        .map(|Property { index, name, .. }| json!({"index": index, "name": name}))
        .collect()
}

fn exit_code(outcome: &Result<Verified, Error>) -> u8 {
    match outcome {
        Ok(_) => 0,
        Err(Error::Rejected(_)) => 1,
        Err(_) => 2,
    }
}

/// Returns the exit code, and whether the outcome could be printed.
fn report(outcome: &Result<Verified, Error>, as_json: bool) -> (u8, io::Result<()>) {
    let printed = match outcome {
        _ if as_json => {
            let mut object = to_json(outcome);
            outcome.iter().for_each(|verified| object["undecided"] = undecided(verified));
            writeln!(io::stdout(), "{object}")
        }
        Ok(verified) => writeln!(io::stdout(), "verified: {verified}"),
        Err(Error::Rejected(rejection)) => writeln!(io::stderr(), "rejected: {rejection}"),
        Err(error) => writeln!(io::stderr(), "error: {error}"),
    };
    (exit_code(outcome), printed)
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let paths = &arguments.certificates;
    let reported = if paths.len() > 1 || paths.iter().any(|path| path.is_dir()) {
        match arguments.options().and_then(|options| several::Collection::check(paths, options)) {
            Ok(collection) => (collection.exit_code(), collection.print(arguments.json)),
            Err(error) => report(&Err(error), arguments.json),
        }
    } else {
        report(&arguments.check_one(), arguments.json)
    };
    ExitCode::from(match reported {
        // An answer that could not be written is no answer, unless its reader has had enough.
        (0, Err(error)) if error.kind() != io::ErrorKind::BrokenPipe => {
            let _ = writeln!(io::stderr(), "error: cannot print the verdict: {error}");
            2
        }
        (code, _) => code,
    })
}
