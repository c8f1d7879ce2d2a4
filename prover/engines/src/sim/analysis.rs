//! What the search knows of a circuit before it starts.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;
use crr_formats::{certificate::MAX_STEP_BYTES, time::Time};
use crr_tunables::sim_analysis::*;

use super::{
    comparisons::{Comparison, comparisons},
    relevance::relevant_inputs,
    steering::Objective,
};
use crate::{
    Question,
    simulator::program::{Program, Signal},
};

/// A position among the analysis's keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(pub usize);

pub struct Analysis<'a> {
    pub circuit: &'a Circuit,
    pub program: Program,
    pub comparisons: Vec<Comparison>,
    /// Comparisons with the inputs, which chance would seldom satisfy.
    pub keys: Vec<Objective>,
    pub constraints: Option<Objective>,
    /// No run may be longer, because of the bound or of what a certificate can hold.
    pub deepest: Time,
}

impl<'a> Analysis<'a> {
    pub fn new(question: Question<'a>, control: &Control) -> Result<Self, Stopped> {
        let Question { aig, circuit, bound, .. } = question;
        let program = Program::new(circuit, relevant_inputs(circuit, control)?);
        control.check()?;
        let comparisons = comparisons(&program);
        let keys = keys(&program, &comparisons);
        let constraints = Objective::new(&program, &program.constraints, usize::MAX);
        // A frame is a string, with its quotes and a comma.
        let by_size = (MAX_STEP_BYTES - aig.latches.len() - 64) / (aig.inputs.len() + 3);
        let weight = 1 + aig.max_var + aig.properties().len() + aig.constraints.len();
        let by_work = (crr_checker::kernel::MAX_SIMULATED_NODES / weight as u64) as usize;
        let longest = Time::at(by_size.min(by_work)).back(1);
        let deepest = bound.map_or(longest, |bound| bound.min(longest));
        Ok(Self { circuit, program, comparisons, keys, constraints, deepest })
    }
}

/// The terms of each comparison that inputs reach, now or by loading a latch.
fn keys(program: &Program, comparisons: &[Comparison]) -> Vec<Objective> {
    let next = |term| program.next_of(term);
    let mut keys: Vec<Vec<Signal>> = Vec::new();
    for Comparison { terms, .. } in comparisons {
        for mut key in [terms.clone(), terms.iter().copied().filter_map(next).collect()] {
            key.retain(|&term| program.reads_input(term));
            if key.len() >= FEWEST_KEY_TERMS && keys.len() < MOST_KEYS && !keys.contains(&key) {
                keys.push(key);
            }
        }
    }
    keys.iter().filter_map(|key| Objective::new(program, key, LARGEST_KEY)).collect()
}
