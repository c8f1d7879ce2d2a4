//! What the search knows of a circuit before it starts.

use crr_checker::kernel::Circuit;
use crr_formats::{certificate::MAX_STEP_BYTES, time::Time};

use super::{
    comparisons::{Comparison, comparisons},
    relevance::relevant_inputs,
    steering::Wish,
};
use crate::{
    budget::{Control, Stopped},
    engines::{Question, simulate::program::Program},
};

/// A comparison is a key if so many of its terms read inputs.
const FEWEST_KEY_TERMS: usize = 5;
const MOST_KEYS: usize = 64;
const LARGEST_KEY: usize = 2_000;

/// A position among the terrain's keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(pub usize);

pub struct Terrain<'a> {
    pub circuit: &'a Circuit,
    pub program: Program,
    pub comparisons: Vec<Comparison>,
    /// Comparisons with the inputs, which chance would seldom satisfy.
    pub keys: Vec<Wish>,
    pub constraints: Option<Wish>,
    /// No run may be longer, because of the bound or of what a certificate can hold.
    pub deepest: Time,
}

impl<'a> Terrain<'a> {
    pub fn new(question: Question<'a>, control: &Control) -> Result<Self, Stopped> {
        let Question { aig, circuit, bound } = question;
        let program = Program::new(circuit, relevant_inputs(circuit, control)?);
        control.check()?;
        let comparisons = comparisons(&program);
        let is_key = |comparison: &&Comparison| {
            comparison.terms.iter().filter(|&&term| program.reads_input(term)).count()
                >= FEWEST_KEY_TERMS
        };
        let keys = comparisons.iter().filter(is_key).take(MOST_KEYS);
        let keys = keys.filter_map(|key| Wish::new(&program, &[key.signal], LARGEST_KEY)).collect();
        let constraints = Wish::new(&program, &program.constraints, usize::MAX);
        // A frame is a string, with its quotes and a comma.
        let by_size = (MAX_STEP_BYTES - aig.latches.len() - 64) / (aig.inputs.len() + 3);
        let weight = 1 + aig.max_var + aig.properties().len() + aig.constraints.len();
        let by_work = (crr_checker::kernel::MAX_SIMULATED_NODES / weight as u64) as usize;
        let longest = Time::at(by_size.min(by_work)).back(1);
        let deepest = bound.map_or(longest, |bound| bound.min(longest));
        Ok(Self { circuit, program, comparisons, keys, constraints, deepest })
    }
}
