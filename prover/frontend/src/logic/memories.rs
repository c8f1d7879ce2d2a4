//! Arrays that stay memories. Each bit of a word is one node for all addresses, its column.

use std::ops::RangeInclusive;

use crr_aig::{Gates, Table, constant};

use super::{Bit, Logic, Node, Operand, Word, resized};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemoryId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Column {
    pub memory: MemoryId,
    pub bit: u32,
    /// As it was an instant ago, whatever an asynchronous reset does now.
    pub is_stored: bool,
}

/// The indices of a dimension. An address has their low bits, which tell them apart.
#[derive(Clone, PartialEq)]
pub struct Dimension(pub RangeInclusive<i64>);

pub struct Memory {
    pub name: String,
    /// The last has the lowest bits of an address.
    pub dimensions: Vec<Dimension>,
    pub width: usize,
    /// The first column. The others follow, and then those that are stored.
    pub columns: Bit,
    /// A bit that is free has never been given a value.
    pub first: Table,
    /// A later one wins.
    pub writes: Vec<Port>,
}

#[derive(Clone, PartialEq)]
pub struct Port {
    /// Empty, if it writes every word.
    pub address: Word,
    /// It is undefined if any bit of an index is.
    pub doubt: Bit,
    pub enables: Word,
    pub data: Word,
    /// As an asynchronous reset does. The others show an instant later.
    pub shows_at_once: bool,
}

impl Dimension {
    pub fn length(&self) -> usize {
        self.0.end().abs_diff(*self.0.start()) as usize + 1
    }

    pub fn address_bits(&self) -> usize {
        self.length().next_power_of_two().ilog2() as usize
    }

    /// The index that has these low bits, if there is one.
    fn index(&self, address: i64) -> Option<i64> {
        let above = (address - self.0.start()).rem_euclid(1 << self.address_bits());
        Some(self.0.start() + above).filter(|index| self.0.contains(index))
    }
}

impl Memory {
    pub fn address_bits(&self) -> usize {
        self.dimensions.iter().map(Dimension::address_bits).sum()
    }

    /// As in `[2][700]`, if there is a word at this address.
    pub fn indices(&self, address: &[bool]) -> Option<String> {
        let mut bits = address.iter().rev();
        let index = |dimension: &Dimension| {
            let own = bits.by_ref().take(dimension.address_bits());
            Some(format!(
                "[{}]",
                dimension.index(own.fold(0, |sum, &bit| 2 * sum + i64::from(bit)))?
            ))
        };
        self.dimensions.iter().map(index).collect()
    }

    pub fn words(&self) -> usize {
        self.dimensions.iter().map(Dimension::length).product()
    }

    /// Each column, with the one that is stored.
    pub fn column_pairs(&self) -> impl Iterator<Item = (Bit, Bit)> + use<> {
        let (first, width) = (self.columns.var(), self.width);
        (first..first + width).map(move |var| (Bit::of_var(var), Bit::of_var(var + width)))
    }
}

impl Port {
    pub fn bits_mut(&mut self) -> impl Iterator<Item = &mut Bit> {
        let words = [&mut self.address, &mut self.enables, &mut self.data];
        words.into_iter().flatten().chain([&mut self.doubt])
    }

    pub fn writes(&self, bit: usize) -> bool {
        self.enables[bit] != Bit::FALSE
    }

    pub fn is_idle(&self) -> bool {
        (0..self.enables.len()).all(|bit| !self.writes(bit))
    }

    pub fn has_fixed_address(&self) -> bool {
        self.address.iter().chain([&self.doubt]).all(|bit| bit.is_constant())
    }
}

impl Logic {
    pub fn new_memory(
        &mut self,
        name: String,
        dimensions: Vec<Dimension>,
        width: usize,
    ) -> MemoryId {
        let (memory, columns) = (MemoryId(self.memories.len() as u32), Bit::of_var(self.size()));
        for is_stored in [false, true] {
            (0..width as u32)
                .for_each(|bit| _ = self.fresh(Node::Column(Column { memory, bit, is_stored })));
        }
        let (first, writes) = (Table::free(width), Vec::new());
        self.memories.push(Memory { name, dimensions, width, columns, first, writes });
        memory
    }

    pub fn memories(&self) -> &[Memory] {
        &self.memories
    }

    pub fn memory(&self, id: MemoryId) -> &Memory {
        &self.memories[id.0 as usize]
    }

    pub fn memory_mut(&mut self, id: MemoryId) -> &mut Memory {
        &mut self.memories[id.0 as usize]
    }

    /// The column that a node is, or is the sampled value of.
    pub fn column(&self, bit: Bit) -> Option<Column> {
        match self.node(bit) {
            Node::Column(column) => Some(column),
            Node::Sampled(inner) => self.column(inner),
            _ => None,
        }
    }

    /// One node for all the bits of an address.
    pub fn address(&mut self, bits: &[Bit]) -> Bit {
        bits.iter().rev().fold(Bit::FALSE, |rest, &bit| self.shared(Node::Address(bit, rest)))
    }

    pub fn address_bits(&self, mut address: Bit) -> Word {
        let mut bits = Word::new();
        while let Node::Address(bit, rest) = self.node(address) {
            bits.push(bit);
            address = rest;
        }
        bits
    }

    /// Whether two addresses have the same value, undefined or not. An empty one meets any.
    pub fn meet(&mut self, one: &[Bit], other: &[Bit]) -> Bit {
        let [one, other] = [one, other].map(|bits| self.each(bits, Self::defined));
        self.equal(&one, &other)
    }

    /// Whether an index's value, undefined or not, is one of the dimension's.
    pub fn is_inside(&mut self, index: Operand, Dimension(range): &Dimension) -> Bit {
        let (bits, width) = (self.each(index.bits, Self::defined), index.bits.len().max(64) + 1);
        let index = resized(Operand { bits: &bits, ..index }, width);
        let below = self.is_less(&index, &constant(*range.start(), width), true);
        let above = self.is_less(&constant(*range.end(), width), &index, true);
        self.and(!below, !above)
    }
}
