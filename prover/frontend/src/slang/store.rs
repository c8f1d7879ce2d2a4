//! What a procedure has assigned so far, on all its paths at once.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use crate::logic::{Bit, Logic, Node};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// Assigned with `=`.
    Now(Bit),
    /// Assigned with `<=`.
    Later(Bit),
    /// Whether control is leaving the loop, block or function at this depth.
    Exit(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Slot {
    pub value: Bit,
    pub is_written: Bit,
}

/// What a branch has left different.
pub type Changes = BTreeMap<Key, Slot>;

/// A branch that is being run.
pub struct Branch {
    journal_length: usize,
    outer: Bit,
}

pub struct Store {
    slots: HashMap<Key, Slot>,
    /// What the open branches have overwritten.
    journal: Vec<(Key, Slot)>,
    open_branches: usize,
    /// Whether control gets here.
    pub is_reached: Bit,
    /// The wires that were read where they may not have been assigned, with whether surely not.
    stale_reads: HashMap<Bit, bool>,
    /// Those that were assigned something new afterwards.
    pub read_early: BTreeMap<Bit, bool>,
    /// The wires that are assigned their own value.
    pub held: HashSet<Bit>,
}

const UNWRITTEN: Slot = Slot { value: Bit::FALSE, is_written: Bit::FALSE };

impl Default for Store {
    fn default() -> Self {
        Self {
            slots: HashMap::default(),
            journal: Vec::new(),
            open_branches: 0,
            is_reached: Bit::TRUE,
            stale_reads: HashMap::default(),
            read_early: BTreeMap::new(),
            held: HashSet::default(),
        }
    }
}

impl Store {
    pub fn get(&self, key: Key) -> Slot {
        self.slots.get(&key).copied().unwrap_or(UNWRITTEN)
    }

    fn put(&mut self, key: Key, slot: Slot) {
        let old = if slot.is_written == Bit::FALSE {
            self.slots.remove(&key)
        } else {
            self.slots.insert(key, slot)
        };
        if self.open_branches > 0 {
            self.journal.push((key, old.unwrap_or(UNWRITTEN)));
        }
    }

    pub fn set(&mut self, key: Key, value: Bit) {
        self.put(key, Slot { value, is_written: Bit::TRUE });
    }

    pub fn forget(&mut self, key: Key) {
        self.put(key, UNWRITTEN);
    }

    /// `before` is what the wire holds where the procedure has not assigned it.
    pub fn read(&mut self, logic: &mut Logic, wire: Bit, before: Bit) -> Bit {
        let Slot { value, is_written } = self.get(Key::Now(wire));
        if is_written != Bit::TRUE {
            *self.stale_reads.entry(wire).or_default() |= is_written == Bit::FALSE;
        }
        logic.mux(is_written, value, before)
    }

    /// Whether the wire was read where `=` may not have assigned it.
    pub fn was_read(&self, wire: Bit) -> bool {
        self.stale_reads.contains_key(&wire)
    }

    pub fn write(&mut self, logic: &mut Logic, key: Key, guard: Bit, value: Bit) {
        if let Key::Now(wire) | Key::Later(wire) = key {
            if passes(logic, value, wire, 6) {
                self.held.insert(wire);
            } else if let Some(&is_sure) =
                self.stale_reads.get(&wire).filter(|_| key == Key::Now(wire))
            {
                self.read_early.insert(wire, is_sure);
            }
        }
        let slot = merged(logic, guard, Slot { value, is_written: Bit::TRUE }, self.get(key));
        self.put(key, slot);
    }

    pub fn open(&mut self, logic: &mut Logic, condition: Bit) -> Branch {
        let branch = Branch { journal_length: self.journal.len(), outer: self.is_reached };
        self.is_reached = logic.and(self.is_reached, condition);
        self.open_branches += 1;
        branch
    }

    /// Undoes the branch.
    pub fn close(&mut self, branch: Branch) -> Changes {
        let mut changes = Changes::new();
        for (key, old) in self.journal.drain(branch.journal_length..).rev() {
            let new = if old.is_written == Bit::FALSE {
                self.slots.remove(&key)
            } else {
                self.slots.insert(key, old)
            };
            changes.entry(key).or_insert(new.unwrap_or(UNWRITTEN));
        }
        changes.retain(|&key, new| self.get(key) != *new);
        self.is_reached = branch.outer;
        self.open_branches -= 1;
        changes
    }

    /// What one branch changes if the condition holds, and the other if not.
    pub fn either(
        &self,
        logic: &mut Logic,
        condition: Bit,
        one: Changes,
        mut other: Changes,
    ) -> Changes {
        for key in one.keys() {
            other.entry(*key).or_insert_with(|| self.get(*key));
        }
        for (key, slot) in &mut other {
            *slot = merged(
                logic,
                condition,
                one.get(key).copied().unwrap_or_else(|| self.get(*key)),
                *slot,
            );
        }
        other
    }

    pub fn apply(&mut self, changes: Changes) {
        changes.into_iter().for_each(|(key, slot)| self.put(key, slot));
    }

    pub fn assigned(&self) -> Changes {
        self.slots.iter().map(|(&key, &slot)| (key, slot)).collect()
    }
}

fn merged(logic: &mut Logic, condition: Bit, one: Slot, other: Slot) -> Slot {
    let value = match (one.is_written, other.is_written) {
        (Bit::FALSE, _) => other.value,
        (_, Bit::FALSE) => one.value,
        _ => logic.mux(condition, one.value, other.value),
    };
    let is_written = match (one.is_written, other.is_written) {
        (Bit::FALSE, other) => logic.and(!condition, other),
        (one, Bit::FALSE) => logic.and(condition, one),
        (one, other) => logic.mux(condition, one, other),
    };
    Slot { value, is_written }
}

/// Whether the value may be the wire itself, as in `q = enable ? d : q`.
fn passes(logic: &Logic, value: Bit, wire: Bit, depth: u32) -> bool {
    match logic.node(value) {
        Node::Mux(_, one, zero) if depth > 0 && !value.is_negated() => {
            passes(logic, zero, wire, depth - 1) || passes(logic, one, wire, depth - 1)
        }
        _ => value == wire,
    }
}
