//! How much effort precision is worth.
//!
//! MC_CRR pays while D stays small, and then each step is cheap and gains a frame. So the search
//! starts with some credit, and earns more with each such step. When it runs out, chains are stuck.

use crr_checker::kernel::Circuit;
use crr_formats::time::Time;

use super::{
    chain::{Chain, Precision},
    pqe::query::{Effort, Meter},
};

/// About two seconds.
const AT_THE_START: Effort = 80_000_000;
/// Abstractions are tried once the search has overspent by so much, and each starts with as much.
const FOR_AN_ABSTRACTION: Effort = 5_000_000;
pub const FOR_A_WAYPOINT: Effort = 10_000_000;
/// A chain whose end is in sight can afford to be wide.
const FOR_A_NEAR_BOUND: Effort = 140_000_000;
const FOR_ONE_STEP: Effort = 60_000_000;
const FOR_EACH_STEP: Effort = 500_000;
const FOR_EACH_STEP_AND_NODE: Effort = 40;
/// A step earns about so many times what it should cost.
const SLACK_OF_A_STEP: Effort = 16;
/// Merging cubes is a cheaper way on, and has a little credit of its own.
const FOR_MERGED_CUBES: Effort = 20_000_000;
const FOR_A_LISTING: Effort = 10_000_000;
/// A rival of the first choice is worth following only while it is cheap.
const FOR_A_RIVALS_STEP: Effort = 3_000_000;
/// Showing that D is good may overdraw, since the alternative is PropBack.
pub const FOR_BAD_STATES: Effort = 10_000_000;

pub struct Credit<'a> {
    meter: &'a Meter<'a>,
    /// In place of all that would be earned.
    fixed: Option<Effort>,
    /// What is granted at the start, unless the bound is near, and if it is.
    granted: [Effort; 2],
    for_each_step: Effort,
    /// The latest time that any chain or stage has reached.
    deepest: Time,
    paying_steps: Effort,
}

impl<'a> Credit<'a> {
    pub fn new(circuit: &Circuit, meter: &'a Meter<'a>, fixed: Option<Effort>) -> Self {
        Self {
            meter,
            fixed,
            granted: [AT_THE_START, AT_THE_START + FOR_A_NEAR_BOUND],
            for_each_step: FOR_EACH_STEP + FOR_EACH_STEP_AND_NODE * circuit.size() as Effort,
            deepest: Time::ZERO,
            paying_steps: 0,
        }
    }

    pub fn for_an_abstraction(&self) -> Self {
        Self { granted: [FOR_AN_ABSTRACTION; 2], ..*self }
    }

    pub fn spent(&self) -> Effort {
        self.meter.spent()
    }

    /// A step pays if it reaches a new depth, or belongs to a chain that is long and narrow.
    pub fn earn(&mut self, reached: Time, in_narrow_chain: bool) {
        self.paying_steps += Effort::from(reached > self.deepest || in_narrow_chain);
        self.deepest = self.deepest.max(reached);
    }

    /// The steps so far have cost far more than those of a steady chain do.
    pub fn is_overspending(&self) -> bool {
        let steady = self.for_each_step / SLACK_OF_A_STEP * self.paying_steps;
        self.spent() > self.fixed.unwrap_or(FOR_AN_ABSTRACTION + steady)
    }

    /// What the chain's next PQE step may cost.
    pub fn for_step(&self, chain: &Chain, bound_is_near: bool) -> Effort {
        let (each, granted) = (self.for_each_step, self.granted[usize::from(bound_is_near)]);
        let earned = self.fixed.unwrap_or(granted + each * self.paying_steps);
        let left = earned.saturating_sub(self.meter.spent());
        let own = |start: Effort| self.fixed.unwrap_or(start + each * chain.length() as Effort);
        match chain.precision {
            Precision::Merged => {
                own(FOR_MERGED_CUBES).saturating_sub(chain.spent - chain.spent_unwidened)
            }
            Precision::Listed => own(FOR_A_LISTING).saturating_sub(chain.spent),
            _ if chain.is_first_choice => left.min(FOR_ONE_STEP),
            // The first choice may have spent everything before its rivals came.
            _ => {
                left.max(own(FOR_A_RIVALS_STEP).saturating_sub(chain.spent)).min(FOR_A_RIVALS_STEP)
            }
        }
    }
}
