//! A design and a query to [`Results`], here or on Slurm.

pub mod evidence;
pub mod farm;
mod findings;
mod inquiry;
mod query;
mod results;
pub mod vacuity;

pub use self::{
    findings::{Finding, Findings, Standing},
    inquiry::{Goal, Inquiry},
    query::{Query, Session},
    results::{Results, Status},
};
