//! Gives the inputs and latches of a model the design's names, and drops what nothing uses.

use crr_formats::{
    aiger::{Aig, AigerLit, Memory, Section},
    waveform::Note,
};
use foldhash::{HashMap, HashSet};

use super::{
    Unfolded,
    unfold::{Refusal, Unfolder},
};
use crate::{
    circuit::{Circuit, Signal},
    logic::{Bit, Node},
};

#[derive(Default)]
pub struct Symbols {
    /// Of a bit's names, the one nearest the top comes first.
    bits: Vec<(String, AigerLit)>,
    notes: Vec<String>,
    /// The first signal that is left out.
    pub lacking: Option<String>,
}

impl Symbols {
    /// Builds every signal that has a name, but for those that must be built already and are not.
    /// A waveform is not worth those that are costly.
    pub fn of(
        circuit: &Circuit,
        unfolder: &mut Unfolder,
        clock: Option<Bit>,
        must_be_built: impl Fn(Bit) -> bool,
        is_costly: &[bool],
    ) -> Result<Self, Refusal> {
        let mut signals: Vec<&Signal> =
            circuit.signals.iter().filter(|it| !it.name.is_empty()).collect();
        signals.sort_by_cached_key(|&signal| {
            (signal.name.matches('.').count(), !signal.is_port, &signal.name)
        });
        let mut symbols = Self::default();
        for signal in signals {
            if signal.range.ascends() {
                symbols.notes.push(Note::Ascending.symbol(&signal.name));
            }
            for wire in signal.wires() {
                if is_costly[wire.var()] && !unfolder.has_built(wire) {
                    continue;
                }
                let is_input = matches!(circuit.logic.node(wire), Node::Wire(driver) if circuit.logic.node(driver) == Node::Input && clock.map(Bit::plain) != Some(driver));
                if !must_be_built(wire) || unfolder.has_built(wire) || is_input {
                    symbols.bits.push((signal.bit_name(wire), unfolder.settled(wire)?));
                    continue;
                }
                let source = Some(source(circuit, wire));
                let notes = [(clock, Note::Rises), (clock.map(|it| !it), Note::Falls)];
                match notes.into_iter().find(|(clock, _)| *clock == source) {
                    Some((_, note)) => symbols.notes.push(note.symbol(&signal.bit_name(wire))),
                    None => _ = symbols.lacking.get_or_insert_with(|| signal.name.clone()),
                }
            }
        }
        Ok(symbols)
    }

    /// With `wires`, each named bit that is no input or latch becomes an output, for waveforms.
    pub fn apply(self, circuit: &Circuit, mut unfolder: Unfolder, wires: bool) -> (Aig, Unfolded) {
        let readings = unfolder.close_memories();
        let mut aig = std::mem::take(&mut unfolder.builder.aig);
        let latches = aig.latches.iter().map(|latch| latch.lit);
        let mut nameless: HashSet<_> = aig.inputs.iter().copied().chain(latches).collect();
        let mut names = HashMap::default();
        let notes = self.notes.into_iter().map(|note| (note, AigerLit::FALSE));
        for (name, lit) in self.bits.into_iter().chain(notes) {
            if nameless.remove(&lit) {
                names.insert(lit, (names.len(), name));
            } else if wires {
                aig.symbols.insert((Section::Output, aig.outputs.len()), name);
                aig.outputs.push(lit);
            }
        }
        for (name, lit) in readings.into_iter().filter(|_| wires) {
            aig.symbols.insert((Section::Output, aig.outputs.len()), name);
            aig.outputs.push(lit);
        }
        drop_unused(&mut aig, &names);
        for latch in aig.latches.iter().filter(|latch| nameless.contains(&latch.lit)) {
            if let Some(name) = unfolder.origin(latch.lit).and_then(|bit| stored_name(circuit, bit))
            {
                names.insert(latch.lit, (names.len(), name));
            }
        }
        let rank = |lit: &AigerLit| names.get(lit).map_or(usize::MAX, |(rank, _)| *rank);
        aig.inputs.sort_by_key(rank);
        aig.latches.sort_by_key(|latch| rank(&latch.lit));
        let latches: Vec<_> = aig.latches.iter().map(|latch| latch.lit).collect();
        for (section, lits, other) in
            [(Section::Input, &aig.inputs, "$undefined"), (Section::Latch, &latches, "$internal")]
        {
            let named = lits.iter().take_while(|lit| names.contains_key(lit)).count();
            for (at, lit) in lits.iter().enumerate() {
                let name = names
                    .remove(lit)
                    .map_or_else(|| format!("{other}[{}]", at - named), |(_, name)| name);
                aig.symbols.insert((section, at), name);
            }
        }
        (aig.renumbered(), unfolder.into_unfolded(&aig))
    }
}

/// What a wire is a copy of.
pub fn source(circuit: &Circuit, bit: Bit) -> Bit {
    let copied = |bit: &Bit| match circuit.logic.node(*bit) {
        Node::Wire(driver) | Node::Buffer(driver) => Some(driver.negated_if(bit.is_negated())),
        _ => None,
    };
    // A longer chain may be a loop.
    std::iter::successors(Some(bit), copied).take(1000).last().unwrap_or(bit)
}

/// For a register whose variable may show something else: a reset's value, or one of this frame.
fn stored_name(circuit: &Circuit, register: Bit) -> Option<String> {
    let Node::Register(id) = circuit.logic.node(register) else { return None };
    let wire = circuit.logic.register(id).wire?;
    let signal = circuit.signal_of(wire).filter(|signal| !signal.name.is_empty())?;
    Some(format!("$stored.{}", signal.bit_name(wire)))
}

fn drop_unused<T>(aig: &mut Aig, named: &HashMap<AigerLit, T>) {
    let mut operands = vec![[AigerLit::FALSE; 2]; aig.max_var + 1];
    aig.gates.iter().for_each(|gate| operands[gate.lit.var()] = gate.fan_ins);
    aig.latches.iter().for_each(|latch| operands[latch.lit.var()][0] = latch.next);
    let roots = named.keys().chain(&aig.outputs).chain(&aig.bads).chain(&aig.constraints);
    let roots = roots.chain(aig.justice.iter().flatten()).chain(&aig.fairness);
    let (mut open, mut is_used): (Vec<_>, _) = (
        roots.copied().chain(aig.memories.iter().flat_map(Memory::lits)).collect(),
        vec![false; operands.len()],
    );
    while let Some(lit) = open.pop() {
        if !std::mem::replace(&mut is_used[lit.var()], true) {
            open.extend(operands[lit.var()]);
        }
    }
    aig.gates.retain(|gate| is_used[gate.lit.var()]);
    aig.latches.retain(|latch| is_used[latch.lit.var()]);
    aig.inputs.retain(|input| is_used[input.var()]);
}
