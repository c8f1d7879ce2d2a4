//! Turns a memory with first contents into the ports of a [`Memory`], whose first contents are free.

use crr_formats::{
    aiger::{AigerLit, Memory, ReadPort, Section, WritePort},
    touched::{Reading, WRITTEN},
};
use foldhash::HashMap;

use crate::{AigBuilder, Gates, Table, Word};

/// What a memory holds in frame 0.
pub struct FirstContents {
    pub table: Table,
    /// They overwrite the table, with the values that their literals have in frame 0.
    pub writes: Vec<WritePort>,
}

/// A memory that is read on demand, and gets its write ports last.
pub struct OpenMemory {
    name: String,
    memory: Memory,
    first: FirstContents,
    can_change: bool,
    /// Which bits no longer have the table's value.
    written: Option<Box<OpenMemory>>,
    first_frame: Option<AigerLit>,
    /// By address.
    ports: HashMap<Word, usize>,
    /// What is read, where that is not the port's own data.
    readings: Vec<(Word, usize, AigerLit)>,
}

impl From<Table> for FirstContents {
    fn from(table: Table) -> Self {
        Self { table, writes: Vec::new() }
    }
}

impl OpenMemory {
    pub fn new(
        name: String,
        address_bits: usize,
        mut first: FirstContents,
        can_change: bool,
    ) -> Self {
        let (word_bits, mut written) = (first.table.word_bits(), None);
        match first.table.only_word() {
            _ if !can_change && first.writes.is_empty() => {}
            Some(word) => {
                let bits = |is_set: fn(Option<bool>) -> bool| {
                    word.iter().map(|&bit| AigerLit::constant(is_set(bit))).collect()
                };
                let (enables, data) = (bits(|it| it.is_some()), bits(|it| it == Some(true)));
                first.writes.insert(0, WritePort { address: Word::new(), enables, data });
                first.table = Table::free(word_bits);
            }
            None => {
                let none = Table::filled(vec![Some(false); word_bits]).into();
                let name = format!("{WRITTEN}{name}");
                written = Some(Box::new(Self::new(name, address_bits, none, true)));
            }
        }
        first.writes.retain(is_ever_enabled);
        let memory = Memory { address_bits, word_bits, ..Memory::default() };
        let (first_frame, ports, readings) = Default::default();
        Self { name, memory, first, can_change, written, first_frame, ports, readings }
    }

    /// The word before this frame's writes.
    pub fn read(&mut self, builder: &mut AigBuilder, address: &[AigerLit]) -> Word {
        (0..self.memory.word_bits).map(|bit| self.read_bit(builder, address, bit)).collect()
    }

    pub fn read_bit(
        &mut self,
        builder: &mut AigBuilder,
        address: &[AigerLit],
        bit: usize,
    ) -> AigerLit {
        let mut is_listed = self.first.table.look_up(builder, address, |word| word[bit].is_some());
        let listed = self.first.table.look_up(builder, address, |word| word[bit] == Some(true));
        if let Some(written) = self.written.as_mut().filter(|_| is_listed != AigerLit::FALSE) {
            let is_written = written.read_bit(builder, address, bit);
            is_listed = builder.and(is_listed, !is_written);
        }
        let stored = (is_listed != AigerLit::TRUE).then(|| self.port(builder, address).data[bit]);
        let mut value = stored.map_or(listed, |stored| builder.mux(is_listed, listed, stored));
        if !self.first.writes.is_empty() {
            let first_frame = self.first_frame(builder);
            for write in &self.first.writes {
                let enable = builder.and(first_frame, write.enables[bit]);
                let is_here = builder.equal(&write.address, address);
                let is_written = builder.and(is_here, enable);
                value = builder.mux(is_written, write.data[bit], value);
            }
        }
        if stored.is_some_and(|stored| stored != value) {
            self.readings.push((address.into(), bit, value));
        }
        value
    }

    fn port(&mut self, builder: &mut AigBuilder, address: &[AigerLit]) -> &ReadPort {
        let Memory { reads, word_bits, .. } = &mut self.memory;
        let port = *self.ports.entry(address.into()).or_insert_with(|| {
            let data = (0..*word_bits).map(|_| builder.input()).collect();
            reads.push(ReadPort { address: address.into(), data });
            reads.len() - 1
        });
        &reads[port]
    }

