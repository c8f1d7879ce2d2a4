//! Builds and rewrites and-inverter graphs.

mod builder;
mod memory;
mod replay;
mod rewrite;
mod table;
mod words;

pub use self::{
    builder::{AigBuilder, Mark},
    memory::{FirstContents, OpenMemory},
    replay::{Player, closed_loop, expanded_run, with_true_reads},
    rewrite::{Rewrite, Variant, cone},
    table::{Pattern, Table},
    words::{Division, Gates, Word, constant, inverted, resized},
};
