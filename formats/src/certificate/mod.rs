//! The certificate, as docs/certificate.md defines it.

mod justification;
mod reader;
mod scanner;
mod step;
mod writer;

pub use justification::{
    Auxiliary, AuxiliaryKind, Justification, Line, Malformed, Name, Place, Term, Terms,
};
pub use reader::{Header, ReadError, Reader};
pub use scanner::{MAX_NESTING, MAX_STEP_BYTES};
pub use step::*;
pub use writer::{step_line, write_certificate};

/// The version of the format that this release writes, and the newest that it reads.
pub const FORMAT: u64 = 1;

/// The model's file inside a certificate: as text where it is ASCII AIGER in UTF-8.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum EmbeddedModel {
    Text(String),
    Base64(String),
}
