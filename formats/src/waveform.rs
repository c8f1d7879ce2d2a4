//! A run as an engineer reads it: buses in a hierarchy, rebuilt from the symbols, frame by frame.
//!
//! This is for display only. The checker simulates counterexamples with its own code.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::{
    aiger::{Aig, AigerLit, Section},
    bits::Run,
};

/// A bit or a bus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signal {
    pub section: Section,
    /// The whole dotted name, without the bit index. An ascending bus has its range here instead.
    pub name: String,
    /// The index of the last bit, if the symbols have indices.
    pub lowest_index: Option<i32>,
    /// The most significant bit comes first.
    pub bits: Vec<AigerLit>,
}

/// What symbols of bits cannot say of a signal. It goes in the symbol of a constant output.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq)]
pub enum Note {
    /// A bus such as `[0:7]`, whose lowest index is its most significant bit.
    Ascending,
    /// The clock whose rising edges are the frames.
    Rises,
    /// The clock whose falling edges are.
    Falls,
    /// See [`crate::touched::Reading`]. Its output is not constant.
    Read,
}

impl Note {
    fn prefix(self) -> &'static str {
        match self {
            Self::Ascending => "$ascending.",
            Self::Rises => "$rises.",
            Self::Falls => "$falls.",
            Self::Read => "$read.",
        }
    }

    pub fn symbol(self, signal: &str) -> String {
        format!("{}{signal}", self.prefix())
    }

    /// The signals that have this note.
    pub(crate) fn signals(self, aig: &Aig) -> impl Iterator<Item = &str> {
        let outputs = aig.symbols.iter().filter(|((section, _), _)| *section == Section::Output);
        outputs.filter_map(move |(_, symbol)| symbol.strip_prefix(self.prefix()))
    }

    pub fn is_in(symbol: &str) -> bool {
        [Self::Ascending, Self::Rises, Self::Falls, Self::Read]
            .iter()
            .any(|note| symbol.starts_with(note.prefix()))
    }
}

impl Signal {
    /// The name without indices, and the indices of the first bit and the last, whichever way they run.
    pub fn declared(&self) -> (&str, Option<(i32, i32)>) {
        let ascending = || {
            let (name, range) = self.name.strip_suffix(']')?.rsplit_once('[')?;
            let (first, last) = range.split_once(':')?;
            let (first, last): (i32, i32) = (first.parse().ok()?, last.parse().ok()?);
            let fits = first < last && last.abs_diff(first) as usize + 1 == self.bits.len();
            (fits && self.lowest_index.is_none()).then_some((name, Some((first, last))))
        };
        ascending().unwrap_or((&self.name, self.range()))
    }

    /// The indices of the first bit and of the last.
    pub fn range(&self) -> Option<(i32, i32)> {
        self.lowest_index.map(|lowest| (lowest + (self.bits.len() as i32 - 1), lowest))
    }
}

/// The properties (the safety ones as `Section::Bad`), constraints, fairness, inputs, latches and outputs, in that order.
pub fn signals(aig: &Aig) -> Vec<Signal> {
    let single = |section, name, lit| Signal { section, name, lowest_index: None, bits: vec![lit] };
    let properties = aig.properties().iter().enumerate();
    let mut signals: Vec<Signal> = properties
        .map(|(index, &lit)| single(Section::Bad, aig.property_name(index), lit))
        .collect();
    for (index, lits) in aig.justice.iter().enumerate() {
        let bits = if lits.is_empty() { vec![AigerLit::TRUE] } else { lits.clone() };
        let name = aig.name(Section::Justice, index);
        signals.push(Signal { section: Section::Justice, name, lowest_index: None, bits });
    }
    for (section, lits) in
        [(Section::Constraint, &aig.constraints), (Section::Fairness, &aig.fairness)]
    {
        let named = |(index, &lit)| single(section, aig.name(section, index), lit);
        signals.extend(lits.iter().enumerate().map(named));
    }

    let latches: Vec<AigerLit> = aig.latches.iter().map(|latch| latch.lit).collect();
    let outputs: &[AigerLit] = if aig.asks_about_outputs() { &[] } else { &aig.outputs };
    let mut buses = Buses::default();
    for (section, lits) in
        [(Section::Input, &*aig.inputs), (Section::Latch, &latches), (Section::Output, outputs)]
    {
        for (position, &lit) in lits.iter().enumerate() {
            let symbol = aig.name(section, position);
            for (name, index) in bits_named(&symbol).into_iter().filter(|_| !Note::is_in(&symbol)) {
                buses.add(section, name, index, lit);
            }
        }
    }
    let ascending: HashSet<&str> = Note::Ascending.signals(aig).collect();
    for mut signal in buses.found.into_iter().flat_map(Bus::into_signals) {
        let ascends = ascending.contains(signal.name.trim_start_matches("$stored."));
        if let Some((last, first)) = signal.range().filter(|(last, first)| ascends && first < last)
        {
            (signal.name, signal.lowest_index) = (format!("{}[{first}:{last}]", signal.name), None);
            signal.bits.reverse();
        }
        signals.push(signal);
    }
    signals
}

