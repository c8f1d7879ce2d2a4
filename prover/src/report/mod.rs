//! What is known, for a person or another program. Nothing here searches.

pub mod certifaiger;
pub mod explain;
pub mod names;
