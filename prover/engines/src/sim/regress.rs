//! Works back from the property to the next thing that must happen.
//!
//! What has never been true needs something else that has never been true, and so on, through gates
//! and latches. That ends in terms that have each been true, only never together.

use crr_tunables::sim_regress::*;
use fastrand::Rng;

use super::{comparisons::MOST_TERMS, novelty::Novelty};
use crate::simulator::program::{Operation, Program, Signal};

struct Regress<'a> {
    program: &'a Program,
    novelty: &'a Novelty<'a>,
    /// The latches whose values are wanted later. They cannot be the reason for themselves.
    wanted: Vec<Signal>,
    terms: Vec<Signal>,
    steps: usize,
    random: &'a mut Rng,
}

/// One such conjunction, chosen at random. It may well be impossible.
pub fn next_milestone(
    program: &Program,
    novelty: &Novelty,
    random: &mut Rng,
) -> Option<Vec<Signal>> {
    let mut regress =
        Regress { program, novelty, wanted: Vec::new(), terms: Vec::new(), steps: 0, random };
    let mut signal = program.bad;
    while regress.explain(signal, 0) {
        let terms = std::mem::take(&mut regress.terms);
        let unseen = terms.iter().filter(|&&term| !novelty.has_seen(term));
        let latches = unseen.filter_map(|&term| Some((term, program.next_of(term)?)));
        let Some((latch, next)) = regress.random.choice(Vec::from_iter(latches)) else {
            return Some(terms);
        };
        regress.wanted.push(latch);
        signal = next;
    }
    None
}

impl Regress<'_> {
    /// Adds terms that make the signal true, if it finds some that agree with those so far.
    fn explain(&mut self, signal: Signal, nested: usize) -> bool {
        self.steps += 1;
        if signal == Signal::TRUE || self.terms.contains(&signal) {
            return true;
        }
        let is_absurd = signal == Signal::FALSE
            || self.terms.contains(&!signal)
            || self.wanted.contains(&signal);
        if is_absurd
            || self.steps > MOST_STEPS
            || nested > MOST_NESTED
            || self.terms.len() == MOST_TERMS
        {
            return false;
        }
        let as_wanted = |operand: Signal| operand.negated_if(signal.is_negated());
        let mut ways = match self.program.operation(signal) {
            Some(Operation::And(both)) if !signal.is_negated() => {
                return both.iter().all(|&operand| self.explain(operand, nested + 1));
            }
            Some(operation) if !self.novelty.has_seen(signal) => match operation {
                Operation::And(both) => both.map(|operand| [!operand, Signal::TRUE]),
                Operation::Xor([left, right]) => {
                    [[left, as_wanted(!right)], [!left, as_wanted(right)]]
                }
                Operation::Mux([select, one, zero]) => {
                    [[as_wanted(one), select], [as_wanted(zero), !select]]
                }
            },
            _ => {
                self.terms.push(signal);
                return true;
            }
        };
        self.random.shuffle(&mut ways);
        let before = self.terms.len();
        ways.iter().any(|way| {
            self.terms.truncate(before);
            way.iter().all(|&operand| self.explain(operand, nested + 1))
        })
    }
}
