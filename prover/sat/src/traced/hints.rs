//! Tells the checker where to propagate.
//!
//! In a deep unrolling the negation of a lemma implies values all over the formula, and about one
//! in a hundred takes part in the conflict. The solver knows which. Lemmas that follow one another
//! need much the same variables, so they share a hint.

use crr_checker::kernel::Lit;
use crr_tunables::sat_hints::*;
use foldhash::HashSet;

pub struct Hint {
    /// The position of the first lemma that it serves.
    pub first: usize,
    pub variables: HashSet<Lit>,
}

/// Hints for some lemmas, given the literals in the derivation of each.
pub fn hints(needs: impl Iterator<Item = impl Iterator<Item = Lit>>) -> Vec<Hint> {
    let mut hints = Vec::<Hint>::new();
    let mut needed = 0;
    for (position, literals) in needs.enumerate() {
        let own: HashSet<_> = literals.map(Lit::plain).collect();
        needed += own.len();
        let has_room = |hint: &&mut Hint| {
            let together = hint.variables.len() + own.difference(&hint.variables).count();
            (position + 1 - hint.first) * together <= SLACK * needed
        };
        if let Some(hint) = hints.last_mut().filter(has_room) {
            hint.variables.extend(own);
        } else {
            needed = own.len();
            hints.push(Hint { first: position, variables: own });
        }
    }
    hints
}
