//! `crr hwmcc`.

use std::path::{Path, PathBuf};

use crr_formats::{Model, ModelError};
use crr_session::evidence::{certifaiger::witness_circuit, files::witness_text};

use super::{
    Exit,
    input::read_aiger,
    limits::{Budget, all_properties},
    output::{Draft, claim, print, warn},
};

const EXAMPLES: &str = "\
Example:
  crr hwmcc model.aig cert.sat cert.unsat

It prints sat, unsat or unknown, and exits with 10, 20 or 30.";

/// Run as an entry of the Hardware Model Checking Competition
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An AIGER file
    model: PathBuf,
    /// Gets the AIGER witness of an unsafe model
    #[arg(value_name = "CERT.sat")]
    witness: PathBuf,
    /// Gets the witness circuit of a safe model, for Certifaiger
    #[arg(value_name = "CERT.unsat")]
    circuit: PathBuf,
    /// Keep crr's own certificate too
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    #[command(flatten)]
    budget: Budget,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        // The competition may give one name for both, since only one is written.
        for output in [&self.witness, &self.circuit] {
            let outputs = [&**output].into_iter().chain(self.cert.as_deref());
            claim(std::slice::from_ref(&self.model), outputs)?;
        }
        let watch = self.budget.watch()?;
        let Some(model) = with_bad_states(&self.model)? else {
            return print("unknown\n").map(|()| Exit::Undecided);
        };
        let certificate = Draft::create(self.cert.as_deref().unwrap_or(Path::new("/dev/null")))?;
        let (witness, circuit) = (Draft::create(&self.witness)?, Draft::create(&self.circuit)?);
        let proof = self.budget.search(&watch, |mut options| {
            options.exportable = true;
            crr::prove(&model, &options)
        })?;
        let Some(proof) = proof else { return print("unknown\n").map(|()| Exit::Undecided) };
        let certificate = certificate.filled(|file| proof.write_certificate(file))?;
        let (answer, exit) = if proof.counterexample.is_some() {
            witness.with_text(witness_text(Some(&proof), &[]))?.commit()?;
            ("sat\n", Exit::Unsafe)
        } else if let Some(invariant) = &proof.invariant
            && !model.has_justice()
        {
            let exported = witness_circuit(model.aig(), &all_properties(&model), invariant);
            circuit.with_circuit(&exported)?.commit()?;
            ("unsat\n", Exit::Safe)
        } else {
            ("unknown\n", Exit::Undecided)
        };
        certificate.commit()?;
        print(answer).map(|()| exit)
    }
}

/// Nothing, if the model asks only about liveness. Beside justice properties, outputs are signals.
fn with_bad_states(file: &Path) -> anyhow::Result<Option<Model>> {
    match read_aiger(file) {
        Ok(model) => Ok((!model.has_justice() || !model.aig().bads.is_empty()).then_some(model)),
        Err(error) if matches!(error.downcast_ref(), Some(ModelError::OnlyLiveness)) => {
            warn(format_args!("{error:#}"));
            Ok(None)
        }
        Err(error) => Err(error),
    }
}
