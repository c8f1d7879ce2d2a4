//! Lifting: from one pair that reaches a target, to a cube of states that all do on its inputs.
//!
//! No solver is needed. A gate has its value because of some clause of its definition whose other
//! literals are false: a support. Following the cheapest supports back from the target ends at
//! the latches to keep. The constraints are part of the target, so every state may take the step.

use std::ops::Range;

use crr_checker::kernel::Lit;
use crr_transform::{Definitions, Support, System};
use crr_tunables::pdr_lift::*;

use super::cube::Cube;

/// A cube, and the inputs that must be true for its step. The others may be false.
pub struct Lifted {
    pub cube: Cube,
    pub true_inputs: Vec<Lit>,
    /// The hidden latches that it needs, which stand in for inputs.
    pub guessed: Vec<Lit>,
}

/// A set of variables that is emptied from the top, so that readers come before what they read.
struct Pending(Vec<u64>);

impl Pending {
    fn extend(&mut self, literals: &[Lit]) {
        literals.iter().for_each(|lit| self.0[lit.var() / 64] |= 1 << (lit.var() % 64));
    }

    fn has(&self, lit: Lit) -> bool {
        self.0[lit.var() / 64] >> (lit.var() % 64) & 1 == 1
    }

    /// `visit` may add variables below the one that it is given.
    fn drain(&mut self, mut visit: impl FnMut(&mut Self, Lit)) {
        for word in (0..self.0.len()).rev() {
            while let Some(bit) = self.0[word].checked_ilog2() {
                self.0[word] ^= 1 << bit;
                visit(self, Lit::of_var(64 * word + bit as usize));
            }
        }
    }
}

pub struct Lifter {
    pending: Pending,
    /// The gates that may matter, descending, and the supports that hold in the pair.
    gates: Vec<Lit>,
    supports: Vec<Support>,
    /// By variable: its part of `supports`, and the price of the latches that its value takes.
    choices: Vec<Range<u32>>,
    costs: Vec<f32>,
    /// By latch variable: no cube may name it.
    pub is_hidden: Vec<bool>,
}

impl Lifter {
    pub fn new(system: &System) -> Self {
        Self {
            pending: Pending(vec![0; system.size().div_ceil(64)]),
            gates: Vec::new(),
            supports: Vec::new(),
            choices: vec![0..0; system.size()],
            costs: vec![0.0; system.size()],
            is_hidden: std::iter::once(false)
                .chain(system.latches.iter().map(|latch| latch.origin.is_constant()))
                .collect(),
        }
    }

    /// The pair with these values makes all of `target` true. `price` is that of keeping a latch.
    pub fn lift(
        &mut self,
        system: &System,
        value: impl Fn(Lit) -> bool,
        target: &[Lit],
        price: impl Fn(Lit) -> f32,
    ) -> Lifted {
        let goals = [target, &system.constraints].concat();
        self.find_supports(system, &value, &goals, price);
        self.estimate_costs(&system.gates);
        let (mut state, mut true_inputs, mut guessed) = (Vec::new(), Vec::new(), Vec::new());
        self.pending.extend(&goals);
        self.pending.drain(|pending, lit| {
            if self.is_hidden.get(lit.var()) == Some(&false) && !lit.is_constant() {
                state.push(lit.having(value(lit)));
            } else if system.is_gate(lit) {
                // What another reader needs anyway comes free.
                let cost = |support: Support| {
                    let unpaid =
                        system.gates.causes(support).iter().filter(|&&cause| !pending.has(cause));
                    unpaid.map(|cause| self.costs[cause.var()]).sum::<f32>()
                };
                let choices = part(&self.supports, &self.choices[lit.var()]).iter().copied();
                let cheapest = choices.min_by(|&left, &right| cost(left).total_cmp(&cost(right)));
                pending.extend(system.gates.causes(cheapest.expect("a definition is complete")));
            } else if system.latch_vars().contains(&lit.var()) {
                guessed.push(lit.having(value(lit)));
            } else if value(lit) {
                true_inputs.push(lit);
            }
        });
        Lifted { cube: Cube::new(state), true_inputs, guessed }
    }

    fn find_supports(
        &mut self,
        system: &System,
        value: impl Fn(Lit) -> bool,
        goals: &[Lit],
        price: impl Fn(Lit) -> f32,
    ) {
        self.gates.clear();
        self.supports.clear();
        self.pending.extend(goals);
        self.pending.drain(|pending, lit| {
            if system.is_gate(lit) {
                let first = self.supports.len() as u32;
                for &support in system.gates.supports(lit.having(value(lit))) {
                    let causes = system.gates.causes(support);
                    if causes.iter().all(|&cause| value(cause)) {
                        pending.extend(causes);
                        self.supports.push(support);
                    }
                }
                self.choices[lit.var()] = first..self.supports.len() as u32;
                self.gates.push(lit);
            } else if system.latch_vars().contains(&lit.var()) {
                self.costs[lit.var()] =
                    if self.is_hidden[lit.var()] { PRICE_OF_A_GUESS } else { price(lit) };
            }
        });
    }

    /// Counts a latch once for each path to it, which is good enough to choose by.
    fn estimate_costs(&mut self, gates: &Definitions) {
        for gate in self.gates.iter().rev() {
            let cost = |&support: &Support| {
                gates.causes(support).iter().map(|cause| self.costs[cause.var()]).sum()
            };
            let choices = part(&self.supports, &self.choices[gate.var()]);
            self.costs[gate.var()] = choices.iter().map(cost).fold(1e30, f32::min);
        }
    }
}

fn part<'a>(supports: &'a [Support], range: &Range<u32>) -> &'a [Support] {
    &supports[range.start as usize..range.end as usize]
}
