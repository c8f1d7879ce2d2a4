//! Builds and rewrites and-inverter graphs.

mod builder;
mod rewrite;
mod words;

pub use self::{
    builder::AigBuilder,
    rewrite::{Rewrite, Variant, cone},
    words::{Gates, Word, constant, inverted, resized},
};
