//! How much effort precision is worth.
//!
//! MC_CRR pays while D stays small, and then each step is cheap and gains a frame. So the search
//! starts with some credit, and earns more with each such step. When it runs out, chains are stuck.

use crr_formats::time::Time;

use super::{
    Search,
    chain::{Chain, Precision},
};
use crate::pqe::query::Effort;

/// About two seconds.
const AT_THE_START: Effort = 80_000_000;
/// A chain whose end is in sight can afford to be wide.
const FOR_A_NEAR_BOUND: Effort = 140_000_000;
const NEAR: usize = 32;
const FOR_ONE_STEP: Effort = 60_000_000;
const FOR_EACH_STEP: Effort = 500_000;
const FOR_EACH_STEP_AND_NODE: Effort = 40;
/// Merging cubes is a cheaper way on, and has a little credit of its own.
const FOR_MERGED_CUBES: Effort = 20_000_000;
/// A rival of the first choice is worth following only while it is cheap.
const FOR_A_RIVALS_STEP: Effort = 3_000_000;
/// Showing that D is good may overdraw, since the alternative is PropBack.
pub const FOR_BAD_STATES: Effort = 10_000_000;

impl Search<'_> {
    /// A step pays if it reaches a new depth, or belongs to a chain that is long and narrow.
    pub(super) fn earn(&mut self, reached: Time, in_narrow_chain: bool) {
        self.paying_steps += Effort::from(reached > self.deepest || in_narrow_chain);
        self.deepest = self.deepest.max(reached);
        self.meter.control.reached(reached);
    }

    pub(super) fn bound_is_near(&self) -> bool {
        self.question.bound.is_some_and(|bound| bound <= self.stage.time() + NEAR)
    }

    /// What the chain's next PQE step may cost.
    pub(super) fn credit(&self, chain: &Chain) -> Effort {
        let each = FOR_EACH_STEP + FOR_EACH_STEP_AND_NODE * self.circuit.size() as Effort;
        let granted = AT_THE_START + if self.bound_is_near() { FOR_A_NEAR_BOUND } else { 0 };
        let earned = self.question.credit.unwrap_or(granted + each * self.paying_steps);
        let left = earned.saturating_sub(self.meter.spent());
        match chain.precision {
            Precision::Merged => self
                .question
                .credit
                .unwrap_or(FOR_MERGED_CUBES + each * chain.length() as Effort)
                .saturating_sub(chain.spent - chain.spent_unwidened),
            _ if chain.is_first_choice => left.min(FOR_ONE_STEP),
            _ => left.min(FOR_A_RIVALS_STEP),
        }
    }
}
