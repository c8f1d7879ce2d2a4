//! Solves for edits whose effects add up, modulo 2, to what is wanted.
//!
//! A bit that goes into a checksum changes half of its terms, so no single edit comes nearer. But
//! CRCs, parities and scramblers are linear, and so is a plain shift register.

use super::comparisons::MOST_TERMS;
use crate::simulator::wide::{Lane, Wide};

/// A set of a comparison's terms.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Terms([u64; MOST_TERMS.div_ceil(64)]);

impl Terms {
    pub fn insert(&mut self, term: usize) {
        self.0[term / 64] |= 1 << (term % 64);
    }

    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn has(self, term: usize) -> bool {
        self.0[term / 64] >> (term % 64) & 1 == 1
    }

    fn first(self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }
}

/// Some lanes, and the terms that their edits would change together.
#[derive(Clone, Copy)]
pub struct Sum {
    pub lanes: Wide,
    pub terms: Terms,
}

impl Sum {
    fn reduced(mut self, basis: &[(usize, Self)]) -> Self {
        for (pivot, row) in basis {
            if self.terms.has(*pivot) {
                self.lanes ^= row.lanes;
                self.terms.0.iter_mut().zip(row.terms.0).for_each(|(own, other)| *own ^= other);
            }
        }
        self
    }
}

/// Gaussian elimination, which prefers the first lanes. The sum's terms are those that stay wanted.
pub fn solve(effects: impl Iterator<Item = (Lane, Terms)>, wanted: Terms) -> Sum {
    let mut basis = Vec::new();
    for (lane, terms) in effects {
        let mut lanes = Wide::NONE;
        lanes.set(lane, true);
        let row = Sum { lanes, terms }.reduced(&basis);
        basis.extend(row.terms.first().map(|pivot| (pivot, row)));
    }
    Sum { lanes: Wide::NONE, terms: wanted }.reduced(&basis)
}
