//! Writes a circuit as AIGER. No verdict depends on this, but `crr-verify --model` does, for a
//! model with memories.

use super::{Aig, AigerLit, Gate, Latch, Memory};

/// The text of an `.aag` file that reads back as this circuit.
pub fn write_ascii(aig: &Aig) -> String {
    let mut text = header("aag", aig);
    text.extend(aig.inputs.iter().map(|lit| format!("{lit}\n")));
    text.extend(aig.latches.iter().map(|latch| format!("{} {}", latch.lit, latch_line(latch))));
    text.extend(root_lines(aig));
    for Gate { lit, fan_ins: [left, right] } in &aig.gates {
        text += &format!("{lit} {left} {right}\n");
    }
    text.extend(symbol_lines(aig));
    text
}

/// The bytes of an `.aig` file that reads back as `aig.renumbered()`.
pub fn write_binary(aig: &Aig) -> Vec<u8> {
    let aig = aig.renumbered();
    let mut text = header("aig", &aig);
    text.extend(aig.latches.iter().map(latch_line).chain(root_lines(&aig)));
    let mut bytes = text.into_bytes();
    for Gate { lit, fan_ins: [high, low] } in &aig.gates {
        for mut distance in [lit.code() - high.code(), high.code() - low.code()] {
            while distance >= 0x80 {
                bytes.push(distance as u8 | 0x80);
                distance >>= 7;
            }
            bytes.push(distance as u8);
        }
    }
    bytes.extend(symbol_lines(&aig).flat_map(String::into_bytes));
    bytes
}

impl Aig {
    /// The same circuit, numbered as the binary format demands: inputs, latches, then gates.
    pub fn renumbered(&self) -> Self {
        let latches = self.latches.iter().map(|latch| &latch.lit);
        let nodes =
            self.inputs.iter().chain(latches).chain(self.gates.iter().map(|gate| &gate.lit));
        let mut vars = vec![0; self.max_var + 1];
        for (node, var) in nodes.zip(1..) {
            vars[node.var()] = var;
        }
        let new = |lit: AigerLit| AigerLit::of_var(vars[lit.var()]).negated_if(lit.is_negated());
        let all = |lits: &[AigerLit]| lits.iter().copied().map(new).collect();
        let latch =
            |old: &Latch| Latch { lit: new(old.lit), next: new(old.next), reset: new(old.reset) };
        let gate = |old: &Gate| {
            let [one, other] = old.fan_ins.map(new);
            Gate { lit: new(old.lit), fan_ins: [one.max(other), one.min(other)] }
        };
        Self {
            max_var: self.inputs.len() + self.latches.len() + self.gates.len(),
            inputs: all(&self.inputs),
            latches: self.latches.iter().map(latch).collect(),
            gates: self.gates.iter().map(gate).collect(),
            outputs: all(&self.outputs),
            bads: all(&self.bads),
            constraints: all(&self.constraints),
            justice: self.justice.iter().map(|lits| all(lits)).collect(),
            fairness: all(&self.fairness),
            memories: self.memories.iter().map(|memory| memory.renamed(new)).collect(),
            symbols: self.symbols.clone(),
        }
    }
}

fn header(format: &str, aig: &Aig) -> String {
    let mut counts =
        vec![aig.max_var, aig.inputs.len(), aig.latches.len(), aig.outputs.len(), aig.gates.len()];
    let later = [
        aig.bads.len(),
        aig.constraints.len(),
        aig.justice.len(),
        aig.fairness.len(),
        aig.memories.len(),
    ];
    // Readers of AIGER 1.0 know only five counts, and only crr knows the tenth.
    counts.extend(&later[..later.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1)]);
    let counts: String = counts.iter().map(|count| format!(" {count}")).collect();
    format!("{format}{counts}\n")
}

fn latch_line(latch: &Latch) -> String {
    match latch.reset {
        AigerLit::FALSE => format!("{}\n", latch.next),
        reset => format!("{} {reset}\n", latch.next),
    }
}

fn root_lines(aig: &Aig) -> impl Iterator<Item = String> {
    let lits = aig.outputs.iter().chain(&aig.bads).chain(&aig.constraints).map(|lit| lit.code());
    let liveness = aig.justice.iter().flatten().chain(&aig.fairness).map(|lit| lit.code());
    let numbers = lits.chain(aig.justice.iter().map(Vec::len)).chain(liveness);
    numbers.map(|number| format!("{number}\n")).chain(aig.memories.iter().flat_map(memory_lines))
}

fn memory_lines(memory: &Memory) -> impl Iterator<Item = String> {
    let Memory { address_bits, word_bits, reads, writes } = memory;
    let head = format!("{address_bits} {word_bits} {} {}\n", reads.len(), writes.len());
    let reads = reads.iter().map(|port| [&port.data[..], &port.address].concat());
    let writes = writes.iter().map(|port| [&port.data[..], &port.enables, &port.address].concat());
    let line = |lits: Vec<_>| Vec::from_iter(lits.iter().map(AigerLit::to_string)).join(" ") + "\n";
    [head].into_iter().chain(reads.chain(writes).map(line))
}

fn symbol_lines(aig: &Aig) -> impl Iterator<Item = String> {
    aig.symbols.iter().map(|(&(section, index), name)| {
        format!("{}{index} {}\n", section.letter(), name.replace(['\n', '\r'], " "))
    })
}
