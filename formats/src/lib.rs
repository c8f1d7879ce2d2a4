//! The files of the crr model checker: AIGER models, witnesses and certificates.
//!
//! [`Model`] and its error are the stable interface. The hidden modules serve `crr` and
//! `crr-verify`, which pin this crate's exact version, and may change in any release.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod aiger;
#[doc(hidden)]
pub mod bits;
#[doc(hidden)]
pub mod certificate;
#[doc(hidden)]
pub mod literal;
#[doc(hidden)]
pub mod time;
