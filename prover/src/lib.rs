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

pub use crr_budget::Monitor;
pub use crr_checker::{self as checker, StepCounts, Verdict};
pub use crr_formats::Model;
pub use crr_schedule::{Certificates, Engine, Error, Options, Proof, prove, prove_each};
#[doc(hidden)]
pub use crr_schedule::{random_clause, range};
