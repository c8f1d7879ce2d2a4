//! The loop of deciding, propagating and learning.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_tunables::sat_search::*;

use super::{
    Solver,
    trail::{Value, set_both},
};

impl Solver {
    pub(super) fn search(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        self.core.clear();
        let decisions = self.assumed.iter().zip(assumptions).take(self.trail.depth());
        self.backtrack(decisions.take_while(|(old, new)| old == new).count());
        self.assumed.clear();
        self.assumed.extend_from_slice(assumptions);
        let give_up = self.conflicts.saturating_add(conflicts);
        let (mut restarts, mut restart) = (1, self.conflicts + RESTART_UNIT);
        self.tidy_if_due();
        while !self.contradictory {
            if self.work >= self.next_check {
                self.next_check = self.work + WORK_BETWEEN_CHECKS;
                control.check()?;
            }
            if let Some(conflict) = self.propagate() {
                self.conflicts += 1;
                if self.trail.depth() == 0 {
                    self.contradict(conflict);
                    break;
                }
                self.trace_units();
                if self.trace.is_some() && self.trail.depth() <= assumptions.len() {
                    self.explain_conflict(conflict);
                    self.backtrack(0);
                    break;
                }
                self.learn_from(conflict);
                if self.conflicts > give_up || self.work > self.most_work {
                    self.backtrack(0);
                    return Ok(None);
                }
            } else if self.conflicts >= restart {
                restarts += 1;
                restart = self.conflicts + RESTART_UNIT * luby(restarts);
                self.backtrack(assumptions.len());
                self.tidy_if_due();
            } else if let Some(&assumption) = assumptions.get(self.trail.depth()) {
                if self.trail.value(assumption) == Value::False {
                    self.trace_units();
                    self.explain_failure(assumption);
                    break;
                }
                self.trail.decide(assumption);
            } else if let Some(decision) = self.order.next(&self.trail) {
                self.trail.decide(decision);
            } else {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    pub(super) fn backtrack(&mut self, depth: usize) {
        let Some(&kept) = self.trail.decisions.get(depth) else { return };
        self.work += (self.trail.literals.len() - kept) as u64;
        for lit in self.trail.literals.drain(kept..) {
            set_both(&mut self.trail.values, lit, Value::Open);
            self.order.unassigned(lit);
        }
        self.trail.decisions.truncate(depth);
        self.trail.propagated = kept;
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, …, counted from 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
