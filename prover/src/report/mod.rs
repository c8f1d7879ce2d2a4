//! What is known, for a person or another program. Nothing here searches.

pub mod certifaiger;
mod cover;
mod draft;
pub mod earlier;
pub mod explain;
pub mod files;
pub mod folder;
mod junit;
pub mod names;
mod page;
mod result;
mod results;

pub use self::{
    cover::Cover,
    draft::Draft,
    result::{Export, Exports, Finding, Report, Status, Subject, properties_json},
    results::{Aside, Live, Results},
};
