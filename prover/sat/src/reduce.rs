//! Forgetting the learnt clauses that have been idle longest, and reclaiming their memory.

pub use crr_tunables::sat_reduce::FIRST_LEARNT_LIMIT;

use super::{Solver, clauses::Worth, trail::Value};

impl Solver {
    pub(super) fn tidy_if_due(&mut self) {
        if self.trace.is_some() {
            return;
        } else if self.learnt_clauses > self.learnt_limit {
            self.learnt_limit += self.learnt_limit.isqrt() * 4;
            self.forget_idle_half();
        } else if !self.clauses.is_mostly_deleted() {
            return;
        }
        self.backtrack(0);
        if self.contradictory || self.propagate().is_some() {
            self.contradictory = true;
        } else {
            self.rebuild();
        }
    }

    fn forget_idle_half(&mut self) {
        let clauses = &mut self.clauses;
        let long = clauses.ids().filter(|&id| clauses.literals(id).len() > 3);
        let mut learnt: Vec<_> = long.filter(|&id| clauses.worth(id) != Worth::GIVEN).collect();
        learnt.sort_by_key(|&id| clauses.worth(id));
        self.learnt_clauses = learnt.len() / 2;
        for &id in &learnt[..learnt.len() / 2] {
            clauses.set_worth(id, Worth::DELETED);
        }
    }

    /// Copies the clauses that are left, without what the root has settled.
    fn rebuild(&mut self) {
        let old = std::mem::take(&mut self.clauses);
        self.watches.empty_lists();
        self.temporary.clauses.clear();
        let mut open = Vec::new();
        for id in old.ids() {
            let literals = old.literals(id);
            if literals.iter().all(|&lit| self.trail.value(lit) != Value::True) {
                open.clear();
                open.extend(literals.iter().filter(|&&lit| self.trail.value(lit) != Value::False));
                self.attach(&open, old.worth(id));
            }
        }
    }
}
