//! `crr hwmcc`.

use std::path::{Path, PathBuf};

use crr::Verdict;
use crr_frontend::Design;
use crr_session::evidence::{
    certifaiger::witness_circuit,
    files::{WitnessFormat, witness_text},
};

use super::{
    Exit,
    input::read_model,
    limits::{Budget, all_properties},
    output::{Draft, claim, print},
};

const EXAMPLES: &str = "\
Example:
  crr hwmcc model.aig cert.sat cert.unsat

It prints sat, unsat or unknown, and exits with 10, 20 or 30.";

/// Run as an entry of the Hardware Model Checking Competition
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An AIGER or BTOR2 file
    model: PathBuf,
    /// Gets the witness of an unsafe model
    #[arg(value_name = "CERT.sat")]
    witness: PathBuf,
    /// Gets the witness circuit of a safe AIGER model, for Certifaiger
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
        let Some(design) = read_model(&self.model, true, &watch)? else {
            return print("unknown\n").map(|()| Exit::Undecided);
        };
        let Design { model, btor2, .. } = &design;
        let certificate = Draft::create(self.cert.as_deref().unwrap_or(Path::new("/dev/null")))?;
        let (witness, circuit) = (Draft::create(&self.witness)?, Draft::create(&self.circuit)?);
        let proof = self.budget.search(&watch, |mut options| {
            options.exportable = btor2.is_none() && model.aig().justice.is_empty();
            options.liveness_time = Some(std::time::Duration::MAX);
            crr::prove(model, &options)
        })?;
        let Some(proof) = proof else { return print("unknown\n").map(|()| Exit::Undecided) };
        let certificate = certificate.filled(|file| proof.write_certificate(file))?;
        let all = all_properties(model);
        let (answer, exit) = if proof.counterexample.is_some() {
            witness
                .with_text(witness_text(
                    model.aig(),
                    &WitnessFormat::of(&design),
                    Some(&proof),
                    &[],
                ))?
                .commit()?;
            ("sat\n", Exit::Unsafe)
        } else if proof.verdict == Some(Verdict::Safe) && proof.verdicts().len() == all.len() {
            // Certifaiger's witness circuits cannot hold our proofs of liveness.
            if let (Some(invariant), None) = (&proof.invariant, btor2) {
                circuit.with_circuit(&witness_circuit(model.aig(), &all, invariant))?.commit()?;
            }
            ("unsat\n", Exit::Safe)
        } else {
            ("unknown\n", Exit::Undecided)
        };
        certificate.commit()?;
        print(answer).map(|()| exit)
    }
}
