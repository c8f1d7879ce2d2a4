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

    pub fn all(&mut self, lits: impl IntoIterator<Item = AigerLit>) -> AigerLit {
        lits.into_iter().fold(AigerLit::TRUE, |all, lit| self.and(all, lit))
    }
}
