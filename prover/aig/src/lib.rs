//! Builds and rewrites and-inverter graphs.

mod builder;
mod replay;
mod rewrite;
mod words;

pub use self::{
    builder::{AigBuilder, Mark},
    replay::{Player, closed_loop, with_true_reads},
    rewrite::{Rewrite, Variant, cone},
    words::{Gates, Word, constant, inverted, resized},
};
