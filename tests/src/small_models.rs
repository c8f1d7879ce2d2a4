//! Random small models, and their answers by breadth-first search. Nothing here is shared with the
//! checker or the prover, not even simulation.

use std::collections::BTreeSet;

use crr_formats::{
    Model,
    aiger::{Aig, AigerLit, Gate, Latch, write_ascii},
};
use fastrand::Rng;

pub(super) struct Builder {
    pub aig: Aig,
    pub rng: Rng,
}

impl Builder {
    /// A literal whose variable is at most `last`, and seldom the constant.
    fn up_to(&mut self, last: usize) -> AigerLit {
        let var = if last == 0 || self.rng.u8(..30) == 0 { 0 } else { self.rng.usize(1..=last) };
        AigerLit::of_var(var).negated_if(self.rng.bool())
    }

    pub fn any(&mut self) -> AigerLit {
        self.up_to(self.aig.max_var)
    }

    pub fn and(&mut self, left: AigerLit, right: AigerLit) -> AigerLit {
        self.aig.max_var += 1;
        let lit = AigerLit::of_var(self.aig.max_var);
        self.aig.gates.push(Gate { lit, fan_ins: [left, right] });
        lit
    }

    fn xor(&mut self, left: AigerLit, right: AigerLit) -> AigerLit {
        let (both, neither) = (self.and(left, right), self.and(!left, !right));
        self.and(!both, !neither)
    }

    /// The latches of a new counter, the lowest first.
    fn counter(&mut self, bits: usize, mut carry: AigerLit) -> Vec<AigerLit> {
        let mut bit = || {
            self.aig.max_var += 1;
            let lit = AigerLit::of_var(self.aig.max_var);
            let next = self.xor(lit, carry);
            carry = self.and(lit, carry);
            self.aig.latches.push(Latch { lit, next, reset: AigerLit::FALSE });
            lit
        };
        (0..bits).map(|_| bit()).collect()
    }

    pub fn into_model(self) -> Model {
        Model::from_bytes(write_ascii(&self.aig).as_bytes()).expect("it is well formed")
    }
}

/// Up to 6 latches and 3 inputs, with constraints, every kind of reset, and properties that read
/// inputs. Counters and shifters are mixed in, since random gates alone give shallow bugs.
pub fn random_model(seed: u64) -> Model {
    let mut rng = Rng::with_seed(seed);
    let (inputs, latches) = (rng.usize(0..=3), rng.usize(1..=6));
    let latch = |index: usize| AigerLit::of_var(1 + inputs + index);
    let mut b = Builder { aig: Aig { max_var: inputs + latches, ..Aig::default() }, rng };
    b.aig.inputs = (1..=inputs).map(AigerLit::of_var).collect();
    let plain_resets = b.rng.bool();
    let mut resets = Vec::new();
    for index in 0..latches {
        // A reset function reads only inputs and earlier latches, so it is acyclic.
        let (left, right) = (b.up_to(inputs + index), b.up_to(inputs + index));
        resets.push(match b.rng.u8(..if plain_resets { 6 } else { 10 }) {
            0..=4 => AigerLit::FALSE,
            5 => AigerLit::TRUE,
            6 | 7 => latch(index),
            8 => left,
            _ => b.and(left, right),
        });
    }
    for _ in 0..b.rng.usize(0..10) {
        let (left, right) = (b.any(), b.any());
        _ = if b.rng.u8(..4) == 0 { b.xor(left, right) } else { b.and(left, right) };
    }
    let counting = b.rng.usize(0..=latches);
    let mut carry = if b.rng.bool() { b.up_to(inputs) } else { b.any() };
    for (index, reset) in resets.into_iter().enumerate() {
        let lit = latch(index);
        let next = if index < counting {
            let sum = b.xor(lit, carry);
            carry = b.and(lit, carry);
            sum
        } else if index > 0 && b.rng.u8(..3) == 0 {
            latch(index - 1)
        } else {
            b.any()
        };
        b.aig.latches.push(Latch { lit, next, reset });
    }
    for _ in 0..1 + usize::from(b.rng.u8(..5) == 0) {
        let mut bad = if b.rng.u8(..3) == 0 { b.any() } else { AigerLit::TRUE };
        for index in 0..latches {
            if b.rng.u8(..4) > 0 {
                let negate = b.rng.u8(..3) == 0;
                bad = b.and(bad, latch(index).negated_if(negate));
            }
        }
        b.aig.bads.push(bad);
    }
    for _ in 0..b.rng.usize(0..5).saturating_sub(2) {
        let (left, right) = (b.any(), b.any());
        let constraint = !b.and(left, right);
        b.aig.constraints.push(constraint);
    }
    b.into_model()
}

/// A random model whose first property and first latch also read a timer of six bits.
pub fn beside_a_timer(seed: u64) -> Model {
    let mut b = Builder { aig: random_model(seed).aig().clone(), rng: Rng::with_seed(seed) };
    let timer = b.counter(6, AigerLit::TRUE);
    let (one, other) = (timer[b.rng.usize(..5)], timer[b.rng.usize(..6)]);
    let late = b.and(timer[5], one);
    b.aig.bads[0] = b.and(b.aig.bads[0], late);
    b.aig.latches[0].next = b.and(b.aig.latches[0].next, other);
    b.into_model()
}

