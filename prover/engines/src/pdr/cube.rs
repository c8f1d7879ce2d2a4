//! A set of states, given by the values of some latches.

use std::{ops::Deref, sync::Arc};

use crr_checker::kernel::Lit;
use crr_transform::{Part, is_subset};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cube {
    /// A bit for each literal, which settles most questions of inclusion.
    signature: u64,
    /// Sorted.
    literals: Arc<[Lit]>,
}

impl Cube {
    pub fn new(mut literals: Vec<Lit>) -> Self {
        literals.sort_unstable();
        literals.dedup();
        let bit = |lit: &Lit| 1 << ((lit.code() as u32).wrapping_mul(0x9e37_79b1) >> 26);
        let signature = literals.iter().map(bit).fold(0, |signature, bit| signature | bit);
        Self { signature, literals: literals.into() }
    }

    /// Whether every state of `other` is in this cube.
    pub fn covers(&self, other: &Self) -> bool {
        self.signature & !other.signature == 0 && is_subset(self, other)
    }

    /// In the literals of a part of its system, if it lies there.
    pub fn within(&self, part: &Part) -> Option<Self> {
        self.iter().map(|&lit| part.inner(lit)).collect::<Option<_>>().map(Self::new)
    }

    pub fn has(&self, lit: Lit) -> bool {
        self.binary_search(&lit).is_ok()
    }
}

impl Deref for Cube {
    type Target = [Lit];

    fn deref(&self) -> &[Lit] {
        &self.literals
    }
}
