//! Unit propagation over two watched literals.

use super::{Solver, clauses::ClauseId, trail::Value, watches::Watch};

impl Solver {
    /// Returns a clause that has become false, if any.
    pub(super) fn propagate(&mut self) -> Option<ClauseId> {
        let Self { trail, watches, clauses, .. } = self;
        // What holds at the root holds for every later domain, so there nothing is ignored.
        let least_satisfying = if trail.depth() == 0 { Value::True } else { Value::Ignored } as u8;
        let satisfies = |value: Value| value as u8 >= least_satisfying;
        while let Some(&assigned) = trail.literals.get(trail.propagated) {
            trail.propagated += 1;
            let falsified = !assigned;
            let list = watches.lists[falsified.code()];
            let (mut next, mut end) = (list.start as usize, list.end as usize);
            let mut conflict = None;
            while next < end {
                let Watch { blocker, clause } = watches.pool[next];
                next += 1;
                let mut value = trail.value(blocker);
                if satisfies(value) {
                    continue;
                }
                let mut other = blocker;
                if !clause.is_binary() {
                    let literals = clauses.literals_mut(clause);
                    let place = usize::from(literals[0] != falsified);
                    other = literals[1 - place];
                    value = trail.value(other);
                    if satisfies(value) {
                        watches.pool[next - 1].blocker = other;
                        continue;
                    }
                    let (watched, rest) = literals.split_at_mut(2);
                    if let Some(lit) = rest.iter_mut().find(|l| trail.value(**l) != Value::False) {
                        if satisfies(trail.value(*lit)) {
                            watches.pool[next - 1].blocker = *lit;
                            continue;
                        }
                        std::mem::swap(&mut watched[place], lit);
                        watches.push(watched[place], Watch { blocker: other, clause });
                        (next, end) = (next - 1, end - 1);
                        watches.pool[next] = watches.pool[end];
                        continue;
                    }
                }
                if value == Value::False {
                    conflict = Some(clause);
                    break;
                }
                trail.assign(other, clause);
            }
            watches.lists[falsified.code()].end = end as u32;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }
}
