//! The clauses, end to end in one vector, so that copying or clearing a solver is a block move.

use crr_checker::kernel::Lit;

use super::tracing::Origin;

/// Where a clause starts. The top bit is set for one of two or three literals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ClauseId(u32);

impl ClauseId {
    pub const NONE: Self = Self(u32::MAX);
    const SHORT: u32 = 1 << 31;

    pub fn is_short(self) -> bool {
        self.0 & Self::SHORT != 0
    }

    fn start(self) -> usize {
        (self.0 & !Self::SHORT) as usize
    }
}

/// How much a clause is worth keeping.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Worth(pub u32);

impl Worth {
    pub const DELETED: Self = Self(0);
    pub const GIVEN: Self = Self(u32::MAX);
}

/// A clause's length, worth and origin come before its literals, stored as if they were literals.
const HEADER: usize = 3;

#[derive(Clone, Default)]
pub struct Clauses {
    words: Vec<Lit>,
    deleted_words: usize,
}

impl Clauses {
    pub fn clear(&mut self) {
        self.words.clear();
        self.deleted_words = 0;
    }

    pub fn add(&mut self, clause: &[Lit], worth: Worth, origin: Origin) -> ClauseId {
        let start = self.words.len();
        assert!(start < ClauseId::SHORT as usize - 1, "the solver's clauses exceed 8 GB");
        self.words.extend([clause.len() as u32, worth.0, origin.0].map(Lit::from_code));
        self.words.extend_from_slice(clause);
        self.id_at(start)
    }

    fn id_at(&self, start: usize) -> ClauseId {
        ClauseId(start as u32 | if self.words[start].code() <= 3 { ClauseId::SHORT } else { 0 })
    }

    pub fn literals(&self, id: ClauseId) -> &[Lit] {
        &self.words[id.start() + HEADER..][..self.words[id.start()].code()]
    }

    pub fn literals_mut(&mut self, id: ClauseId) -> &mut [Lit] {
        let length = self.words[id.start()].code();
        &mut self.words[id.start() + HEADER..][..length]
    }

    pub fn worth(&self, id: ClauseId) -> Worth {
        Worth(self.words[id.start() + 1].code() as u32)
    }

    pub fn origin(&self, id: ClauseId) -> Origin {
        Origin(self.words[id.start() + 2].code() as u32)
    }

    pub fn set_worth(&mut self, id: ClauseId, worth: Worth) {
        self.words[id.start() + 1] = Lit::from_code(worth.0);
    }

    pub fn delete(&mut self, id: ClauseId) {
        let words = HEADER + self.literals(id).len();
        if id.start() + words == self.words.len() {
            self.words.truncate(id.start());
        } else {
            self.set_worth(id, Worth::DELETED);
            self.deleted_words += words;
        }
    }

    pub fn is_mostly_deleted(&self) -> bool {
        self.deleted_words > 1000 + self.words.len() / 2
    }

    /// The clauses that are not deleted, oldest first.
    pub fn ids(&self) -> impl Iterator<Item = ClauseId> {
        let within = |start: usize| (start < self.words.len()).then_some(start);
        let after = move |&start: &usize| within(start + HEADER + self.words[start].code());
        std::iter::successors(within(0), after)
            .map(|start| self.id_at(start))
            .filter(|&id| self.worth(id) != Worth::DELETED)
    }
}
