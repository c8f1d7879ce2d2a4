//! Which memories stay memories, for all readers. The others get a latch for each bit.

use std::{env, sync::LazyLock};

use crr_tunables::frontend_memories::*;

/// Tests set the variable, to compare the two ways on small designs.
static MOST_BITS: LazyLock<usize> = LazyLock::new(|| {
    let forced = env::var("CRR_MOST_BITS_AS_LATCHES").ok().and_then(|text| text.parse().ok());
    forced.unwrap_or(MOST_BITS_AS_LATCHES)
});

#[derive(Clone, Copy)]
pub struct Size {
    pub words: usize,
    pub bits: usize,
}

/// For one design.
#[derive(Clone, Copy)]
pub struct Threshold {
    has_large: bool,
}

impl Threshold {
    pub fn among(all: impl IntoIterator<Item = Size>) -> Self {
        Self { has_large: all.into_iter().any(|size| size.bits > *MOST_BITS) }
    }

    /// A large memory leaves the proof to engines on which many words of latches weigh heavily,
    /// such as the tags beside a cache's data.
    pub fn keeps(self, size: Size) -> bool {
        size.bits > *MOST_BITS || self.has_large && size.words >= LEAST_WORDS_BESIDE_A_LARGE_MEMORY
    }
}

/// Whether a user would want to know why it gets latches.
pub fn is_costly_as_latches(bits: usize) -> bool {
    bits > MOST_CHEAP_BITS
}

/// With more, latches cost less: each read is compared with every other access.
pub fn most_ports(words: usize) -> usize {
    (words / WORDS_A_PORT).clamp(PORTS_OF_ANY_MEMORY, MOST_PORTS)
}
