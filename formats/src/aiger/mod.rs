//! AIGER 1.9: an and-inverter graph with latches, numbered as in its file.

use std::collections::BTreeMap;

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

    /// The property's symbol, or else its place in the file, such as `b0`.
    pub fn property_name(&self, index: usize) -> String {
        let (section, letter) =
            if self.bads.is_empty() { (Section::Output, 'o') } else { (Section::Bad, 'b') };
        let symbol = self.symbols.get(&(section, index)).cloned();
        symbol.unwrap_or_else(|| format!("{letter}{index}"))
    }
}
