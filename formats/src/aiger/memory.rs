//! Memories beside the latches. docs/certificate.md gives their meaning and their lines in a file.

use std::collections::HashMap;

use super::AigerLit;

/// The most bits in an address, and in a word.
pub const MAX_ADDRESS_BITS: usize = 4096;
pub const MAX_WORD_BITS: usize = 1 << 20;

/// It has a word at every address, and its first contents are free. Bits are listed from the least
/// significant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Memory {
    pub address_bits: usize,
    pub word_bits: usize,
    pub reads: Vec<ReadPort>,
    /// They take effect in the next frame, and a later one wins.
    pub writes: Vec<WritePort>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadPort {
    pub address: Vec<AigerLit>,
    /// Inputs of the circuit, so the circuit alone is an abstraction of the model.
    pub data: Vec<AigerLit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WritePort {
    /// Empty, if it writes every word.
    pub address: Vec<AigerLit>,
    /// One for each bit of the data.
    pub enables: Vec<AigerLit>,
    pub data: Vec<AigerLit>,
}

impl Memory {
    pub fn lits(&self) -> impl Iterator<Item = AigerLit> {
        let reads = self.reads.iter().flat_map(|port| [&port.address, &port.data]);
        let writes = self.writes.iter().flat_map(|port| [&port.address, &port.enables, &port.data]);
        reads.chain(writes).flatten().copied()
    }

    pub fn renamed(&self, new: impl Fn(AigerLit) -> AigerLit) -> Self {
        let all = |lits: &[AigerLit]| lits.iter().copied().map(&new).collect();
        let read =
            |port: &ReadPort| ReadPort { address: all(&port.address), data: all(&port.data) };
        let write = |WritePort { address, enables, data }: &WritePort| WritePort {
            address: all(address),
            enables: all(enables),
            data: all(data),
        };
        let (reads, writes) = (self.reads.iter().map(read), self.writes.iter().map(write));
        Self { reads: reads.collect(), writes: writes.collect(), ..*self }
    }
}

/// One bit, and the number of the event that gave it its value. Event 0 has not happened.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    event: u64,
    value: bool,
}

/// What a run has shown of a memory so far. Its size does not depend on the number of words.
#[derive(Clone, Default)]
pub struct Contents {
    /// Under the empty address: what was written to every word.
    words: HashMap<Vec<bool>, Vec<Cell>>,
    events: u64,
}

impl Contents {
    /// A bit that was never read or written has no value yet.
    pub fn word(&self, address: &[bool], bits: usize) -> impl Iterator<Item = Option<bool>> {
        let sources = [self.words.get(address), self.words.get(&[][..])];
        (0..bits).map(move |bit| {
            let latest = sources.iter().flatten().filter_map(|cells| cells.get(bit)).max()?;
            (latest.event > 0).then_some(latest.value)
        })
    }

    /// Whether the port's data agrees with what is known. From now on it is known.
    pub fn read(&mut self, port: &ReadPort, value: impl Fn(AigerLit) -> bool) -> bool {
        let address = Vec::from_iter(port.address.iter().copied().map(&value));
        let data = || port.data.iter().copied().map(&value);
        let agrees =
            self.word(&address, port.data.len()).zip(data()).all(|(own, read)| own != Some(!read));
        self.store(address, data().map(Some).collect());
        agrees
    }

    pub fn write(&mut self, port: &WritePort, value: impl Fn(AigerLit) -> bool) {
        let bits = port.enables.iter().zip(&port.data);
        let word = Vec::from_iter(bits.map(|(&enable, &data)| value(enable).then(|| value(data))));
        if word.iter().any(Option::is_some) {
            self.store(port.address.iter().copied().map(value).collect(), word);
        }
    }

    pub fn store(&mut self, address: Vec<bool>, word: Vec<Option<bool>>) {
        self.events += 1;
        let cells = self.words.entry(address).or_insert_with(|| vec![Cell::default(); word.len()]);
        for (cell, value) in cells.iter_mut().zip(word) {
            *cell = value.map_or(*cell, |value| Cell { event: self.events, value });
        }
    }
}
