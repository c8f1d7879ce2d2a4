//! Writes a circuit as BTOR2: its gates bit by bit, and its memories as arrays.

use std::{collections::BTreeMap, fmt::Write};

use crr_formats::{
    aiger::{Aig, AigerLit, Memory, Section, WritePort},
    waveform::Note,
};
use foldhash::HashMap;

use crate::logic::deeply;

/// The number of a line.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Id(usize);

impl std::fmt::Display for Id {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy)]
enum Definition {
    Gate([AigerLit; 2]),
    Read { memory: usize, port: usize, bit: usize },
}

/// Some bits of a memory's words. BTOR2 can fill an array only with a constant, so bits that a port
/// fills apart from each other are arrays apart.
struct Lane {
    bits: Vec<usize>,
    word: Id,
    sort: Id,
    state: Id,
}

struct Writer<'a> {
    aig: &'a Aig,
    text: String,
    lines: usize,
    /// By the text of a line that may be shared.
    shared: HashMap<String, Id>,
    /// By literal.
    nodes: HashMap<AigerLit, Id>,
    definitions: HashMap<AigerLit, Definition>,
    /// By memory.
    lanes: Vec<Vec<Lane>>,
}

pub fn write_btor2(aig: &Aig) -> String {
    let gates = aig.gates.iter().map(|gate| (gate.lit, Definition::Gate(gate.fan_ins)));
    let mut definitions = HashMap::from_iter(gates);
    for (memory, own) in aig.memories.iter().enumerate() {
        for (port, read) in own.reads.iter().enumerate() {
            let bits = read.data.iter().enumerate();
            definitions
                .extend(bits.map(|(bit, &lit)| (lit, Definition::Read { memory, port, bit })));
        }
    }
    let (text, lines, shared, nodes, lanes) = Default::default();
    let mut writer = Writer { aig, text, lines, shared, nodes, definitions, lanes };
    writer.declare();
    writer.connect();
    writer.roots();
    writer.text
}

