//! A design and a query to [`Results`], here or on Slurm.

pub mod audit;
mod diagnosis;
pub mod evidence;
pub mod exclusions;
mod failures;
pub mod farm;
mod findings;
mod inquiry;
pub mod manifest;
mod query;
mod results;
mod shortest;
pub mod vacuity;
mod waivers;

pub use self::{
    diagnosis::{Diagnosis, Induction},
    failures::{Failure, first_failures, never_in_loop},
    findings::{Finding, Findings, Standing, word_for},
    inquiry::{Goal, Inquiry},
    query::{Query, Session},
    results::{Results, Status},
    shortest::LowerBound,
    waivers::{ENDLESS_RUN, Waiver},
};
