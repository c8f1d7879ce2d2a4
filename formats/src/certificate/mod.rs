//! The certificate, as docs/certificate.md defines it.

mod definition;
mod justification;
mod packing;
mod reader;
mod scanner;
mod step;
mod writer;

pub use definition::Definition;
pub use justification::{
    Auxiliary, AuxiliaryKind, Justification, Line, Malformed, Name, Place, Term, Terms,
};
pub use packing::{MAX_PACKING, packed_line};
pub use reader::{Header, ReadError, Reader, read_step};
pub use scanner::{MAX_NESTING, MAX_STEP_BYTES};
pub use step::*;
pub use writer::{step_line, write_certificate};

/// The newest version of the format. A certificate is written in the oldest that can hold it.
pub const FORMAT: u64 = 3;

/// The model's file inside a certificate: as text where it is ASCII AIGER in UTF-8.
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum EmbeddedModel {
    Text(String),
    Base64(String),
}
