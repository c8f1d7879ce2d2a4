//! What both test binaries use. None of it depends on the prover.

#![allow(dead_code, reason = "each binary uses a part")]

pub mod design;
pub mod dpll;
pub mod draft;
#[path = "../../../tests/src/endless_models.rs"]
pub mod endless_models;
pub mod justifier;
mod lean;
pub mod oracle;
#[path = "../../../tests/src/small_models.rs"]
pub mod small_models;

use std::num::NonZeroUsize;

use crr_checker::{Error, Model, Options, Rejection, Verified};
use crr_formats::certificate::{Claim, Step, step_line, write_certificate};

pub fn certificate_text(model: &Model, claim: &Claim, steps: &[Step]) -> String {
    let mut bytes = Vec::new();
    write_certificate(&mut bytes, claim, "test", model, steps.iter().map(step_line)).unwrap();
    String::from_utf8(bytes).unwrap()
}

pub fn with_jobs(jobs: usize) -> Options {
    let mut options = Options::default();
    options.jobs = NonZeroUsize::new(jobs);
    options
}

pub fn verify(certificate: impl AsRef<[u8]>) -> Result<Verified, Error> {
    let outcome = crr_checker::verify(certificate.as_ref(), &with_jobs(1));
    lean::assert_agrees(certificate.as_ref(), &outcome);
    outcome
}

#[track_caller]
pub fn rejection(outcome: Result<Verified, Error>) -> Rejection {
    match outcome {
        Err(Error::Rejected(rejection)) => rejection,
        other => panic!("expected a rejection, found {other:?}"),
    }
}

#[track_caller]
pub fn assert_unreadable(outcome: Result<Verified, Error>, words: &str) {
    match outcome {
        Err(Error::Unreadable(error)) if error.to_string().contains(words) => {}
        other => panic!("expected an error with {words:?}, found {other:?}"),
    }
}
