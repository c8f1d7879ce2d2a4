//! A memory as `write_smt2` has it: one word for each address of just enough bits, so that higher
//! bits of an address do not count. The other [`Memories`] differ only at the ports.

use anyhow::ensure;
use crr_aig::{AigBuilder, Gates, OpenMemory, Table, Word, resized};
use crr_formats::aiger::{AigerLit, MAX_VARIABLES, WritePort};

use super::Memories;
use crate::{
    memories::{self, Size, Threshold},
    yosys::netlist::{Cell, Pin, digits},
};

/// A bit costs a latch, and three gates for each port.
const GATES_A_PORT: usize = 3;

/// The shape of a `$mem_v2`.
#[derive(Clone, Copy)]
pub struct Memory<'a> {
    cell: &'a Cell,
    pub width: usize,
    /// The words that the design declares, and the address of the first.
    size: usize,
    offset: usize,
    /// The bits of an address that count, and those that each port has.
    address_bits: usize,
    port_address_bits: usize,
    read_ports: usize,
    write_ports: usize,
    /// Writes show in the same cycle, as they do after `clk2fflogic`.
    pub is_transparent: bool,
}

pub enum Contents {
    /// Word by word. A bit that cannot change is a constant, and the others are latches.
    Words {
        bits: Word,
        first_latch: usize,
    },
    Ports(Box<OpenMemory>, Vec<WritePort>),
}

impl<'a> Memory<'a> {
    pub fn of(cell: &'a Cell) -> anyhow::Result<Self> {
        let (name, clocked) = (cell.parameter("MEMID"), cell.flag("WR_CLK_ENABLE"));
        let name = name.trim_start_matches('\\');
        ensure!(!cell.flag("RD_CLK_ENABLE"), "the memory {name} has a clocked read port");
        ensure!(
            !clocked || !cell.parameter("WR_CLK_ENABLE").contains('0'),
            "the memory {name} has write ports with a clock and without"
        );
        let (count, width) =
            (cell.number("SIZE")?.max(2).next_power_of_two(), cell.number("WIDTH")?);
        Ok(Self {
            cell,
            width,
            size: cell.number("SIZE")?,
            offset: cell.number("OFFSET")?,
            address_bits: count.ilog2() as usize,
            port_address_bits: cell.number("ABITS")?,
            read_ports: cell.number("RD_PORTS")?,
            write_ports: cell.number("WR_PORTS")?,
            is_transparent: !clocked && !cell.port("WR_EN").is_empty(),
        })
    }

    pub fn bits(&self) -> usize {
        self.width << self.address_bits
    }

    fn first_values(&self) -> Vec<Option<bool>> {
        let mut first = vec![None; self.bits()];
        for (index, digit) in digits(self.cell.parameter("INIT")).enumerate() {
            first[(self.offset * self.width + index) % self.bits()] = digit;
        }
        first
    }

    fn first_words(&self) -> Table {
        let words = self.cell.parameter("INIT").as_bytes().rchunks(self.width).zip(self.offset..);
        let digit = |word: &[u8], at| {
            word.iter().nth_back(at).filter(|it| b"01".contains(it)).map(|&digit| digit == b'1')
        };
        let all_free = vec![b'x'; self.width];
        let mut given = Vec::from_iter(
            words
                .filter(|(word, _)| **word != all_free)
                .map(|(word, address)| ((address % (1 << self.address_bits)) as u64, word)),
        );
        given.sort_by_key(|&(address, _)| address);
        let pattern =
            |(address, word)| (address, (0..self.width).map(|at| digit(word, at)).collect());
        Table::of(self.address_bits, &vec![None; self.width], given.into_iter().map(pattern))
    }

    fn fits_in_latches(&self) -> bool {
        let gates = 1 + GATES_A_PORT * (self.read_ports + self.write_ports);
        self.bits().saturating_mul(gates) <= MAX_VARIABLES
    }

    pub fn size(&self) -> Size {
        Size { words: self.size, bits: self.size * self.width }
    }

