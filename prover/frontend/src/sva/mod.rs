//! Concurrent assertions, with the meaning of IEEE 1800, Annex F.
//!
//! A sequence or a property is a term. What remains of it after one tick is another, and the terms
//! that can remain are the states of its monitor.

mod endless;
mod monitor;
mod property;
mod sequence;

use std::{hash::Hash, rc::Rc};

use anyhow::ensure;
use foldhash::HashMap;
pub use monitor::Sampling;
pub use property::{Prop, Property, Strength};
pub use sequence::{Count, Seq, Sequence};

use super::logic::{Bit, Logic, Substitution};

/// The largest delay or repetition.
pub const MAX_BOUND: u32 = 65_536;
/// The most terms, steps and transitions of one assertion.
const MAX_WORK: usize = 2_000_000;

/// A set of local variables, by their positions.
type LocalSet = u64;
pub const MAX_LOCALS: usize = LocalSet::BITS as usize;

/// The local variables that a term reads, and those that it writes.
#[derive(Clone, Copy, Default)]
struct Uses {
    reads: LocalSet,
    writes: LocalSet,
}

/// New values for bits of local variables, in terms of the old.
pub type Update = Rc<[(Bit, Bit)]>;

/// The terms of one assertion.
#[derive(Default)]
pub struct Terms {
    sequences: Table<Sequence>,
    properties: Table<Property>,
    /// The wires that stand for the local variables, each with its variable.
    locals: HashMap<Bit, LocalSet>,
    variables: usize,
    derivatives: HashMap<(Seq, sequence::Letter), Rc<[sequence::Step]>>,
    can_match: HashMap<Seq, bool>,
    extremes: HashMap<(Prop, property::Extreme), bool>,
    work: usize,
    /// The monitor in hand judges endless runs.
    is_endless: bool,
}

struct Table<T> {
    terms: Vec<(T, Uses)>,
    positions: HashMap<T, u32>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { terms: Vec::new(), positions: HashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Table<T> {
    fn add(&mut self, term: T, uses: Uses) -> u32 {
        *self.positions.entry(term).or_insert_with_key(|term| {
            self.terms.push((term.clone(), uses));
            self.terms.len() as u32 - 1
        })
    }
}

impl Uses {
    fn of(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |all, part| Self {
            reads: all.reads | part.reads,
            writes: all.writes | part.writes,
        })
    }
}

impl Terms {
    pub fn add_local(&mut self, wires: &[Bit]) -> anyhow::Result<()> {
        ensure!(
            self.variables < MAX_LOCALS,
            "it has more than {MAX_LOCALS} local variables: split it"
        );
        self.locals.extend(wires.iter().map(|&wire| (wire, 1 << self.variables)));
        self.variables += 1;
        Ok(())
    }

    /// The local variables that the bits are computed from.
    pub fn locals_in(&self, logic: &Logic, bits: impl IntoIterator<Item = Bit>) -> LocalSet {
        if self.locals.is_empty() {
            return 0;
        }
        logic.cone(bits).iter().filter_map(|bit| self.locals.get(bit)).fold(0, |all, one| all | one)
    }

    pub fn spend(&mut self, work: usize) -> anyhow::Result<()> {
        self.work += work;
        ensure!(
            self.work <= MAX_WORK,
            "its monitor would take more than {MAX_WORK} steps to build: make its bounds smaller, \
             or nest fewer of and, intersect, within and first_match"
        );
        Ok(())
    }
}

/// The bit as it is after an update.
fn after(logic: &mut Logic, update: &[(Bit, Bit)], bit: Bit) -> Bit {
    if update.is_empty() {
        bit
    } else {
        logic.substituted(bit, &mut update.iter().copied().collect())
    }
}

/// One update and then another.
fn composed(logic: &mut Logic, first: &Update, second: &Update) -> Update {
    if first.is_empty() || second.is_empty() {
        return if first.is_empty() { second.clone() } else { first.clone() };
    }
    let mut found: Substitution = first.iter().copied().collect();
    let mut both: std::collections::BTreeMap<_, _> = first.iter().copied().collect();
    both.extend(second.iter().map(|&(wire, value)| (wire, logic.substituted(value, &mut found))));
    both.into_iter().collect()
}
