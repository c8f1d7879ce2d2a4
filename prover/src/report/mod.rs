//! What is known, for a person or another program. Nothing here searches.

pub mod certifaiger;
mod draft;
pub mod explain;
pub mod files;
pub mod folder;
mod junit;
pub mod names;
mod page;
mod result;
mod summary;

pub use self::{
    draft::Draft,
    result::{Export, Exports, Finding, Report, Status, Subject, properties_json},
    summary::{Aside, Live, Summary},
};
