//! The words of a memory that a run touches. This is for display and for other tools' witnesses.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::{
    aiger::{Aig, AigerLit, Contents, Section},
    bits::Run,
    waveform::{Note, Replay, Signal, number},
};

/// What the name of a memory starts with that only says which bits of another have been written.
pub const WRITTEN: &str = "$written.";

/// A bit that the design reads. If it is not the port's own, as where the memory has first
/// contents, an output with this symbol has it.
#[derive(Clone, Copy)]
pub struct Reading {
    pub memory: usize,
    pub port: usize,
    pub bit: usize,
}

impl Reading {
    pub fn symbol(self) -> String {
        Note::Read.symbol(&format!("{}.{}.{}", self.memory, self.port, self.bit))
    }
}

/// Bits are listed from the least significant.
pub struct Word {
    pub address: Vec<bool>,
    /// A bit has none if it is never read, or is written first.
    pub first: Vec<Option<bool>>,
    last_touch: usize,
}

/// One memory in one run.
pub struct Touched<'a> {
    aig: &'a Aig,
    memory: usize,
    /// In the order of their addresses.
    pub words: Vec<Word>,
    contents: Contents,
}

impl<'a> Touched<'a> {
    /// For each memory.
    pub fn all(aig: &'a Aig, run: &Run) -> Vec<Self> {
        if aig.memories.is_empty() {
            return Vec::new();
        }
        let (readings, mut replay) = (readings(aig), Replay::new(aig, run));
        let mut found = Vec::from_iter(readings.iter().map(|_| <_>::default()));
        for frame in 0..run.inputs.len() {
            replay.advance();
            let values =
                |lits: &[AigerLit]| Vec::from_iter(lits.iter().map(|&it| replay.value(it)));
            for ((memory, readings), found) in aig.memories.iter().zip(&readings).zip(&mut found) {
                let (words, contents): &mut (BTreeMap<Vec<bool>, Word>, Contents) = found;
                for (port, reading) in memory.reads.iter().zip(readings) {
                    let word = touch(words, values(&port.address), memory.word_bits, frame);
                    let known = contents.word(&word.address, memory.word_bits);
                    for ((first, known), lit) in word.first.iter_mut().zip(known).zip(reading) {
                        *first =
                            first.or(lit.filter(|_| known.is_none()).map(|it| replay.value(it)));
                    }
                }
                for port in &memory.writes {
                    if !port.address.is_empty() && values(&port.enables).contains(&true) {
                        touch(words, values(&port.address), memory.word_bits, frame);
                    }
                    contents.write(port, |lit| replay.value(lit));
                }
            }
        }
        let touched = |(memory, (words, _)): (usize, (BTreeMap<_, Word>, _))| {
            let (words, mut contents) = (Vec::from_iter(words.into_values()), Contents::default());
            words.iter().for_each(|word| contents.store(word.address.clone(), word.first.clone()));
            Self { aig, memory, words, contents }
        };
        found.into_iter().enumerate().map(touched).collect()
    }

    /// Keeps the words that were touched last, and gives a signal for each. Its literals say nothing.
    pub(crate) fn signals(&mut self, most: usize) -> Vec<Signal> {
        let name = self.aig.name(Section::Memory, self.memory);
        self.words.sort_by_key(|word| std::cmp::Reverse(word.last_touch));
        self.words.truncate(if name.starts_with(WRITTEN) { 0 } else { most });
        self.words.sort_by_key(|word| reversed(&word.address));
        let signal = |word: &Word| Signal {
            section: Section::Memory,
            name: format!("{name}[{}]", number(&reversed(&word.address))),
            lowest_index: Some(0),
            bits: vec![AigerLit::FALSE; word.first.len()],
        };
        self.words.iter().map(signal).collect()
    }

    /// Each word in the replay's frame. Call it once for each frame.
    pub(crate) fn advance(&mut self, replay: &Replay) -> Vec<Vec<Option<bool>>> {
        let memory = &self.aig.memories[self.memory];
        let now = |word: &Word| self.contents.word(&word.address, memory.word_bits).collect();
        let words = self.words.iter().map(now).collect();
        memory.writes.iter().for_each(|port| self.contents.write(port, |lit| replay.value(lit)));
        words
    }
}

fn reversed(bits: &[bool]) -> Vec<bool> {
    bits.iter().rev().copied().collect()
}

fn touch(
    words: &mut BTreeMap<Vec<bool>, Word>,
    address: Vec<bool>,
    bits: usize,
    frame: usize,
) -> &mut Word {
    let word = words.entry(reversed(&address));
    let word = word.or_insert_with(|| Word { address, first: vec![None; bits], last_touch: 0 });
    word.last_touch = frame;
    word
}

/// By memory, port and bit: what the design reads there, if it does.
fn readings(aig: &Aig) -> Vec<Vec<Vec<Option<AigerLit>>>> {
    let outputs = aig.outputs.iter().enumerate();
    let named =
        outputs.filter_map(|(at, lit)| Some((aig.symbols.get(&(Section::Output, at))?, lit)));
    let named: HashMap<_, _> = named.collect();
    let gates = aig.gates.iter().flat_map(|gate| gate.fan_ins);
    let latches = aig.latches.iter().flat_map(|latch| [latch.next, latch.reset]);
    let roots = [&aig.outputs, &aig.bads, &aig.constraints, &aig.fairness].into_iter();
    let ports = aig.memories.iter().flat_map(|memory| {
        let writes = memory.writes.iter().flat_map(|it| [&it.address, &it.enables, &it.data]);
        writes.chain(memory.reads.iter().map(|port| &port.address))
    });
    let others = roots.chain(&aig.justice).chain(ports).flatten().copied();
    let used: HashSet<_> = gates.chain(latches).chain(others).map(AigerLit::plain).collect();
    let reading =
        |at: Reading, data: &AigerLit| named.get(&at.symbol()).copied().or(used.get(data)).copied();
    let of_memory = |memory: usize| {
        let ports = aig.memories[memory].reads.iter().enumerate().map(|(port, own)| {
            let bits = own.data.iter().enumerate();
            bits.map(|(bit, data)| reading(Reading { memory, port, bit }, data)).collect()
        });
        ports.collect()
    };
    (0..aig.memories.len()).map(of_memory).collect()
}
