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
/// Abstractions are tried once the search has overspent by so much, and each starts with as much.
const FOR_AN_ABSTRACTION: Effort = 5_000_000;
pub const FOR_A_WAYPOINT: Effort = 10_000_000;
/// A chain whose end is in sight can afford to be wide.
const FOR_A_NEAR_BOUND: Effort = 140_000_000;
const NEAR: usize = 32;
const FOR_ONE_STEP: Effort = 60_000_000;
const FOR_EACH_STEP: Effort = 500_000;
const FOR_EACH_STEP_AND_NODE: Effort = 40;
/// A step earns about so many times what it should cost.
const SLACK_OF_A_STEP: Effort = 16;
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

    /// The steps so far have cost far more than those of a steady chain do.
    pub(super) fn is_overspending(&self) -> bool {
        let steady = self.for_each_step() / SLACK_OF_A_STEP * self.paying_steps;
        self.meter.spent() > self.question.credit.unwrap_or(FOR_AN_ABSTRACTION + steady)
    }

    fn for_each_step(&self) -> Effort {
        FOR_EACH_STEP + FOR_EACH_STEP_AND_NODE * self.circuit.size() as Effort
    }

    /// What the chain's next PQE step may cost.
    pub(super) fn credit(&self, chain: &Chain) -> Effort {
        let each = self.for_each_step();
        let granted = match (self.is_abstract, self.bound_is_near()) {
            (true, _) => FOR_AN_ABSTRACTION,
            (false, true) => AT_THE_START + FOR_A_NEAR_BOUND,
            (false, false) => AT_THE_START,
        };
        let earned = self.question.credit.unwrap_or(granted + each * self.paying_steps);
        let left = earned.saturating_sub(self.meter.spent());
        let own =
            |start: Effort| self.question.credit.unwrap_or(start + each * chain.length() as Effort);
        match chain.precision {
            Precision::Merged => {
                own(FOR_MERGED_CUBES).saturating_sub(chain.spent - chain.spent_unwidened)
            }
            _ if chain.is_first_choice => left.min(FOR_ONE_STEP),
            // The first choice may have spent everything before its rivals came.
            _ => {
                left.max(own(FOR_A_RIVALS_STEP).saturating_sub(chain.spent)).min(FOR_A_RIVALS_STEP)
            }
        }
    }
}
