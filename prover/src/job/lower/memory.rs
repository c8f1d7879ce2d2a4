//! A memory as `write_smt2` has it: one word for each address of just enough bits, so that higher
//! bits of an address do not count.

use anyhow::ensure;
use crr_formats::aiger::{AigerLit, MAX_VARIABLES};

use super::{
    journal::Journal,
    netlist::{Bit, Cell, digits},
};
use crate::words::{Word, Words, resized};

/// A bit costs a latch, and three gates for each port.
const GATES_A_PORT: usize = 3;

/// The shape of a `$mem_v2`.
#[derive(Clone, Copy)]
pub struct Memory<'a> {
    cell: &'a Cell,
    pub width: usize,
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
    pub fn apply(&self, words: &mut Words, is_here: AigerLit, word: &mut [AigerLit]) {
        for (bit, (&enable, &value)) in word.iter_mut().zip(self.enables.iter().zip(&self.data)) {
            let is_written = words.0.and(is_here, enable);
            *bit = words.choose(is_written, value, *bit);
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

    pub fn first_values(&self) -> anyhow::Result<Vec<Option<bool>>> {
        let offset = self.cell.number("OFFSET")?;
        let mut first = vec![None; self.bits()];
        for (index, digit) in digits(self.cell.parameter("INIT")).enumerate() {
            first[(offset * self.width + index) % self.bits()] = digit;
        }
        Ok(first)
    }

    /// With a horizon, only the cycles up to it need be exact.
    pub fn declare(&self, words: &mut Words, horizon: Option<u32>) -> anyhow::Result<Contents> {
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
            return Journal::new(words, self, horizon).map(Contents::Journal);
        }
        let first_latch = words.0.aig.latches.len();
        let bit = |first: Option<bool>| match first {
            Some(value) if self.write_ports == 0 => AigerLit::constant(value),
            _ => words.latch(first).0,
        };
        let bits = self.first_values()?.into_iter().map(bit).collect();
        Ok(Contents::Words { bits, first_latch })
    }

    pub fn read_address(&self, port: usize) -> &'a [Bit] {
        &self.cell.port("RD_ADDR")[port * self.port_address_bits..][..self.port_address_bits]
    }

    /// All that [`Self::writes`] takes.
    pub fn write_signals(&self) -> Vec<Bit> {
        ["WR_EN", "WR_DATA", "WR_ADDR"].map(|name| self.cell.port(name)).concat()
    }

    /// In the order in which they take effect.
    pub fn writes(&self, signals: &[AigerLit]) -> Vec<Write> {
        let (enables, rest) = signals.split_at(self.write_ports * self.width);
        let (data, addresses) = rest.split_at(enables.len());
        let write = |port: usize| {
            let part = |all: &[AigerLit], width: usize| all[port * width..][..width].to_vec();
            let address = self.counting(&part(addresses, self.port_address_bits));
            Write { address, enables: part(enables, self.width), data: part(data, self.width) }
        };
        (0..self.write_ports).map(write).collect()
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

    pub fn written(&self, words: &mut Words, contents: &[AigerLit], writes: &[Write]) -> Word {
        let mut contents = contents.to_vec();
        for write in writes {
            let chosen = words.decode(&write.address);
            for (word, is_chosen) in contents.chunks_mut(self.width).zip(chosen) {
                write.apply(words, is_chosen, word);
            }
        }
        contents
    }

    pub fn read(&self, words: &mut Words, contents: &[AigerLit], address: &[AigerLit]) -> Word {
        address.iter().rev().fold(contents.to_vec(), |candidates, &bit| {
            let (lower, upper) = candidates.split_at(candidates.len() / 2);
            words.choose_word(bit, upper, lower)
        })
    }
}
