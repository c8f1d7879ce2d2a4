//! Builds AIGER circuits.

use crr_formats::{
    aiger::{Aig, AigerLit, InFile, Latch},
    certificate::Definition,
};
use foldhash::HashMap;

use crate::{Gates, Word, inverted};

/// Folds constants and shares equal gates among those that it adds.
#[derive(Default)]
pub struct AigBuilder {
    pub aig: Aig,
    gates: HashMap<[AigerLit; 2], AigerLit>,
}

/// How far a circuit had grown.
#[derive(Clone, Copy)]
pub struct Mark {
    latches: usize,
    gates: usize,
}

impl AigBuilder {
    pub fn extending(aig: Aig) -> Self {
        Self { aig, gates: HashMap::default() }
    }

    /// A variable that the caller makes an input or a latch.
    pub fn fresh(&mut self) -> AigerLit {
        self.aig.fresh()
    }

    pub fn mark(&self) -> Mark {
        Mark { latches: self.aig.latches.len(), gates: self.aig.gates.len() }
    }

    /// What has been added since, for a certificate. That must be latches, and then gates.
    pub fn defined_since(&self, mark: Mark) -> Definition {
        let latches = self.aig.latches[mark.latches..].iter().map(|it| [it.next, it.reset]);
        let gates = self.aig.gates[mark.gates..].iter().map(|it| it.fan_ins);
        Definition::Nodes { latches: latches.collect(), gates: gates.collect() }
    }

    pub fn input(&mut self) -> AigerLit {
        let lit = self.fresh();
        self.aig.inputs.push(lit);
        lit
    }

    /// A latch that keeps its value until [`Self::drive`] gives it another. Also its position.
    pub fn latch(&mut self, first: Option<bool>) -> (AigerLit, usize) {
        let lit = self.fresh();
        let reset = first.map_or(lit, AigerLit::constant);
        self.aig.latches.push(Latch { lit, next: lit, reset });
        (lit, self.aig.latches.len() - 1)
    }

    pub fn drive(&mut self, latch: usize, next: AigerLit) {
        self.aig.latches[latch].next = next;
    }

    /// What the signal was so many cycles ago, and false before that.
    pub fn delayed(&mut self, signal: AigerLit, cycles: u32) -> AigerLit {
        (0..cycles).fold(signal, |earlier, _| {
            let (later, position) = self.latch(Some(false));
            self.drive(position, earlier);
            later
        })
    }

    /// True in that cycle, counted from 0, and in all later ones.
    pub fn since_cycle(&mut self, cycle: u32) -> AigerLit {
        let width = (u32::BITS - cycle.leading_zeros()) as usize;
        let (count, latches): (Word, Vec<_>) = (0..width).map(|_| self.latch(Some(false))).unzip();
        let is_earlier = self.is_less(&count, &crate::constant(cycle.into(), width), false);
        let (next, _) = self.adder(&count, &crate::constant(0, width), is_earlier);
        latches.into_iter().zip(next).for_each(|(latch, next)| self.drive(latch, next));
        !is_earlier
    }

    pub fn all(&mut self, lits: impl IntoIterator<Item = AigerLit>) -> AigerLit {
        lits.into_iter().fold(AigerLit::TRUE, |all, lit| self.and(all, lit))
    }

    pub fn equal(&mut self, one: &[AigerLit], other: &[AigerLit]) -> AigerLit {
        let same =
            Word::from_iter(one.iter().zip(other).map(|(&one, &other)| !self.xor(one, other)));
        self.all(same)
    }
}

impl Gates<InFile> for AigBuilder {
    fn and(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        let fan_ins @ [high, low] = [one.max(other), one.min(other)];
        if low == AigerLit::FALSE || high == !low {
            return AigerLit::FALSE;
        } else if low == AigerLit::TRUE || high == low {
            return high;
        } else if let Some(&known) = self.gates.get(&fan_ins) {
            return known;
        }
        let lit = self.aig.add_gate(fan_ins);
        self.gates.insert(fan_ins, lit);
        lit
    }

    fn xor(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        let (high, low) = (one.max(other).plain(), one.min(other).plain());
        self.mux(high, !low, low).negated_if(one.is_negated() != other.is_negated())
    }

    fn mux(&mut self, select: AigerLit, one: AigerLit, zero: AigerLit) -> AigerLit {
        if one == zero {
            one
        } else if one == AigerLit::TRUE || one == select {
            self.or(select, zero)
        } else if zero == AigerLit::TRUE {
            self.or(!select, one)
        } else {
            let (one, zero) = (self.and(select, one), self.and(!select, zero));
            self.or(one, zero)
        }
    }

    fn any(&mut self, bits: &[AigerLit]) -> AigerLit {
        !self.all(inverted(bits))
    }
}
