//! `session/src/exclusions/`

use std::time::Duration;

/// The time for a design, unless a time-out is given.
pub const LEAST_TIME: Duration = Duration::from_secs(8);
pub const TIME_PER_GATE: Duration = Duration::from_millis(1);
pub const MOST_TIME: Duration = Duration::from_secs(50);
/// Under `crr check`, this part of a time-out is kept for the search.
pub const SHARE_OF_A_CHECK: u32 = 3;
/// Simulation gets one part in so many of the time.
pub const SHARE_OF_SIMULATION: usize = 3;
/// The frames of one simulation: so many gates in all, within these limits.
pub const SIMULATED_GATES: usize = 60_000_000;
pub const FEWEST_FRAMES: usize = 512;
pub const MOST_FRAMES: usize = 16_384;
/// How those are shared among batches of runs.
pub const BATCHES: [usize; 9] = [1, 1, 1, 1, 4, 4, 4, 16, 32];
/// The frames that are kept of each batch, and the bytes of all.
pub const KEPT_FRAMES: usize = 24;
pub const KEPT_BYTES: usize = 96 << 20;
/// A register of up to so many bits is control, and each of its values is tried.
pub const CONTROL_WIDTH: usize = 6;
/// Pairs are made of the values of registers up to the first width, and of bits up to the second.
pub const PAIRED_VALUE_WIDTH: usize = 4;
pub const PAIRED_BIT_WIDTH: usize = 16;
pub const MOST_PAIRED_TERMS: usize = 1024;
/// A pair that was not seen is a candidate if chance would have shown it so many times.
pub const EXPECTED_SIGHTINGS: f64 = 16.0;
/// A conjunction of so many terms may be a comparison with a constant of so many bits.
pub const FEWEST_COMPARED_BITS: usize = 7;
/// The comparisons that are solved for an assumption, and for a whole design.
pub const COMPARISONS_OF_AN_ASSUMPTION: usize = 8;
pub const COMPARISONS_OF_A_DESIGN: usize = 96;
/// Each is solved so many times, with at most so many conflicts.
pub const SOLUTIONS: usize = 16;
pub const CONFLICTS: u64 = 200;
/// A register may have so many more bits than the word whose constant it is tried for.
pub const EXTRA_BITS: usize = 8;
/// The candidates of one assumption, and of a round that serves all.
pub const CANDIDATES_OF_AN_ASSUMPTION: usize = 40;
pub const CANDIDATES_OF_A_ROUND: usize = 160;
/// Of those, so many may be of one class and about the same registers.
pub const CANDIDATES_ALIKE: usize = 6;
/// The facts for which a run is sought, and those that are listed.
pub const SOUGHT_OF_AN_ASSUMPTION: usize = 8;
pub const LISTED_OF_AN_ASSUMPTION: usize = 5;
pub const LISTED_OF_A_DESIGN: usize = 20;
/// Of those, so many may be about the same registers.
pub const LISTED_ALIKE: usize = 2;
/// An assertion says that a fact never holds, if it fails in this share of the states that have it.
pub const ASSERTED_SHARE: f64 = 0.3;
