//! A hardware model checker whose every verdict comes with a certificate.
//!
//! ```
//! let model = crr::Model::from_bytes(b"aag 1 0 1 0 0 1\n2 3\n2\n")?;
//! let proof = crr::prove(&model, &crr::Options::default())?;
//! let mut certificate = Vec::new();
//! proof.write_certificate(&mut certificate)?;
//!
//! // Only the checker's word counts.
//! let verified = crr::checker::verify(&certificate[..], &Default::default())?;
//! assert_eq!(verified.verdict, crr::Verdict::Unsafe { depth: 1 });
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! What is documented here is stable. Hidden items may change in any release.

#[doc(hidden)]
pub mod aig_builder;
#[doc(hidden)]
pub mod budget;
#[doc(hidden)]
pub mod design;
mod engines;
#[doc(hidden)]
pub mod farm;
#[doc(hidden)]
pub mod inquiry;
#[doc(hidden)]
pub mod job;
mod justify;
mod plan;
mod reduce;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod reuse;
mod sat;
#[doc(hidden)]
pub mod session;
#[doc(hidden)]
pub mod vacuity;
mod words;

pub use crr_checker::{self as checker, StepCounts, Verdict};
pub use crr_formats::Model;

#[doc(hidden)]
pub use self::plan::{random_clause, range};
pub use self::{
    budget::Monitor,
    plan::{Certificates, Engine, Error, Options, Proof, prove, prove_each},
};
