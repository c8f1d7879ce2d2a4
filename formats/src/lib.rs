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
mod model;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod time;
#[doc(hidden)]
pub mod touched;
#[doc(hidden)]
pub mod vcd;
#[doc(hidden)]
pub mod waveform;
#[doc(hidden)]
pub mod whole_file;
#[doc(hidden)]
pub mod witness;

#[doc(hidden)]
pub use model::{MAX_MODEL_BYTES, read_unpacked};
pub use model::{Model, ModelError};
