//! Which memories stay memories, for all readers. The others get a latch for each bit.

use std::{env, sync::LazyLock};

use crr_tunables::frontend_memories::*;

/// Tests set the variable, to compare the two ways on small designs.
static MOST_BITS: LazyLock<usize> = LazyLock::new(|| {
    let forced = env::var("CRR_MOST_BITS_AS_LATCHES").ok().and_then(|text| text.parse().ok());
    forced.unwrap_or(MOST_BITS_AS_LATCHES)
});

pub fn is_large(bits: usize) -> bool {
    bits > *MOST_BITS
}

/// With more, latches cost less: each read is compared with every other access.
pub fn most_ports(words: usize) -> usize {
    (words / WORDS_A_PORT).clamp(PORTS_OF_ANY_MEMORY, MOST_PORTS)
}
