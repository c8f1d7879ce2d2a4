//! Structural hashing: one gate for each pair of fan-ins.

use foldhash::HashMap;

use crate::formula::Lit;

/// A literal has few readers, and has mostly just been made. So a gate is kept with one of its
/// fan-ins if there is room, which saves the cache misses of one large table.
#[derive(Default)]
pub struct GateTable {
    /// By literal: the other fan-in of one gate that reads it, and that gate.
    readers: Vec<[Lit; 2]>,
    others: HashMap<[Lit; 2], Lit>,
}

const NO_READER: [Lit; 2] = [Lit::FALSE; 2];

impl GateTable {
    pub fn clear(&mut self) {
        self.readers.clear();
        self.others.clear();
        // Clearing a table costs its capacity, which one large formula must not leave behind.
        self.others.shrink_to(2048);
    }

    /// The gate with these fan-ins, which are ascending and no constants. If there was none, it is `new`.
    pub fn find_or_add(&mut self, [low, high]: [Lit; 2], new: Lit) -> Lit {
        self.readers.resize(self.readers.len().max(high.code() + 1), NO_READER);
        for [own, other] in [[high, low], [low, high]] {
            let reader = &mut self.readers[own.code()];
            if *reader == NO_READER {
                *reader = [other, new];
            }
            if reader[0] == other {
                return reader[1];
            }
        }
        *self.others.entry([low, high]).or_insert(new)
    }
}
