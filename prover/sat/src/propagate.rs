//! Unit propagation.
//!
//! The time goes into cache misses and wrong guesses of branches. So a watch holds two other
//! literals of its clause, and one sum of their values decides whether there is anything to do.

use super::{Solver, clauses::ClauseId, trail::Value, watches::Watch};

impl Solver {
    /// Returns a clause that has become false, if any.
    pub(super) fn propagate(&mut self) -> Option<ClauseId> {
        if self.trail.depth() == 0 {
            self.propagate_at::<true>()
        } else {
            self.propagate_at::<false>()
        }
    }

    pub(super) fn propagate_at_root(&mut self) {
        if let Some(conflict) = (!self.contradictory).then(|| self.propagate()).flatten() {
            self.contradict(conflict);
        }
    }

    /// What holds at the root holds for every later domain, so there nothing is ignored.
    fn propagate_at<const ROOT: bool>(&mut self) -> Option<ClauseId> {
        let Self { trail, watches, clauses, .. } = self;
        let seen = |value| if ROOT && value == Value::Ignored { Value::Open } else { value };
        let satisfies = |value| seen(value) as u8 > Value::Open as u8;
        while let Some(&assigned) = trail.literals.get(trail.propagated) {
            trail.propagated += 1;
            let falsified = !assigned;
            let list = watches.lists[falsified.code()];
            let (mut next, mut end) = (list.start as usize, list.end as usize);
            while next < end {
                let Watch { others: [first, second], clause } = watches.pool[next];
                next += 1;
                let values = [seen(trail.value(first)), seen(trail.value(second))];
                if values[0] as u8 + values[1] as u8 + u8::from(clause.is_short()) > 2 {
                    continue;
                }
                let mut last_chance = if values[0] == Value::False { second } else { first };
                if !clause.is_short() {
                    let (watched, rest) = clauses.literals_mut(clause).split_at_mut(2);
                    let place = usize::from(watched[0] != falsified);
                    last_chance = watched[1 - place];
                    if satisfies(trail.value(last_chance)) {
                        watches.pool[next - 1].others = [last_chance, first];
                        continue;
                    }
                    if let Some(lit) = rest.iter_mut().find(|l| trail.value(**l) != Value::False) {
                        if satisfies(trail.value(*lit)) {
                            watches.pool[next - 1].others = [*lit, first];
                            continue;
                        }
                        std::mem::swap(&mut watched[place], lit);
                        watches.push(
                            watched[place],
                            Watch { others: [last_chance, falsified], clause },
                        );
                        (next, end) = (next - 1, end - 1);
                        watches.pool[next] = watches.pool[end];
                        watches.lists[falsified.code()].end = end as u32;
                        continue;
                    }
                }
                if trail.value(last_chance) == Value::False {
                    return Some(clause);
                }
                trail.assign(last_chance, clause);
            }
        }
        None
    }
}
