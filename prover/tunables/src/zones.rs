//! `engines/src/zones/`

use std::time::Duration;

use crate::Weight;

/// It stays out if the cone has more inputs and latches, or in a race more gates.
pub const MOST_LEAVES: usize = 2000;
pub const MOST_RACING_GATES: usize = 20_000;
/// In a race it starts so late.
pub const HEAD_START: Duration = Duration::from_millis(200);
/// Its share of the cores once it has found a counter, and while a graph has so many states or has
/// grown so often.
pub const WEIGHT_WITH_COUNTERS: Weight = Weight(14);
pub const WEIGHT_IF_LARGE: Weight = Weight(6);
pub const MANY_STATES: usize = 2500;
pub const MANY_ARRIVALS: usize = 20_000;
/// BDDs grow so large where counters are compared with each other, and zones seldom prove that.
pub const MANY_BDD_NODES: usize = 200_000;
pub const WEIGHT_WITH_LARGE_BDDS: Weight = Weight(1);
/// For such a bound it keeps the larger share.
pub const DEEP_BOUND: usize = 1000;
/// A narrower register is no long wait, and a wider one's values do not fit in a zone.
pub const COUNTER_BITS: std::ops::RangeInclusive<usize> = 4..=56;
/// A register that counts is a counter from the start if it has so many bits.
pub const FEWEST_COUNTER_BITS: usize = 6;
pub const MOST_COUNTERS: usize = 12;
/// A register is no control if it has more values in all, or more after one location.
pub const MOST_VALUES: usize = 40;
pub const MOST_NEXT_VALUES: usize = 12;
/// A counter that never steps in a wait may become control if it has fewer values.
pub const MOST_UNROLLED: i64 = 1100;
/// After one location: the next values of the control, and those with the counters' updates.
pub const MOST_CASES: usize = 512;
pub const MOST_EDGES: usize = 4096;
/// The constants that a counter is loaded with on edges of their own.
pub const MOST_LOADS: usize = 4;
/// A condition is cut into so many intervals of one counter, and so many guards.
pub const MOST_PIECES: usize = 24;
pub const MOST_GUARDS: usize = 128;
/// A graph's states, and how often they may grow in all.
pub const MOST_STATES: usize = 8_000;
pub const MOST_ARRIVALS: usize = 1_000_000;
pub const GROWTH_BEFORE_WIDENING: usize = 16;
/// A finer graph keeps apart so many frames after a counter is loaded.
pub const SETTLING_FRAMES: usize = 4;
/// Where the states are too many, control becomes data until one location in so many is left.
pub const SHRINKING: usize = 16;
/// The deepest bound or run, and the deepest bound that is certified though it answers nothing.
pub const DEEPEST: i64 = 1_000_000;
pub const DEEPEST_UNASKED: i64 = 100_000;
/// The parts of states that are followed at each time of a run.
pub const MOST_PARTS: usize = 64;
/// The times that one step of a bound's certificate takes the timer through.
pub const LEVELS_OF_A_STEP: usize = 64;
/// The BDDs' nodes, their cache, and the operations between two looks at the clock.
pub const MOST_BDD_NODES: usize = 2_000_000;
pub const COMPUTED_TABLE: usize = 1 << 17;
pub const BETWEEN_CHECKS: usize = 4096;
