//! AIGER 1.9: an and-inverter graph with latches, numbered as in its file. Memories are
//! an extension of our own.

mod cursor;
mod expand;
mod memory;
mod order;
mod read;
mod write;

use std::collections::BTreeMap;

pub use memory::{Contents, MAX_ADDRESS_BITS, MAX_WORD_BITS, Memory, ReadPort, WritePort};
pub(crate) use read::parse;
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
    Justice,
    Fairness,
    Memory,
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
            Self::Justice => 'j',
            Self::Fairness => 'f',
            Self::Memory => 'm',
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
    /// Each fails if an endless run makes all of its literals, and of `fairness`, true for ever anew.
    pub justice: Vec<Vec<AigerLit>>,
    pub fairness: Vec<AigerLit>,
    pub memories: Vec<Memory>,
    /// Names by section and position.
    pub symbols: BTreeMap<(Section, usize), String>,
}

impl Aig {
    /// The safety properties: the bad states, or the outputs if nothing else is asked.
    pub fn properties(&self) -> &[AigerLit] {
        if self.asks_about_outputs() { &self.outputs } else { &self.bads }
    }

    pub fn asks_about_outputs(&self) -> bool {
        self.bads.is_empty() && self.justice.is_empty()
    }

    /// The safety properties come first, and then the justice properties.
    pub fn property_count(&self) -> usize {
        self.properties().len() + self.justice.len()
    }

    /// If this is a justice property: its literals, and then those of fairness.
    pub fn recurring(&self, property: usize) -> Option<Vec<AigerLit>> {
        let own = self.justice.get(property.checked_sub(self.properties().len())?)?;
        Some([&own[..], &self.fairness].concat())
    }

    pub fn is_liveness(&self, property: usize) -> bool {
        property >= self.properties().len()
    }

    pub fn without_liveness(mut self) -> Self {
        self.symbols
            .retain(|(section, _), _| !matches!(section, Section::Justice | Section::Fairness));
        Self { justice: Vec::new(), fairness: Vec::new(), ..self }
    }

    /// A variable that the caller makes an input, a latch or a gate.
    pub fn fresh(&mut self) -> AigerLit {
        self.max_var += 1;
        AigerLit::of_var(self.max_var)
    }

    pub fn add_gate(&mut self, fan_ins: [AigerLit; 2]) -> AigerLit {
        let lit = self.fresh();
        self.gates.push(Gate { lit, fan_ins });
        lit
    }

    /// The symbol, or else the place in the file, such as `l3`.
    pub fn name(&self, section: Section, index: usize) -> String {
        let symbol = self.symbols.get(&(section, index)).cloned();
        symbol.unwrap_or_else(|| format!("{}{index}", section.letter()))
    }

    /// The property's symbol, or else its place in the file, such as `b0`.
    pub fn property_name(&self, index: usize) -> String {
        let (section, index) = self.property_place(index);
        self.name(section, index)
    }

    pub fn property_place(&self, index: usize) -> (Section, usize) {
        match index.checked_sub(self.bads.len()) {
            _ if self.asks_about_outputs() => (Section::Output, index),
            Some(index) => (Section::Justice, index),
            None => (Section::Bad, index),
        }
    }
}
