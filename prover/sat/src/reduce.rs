//! Forgetting the learnt clauses that have been idle longest, and reclaiming their memory.

use crr_checker::kernel::Lit;
pub use crr_tunables::sat_reduce::FIRST_LEARNT_LIMIT;
use crr_tunables::sat_reduce::GIVEN_FOR_A_LEARNT;

use super::{Solver, clauses::Worth, tracing::Origin, trail::Value};

impl Solver {
    pub(super) fn tidy_if_due(&mut self) {
        if self.learnt_clauses > self.learnt_limit.max(self.given_clauses / GIVEN_FOR_A_LEARNT) {
            self.learnt_limit += self.learnt_limit.isqrt() * 4;
            self.forget_idle_half();
        } else if !self.clauses.is_mostly_deleted() {
            return;
        }
        self.backtrack(0);
        self.propagate_at_root();
        if !self.contradictory {
            self.trace_units();
            self.rebuild();
        }
    }

    /// The units of the root, the given clauses, and the learnt ones of at most so many literals.
    pub(super) fn lasting_clauses(&self, longest: usize) -> impl Iterator<Item = (&[Lit], Origin)> {
        let Self { clauses, trail, .. } = self;
        let root = trail.root_length();
        let units = trail.literals[1..root].chunks(1).map(|it| (it, self.origin_of_unit(it[0])));
        let lasts = move |&id: &_| {
            clauses.worth(id) == Worth::GIVEN || clauses.literals(id).len() <= longest
        };
        units
            .chain(clauses.ids().filter(lasts).map(|id| (clauses.literals(id), clauses.origin(id))))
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
                open.extend_from_slice(literals);
                self.set_false_literals_aside(&mut open);
                self.attach(&open, old.worth(id), old.origin(id));
            }
        }
    }
}
