//! Writes a circuit as ASCII AIGER.

use super::{Aig, AigerLit};

/// The text of an `.aag` file that reads back as this circuit.
pub fn write_ascii(aig: &Aig) -> String {
    let Aig { max_var, inputs, latches, gates, outputs, bads, constraints, symbols } = aig;
    let mut counts = vec![*max_var, inputs.len(), latches.len(), outputs.len(), gates.len()];
    // Readers of AIGER 1.0 know only five counts.
    match (bads.len(), constraints.len()) {
        (0, 0) => {}
        (bads, 0) => counts.push(bads),
        (bads, constraints) => counts.extend([bads, constraints]),
    }
    let counts: String = counts.iter().map(|count| format!(" {count}")).collect();
    let mut text = format!("aag{counts}\n");
    text.extend(inputs.iter().map(|lit| format!("{lit}\n")));
    text.extend(latches.iter().map(|latch| match latch.reset {
        AigerLit::FALSE => format!("{} {}\n", latch.lit, latch.next),
        reset => format!("{} {} {reset}\n", latch.lit, latch.next),
    }));
    text.extend(outputs.iter().chain(bads).chain(constraints).map(|lit| format!("{lit}\n")));
    text.extend(
        gates.iter().map(|gate| format!("{} {} {}\n", gate.lit, gate.fan_ins[0], gate.fan_ins[1])),
    );
    text.extend(symbols.iter().map(|(&(section, index), name)| {
        format!("{}{index} {}\n", section.letter(), name.replace(['\n', '\r'], " "))
    }));
    text
}
