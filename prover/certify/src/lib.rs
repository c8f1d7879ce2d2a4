//! From steps to what the checker accepts: their lemmas, and earlier certificates as hints.

pub mod justify;
pub mod reuse;
