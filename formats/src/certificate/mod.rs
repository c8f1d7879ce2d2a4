//! The certificate, as docs/certificate.md defines it.

mod justification;
mod step;

pub use justification::{
    Auxiliary, AuxiliaryKind, Justification, Line, Malformed, Name, Term, Terms,
};
pub use step::*;
