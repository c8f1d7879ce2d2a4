//! What every engine is asked, and what it answers.

use crr_checker::circuit::{Circuit, Node};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::Step,
    time::Time,
};

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub aig: &'a Aig,
    /// The cone of influence.
    pub circuit: &'a Circuit,
    pub bound: Option<Time>,
    /// Log only what the verdict rests on.
    pub trim: bool,
    /// "Safe" may rest only on inductions of depth 1 at stage 0, which Certifaiger can check.
    pub exportable: bool,
    /// MC_CRR takes true PQE solutions only.
    pub exact: bool,
    /// The other engines are at work too, so none need stand in for another.
    pub racing: bool,
    /// For justifying and checking.
    pub cores: usize,
    /// In place of the credit that MC_CRR would earn.
    pub credit: Option<u64>,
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
    /// A lower bound that is far cheaper to check, in case this one cannot be checked in time.
    pub fallback: Option<Box<Answer>>,
}

impl Finding {
    pub fn bound(&self) -> Option<Time> {
        if let Self::Bounded(bound) = *self { Some(bound) } else { None }
    }

    /// Whether this answers the question in full.
    pub fn decides(&self, asked: Option<Time>) -> bool {
        match *self {
            Self::Unsafe(_) | Self::Safe => true,
            Self::Bounded(bound) => asked.is_some_and(|asked| bound >= asked),
            Self::Unknown => false,
        }
    }
}

impl Answer {
    /// With steps that are all still to be justified.
    pub fn new(finding: Finding, steps: Vec<Step>) -> Self {
        Self { finding, steps, justified: Vec::new(), widened: 0, fallback: None }
    }
}

/// Clauses or cubes in the literals of the model's file.
pub fn in_file(circuit: &Circuit, lists: &[Vec<Node>]) -> Vec<Vec<AigerLit>> {
    lists.iter().map(|list| list.iter().map(|&node| circuit.file_lit(node)).collect()).collect()
}
