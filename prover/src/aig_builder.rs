//! Builds AIGER circuits for the Verilog front end and for exported proofs.

use crr_formats::aiger::{Aig, AigerLit, Gate};
use foldhash::HashMap;

/// Folds constants and shares equal gates among those that it adds.
#[derive(Default)]
pub struct AigBuilder {
    pub aig: Aig,
    gates: HashMap<[AigerLit; 2], AigerLit>,
}

impl AigBuilder {
    pub fn extending(aig: Aig) -> Self {
        Self { aig, gates: HashMap::default() }
    }

    /// A variable that the caller makes an input or a latch.
    pub fn fresh(&mut self) -> AigerLit {
        self.aig.max_var += 1;
        AigerLit::of_var(self.aig.max_var)
    }

    pub fn and(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        let fan_ins @ [high, low] = [one.max(other), one.min(other)];
        if low == AigerLit::FALSE || high == !low {
            return AigerLit::FALSE;
        } else if low == AigerLit::TRUE || high == low {
            return high;
        } else if let Some(&known) = self.gates.get(&fan_ins) {
            return known;
        }
        let lit = self.fresh();
        self.aig.gates.push(Gate { lit, fan_ins });
        self.gates.insert(fan_ins, lit);
        lit
    }

    pub fn input(&mut self) -> AigerLit {
        let lit = self.fresh();
        self.aig.inputs.push(lit);
        lit
    }

    pub fn or(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        !self.and(!one, !other)
    }

    pub fn xor(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        let (high, low) = (one.max(other).plain(), one.min(other).plain());
        self.mux(high, !low, low).negated_if(one.is_negated() != other.is_negated())
    }

    pub fn mux(&mut self, select: AigerLit, one: AigerLit, zero: AigerLit) -> AigerLit {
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

    pub fn all(&mut self, lits: impl IntoIterator<Item = AigerLit>) -> AigerLit {
        lits.into_iter().fold(AigerLit::TRUE, |all, lit| self.and(all, lit))
    }
}
