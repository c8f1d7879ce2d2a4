//! AIGER 1.9: an and-inverter graph with latches, numbered as in its file.

mod cursor;
mod order;
mod read;
mod write;

use std::collections::BTreeMap;

pub(crate) use read::{Liveness, parse};
pub use write::{write_ascii, write_binary};

use crate::literal::Literal;

/// The numbering of the model's file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InFile {}

pub type AigerLit = Literal<InFile>;

/// The most variables that a model may have.
pub const MAX_VARIABLES: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Latch {
    pub lit: AigerLit,
    pub next: AigerLit,
    /// Its value at time 0. An uninitialised latch names itself.
    pub reset: AigerLit,
}

impl Latch {
    /// Whether it resets to the value of another node.
    pub fn has_function(&self) -> bool {
        !self.reset.is_constant() && self.reset != self.lit
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gate {
    pub lit: AigerLit,
    pub fan_ins: [AigerLit; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Input,
    Latch,
    Output,
    Bad,
    Constraint,
}

impl Section {
    /// Its letter in the symbol table.
    pub fn letter(self) -> char {
        match self {
            Self::Input => 'i',
            Self::Latch => 'l',
            Self::Output => 'o',
            Self::Bad => 'b',
            Self::Constraint => 'c',
        }
    }
}

/// A circuit as the reader leaves it: every literal is defined exactly once, no variable exceeds
/// `max_var`, each gate comes after the gates that it reads, and no reset depends on itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Aig {
    pub max_var: usize,
    pub inputs: Vec<AigerLit>,
    pub latches: Vec<Latch>,
    pub gates: Vec<Gate>,
    pub outputs: Vec<AigerLit>,
    pub bads: Vec<AigerLit>,
    pub constraints: Vec<AigerLit>,
    /// Names by section and position.
    pub symbols: BTreeMap<(Section, usize), String>,
}

impl Aig {
    /// The bad-state section, or the outputs if there is none.
    pub fn properties(&self) -> &[AigerLit] {
        if self.bads.is_empty() { &self.outputs } else { &self.bads }
    }

    /// The symbol, or else the place in the file, such as `l3`.
    pub fn name(&self, section: Section, index: usize) -> String {
        let symbol = self.symbols.get(&(section, index)).cloned();
        symbol.unwrap_or_else(|| format!("{}{index}", section.letter()))
    }

    /// The property's symbol, or else its place in the file, such as `b0`.
    pub fn property_name(&self, index: usize) -> String {
        self.name(if self.bads.is_empty() { Section::Output } else { Section::Bad }, index)
    }
}
