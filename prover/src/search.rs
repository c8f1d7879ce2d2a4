//! What every engine is asked, and what it answers.

use crr_checker::circuit::Circuit;
use crr_formats::{bits::Run, certificate::Step, time::Time};

#[derive(Clone, Copy)]
pub struct Question<'a> {
    /// The cone of influence.
    pub circuit: &'a Circuit,
    pub bound: Option<Time>,
    /// Log only what the verdict rests on.
    pub trim: bool,
    /// "Safe" may rest only on inductions of depth 1 at stage 0, which Certifaiger can check.
    pub exportable: bool,
}

pub enum Finding {
    /// Over the cone's latches and inputs. The last pair is bad, and no deeper than the bound.
    Unsafe(Run),
    Safe,
    /// Safe up to this time: the bound asked for, or less if the search was stopped.
    Bounded(Time),
    Unknown,
}

pub struct Answer {
    pub finding: Finding,
    /// The steps from which the finding follows, without a counterexample's own.
    pub steps: Vec<Step>,
    /// The indices of the steps that have their proofs already. The others' are left empty.
    pub justified: Vec<usize>,
    /// PQE steps that gave up precision.
    pub widened: usize,
}