/// Bits from the most significant: in decimal, or from 33 bits on in hexadecimal.
#[doc(hidden)]
pub fn number(bits: &[bool]) -> String {
    let value = |bits: &[bool]| bits.iter().fold(0_u32, |sum, &bit| 2 * sum + u32::from(bit));
    if bits.len() <= 32 {
        return value(bits).to_string();
    }
    let digits: String = bits.rchunks(4).rev().map(|digit| format!("{:x}", value(digit))).collect();
    format!("'h{digits}")
}

/// Yosys lists every alias of a bit in one symbol: `count[0] dut.count[0]`.
fn bits_named(symbol: &str) -> Vec<(&str, Option<i32>)> {
    let aliases: Vec<_> = symbol.split(' ').map(split_index).collect();
    if aliases.iter().all(|(_, index)| index.is_some()) {
        aliases
    } else {
        vec![split_index(symbol)]
    }
}

fn split_index(symbol: &str) -> (&str, Option<i32>) {
    let parts = symbol.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    match parts.map(|(name, index)| (name.trim_end(), index.parse())) {
        Some((name, Ok(index))) if !name.is_empty() => (name, Some(index)),
        _ => (symbol, None),
    }
}

struct Bus {
    section: Section,
    name: String,
    bits: BTreeMap<Option<i32>, AigerLit>,
}

#[derive(Default)]
struct Buses {
    found: Vec<Bus>,
    latest_named: HashMap<String, usize>,
}

impl Buses {
    /// A bit whose name is taken by another literal starts a new bus of that name.
    fn add(&mut self, section: Section, name: &str, index: Option<i32>, lit: AigerLit) {
        let bus = self.latest_named.get(name).map(|&place| &mut self.found[place]);
        match bus.filter(|bus| bus.bits.get(&index).is_none_or(|&known| known == lit)) {
            Some(bus) => drop(bus.bits.insert(index, lit)),
            None => {
                self.latest_named.insert(name.into(), self.found.len());
                self.found.push(Bus { section, name: name.into(), bits: [(index, lit)].into() });
            }
        }
    }
}

impl Bus {
    /// One signal for each stretch of indices without a gap.
    fn into_signals(self) -> Vec<Signal> {
        let bits: Vec<_> = self.bits.into_iter().rev().collect();
        let stretches = bits.chunk_by(|(upper, _), (lower, _)| {
            upper.zip(*lower).is_some_and(|(upper, lower)| upper == lower + 1)
        });
        let signal = |stretch: &[(Option<i32>, AigerLit)]| Signal {
            section: self.section,
            name: self.name.clone(),
            lowest_index: stretch[stretch.len() - 1].0,
            bits: stretch.iter().map(|&(_, lit)| lit).collect(),
        };
        stretches.map(signal).collect()
    }
}

/// Steps through a run over all of a model's latches and inputs.
pub struct Replay<'a> {
    aig: &'a Aig,
    run: &'a Run,
    frames_done: usize,
    values: Vec<bool>,
}

impl<'a> Replay<'a> {
    pub fn new(aig: &'a Aig, run: &'a Run) -> Self {
        Self { aig, run, frames_done: 0, values: vec![false; aig.max_var + 1] }
    }

    /// Moves to the next frame, the first one at first, and says whether there was one.
    pub fn advance(&mut self) -> bool {
        let Some(inputs) = self.run.inputs.get(self.frames_done) else { return false };
        let state: Vec<bool> = match self.frames_done {
            0 => self.run.state.to_vec(),
            _ => self.aig.latches.iter().map(|latch| self.value(latch.next)).collect(),
        };
        for (latch, bit) in self.aig.latches.iter().zip(state) {
            self.values[latch.lit.var()] = bit;
        }
        for (input, &bit) in self.aig.inputs.iter().zip(inputs.iter()) {
            self.values[input.var()] = bit;
        }
        for gate in &self.aig.gates {
            self.values[gate.lit.var()] = self.value(gate.fan_ins[0]) & self.value(gate.fan_ins[1]);
        }
        self.frames_done += 1;
        true
    }

    pub fn value(&self, lit: AigerLit) -> bool {
        self.values[lit.var()] != lit.is_negated()
    }

    /// Puts the signal's present bits in `shown`, and says whether they differ from those there.
    pub fn update(&self, signal: &Signal, shown: &mut Vec<bool>) -> bool {
        let bits = signal.bits.iter().map(|&lit| self.value(lit));
        let changed = !bits.clone().eq(shown.iter().copied());
        if changed {
            shown.clear();
            shown.extend(bits);
        }
        changed
    }
}
