//! The two ways not to be verified: unreadable, and rejected.

use std::fmt;

use crr_formats::certificate::ReadError;

use crate::cause::Cause;

/// Why there is no verdict.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The certificate was read, and does not show its claim.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// A file could not be read or written, or is not in its format.
    #[error(transparent)]
    Unreadable(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    pub(crate) fn unreadable(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Unreadable(error.into())
    }
}

#[doc(hidden)]
impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        Self::unreadable(error)
    }
}

/// The first fault in a certificate. Its `Display` gives the step, the rule and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Rejection {
    /// Counted from 1. None if the fault is in the header or the conclusion.
    pub step: Option<usize>,
    /// The step's key in the certificate, or `model`, `claim` or `conclude`.
    pub rule: &'static str,
    #[doc(hidden)]
    pub cause: Cause,
}

impl Rejection {
    pub(crate) fn new(step: Option<usize>, rule: &'static str, cause: Cause) -> Self {
        Self { step, rule, cause }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(step) = self.step {
            write!(f, "step {step}, ")?;
        }
        write!(f, "rule {}: {}", self.rule, self.cause)
    }
}
