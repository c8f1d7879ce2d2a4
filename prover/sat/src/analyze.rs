//! Learning from a conflict, and tracing a failure back to the assumptions.

use crr_checker::kernel::Lit;
use crr_tunables::sat_analyze::*;

use super::{
    Solver,
    clauses::{ClauseId, Worth},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Unseen,
    /// In the learnt clause, or implied by it.
    Seen,
    NotImplied,
}

impl Solver {
    /// Learns the clause of the first unique implication point, jumps back and asserts it.
    pub(super) fn learn_from(&mut self, conflict: ClauseId) {
        let mut learnt = std::mem::take(&mut self.clause);
        self.resolve_to_implication_point(conflict, &mut learnt);
        self.order.bump(&mut self.marked);
        let asserted = learnt[0];
        learnt.retain(|&lit| lit == asserted || !self.is_implied(lit, MINIMIZATION_DEPTH));
        self.unmark();
        if let Some(lemmas) = &mut self.lemmas {
            lemmas.push(learnt.clone());
        }
        let origin = self.note_lemma(&learnt);
        match (1..learnt.len()).max_by_key(|&place| self.trail.depth_of(learnt[place])) {
            None => {
                self.backtrack(0);
                self.trail.assign(asserted, ClauseId::NONE);
            }
            Some(deepest) => {
                learnt.swap(1, deepest);
                self.backtrack(self.trail.depth_of(learnt[1]));
                let id = self.attach(&learnt, self.worth_now(), origin);
                self.learnt_clauses += 1;
                self.trail.assign(asserted, id);
            }
        }
        self.clause = learnt;
    }

    fn resolve_to_implication_point(&mut self, mut clause: ClauseId, learnt: &mut Vec<Lit>) {
        learnt.clear();
        learnt.push(Lit::FALSE);
        let (mut place, mut unresolved) = (self.trail.literals.len(), 0);
        loop {
            self.note_use(clause);
            self.clauses.set_worth(clause, self.clauses.worth(clause).max(self.worth_now()));
            for &lit in self.clauses.literals(clause) {
                let depth = self.trail.depth_of(lit);
                if depth > 0 && self.marks[lit.var()] == Mark::Unseen {
                    self.marks[lit.var()] = Mark::Seen;
                    self.marked.push(lit);
                    if depth == self.trail.depth() {
                        unresolved += 1;
                    } else {
                        learnt.push(lit);
                    }
                }
            }
            place -= 1;
            while self.marks[self.trail.literals[place].var()] == Mark::Unseen {
                place -= 1;
            }
            unresolved -= 1;
            if unresolved == 0 {
                learnt[0] = !self.trail.literals[place];
                return;
            }
            clause = self.trail.reason(self.trail.literals[place]);
        }
    }

    /// A learnt clause is worth the time of its last use.
    fn worth_now(&self) -> Worth {
        Worth(1 + (self.conflicts % (1 << 31)) as u32)
    }

    /// Whether the other literals of the learnt clause being false make `lit` false.
    fn is_implied(&mut self, lit: Lit, patience: usize) -> bool {
        let reason = self.trail.reason(lit);
        if reason == ClauseId::NONE || patience == 0 {
            return false;
        }
        let is_implied = (0..self.clauses.literals(reason).len()).all(|place| {
            let cause = self.clauses.literals(reason)[place];
            if cause.var() == lit.var() || self.trail.depth_of(cause) == 0 {
                return true;
            }
            if self.marks[cause.var()] == Mark::Unseen {
                let implied = self.is_implied(cause, patience - 1);
                self.marks[cause.var()] = if implied { Mark::Seen } else { Mark::NotImplied };
                self.marked.push(cause);
            }
            self.marks[cause.var()] == Mark::Seen
        });
        if is_implied {
            self.note_use(reason);
        }
        is_implied
    }

    fn unmark(&mut self) {
        self.marked.drain(..).for_each(|lit| self.marks[lit.var()] = Mark::Unseen);
    }

    /// Collects the assumptions that made `assumption` false, and itself.
    pub(super) fn explain_failure(&mut self, assumption: Lit) {
        self.core.push(assumption);
        if self.trail.depth_of(assumption) > 0 {
            self.marks[assumption.var()] = Mark::Seen;
            self.marked.push(assumption);
        } else {
            self.note_use_of_unit(assumption);
        }
        self.trace_marked_to_assumptions();
    }

    pub(super) fn trace_marked_to_assumptions(&mut self) {
        let mut next = 0;
        while let Some(&falsified) = self.marked.get(next) {
            next += 1;
            let reason = self.trail.reason(falsified);
            if reason == ClauseId::NONE {
                self.core.push(!falsified);
                continue;
            }
            self.note_use(reason);
            for &cause in self.clauses.literals(reason) {
                if self.marks[cause.var()] == Mark::Unseen && self.trail.depth_of(cause) > 0 {
                    self.marks[cause.var()] = Mark::Seen;
                    self.marked.push(cause);
                }
            }
        }
        self.unmark();
        self.core.sort_unstable();
    }
}
