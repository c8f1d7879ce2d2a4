//! What it will take to certify the log, so that a time-out still gives a bound.

use std::time::Duration;

use crr_checker::window;
use crr_formats::{
    certificate::{Step, Unroll},
    time::Time,
};

use super::{Search, chain::Chain};
use crate::search::{Answer, Finding, in_file};

/// About what it takes to justify and check a step, a node of a frame, a fact that is given, and a
/// goal that needs no lemma.
const TIME_A_STEP: Duration = Duration::from_micros(15);
const TIME_A_NODE: Duration = Duration::from_nanos(10);
const TIME_A_GIVEN_FACT: Duration = Duration::from_micros(2);
const TIME_A_GOAL: Duration = Duration::from_nanos(800);
/// A step that was hard to find is hard to justify. This is for each unit of the search's effort.
const TIME_AN_EFFORT: Duration = Duration::from_nanos(5);
/// Estimates can be wrong, so the bound of a log this cheap is offered as well.
const CHEAP: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Cost {
    /// Of the steps in the log.
    pub logged: Duration,
    facts: usize,
    /// Of the steps of other searches, which the same certificate will hold.
    pub of_others: Duration,
    /// So many steps of the log are cheap, and show this bound.
    cheap: Option<(usize, Time)>,
}

impl Search<'_> {
    /// An induction is given all the facts before it. Its clauses took `searching` to find.
    pub(super) fn count_facts(&mut self, clauses: usize, searching: Duration) {
        self.log.cost.facts += clauses;
        let given = TIME_A_GIVEN_FACT.mul_f64(self.log.cost.facts as f64);
        let by_size = self.time_for(1, 3) + given + self.prop_back.time_to_certify(clauses);
        // PDR's is an upper estimate, and there is a fallback if half of it is too little.
        let time = (by_size / 2).min(searching);
        self.log.cost.logged += time;
        self.reserve_for_log();
    }

    pub(super) fn count_collapse(&mut self) {
        let time = self.time_for(1, 1) + TIME_A_GOAL.mul_f64(self.circuit.latches.len() as f64);
        self.log.cost.logged += time;
        self.reserve_for_log();
    }

    fn time_for(&self, steps: usize, frames: usize) -> Duration {
        let nodes = frames * self.circuit.size();
        TIME_A_STEP.mul_f64(steps as f64) + TIME_A_NODE.mul_f64(nodes as f64)
    }

    pub(super) fn time_for_chain(&self, chain: &Chain) -> Duration {
        let by_size = self.time_for(chain.steps.len(), chain.frames_logged);
        by_size.max(TIME_AN_EFFORT.mul_f64(chain.spent as f64))
    }

    /// The chains that are still open count too.
    pub(super) fn time_to_certify(&self) -> Duration {
        self.log.cost.logged + self.rivals.iter().map(|chain| self.time_for_chain(chain)).sum()
    }

    pub(super) fn reserve_for_log(&mut self) {
        // In a race a bound is BMC's to give, and a counterexample needs no log.
        if !self.question.racing {
            self.meter.control.reserve(self.time_to_certify() + self.log.cost.of_others);
            if self.log.cost.logged <= CHEAP {
                self.log.cost.cheap =
                    self.logged_bound().map(|bound| (self.log.steps.len(), bound));
            }
        }
    }

    /// For a proof that a time-out may cut short: the bound of the log's cheap start, or else 0.
    pub(super) fn fallback(&self, found: &Finding) -> Option<Answer> {
        let is_proof = matches!(found, Finding::Safe | Finding::Bounded(_));
        let ample = 4 * (self.time_to_certify() + self.log.cost.of_others) + 20 * CHEAP;
        if !is_proof || self.meter.control.time_left().is_none_or(|left| left > ample) {
            return None;
        }
        let (bound, steps) = match self.log.cost.cheap {
            Some((count, bound)) => (bound, self.log.steps[..count].to_vec()),
            None => {
                let frames = vec![in_file(self.circuit, &window::not_bad(self.circuit))];
                let unroll = Unroll { from: Time::ZERO, frames, proof: Vec::new() };
                (Time::ZERO, vec![Step::Unroll(unroll)])
            }
        };
        Some(Answer::new(Finding::Bounded(bound), steps))
    }
}