/// A random model as older AIGER spells it: a flag and a multiplexer for each uninitialised latch,
/// and a latch that remembers a broken constraint. Some leave the last frame unconstrained.
pub fn spelt_out(seed: u64) -> Model {
    let old = random_model(seed).aig().clone();
    let mut b = Builder { aig: Aig::default(), rng: Rng::with_seed(seed) };
    let mut fresh = |count: usize| -> Vec<_> {
        b.aig.max_var += count;
        (b.aig.max_var + 1 - count..=b.aig.max_var).map(AigerLit::of_var).collect()
    };
    let (inputs, latches, extra) = (fresh(old.inputs.len()), fresh(old.latches.len()), fresh(3));
    let (chooser, started, broken) = (extra[0], extra[1], extra[2]);
    b.aig.inputs = [&inputs[..], &[chooser]].concat();
    let mut images = vec![AigerLit::FALSE; old.max_var + 1];
    let leaves = old.inputs.iter().copied().chain(old.latches.iter().map(|latch| latch.lit));
    leaves.zip([inputs, latches.clone()].concat()).for_each(|(old, new)| images[old.var()] = new);
    let first = b.and(!started, chooser.negated_if(seed.is_multiple_of(2)));
    let later = b.and(started, latches[0].negated_if(seed.is_multiple_of(3)));
    images[old.latches[0].lit.var()] = !b.and(!first, !later);
    let image = |images: &[AigerLit], lit: AigerLit| images[lit.var()].negated_if(lit.is_negated());
    for gate in &old.gates {
        let [left, right] = gate.fan_ins.map(|lit| image(&images, lit));
        images[gate.lit.var()] = b.and(left, right);
    }
    for (latch, lit) in old.latches.iter().zip(latches) {
        let reset = if latch.reset.is_constant() { latch.reset } else { AigerLit::FALSE };
        b.aig.latches.push(Latch { lit, next: image(&images, latch.next), reset });
    }
    let constraints = old.constraints.iter().map(|&lit| image(&images, lit));
    let legal = constraints.fold(!broken, |legal, constraint| b.and(legal, constraint));
    let reset = AigerLit::FALSE;
    b.aig.latches.push(Latch { lit: started, next: AigerLit::TRUE, reset });
    b.aig.latches.push(Latch { lit: broken, next: !legal, reset });
    let guard = if seed.is_multiple_of(5) { !broken } else { legal };
    b.aig.bads = vec![b.and(guard, image(&images, old.bads[0]))];
    b.into_model()
}

/// Ever more states are new at each time. It fails when all three counters are full.
pub fn two_counters_and_a_timer() -> Model {
    let inputs = vec![AigerLit::of_var(1), AigerLit::of_var(2)];
    let aig = Aig { max_var: 2, inputs: inputs.clone(), ..Aig::default() };
    let mut b = Builder { aig, rng: Rng::with_seed(0) };
    let bits = [inputs[0], inputs[1], AigerLit::TRUE].map(|enable| b.counter(4, enable));
    let full = bits.concat().into_iter().fold(AigerLit::TRUE, |all, bit| b.and(all, bit));
    b.aig.bads.push(full);
    b.into_model()
}

/// A state with an input vector. Bit i of a state is the file's latch i.
pub struct Pair<'a> {
    aig: &'a Aig,
    values: Vec<bool>,
}

impl<'a> Pair<'a> {
    pub fn new(aig: &'a Aig, state: u32, inputs: u32) -> Self {
        let mut pair = Self { aig, values: vec![false; aig.max_var + 1] };
        for (bit, input) in aig.inputs.iter().enumerate() {
            pair.values[input.var()] = inputs >> bit & 1 == 1;
        }
        for (bit, latch) in aig.latches.iter().enumerate() {
            pair.values[latch.lit.var()] = state >> bit & 1 == 1;
        }
        for gate in &aig.gates {
            pair.values[gate.lit.var()] = gate.fan_ins.iter().all(|&lit| pair.holds(lit));
        }
        pair
    }

    pub fn holds(&self, lit: AigerLit) -> bool {
        self.values[lit.var()] != lit.is_negated()
    }

    pub fn satisfies(&self, clause: &[AigerLit]) -> bool {
        clause.iter().any(|&lit| self.holds(lit))
    }

    pub fn is_initial(&self) -> bool {
        self.aig.latches.iter().all(|latch| self.holds(latch.lit) == self.holds(latch.reset))
    }

    pub fn is_legal(&self) -> bool {
        self.aig.constraints.iter().all(|&constraint| self.holds(constraint))
    }

    pub fn is_bad(&self) -> bool {
        self.satisfies(self.aig.properties())
    }

    pub fn state(&self) -> u32 {
        self.pack(|latch| latch.lit)
    }

    pub fn next_state(&self) -> u32 {
        self.pack(|latch| latch.next)
    }

    fn pack(&self, lit: impl Fn(&Latch) -> AigerLit) -> u32 {
        self.aig.latches.iter().rev().fold(0, |bits, l| bits << 1 | u32::from(self.holds(lit(l))))
    }
}

/// Every pair of these states, legal or not.
pub fn pairs_of(
    aig: &Aig,
    states: impl IntoIterator<Item = u32>,
) -> impl Iterator<Item = Pair<'_>> {
    let vectors = 1 << aig.inputs.len();
    states.into_iter().flat_map(move |state| (0..vectors).map(move |x| Pair::new(aig, state, x)))
}

pub fn all_pairs(aig: &Aig) -> impl Iterator<Item = Pair<'_>> {
    pairs_of(aig, 0..1 << aig.latches.len())
}

/// The least depth of a counterexample to any property.
pub fn shortest_depth(aig: &Aig) -> Option<usize> {
    let mut frontier: Vec<_> = all_pairs(aig).filter(|p| p.is_initial() && p.is_legal()).collect();
    let mut seen = BTreeSet::new();
    for depth in 0.. {
        if frontier.is_empty() || frontier.iter().any(Pair::is_bad) {
            return (!frontier.is_empty()).then_some(depth);
        }
        let fresh = frontier.iter().map(Pair::next_state).filter(|&state| seen.insert(state));
        frontier = pairs_of(aig, fresh).filter(Pair::is_legal).collect();
    }
    None
}