    fn first_frame(&mut self, builder: &mut AigBuilder) -> AigerLit {
        *self.first_frame.get_or_insert_with(|| !builder.delayed(AigerLit::TRUE, 1))
    }

    /// Adds the memory to the circuit, unless no port reads it. Returns outputs for waveforms.
    pub fn close(
        mut self,
        builder: &mut AigBuilder,
        writes: Vec<WritePort>,
    ) -> Vec<(String, AigerLit)> {
        assert!(self.can_change || writes.is_empty(), "it was opened as one that cannot change");
        if self.memory.reads.is_empty() {
            return Vec::new();
        }
        let mut all = std::mem::take(&mut self.first.writes);
        if !all.is_empty() {
            let first_frame = self.first_frame(builder);
            let enables = all.iter_mut().flat_map(|write| &mut write.enables);
            enables.for_each(|enable| *enable = builder.and(first_frame, *enable));
        }
        all.extend(writes.into_iter().filter(is_ever_enabled));
        self.memory.writes = joined(builder, all);
        let mark = |write: &WritePort| WritePort {
            data: vec![AigerLit::TRUE; write.data.len()],
            ..write.clone()
        };
        let (marks, memory) = (self.memory.writes.iter().map(mark), builder.aig.memories.len());
        let marks = self.written.map(|written| (written, marks.collect()));
        builder.aig.symbols.insert((Section::Memory, memory), self.name);
        builder.aig.memories.push(self.memory);
        marks.into_iter().for_each(|(written, marks)| drop(written.close(builder, marks)));
        let output = |(address, bit, value): (Word, _, _)| {
            (Reading { memory, port: self.ports[&address], bit }.symbol(), value)
        };
        self.readings.sort();
        self.readings.dedup();
        self.readings.into_iter().map(output).collect()
    }
}

fn is_ever_enabled(write: &WritePort) -> bool {
    write.enables.iter().any(|&enable| enable != AigerLit::FALSE)
}

/// Neighbours with one address, such as the bytes of a word, become one port.
fn joined(builder: &mut AigBuilder, mut writes: Vec<WritePort>) -> Vec<WritePort> {
    writes.dedup_by(|later, earlier| {
        let is_same = later.address == earlier.address;
        for bit in (0..later.data.len()).filter(|_| is_same) {
            let wins = match earlier.enables[bit] {
                AigerLit::FALSE => AigerLit::TRUE,
                _ => later.enables[bit],
            };
            earlier.data[bit] = builder.mux(wins, later.data[bit], earlier.data[bit]);
            earlier.enables[bit] = builder.or(earlier.enables[bit], later.enables[bit]);
        }
        is_same
    });
    writes
}

/// For a memory that has a literal for each bit, word after word.
impl AigBuilder {
    pub fn word_at(&mut self, contents: &[AigerLit], address: &[AigerLit]) -> Word {
        address.iter().rev().fold(contents.to_vec(), |candidates, &bit| {
            let (lower, upper) = candidates.split_at(candidates.len() / 2);
            self.choose(bit, upper, lower)
        })
    }

    pub fn overwrite(&mut self, contents: &mut [AigerLit], write: &WritePort) {
        let chosen = write.address.iter().rev().fold(vec![AigerLit::TRUE], |prefixes, &bit| {
            let longer = prefixes.into_iter().flat_map(|it| [(it, !bit), (it, bit)]);
            longer.map(|(prefix, bit)| self.and(prefix, bit)).collect()
        });
        for (word, &is_here) in contents.chunks_mut(write.data.len()).zip(chosen.iter().cycle()) {
            self.overwrite_word(word, is_here, write);
        }
    }

    pub fn overwrite_word(&mut self, word: &mut [AigerLit], is_here: AigerLit, write: &WritePort) {
        for (bit, (&enable, &value)) in word.iter_mut().zip(write.enables.iter().zip(&write.data)) {
            let is_written = self.and(is_here, enable);
            *bit = self.mux(is_written, value, *bit);
        }
    }
}
