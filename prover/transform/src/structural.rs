//! Constant and equal latches that need no solver.
//!
//! If all guesses are assumed, and the next states of a class then hash to the same gate, the
//! guesses are inductive. This finds all that three-valued simulation to a fixed point does.

use std::hash::BuildHasher;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Node};
use crr_tunables::transform_structural::*;
use foldhash::quality::FixedState;

use super::{Merges, guess::guess};

/// Stands for the structure of a node, so that no table of gates is needed. The low bit is its sign,
/// and 0 is false. Should two ever collide, the merge would fail to be justified.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Fingerprint(u64);

impl Fingerprint {
    const FALSE: Self = Self(0);
    const TRUE: Self = Self(1);

    fn mix(left: u64, right: u64) -> Self {
        Self(FixedState::default().hash_one((left, right)) << 1)
    }

    fn of(prints: &[Self], node: Node) -> Self {
        Self(prints[node.var()].0 ^ u64::from(node.is_negated()))
    }

    fn and(self, other: Self) -> Self {
        match [self.min(other), self.max(other)] {
            [low, high] if low == Self::FALSE || low.0 ^ high.0 == 1 => Self::FALSE,
            [low, high] if low == Self::TRUE || low == high => high,
            [low, high] => Self::mix(low.0, high.0),
        }
    }
}

pub fn equal_latches(circuit: &Circuit, control: &Control) -> Result<Merges, Stopped> {
    let mut merges = guess(circuit, false, control)?;
    let mut prints = vec![Fingerprint::FALSE; circuit.size()];
    for _ in 0..BUDGET.div_ceil(circuit.size()) {
        control.check()?;
        if merges.count() == 0 {
            break;
        }
        for var in 1..circuit.latch_vars().end {
            prints[var] = match merges.of(Node::of_var(var)) {
                Some(equal) => Fingerprint::of(&prints, equal),
                None => Fingerprint::mix(0, var as u64),
            };
        }
        for (fan_ins, var) in circuit.gates.iter().zip(circuit.latch_vars().end..) {
            let [left, right] = fan_ins.map(|fan_in| Fingerprint::of(&prints, fan_in));
            prints[var] = left.and(right);
        }
        let next = |node: Node| {
            let next = |index: usize| circuit.latches[index].next.negated_if(node.is_negated());
            Fingerprint::of(&prints, circuit.latch_index(node).map_or(node, next))
        };
        if !merges.split(next) {
            return Ok(merges);
        }
    }
    Ok(Merges::none(circuit))
}
