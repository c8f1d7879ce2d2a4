//! A memory as `write_smt2` has it: one word for each address of just enough bits, so that higher
//! bits of an address do not count. The other [`Memories`] differ only at the ports.

use anyhow::ensure;
use crr_aig::{AigBuilder, Gates, Word, resized};
use crr_formats::aiger::{AigerLit, MAX_VARIABLES};

use super::{Memories, journal::Journal};
use crate::yosys::netlist::{Cell, Pin, digits};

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
    pub address_bits: usize,
    port_address_bits: usize,
    pub read_ports: usize,
    pub write_ports: usize,
    /// Writes show in the same cycle, as they do after `clk2fflogic`.
    pub is_transparent: bool,
}

pub enum Contents {
    /// Word by word. A bit that cannot change is a constant, and the others are latches.
    Words {
        bits: Word,
        first_latch: usize,
    },
    Journal(Journal),
}

/// What one port writes in one cycle.
#[derive(Clone)]
pub struct Write {
    pub address: Word,
    pub enables: Word,
    pub data: Word,
}

impl Write {
    pub fn apply(&self, words: &mut AigBuilder, is_here: AigerLit, word: &mut [AigerLit]) {
        for (bit, (&enable, &value)) in word.iter_mut().zip(self.enables.iter().zip(&self.data)) {
            let is_written = words.and(is_here, enable);
            *bit = words.mux(is_written, value, *bit);
        }
    }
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

    pub fn first_values(&self) -> Vec<Option<bool>> {
        let mut first = vec![None; self.bits()];
        for (index, digit) in digits(self.cell.parameter("INIT")).enumerate() {
            first[(self.offset * self.width + index) % self.bits()] = digit;
        }
        first
    }

    /// With a horizon, only the cycles up to it need be exact.
    pub fn declare(
        &self,
        words: &mut AigBuilder,
        horizon: Option<u32>,
    ) -> anyhow::Result<Contents> {
        let count = 1 << self.address_bits;
        // A read then compares fewer addresses than half the words.
        let is_short = |&cycles: &u32| 2 * self.read_ports * (cycles as usize + 1) <= count;
        let horizon = horizon.filter(is_short).filter(|_| self.write_ports > 0);
        let stored = horizon.map_or(count, |cycles| self.read_ports * cycles as usize);
        let gates = 1 + GATES_A_PORT * (self.read_ports + self.write_ports);
        ensure!(
            stored.saturating_mul(self.width).saturating_mul(gates) <= MAX_VARIABLES,
            "the memory {} has {count} words of {} bits, too many to give each a latch",
            self.cell.parameter("MEMID").trim_start_matches('\\'),
            self.width
        );
        if let Some(horizon) = horizon {
            return Ok(Contents::Journal(Journal::new(words, self, horizon)));
        }
        let first_latch = words.aig.latches.len();
        let bit = |first: Option<bool>| match first {
            Some(value) if self.write_ports == 0 => AigerLit::constant(value),
            _ => words.latch(first).0,
        };
        let bits = self.first_values().into_iter().map(bit).collect();
        Ok(Contents::Words { bits, first_latch })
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
    ) -> Vec<Write> {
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
            Write { address: self.counting(&address), enables, data: part(data, self.width) }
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

    /// From its address, enables and data, end to end.
    pub fn write_from(&self, bits: &[AigerLit]) -> Write {
        let (address, rest) = bits.split_at(self.address_bits);
        let (enables, data) = rest.split_at(self.width);
        Write { address: address.into(), enables: enables.into(), data: data.into() }
    }

    /// The bits of a port's address that count.
    pub fn counting(&self, address: &[AigerLit]) -> Word {
        resized(address, self.address_bits, false)
    }

    pub fn written(&self, words: &mut AigBuilder, contents: &[AigerLit], writes: &[Write]) -> Word {
        let mut contents = contents.to_vec();
        for write in writes {
            let chosen = write.address.iter().rev().fold(vec![AigerLit::TRUE], |prefixes, &bit| {
                let longer = prefixes.into_iter().flat_map(|it| [(it, !bit), (it, bit)]);
                longer.map(|(prefix, bit)| words.and(prefix, bit)).collect()
            });
            for (word, is_chosen) in contents.chunks_mut(self.width).zip(chosen) {
                write.apply(words, is_chosen, word);
            }
        }
        contents
    }

    pub fn read(
        &self,
        words: &mut AigBuilder,
        contents: &[AigerLit],
        address: &[AigerLit],
    ) -> Word {
        address.iter().rev().fold(contents.to_vec(), |candidates, &bit| {
            let (lower, upper) = candidates.split_at(candidates.len() / 2);
            words.choose(bit, upper, lower)
        })
    }
}
