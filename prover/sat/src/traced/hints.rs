//! Tells the checker where to propagate.
//!
//! In a deep unrolling the negation of a lemma implies values all over the formula, and about one
//! in a hundred takes part in the conflict. The solver knows which. Lemmas that follow one another
//! need much the same variables, so they share a hint.

use crr_checker::kernel::Lit;
use crr_tunables::sat_hints::*;

pub struct Hint {
    /// The position of the first lemma that it serves.
    pub first: usize,
    pub variables: Vec<Lit>,
}

pub struct Hinter {
    /// By variable, the latest lemma that needed it. Lemmas are counted from 1.
    latest: Vec<usize>,
    count: usize,
}

impl Hinter {
    pub fn new(variables: usize) -> Self {
        Self { latest: vec![0; variables], count: 0 }
    }

    /// Hints for some lemmas, given the literals in the derivation of each.
    pub fn hints(&mut self, needs: impl Iterator<Item = Vec<Lit>>) -> Vec<Hint> {
        let (mut hints, mut needed, start) = (Vec::<Hint>::new(), 0, self.count);
        let mut news = Vec::new();
        for (position, mut own) in needs.enumerate() {
            self.count += 1;
            let before_hint = start + hints.last().map_or(0, |hint| hint.first);
            news.clear();
            own.retain(|lit| {
                let latest = std::mem::replace(&mut self.latest[lit.var()], self.count);
                news.extend((latest <= before_hint).then_some(*lit));
                latest != self.count
            });
            needed += own.len();
            let has_room = |hint: &&mut Hint| {
                (position + 1 - hint.first) * (hint.variables.len() + news.len()) <= SLACK * needed
            };
            if let Some(hint) = hints.last_mut().filter(has_room) {
                hint.variables.extend(&news);
            } else {
                needed = own.len();
                hints.push(Hint { first: position, variables: own });
            }
        }
        hints
    }
}