    /// Whether it stays a memory.
    pub fn has_ports(&self, threshold: Threshold) -> bool {
        let has_few_ports = self.read_ports + self.write_ports <= memories::most_ports(self.size);
        threshold.keeps(self.size()) && has_few_ports || !self.fits_in_latches()
    }

    pub fn declare(&self, words: &mut AigBuilder, threshold: Threshold) -> Contents {
        if self.has_ports(threshold) {
            let name = self.cell.parameter("MEMID").trim_start_matches('\\').into();
            let (first, can_change) = (self.first_words().into(), self.write_ports > 0);
            let memory = OpenMemory::new(name, self.address_bits, first, can_change);
            return Contents::Ports(memory.into(), Vec::new());
        }
        let first_latch = words.aig.latches.len();
        let bit = |first: Option<bool>| match first {
            Some(value) if self.write_ports == 0 => AigerLit::constant(value),
            _ => words.latch(first).0,
        };
        let bits = self.first_values().into_iter().map(bit).collect();
        Contents::Words { bits, first_latch }
    }

    pub fn read_address(&self, port: usize) -> &'a [Pin] {
        &self.cell.port("RD_ADDR")[port * self.port_address_bits..][..self.port_address_bits]
    }

    /// All that [`Self::writes`] takes.
    pub fn write_signals(&self) -> Vec<Pin> {
        ["WR_EN", "WR_DATA", "WR_ADDR"].map(|name| self.cell.port(name)).concat()
    }

    /// In the order in which they take effect.
    pub fn writes(
        &self,
        words: &mut AigBuilder,
        signals: &[AigerLit],
        memories: Memories,
    ) -> Vec<WritePort> {
        let (enables, rest) = signals.split_at(self.write_ports * self.width);
        let (data, addresses) = rest.split_at(enables.len());
        let write = |port: usize| {
            let part = |all: &[AigerLit], width: usize| all[port * width..][..width].to_vec();
            let address = part(addresses, self.port_address_bits);
            let mut counts = match memories {
                Memories::Array | Memories::BitVector => AigerLit::TRUE,
                Memories::Registers | Memories::Any => self.has_word(words, &address),
            };
            if memories == Memories::Any && counts != AigerLit::TRUE {
                let counts_anyway = words.input();
                counts = words.or(counts, counts_anyway);
            }
            let enables = part(enables, self.width).into_iter();
            let enables = enables.map(|enable| words.and(enable, counts)).collect();
            WritePort { address: self.counting(&address), enables, data: part(data, self.width) }
        };
        (0..self.write_ports).map(write).collect()
    }

    /// What a port reads, given the word that an array has at the address.
    pub fn unless_missing(
        &self,
        words: &mut AigBuilder,
        address: &[AigerLit],
        word: Word,
        memories: Memories,
    ) -> Word {
        if memories == Memories::Array || self.size == 1 << self.address_bits {
            return word;
        }
        let missing =
            |_| if memories == Memories::BitVector { AigerLit::FALSE } else { words.input() };
        let missing = Word::from_iter((0..self.width).map(missing));
        let is_there = self.has_word(words, address);
        words.choose(is_there, &word, &missing)
    }

    /// Addresses wrap around at their width, so that a negative offset works.
    fn has_word(&self, words: &mut AigBuilder, address: &[AigerLit]) -> AigerLit {
        let width = address.len().max(self.address_bits);
        if width == self.address_bits && self.size == 1 << width {
            return AigerLit::TRUE;
        }
        // Yosys writes a negative offset in 32 bits.
        let constant = |number: usize, width| crr_aig::constant((number as i32).into(), width);
        let index =
            words.difference(&resized(address, width, false), &constant(self.offset, width));
        words.is_less(&index, &constant(self.size, width), false)
    }

    /// The bits of a port's address that count.
    pub fn counting(&self, address: &[AigerLit]) -> Word {
        resized(address, self.address_bits, false)
    }
}

pub fn written(words: &mut AigBuilder, contents: &[AigerLit], writes: &[WritePort]) -> Word {
    let mut contents = contents.to_vec();
    writes.iter().for_each(|write| words.overwrite(&mut contents, write));
    contents
}
