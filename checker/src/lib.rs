//! The checker of crr's certificates. It shares no code with the search and has no SAT solver.
//!
//! ```no_run
//! let file = std::fs::File::open("cert.json")?;
//! let verified = crr_checker::verify(file, &crr_checker::Options::default())?;
//! println!("{}", verified.verdict);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! What is documented here is stable. The hidden module `kernel` lets `crr` pose the same
//! obligations, and the others serve this crate's tests. They may change in any release.

#![forbid(unsafe_code)]

mod agenda;
#[doc(hidden)]
pub mod cause;
#[doc(hidden)]
pub mod circuit;
mod driver;
mod error;
mod export;
mod facts;
#[doc(hidden)]
pub mod formula;
mod gate_table;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod obligation;
#[doc(hidden)]
pub mod propagator;
mod replay;
mod report;
mod rules;
#[doc(hidden)]
pub mod state;
#[doc(hidden)]
pub mod window;

use std::{io::Read, num::NonZeroUsize, path::PathBuf};

pub use crr_formats::Model;
use crr_formats::{certificate::Reader, witness::Witness};
pub use error::{Error, Rejection};
pub use report::{Property, StepCounts, Verdict, Verified};
#[doc(hidden)]
pub use rules::{d_sequent::Witness as CheckedWitness, exclude::negations};

use crate::{cause::Cause, replay::GivesUp, state::State};

/// How to verify. Start from `Options::default()` and set what you need.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Insist that the certificate is about this model.
    pub model: Option<Model>,
    /// The number of threads. The default is one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// A folder to which each obligation is written as DIMACS and DRAT.
    pub export_obligations: Option<PathBuf>,
}

/// Checks every step of a certificate, and that its claim follows.
pub fn verify(certificate: impl Read + Send, options: &Options) -> Result<Verified, Error> {
    verify_until(certificate, options, &|| false)
}

/// The same, but once `gives_up` says so, every goal that is left counts as not shown.
#[doc(hidden)]
pub fn verify_until(
    certificate: impl Read + Send,
    options: &Options,
    gives_up: GivesUp,
) -> Result<Verified, Error> {
    let (header, mut reader) = Reader::open(certificate)?;
    let rejected = |rule| move |cause| Rejection::new(None, rule, cause);
    let actual = header.model.sha256().to_owned();
    if header.sha256 != actual {
        return Err(rejected("model")(Cause::WrongHash { actual }).into());
    }
    if let Some(given) = options.model.as_ref().filter(|given| !header.model.stands_for(given)) {
        let given = given.sha256().to_owned();
        return Err(rejected("model")(Cause::OtherModel { actual, given }).into());
    }
    let aig = header.model.aig();
    let mut circuit = state::circuit_of(aig, &header.claim).map_err(rejected("claim"))?;
    let mut kept = state::Suspended::default();
    loop {
        let state = State::new(aig, &circuit, &header.claim).resuming(kept);
        let state = driver::check_steps(&mut reader, state, options, gives_up)?;
        if state.next_circuit.is_none() {
            state.conclude().map_err(rejected("conclude"))?;
            return Ok(Verified::new(&header.model, &header.claim, state.counts, state.vacuous));
        }
        (circuit, kept) = state.suspend().ok_or(rejected("conclude")(Cause::NeverConcludes))?;
    }
}

/// Checks a counterexample in AIGER's witness format, from any tool. Each property that it names
/// must fail. The verdict gives the depth at which the last of them first does, or for a justice
/// property the last frame of the lasso.
pub fn verify_witness(witness: &[u8], model: &Model) -> Result<Verified, Error> {
    let witness = Witness::parse(model.aig(), witness).map_err(Error::unreadable)?;
    let claim = rules::counterexample::of_witness(model.aig(), &witness)
        .map_err(|cause| Rejection::new(None, "counterexample", cause))?;
    Ok(Verified::new(model, &claim, StepCounts::default(), false))
}
