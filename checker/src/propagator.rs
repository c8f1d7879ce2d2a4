//! Unit propagation with two watched literals: the only inference that the checker makes.
//!
//! Every clause in here follows from the formula. So what has been propagated without assumptions
//! stays true when its reason is deleted, and a deletion may be ignored.

use crate::{
    agenda::{Agenda, MANY_WATCHES, Reach},
    formula::{Formula, Lit},
};

/// Where a clause of three or more literals lies in the arena.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ClauseRef(u32);

/// In place of a clause that lives in its two watches alone.
const BINARY: ClauseRef = ClauseRef(u32::MAX);

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause. While it is true, the clause need not be looked at.
    blocker: Lit,
    clause: ClauseRef,
}

#[derive(Default)]
pub struct Propagator {
    /// By literal: whether it is true, and the clauses to visit when it becomes false.
    holds: Vec<bool>,
    watches: Vec<Vec<Watch>>,
    /// Each clause as its length, which is 0 once it is deleted, then its literals, watched first.
    arena: Vec<Lit>,
    trail: Vec<Lit>,
    /// The clauses so far imply the empty clause.
    refuted: bool,
    /// How many of the formula's clauses are in here.
    loaded: usize,
    /// By variable, the number of the latest hint that named it. Hints are counted from 1.
    hinted: Vec<usize>,
    hint: usize,
    scratch: Vec<Lit>,
    agenda: Agenda,
}

impl Propagator {
    /// Forgets every clause, keeping the memory.
    pub fn clear(&mut self) {
        self.watches[..self.holds.len()].iter_mut().for_each(Vec::clear);
        self.holds.clear();
        self.arena.clear();
        self.trail.clear();
        self.refuted = false;
        self.loaded = 0;
        self.hinted.clear();
        self.hint = 0;
        self.agenda.clear();
    }

    /// Takes in the variables and clauses that the formula has gained.
    pub fn catch_up(&mut self, formula: &Formula) {
        self.holds.resize(2 * formula.variables(), false);
        self.agenda.catch_up(formula);
        self.hinted.resize(formula.variables(), 0);
        self.watches.resize_with(self.watches.len().max(self.holds.len()), Vec::new);
        for clause in formula.clauses_from(self.loaded) {
            self.add(clause);
        }
        self.loaded = formula.clause_count();
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.holds[lit.code()]
    }

    fn assign(&mut self, lit: Lit) {
        self.holds[lit.code()] = true;
        self.trail.push(lit);
    }

    /// Adds a clause for good. Only one with a reference can be deleted.
    pub fn add(&mut self, clause: &[Lit]) -> Option<ClauseRef> {
        if self.refuted || clause.iter().any(|&lit| self.is_true(lit)) {
            return None;
        }
        self.scratch.clear();
        self.scratch.extend(clause.iter().filter(|&&lit| !self.holds[(!lit).code()]));
        // The two watches must be different literals.
        self.scratch.sort_unstable();
        self.scratch.dedup();
        let (first, second, clause) = match self.scratch[..] {
            [] => {
                self.refuted = true;
                return None;
            }
            [unit] => {
                self.assign(unit);
                self.refuted = self.conflicts(self.trail.len() - 1, &[], 0);
                return None;
            }
            [first, second] => (first, second, BINARY),
            [first, second, ..] => {
                // The limits on an obligation and a step keep the arena below 2^32 entries.
                let clause = ClauseRef(self.arena.len() as u32);
                self.arena.push(Lit::from_code(self.scratch.len() as u32));
                self.arena.extend_from_slice(&self.scratch);
                (first, second, clause)
            }
        };
        self.watches[first.code()].push(Watch { blocker: second, clause });
        self.watches[second.code()].push(Watch { blocker: first, clause });
        (clause != BINARY).then_some(clause)
    }

    pub fn delete(&mut self, clause: ClauseRef) {
        self.arena[clause.0 as usize] = Lit::from_code(0);
    }

    /// From now on, propagation tries these variables alone before it tries all.
    pub fn hint(&mut self, variables: impl Iterator<Item = Lit>) {
        self.hint += 1;
        variables.for_each(|lit| self.hinted[lit.var()] = self.hint);
    }

    /// Does assuming the clause false lead to a conflict?
    pub fn implies(&mut self, clause: &[Lit]) -> bool {
        self.hint > 0 && self.implies_within(clause, self.hint) || self.implies_within(clause, 0)
    }

    /// The same, passing over clauses that are seen to go outside a hint. Hint 0 has them all.
    pub fn implies_within(&mut self, clause: &[Lit], hint: usize) -> bool {
        let settled = self.trail.len();
        let mut follows = self.refuted;
        for &lit in clause {
            follows |= self.is_true(lit);
            if !follows && !self.is_true(!lit) {
                self.assign(!lit);
            }
        }
        follows = follows || self.conflicts(settled, clause, hint);
        for lit in self.trail.drain(settled..) {
            self.holds[lit.code()] = false;
        }
        follows
    }

    /// Propagates the trail from position `next` on, in an order that suits the refutation of `clause`.
    fn conflicts(&mut self, mut next: usize, clause: &[Lit], hint: usize) -> bool {
        self.agenda.restart();
        loop {
            let (lit, reach) = if let Some(&lit) = self.trail.get(next) {
                next += 1;
                let watches = self.watches[(!lit).code()].len();
                if watches > MANY_WATCHES {
                    let reach = if hint == 0 { Reach::Near } else { Reach::Everywhere };
                    self.agenda.postpone(lit, watches, reach);
                    continue;
                }
                (lit, Reach::Everywhere)
            } else if let Some(postponed) = self.agenda.next(clause) {
                postponed
            } else {
                return false;
            };
            let mut watches = std::mem::take(&mut self.watches[(!lit).code()]);
            let conflict = self.visit(!lit, &mut watches, hint, reach);
            self.watches[(!lit).code()] = watches;
            if conflict {
                return true;
            }
        }
    }

    /// Visits the clauses that watch a literal just made false. True if one is now false.
    fn visit(
        &mut self,
        falsified: Lit,
        watches: &mut Vec<Watch>,
        hint: usize,
        reach: Reach,
    ) -> bool {
        let mut position = 0;
        while let Some(watch) = watches.get_mut(position) {
            let wanted = match reach {
                Reach::Near => self.agenda.is_near(watch.blocker),
                Reach::Everywhere => hint == 0 || self.hinted[watch.blocker.var()] == hint,
            };
            if wanted && !self.is_true(watch.blocker) {
                if watch.clause != BINARY && self.moves_away(falsified, watch) {
                    watches.swap_remove(position);
                    continue;
                }
                if self.is_true(!watch.blocker) {
                    return true;
                }
                if !self.is_true(watch.blocker) {
                    self.assign(watch.blocker);
                }
            }
            position += 1;
        }
        false
    }

    /// True if the clause is deleted or has found another literal to watch. Otherwise the blocker
    /// becomes its other watched literal, which is true or its last chance.
    fn moves_away(&mut self, falsified: Lit, watch: &mut Watch) -> bool {
        let start = watch.clause.0 as usize;
        let length = self.arena[start].code();
        let [first, second, rest @ ..] = &mut self.arena[start + 1..][..length] else {
            return true;
        };
        watch.blocker = if *first == falsified { *second } else { *first };
        if self.holds[watch.blocker.code()] {
            return false;
        }
        let Some(free) = rest.iter_mut().find(|lit| !self.holds[(!**lit).code()]) else {
            return false;
        };
        (*first, *second, *free) = (watch.blocker, *free, falsified);
        self.watches[second.code()].push(*watch);
        true
    }
}