impl Writer<'_> {
    fn line(&mut self, rest: impl std::fmt::Display) -> Id {
        self.lines += 1;
        writeln!(self.text, "{} {rest}", self.lines).expect("a string takes any text");
        Id(self.lines)
    }

    fn shared(&mut self, rest: String) -> Id {
        if let Some(&known) = self.shared.get(&rest) {
            return known;
        }
        let id = self.line(&rest);
        *self.shared.entry(rest).or_insert(id)
    }

    fn sort(&mut self, width: usize) -> Id {
        self.shared(format!("sort bitvec {width}"))
    }

    /// With its space. A name is one word, and no comment.
    fn name(&self, section: Section, index: usize) -> String {
        let Some(name) = self.aig.symbols.get(&(section, index)) else { return String::new() };
        let word = name.replace(|letter: char| letter.is_whitespace() || letter.is_control(), "_");
        format!(" {}{word}", if word.starts_with(';') { "_" } else { "" })
    }

    /// btor2tools wants a state after its first value, and no input in that.
    fn declare(&mut self) {
        let (aig, bit) = (self.aig, self.sort(1));
        let constants = [AigerLit::FALSE, AigerLit::TRUE].map(|lit| self.bit(lit));
        for (index, input) in aig.inputs.iter().enumerate() {
            if !self.definitions.contains_key(input) {
                let id = self.line(format!("input {bit}{}", self.name(Section::Input, index)));
                self.nodes.insert(*input, id);
            }
        }
        for (index, latch) in aig.latches.iter().enumerate() {
            let state = self.line(format!("state {bit}{}", self.name(Section::Latch, index)));
            self.nodes.insert(latch.lit, state);
            if let Some(first) = constants.get(latch.reset.code()) {
                self.line(format!("init {bit} {state} {first}"));
            }
        }
        for (index, memory) in aig.memories.iter().enumerate() {
            let (parts, name) = (lanes_of(memory), self.name(Section::Memory, index));
            let (is_split, address) = (parts.len() > 1, self.sort(memory.address_bits));
            let lane = |bits: Vec<usize>| {
                let word = self.sort(bits.len());
                let sort = self.shared(format!("sort array {address} {word}"));
                let suffix = if is_split && !name.is_empty() {
                    format!("#{}", bits[0])
                } else {
                    String::new()
                };
                Lane { bits, word, sort, state: self.line(format!("state {sort}{name}{suffix}")) }
            };
            let lanes = parts.into_iter().map(lane).collect();
            self.lanes.push(lanes);
        }
    }

    fn connect(&mut self) {
        let (aig, bit) = (self.aig, self.sort(1));
        for latch in &aig.latches {
            let (state, next) = (self.bit(latch.lit), self.bit(latch.next));
            self.line(format!("next {bit} {state} {next}"));
        }
        for (index, memory) in aig.memories.iter().enumerate() {
            for lane in 0..self.lanes[index].len() {
                let Lane { ref bits, sort, state, .. } = self.lanes[index][lane];
                let (bits, mut array) = (bits.clone(), state);
                let part = |all: &[AigerLit]| bits.iter().map(|&bit| all[bit]).collect();
                for WritePort { address, enables, data } in &memory.writes {
                    let own = WritePort {
                        address: address.clone(),
                        enables: part(enables),
                        data: part(data),
                    };
                    array = self.written(sort, array, &own);
                }
                self.line(format!("next {sort} {state} {array}"));
            }
        }
    }

    fn written(&mut self, sort: Id, array: Id, write: &WritePort) -> Id {
        let (WritePort { address, enables, data }, word) = (write, self.sort(write.data.len()));
        let is_whole = enables.iter().all(|enable| *enable == enables[0]);
        let new = if is_whole && enables[0] == AigerLit::FALSE {
            return array;
        } else if !address.is_empty() {
            let (address, mut data) = (self.word(address), self.word(data));
            if !is_whole {
                let (mask, old) =
                    (self.word(enables), self.shared(format!("read {word} {array} {address}")));
                let unmasked = self.shared(format!("not {word} {mask}"));
                let kept = self.shared(format!("and {word} {old} {unmasked}"));
                let written = self.shared(format!("and {word} {data} {mask}"));
                data = self.shared(format!("or {word} {written} {kept}"));
            }
            self.line(format!("write {sort} {array} {address} {data}"))
        } else if data[0].is_constant() {
            self.filled(sort, data)
        } else {
            let [one, zero] = [AigerLit::TRUE, AigerLit::FALSE].map(|it| self.filled(sort, &[it]));
            let by = self.bit(data[0]);
            self.line(format!("ite {sort} {by} {one} {zero}"))
        };
        if !is_whole {
            return new;
        }
        let enable = self.bit(enables[0]);
        self.line(format!("ite {sort} {enable} {new} {array}"))
    }

    /// An array that always has this constant at every address.
    fn filled(&mut self, sort: Id, data: &[AigerLit]) -> Id {
        let (word, state) = (self.word(data), self.line(format!("state {sort}")));
        self.line(format!("init {sort} {state} {word}"));
        self.line(format!("next {sort} {state} {state}"));
        state
    }

    fn roots(&mut self) {
        let aig = self.aig;
        for (index, &lit) in aig.properties().iter().enumerate() {
            self.root("bad", &[lit], aig.property_place(index));
        }
        for (index, &lit) in aig.constraints.iter().enumerate() {
            self.root("constraint", &[lit], (Section::Constraint, index));
        }
        for (index, lits) in aig.justice.iter().enumerate() {
            self.root(&format!("justice {}", lits.len()), lits, (Section::Justice, index));
        }
        for (index, &lit) in aig.fairness.iter().enumerate() {
            self.root("fair", &[lit], (Section::Fairness, index));
        }
        for (index, &lit) in aig.outputs.iter().enumerate().filter(|_| !aig.asks_about_outputs()) {
            if !Note::is_in(&aig.name(Section::Output, index)) {
                self.root("output", &[lit], (Section::Output, index));
            }
        }
        self.reset_functions();
    }

    fn root(&mut self, keyword: &str, lits: &[AigerLit], (section, index): (Section, usize)) {
        let operands = String::from_iter(lits.iter().map(|&lit| format!(" {}", self.bit(lit))));
        self.line(format!("{keyword}{operands}{}", self.name(section, index)));
    }

    /// They become constraints on the first frame.
    fn reset_functions(&mut self) {
        let (aig, bit, mut later) = (self.aig, self.sort(1), None);
        for latch in aig.latches.iter().filter(|latch| latch.has_function()) {
            let later = *later.get_or_insert_with(|| {
                let [zero, one] = [AigerLit::FALSE, AigerLit::TRUE].map(|lit| self.bit(lit));
                let state = self.line(format!("state {bit}"));
                self.line(format!("init {bit} {state} {zero}"));
                self.line(format!("next {bit} {state} {one}"));
                state
            });
            let (state, reset) = (self.bit(latch.lit), self.bit(latch.reset));
            let is_reset = self.line(format!("eq {bit} {state} {reset}"));
            let holds = self.line(format!("or {bit} {later} {is_reset}"));
            self.line(format!("constraint {holds}"));
        }
    }

    fn word(&mut self, bits: &[AigerLit]) -> Id {
        if bits.iter().all(|bit| bit.is_constant()) {
            let digits = String::from_iter(bits.iter().rev().map(|bit| bit.to_string()));
            let sort = self.sort(bits.len());
            return self.shared(format!("const {sort} {digits}"));
        }
        let lowest = self.bit(bits[0]);
        bits[1..].iter().zip(2..).fold(lowest, |low, (&bit, width)| {
            let (sort, high) = (self.sort(width), self.bit(bit));
            self.shared(format!("concat {sort} {high} {low}"))
        })
    }

    /// Negation is a line of its own, since btorsim misreads `bad -3`.
    fn bit(&mut self, lit: AigerLit) -> Id {
        if let Some(&known) = self.nodes.get(&lit) {
            return known;
        }
        let id = deeply(|| self.define(lit));
        *self.nodes.entry(lit).or_insert(id)
    }

    fn define(&mut self, lit: AigerLit) -> Id {
        let sort = self.sort(1);
        match self.definitions.get(&lit).copied() {
            _ if lit.is_constant() => self.word(&[lit]),
            None => {
                let plain = self.bit(lit.plain());
                self.line(format!("not {sort} {plain}"))
            }
            Some(Definition::Gate(fan_ins)) => {
                let [one, other] = fan_ins.map(|lit| self.bit(lit));
                self.line(format!("and {sort} {one} {other}"))
            }
            Some(Definition::Read { memory, port, bit }) => {
                let address = self.word(&self.aig.memories[memory].reads[port].address);
                let place = |lane: &Lane| {
                    Some((lane.word, lane.state, lane.bits.binary_search(&bit).ok()?))
                };
                let (word, state, at) =
                    self.lanes[memory].iter().find_map(place).expect("it is in a lane");
                let read = self.shared(format!("read {word} {state} {address}"));
                self.line(format!("slice {sort} {read} {at} {at}"))
            }
        }
    }
}

/// Bits go together if each port that writes every word gives them one enable, and constants.
fn lanes_of(memory: &Memory) -> Vec<Vec<usize>> {
    let mut lanes = BTreeMap::<_, Vec<usize>>::new();
    for bit in 0..memory.word_bits {
        let fills = memory.writes.iter().filter(|port| port.address.is_empty());
        let key =
            fills.map(|port| (port.enables[bit], (!port.data[bit].is_constant()).then_some(bit)));
        lanes.entry(Vec::from_iter(key)).or_default().push(bit);
    }
    lanes.into_values().collect()
}
