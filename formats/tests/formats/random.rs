//! Seeded random circuits, numbered as the binary format demands.

use crr_formats::aiger::{Aig, AigerLit, Gate, Latch, Section};
use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// AIGER 1.0.
    Original,
    /// AIGER 1.9 without reset functions.
    Extended,
}

pub fn circuit(rng: &mut Rng, dialect: Dialect, max_gates: usize) -> Aig {
    let (inputs, latches, gates) = (rng.usize(..5), rng.usize(..6), rng.usize(..=max_gates));
    let max_var = inputs + latches + gates;
    let below = |rng: &mut Rng, var: usize| AigerLit::from_code(rng.u32(..2 * var as u32));
    let some = |rng: &mut Rng, least: usize| -> Vec<AigerLit> {
        (0..rng.usize(least..4)).map(|_| below(rng, max_var + 1)).collect()
    };
    let mut aig = Aig { max_var, ..Aig::default() };
    aig.inputs = (1..=inputs).map(AigerLit::of_var).collect();
    for lit in (inputs + 1..=inputs + latches).map(AigerLit::of_var) {
        let choices = if dialect == Dialect::Original { 1 } else { 3 };
        let reset = [AigerLit::FALSE, AigerLit::TRUE, lit][rng.usize(..choices)];
        aig.latches.push(Latch { lit, next: below(rng, max_var + 1), reset });
    }
    for var in inputs + latches + 1..=max_var {
        let (one, other) = (below(rng, var), below(rng, var));
        aig.gates
            .push(Gate { lit: AigerLit::of_var(var), fan_ins: [one.max(other), one.min(other)] });
    }
    aig.outputs = some(rng, 1);
    if dialect == Dialect::Extended {
        (aig.bads, aig.constraints) = (some(rng, 0), some(rng, 0));
    }
    for (section, count) in [(Section::Input, inputs), (Section::Latch, latches)] {
        for index in (0..count).filter(|_| rng.bool()) {
            aig.symbols.insert((section, index), format!("top.{}[{index}]", section.letter()));
        }
    }
    aig
}
