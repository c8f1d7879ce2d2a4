//! Several literals that must recur, as one: a round ends once each has been true in it.

use crr_aig::{AigBuilder, Gates};
use crr_formats::{aiger::AigerLit, certificate::Eventually};

pub struct Rounds {
    recurring: Vec<AigerLit>,
    /// For each of several literals, a latch: it has been true in this round.
    seen: Vec<(AigerLit, usize)>,
}

impl Rounds {
    /// Adds only latches, as a definition has those before its gates.
    pub fn new(builder: &mut AigBuilder, recurring: Vec<AigerLit>) -> Self {
        let count = if recurring.len() > 1 { recurring.len() } else { 0 };
        Self { seen: (0..count).map(|_| builder.latch(Some(false))).collect(), recurring }
    }

    /// The frames in which a round ends.
    pub fn ends(&self, builder: &mut AigBuilder) -> AigerLit {
        let both = self.seen.iter().zip(&self.recurring);
        let by_now = Vec::from_iter(both.map(|(&(seen, _), &lit)| builder.or(seen, lit)));
        if by_now.is_empty() {
            return self.recurring[0];
        }
        let ends = builder.all(by_now.iter().copied());
        for (&(_, latch), by_now) in self.seen.iter().zip(by_now) {
            let next = builder.and(by_now, !ends);
            builder.drive(latch, next);
        }
        ends
    }

    /// What shows that `trap` is false in the end, if it never falls and no round ends in it.
    pub fn excluding(&self, builder: &mut AigBuilder, trap: AigerLit) -> Vec<Eventually> {
        if self.seen.is_empty() {
            return vec![Eventually::Unfair([trap, self.recurring[0]])];
        }
        let mut signals = vec![Eventually::Stable(trap)];
        for (&(seen, _), &lit) in self.seen.iter().zip(&self.recurring) {
            signals.push(Eventually::Stable(builder.and(trap, seen)));
            signals.push(Eventually::Unfair([builder.and(trap, !seen), lit]));
        }
        // Now it ends a round, so it is false in the first frame. This says so outright.
        signals.push(Eventually::Unfair([trap, AigerLit::TRUE]));
        signals
    }
}
