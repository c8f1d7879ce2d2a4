//! Liveness and memories.

use std::{ops::RangeInclusive, time::Duration};

/// Whoever calls `crr_aig::closed_loop`
pub mod lassos {
    /// The most nodes to simulate while a loop is repeated until it closes.
    pub const LOOP_NODES: usize = 1 << 27;
}

/// `transform/src/counters.rs`
pub mod counters {
    use super::*;
    /// A narrower one is no long wait, and a wider one's value fits no number here.
    pub const COUNTER_BITS: RangeInclusive<usize> = 4..=64;
    pub const CONFLICTS: u64 = 1000;
    /// A counter may have another limit in each state of its design.
    pub const MOST_LIMITS: usize = 16;
}

/// `engines/src/live/mod.rs`
pub mod live_sim {
    pub const FIRST_FRAMES: usize = 32;
    pub const MOST_FRAMES: usize = 1 << 23;
}

/// `engines/src/live/stabilise.rs`
pub mod live_stabilise {
    /// In assignments.
    pub const WORK_FOR_LATCHES: u64 = 20_000_000;
    pub const WORK_FOR_GATES: u64 = 10_000_000;
    pub const CONFLICTS: u64 = 300;
    /// Of 64 examples each.
    pub const EXAMPLE_WORDS: usize = 4;
}

/// `engines/src/live/klive.rs`
pub mod live_klive {
    /// Each unit of the count is a latch, so the search starts with few on a circuit that has few gates.
    pub const MOST_K: [usize; 3] = [12, 128, 1024];
    pub const FEW_GATES: usize = 300;
    /// Each costs a latch.
    pub const MOST_STABLE_GATES: usize = 64;
}

/// `engines/src/live/rank.rs`
pub mod live_rank {
    use super::*;
    pub const MOST_COUNTERS: usize = 6;
    pub const TIME_FOR_A_LIMIT: Duration = Duration::from_millis(300);
}

/// `schedule/src/liveness.rs` and `both.rs`
pub mod schedule_liveness {
    use super::*;
    /// Without a time-out. docs/liveness.md states both.
    pub const TIME_BESIDE_SAFETY: Duration = Duration::from_secs(10);
    pub const TIME_ALONE: Duration = Duration::from_secs(60);
    pub const FIRST_SLICE: Duration = Duration::from_secs(1);
    pub const GROWTH: u32 = 4;
    /// The engine that decided the latest property is alone for so many times as long as that took.
    pub const HEAD_START: u32 = 2;
    /// The proofs of safety that a proof of liveness repeats.
    pub const MOST_HELPERS: usize = 32;
    pub const SHARE_OF_THE_TIME: f64 = 0.95;
    /// The frames after which a lasso that the memories do not close is taken to be spurious.
    pub const SHORT_LOOP: usize = 1024;
}

/// `schedule/src/memories/`, `transform/src/memories/` and `engines/src/simulator/exact.rs`
pub mod memories {
    use super::*;
    /// The frames over which k-induction sees the memories at first. It doubles.
    pub const FIRST_DEPTH: u32 = 2;
    /// Of each memory, before a refinement looks ahead instead.
    pub const MOST_WATCHES: usize = 8;
    /// The most frames between a read and the failure for which its address is prophesied.
    pub const MOST_DELAY: usize = 16;
    /// With so few, constant addresses are watched, of which there are few.
    pub const FEW_ADDRESS_BITS: usize = 2;
    /// With so few, they are watched once no other address is left to try.
    pub const ENUMERABLE_ADDRESS_BITS: usize = 6;
    pub const MOST_TRACED_BITS: usize = 1 << 28;
    pub const FIRST_FRAMES: usize = 16;
    /// A random run moves one input in up to so many.
    pub const SHARES_OF_MOVING_BITS: u32 = 6;
    /// So long k-induction and BMC are alone, which is enough for most memories.
    pub const HEAD_START: Duration = Duration::from_millis(20);
}
