//! What is known, for a person or another program. Nothing here searches.

mod cases;
mod debugging;
pub mod exclusions;
pub mod explain;
mod json;
mod junit;
pub mod names;
mod page;
mod record;
mod shortest;
mod text;

pub use self::{
    json::{properties_json, to_json},
    junit::write_junit,
    page::write_page,
    record::{AuditReport, Record},
    text::{Live, Text},
};
