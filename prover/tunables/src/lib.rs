//! Every number that steers the search, by the file that reads it. None can make a verdict wrong.
//!
//! A comment speaks of the constants up to the next comment. The engines' shares of the cores stand
//! with the engines, in `schedule/src/portfolio.rs`.

use std::time::Duration;

use crr_formats::time::Time;

/// A share of the cores, relative to the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Weight(pub u32);

mod liveness;
pub mod session_exclusions;
pub mod zones;

pub use liveness::*;

/// `budget/src/lib.rs`
pub mod budget {
    use super::*;
    /// After an interrupt, a better bound than the one that is certified already is worth this wait.
    pub const PATIENCE_FOR_A_BOUND: Duration = Duration::from_secs(3);
}

/// `budget/src/memory.rs`
pub mod budget_memory {
    use super::*;
    pub const BETWEEN_LOOKS: Duration = Duration::from_millis(3);
    /// Shares of the limit. A table that doubles takes much at once, and certifying needs room too.
    pub const WORTH_ATTRIBUTING: f64 = 0.1;
    pub const SCARCE: f64 = 0.4;
    pub const EVICTING: f64 = 0.65;
    pub const CRITICAL: f64 = 0.85;
}

/// `budget/src/shares.rs`
pub mod budget_shares {
    use super::*;
    /// The credit that a result earns, and the most that can be saved up.
    pub const REWARD: Duration = Duration::from_millis(50);
    pub const MOST_CREDIT: Duration = Duration::from_millis(500);
    /// Time that credit covers is charged at one part in so many.
    pub const DISCOUNT: u32 = 8;
    /// A worker has stalled once a depth has taken this long, and longer than all before it together.
    pub const STALLED_AFTER: Duration = Duration::from_millis(300);
    pub const STALLED_SURCHARGE: u32 = 3;
}

/// `budget/src/signals.rs`
pub mod budget_signals {
    use super::*;
    /// `timeout` signals both its child and their group, and a closed terminal hangs up twice.
    pub const SAME_REQUEST: Duration = Duration::from_millis(250);
}

/// `budget/src/turns.rs`
pub mod budget_turns {
    use super::*;
    /// Turns start short, so that an easy model meets the right engine at once. They grow with the
    /// run, since each change of turn costs the caches.
    pub const SHORTEST_TURN: Duration = Duration::from_millis(2);
    pub const LONGEST_TURN: Duration = Duration::from_millis(50);
}

/// `frontend/src/memories.rs`
pub mod frontend_memories {
    /// A memory of at most so many bits gets a latch for each.
    pub const MOST_BITS_AS_LATCHES: usize = 4096;
    /// Unless it has so many words, and the design has a larger one.
    pub const LEAST_WORDS_BESIDE_A_LARGE_MEMORY: usize = 8;
    /// Latches are also for one with more than a port for so many words, within these bounds.
    pub const WORDS_A_PORT: usize = 16;
    pub const PORTS_OF_ANY_MEMORY: usize = 32;
    pub const MOST_PORTS: usize = 1024;
    /// With more bits, latches are worth a warning, and no second try at a design that is refused.
    pub const MOST_CHEAP_BITS: usize = 1 << 16;
}

/// `sat/src/analyze.rs`
pub mod sat_analyze {
    /// How far the search for a literal's redundancy follows reasons.
    pub const MINIMIZATION_DEPTH: usize = 30;
}

/// `sat/src/reduce.rs`
pub mod sat_reduce {
    pub const FIRST_LEARNT_LIMIT: usize = 2000;
    /// Tidying walks every clause, so it waits for a learnt clause for each so many given ones.
    pub const GIVEN_FOR_A_LEARNT: usize = 32;
}

/// `sat/src/search.rs`
pub mod sat_search {
    pub const RESTART_UNIT: u64 = 64;
    /// Assignments between two looks at the control: about a millisecond.
    pub const WORK_BETWEEN_CHECKS: u64 = 20_000;
}

/// `sat/src/traced/cadical.rs`
pub mod sat_cadical {
    pub const CLAUSES_FREED_IN_PLACE: usize = 50_000;
    pub const CELLS_BETWEEN_CHECKS: usize = 4096;
    pub const ANTECEDENTS_WORTH_A_HINT: usize = 32;
}

/// `sat/src/traced/circuit.rs`
pub mod sat_circuit {
    pub use super::sat_cadical::CELLS_BETWEEN_CHECKS;
    /// Our own solver has so many conflicts in all, and one more for so many variables.
    pub const FEW_CONFLICTS: u64 = 30_000;
    pub const VARIABLES_FOR_A_CONFLICT: u64 = 2;
    /// In literals.
    pub const LONGEST_LEMMA_HANDED_OVER: usize = 8;
    /// So that a limit in CaDiCaL's ticks serves both.
    pub const TICKS_PER_ASSIGNMENT: u64 = 2;
}

/// `sat/src/traced/cells.rs`
pub mod sat_cells {
    /// The most clauses that make a cell true: the product of the widths of its ORs.
    pub const MOST_PRODUCTS: usize = 4;
    pub const MOST_LEAVES: usize = 32;
}

/// `sat/src/traced/cuts.rs`
pub mod sat_cuts {
    /// Cut points that are at most so far apart may be bits of one word.
    pub const NEIGHBOURHOOD: usize = 16;
    /// A refinement is too small if the solver has a clause for so many variables of the formula, and
    /// gains less than one for so many that it has.
    pub const SHARE_OF_A_LARGE_PART: usize = 8;
    pub const SHARE_OF_A_SMALL_STEP: usize = 16;
}

/// `sat/src/traced/derivation.rs`
pub mod sat_derivation {
    /// Deletions are written after this many lemmas, which saves most of their bytes.
    pub const DELETION_INTERVAL: usize = 8;
    /// On a smaller formula hints save less than they cost.
    pub const LEAST_HINTED_VARIABLES: usize = 10_000;
}

/// `sat/src/traced/hints.rs`
pub mod sat_hints {
    /// Lemmas share a hint while it is at most this many times what they need on average. More saves
    /// bytes, and less saves time.
    pub const SLACK: usize = 10;
}

/// `sat/src/traced/refuter.rs`
pub mod sat_refuter {
    /// The lasting solver's first turn is about what a new solver takes to start.
    pub const LEAST_TICKS: u32 = 2_000_000;
    pub const TICKS_PER_VARIABLE: u32 = 100;
    /// A new solver's turn is so many times shorter.
    pub const SHARE_OF_A_NEW_SOLVER: u32 = 4;
    pub const GROWTH: u32 = 4;
}

/// `sat/src/traced/split.rs`
pub mod sat_split {
    pub const FEWEST_CASES: usize = 96;
    pub const MOST_CONDITIONS: usize = 8;
    /// The variables whose gates one case is given.
    pub const NEAREST: usize = 48;
    pub const CONFLICTS: u64 = 16;
    /// It gives up once so many more cases have failed than held.
    pub const PATIENCE: usize = 4;
}

/// `transform/src/arithmetic.rs`
pub mod transform_arithmetic {
    pub const XORS_IN_A_ROW: u32 = 8;
    pub const FEWEST_CUTS: usize = 64;
}

/// `sat/src/traced/varisat.rs`
pub mod sat_varisat {
    /// varisat cannot be interrupted, so it is cut off after this many lemmas.
    pub const LEMMA_BUDGET: usize = 1000;
}

/// `transform/src/assertive.rs`
pub mod transform_assertive {
    pub const CONFLICTS_EACH: u64 = 1000;
    pub const FIRST_PATIENCE: usize = 8;
}

/// `transform/src/correspondence.rs`
pub mod transform_correspondence {
    pub const CONFLICTS_EACH: u64 = 300;
    /// One assignment of the solver takes as long as simulating, or hashing, so many gates.
    pub const GATES_SIMULATED: usize = 40;
    pub const GATES_HASHED: usize = 4;
}

/// `transform/src/cut_points.rs`
pub mod transform_cut_points {
    /// A gate is a cut point with so many readers, if it reads so many gates.
    pub const MANY_READERS: usize = 16;
    pub const LEAST_CONE: u64 = 64;
}

/// `transform/src/eliminate.rs`
pub mod transform_eliminate {
    pub const MOST_READERS: usize = 6;
    pub const MOST_CLAUSES: usize = 24;
    pub const LONGEST_CLAUSE: usize = 24;
}

/// `transform/src/guess.rs`
pub mod transform_guess {
    /// Simulation ends after so many frames in a row that refute no guess.
    pub const PATIENCE: usize = 8;
    pub const MOST_FRAMES: usize = 500;
}

/// `transform/src/structural.rs`
pub mod transform_structural {
    /// The most gates that are hashed, over all rounds.
    pub const BUDGET: usize = 30_000_000;
}

/// `engines/src/bmc/extend.rs`
pub mod bmc_extend {
    /// A target is looked for within so many more frames, with so many conflicts for each.
    pub const WINDOW: usize = 4;
    pub const CONFLICTS: u64 = 100;
    /// The run ends after so many targets in a row that it cannot be led to.
    pub const MOST_MISSES: usize = 8;
}

/// `engines/src/bmc/hunt.rs`
pub mod bmc_hunt {
    use super::*;

    /// It has seldom found a bug past this.
    pub const DEEP: Time = Time::at(60);
    /// For one depth in the first pass, and how many times as many in each further one.
    pub const FIRST_CONFLICTS: u32 = 2000;
    pub const GROWTH: u32 = 4;
    /// A pass ends at so many times the first open depth, and so many frames more.
    pub const REACH: usize = 3;
    pub const SPARE_FRAMES: usize = 40;
    /// Nodes of all frames, built or not, and gates that are built.
    pub const MOST_NODES: usize = 50_000_000;
    pub const MOST_GATES: usize = 2_000_000;
}

/// `engines/src/bmc/mod.rs`
pub mod bmc {
    /// Past this, the solver starts afresh on a new step. That bounds memory, and a step's size.
    pub const WEIGHT_OF_ONE_STEP: usize = 20_000_000;
}

/// `engines/src/bmc/unroller.rs`
pub mod bmc_unroller {
    /// A node that so many later frames have not needed is no longer looked for, to be cut.
    pub const FRAMES_TO_BE_BUILT: usize = 32;
}

/// `engines/src/bmc/shared.rs`
pub mod bmc_shared {
    /// For one target at one time. What is passed over gets four times as many in the next pass.
    pub const FIRST_CONFLICTS: u64 = 300;
    pub const MOST_FRAMES: usize = 4096;
    /// Nodes of all frames, built or not, and gates that are built.
    pub const MOST_NODES: usize = 50_000_000;
    pub const MOST_GATES: usize = 3_000_000;
    /// A pass ends when this many queries in a row were too hard, for each target that is open.
    pub const PATIENCE: usize = 3;
}

/// `engines/src/kind/mod.rs`
pub mod kind {
    use super::*;

    /// Once the step holds, the base decides the question either way.
    pub const WEIGHT_FOR_THE_BASE: Weight = Weight(40);
    /// So many hard steps are passed over. One frame deeper, a hypothesis that is guarded by "after the
    /// first cycle" holds outright, and the step may be trivial.
    pub const PASSES: usize = 2;
}

/// `engines/src/mc_crr/abstraction.rs`
pub mod mc_crr_abstraction {
    pub const MOST_ABSTRACTIONS: usize = 8;
}

/// `engines/src/mc_crr/algorithm.rs`
pub mod mc_crr_algorithm {
    use super::*;
    /// A chain that is still narrow at this length is worth a larger share of the cores.
    pub const DEEP: usize = 256;
    pub const WEIGHT_WHEN_DEEP: Weight = Weight(8);
    /// No other engine is as likely to reach a far bound.
    pub const WEIGHT_WHEN_BOUNDED: Weight = Weight(32);
}

/// `engines/src/mc_crr/chain.rs`
pub mod mc_crr_chain {
    pub const NARROW: usize = 6;
    pub const LONG: usize = 32;
}

/// `engines/src/mc_crr/cover.rs`
pub mod mc_crr_cover {
    pub const MOST_CUBES: usize = 400;
    /// Past this many new witnesses in one pass, the successors left simply join D.
    pub const MOST_NEW_WITNESSES: usize = 96;
    /// How many neighbours of a new cube are searched for a witness before it takes them in.
    pub const NEIGHBOURS_REPAIRED: usize = 24;
    /// The states of a cube this small are worth an anchor each.
    pub const FEW_FREE_LATCHES: usize = 2;
}

/// `engines/src/mc_crr/ground.rs`
pub mod mc_crr_ground {
    /// A bound within so many frames of the stage is in sight.
    pub const NEAR: usize = 32;
}

/// `engines/src/mc_crr/history.rs`
pub mod mc_crr_history {
    pub const SHAPES_REMEMBERED: usize = 16;
}

/// `engines/src/mc_crr/listing.rs`
pub mod mc_crr_listing {
    pub const MOST_CUBES: usize = 128;
    pub const CONFLICTS_FOR_A_CORNER: u64 = 200;
}

/// `engines/src/mc_crr/pass.rs`
pub mod mc_crr_pass {
    /// The most transitions in a chain's window.
    pub const LONGEST_WINDOW: usize = 32;
}

/// `engines/src/mc_crr/pqe/cubes.rs`
pub mod mc_crr_cubes {
    /// With up to so many free latches, every corner of a cube is tested. With more, a few are.
    pub const TESTED_IN_FULL: usize = 3;
    pub const RANDOM_CORNERS: usize = 2;
    pub const CONFLICTS_FOR_A_CORNER: u64 = 200;
}

/// `engines/src/mc_crr/pqe/exact.rs`
pub mod mc_crr_exact {
    pub const CONFLICTS_TO_DROP_A_LITERAL: u64 = 100;
    pub const LONGEST_CORE_SHORTENED: usize = 256;
    pub const SAMPLES_FOR_A_FLIP: usize = 8;
}

/// `engines/src/mc_crr/pqe/query.rs`
pub mod mc_crr_query {
    /// The effort is looked at after this many conflicts.
    pub const CONFLICTS_BETWEEN_CHARGES: u64 = 500;
    /// Wishes are given up one by one at first, which keeps the most, and then a core at a time.
    pub const CAREFUL_ROUNDS: usize = 24;
}

/// `engines/src/mc_crr/recover.rs`
pub mod mc_crr_recover {
    /// Noise may last as long as the chain, so each frame may be tried several times.
    pub const QUERIES_A_FRAME: usize = 8;
    pub const SPARE_QUERIES: usize = 200;
}

/// `engines/src/mc_crr/rivals.rs`
pub mod mc_crr_rivals {
    pub const MOST_RIVALS: usize = 8;
}

/// `engines/src/mc_crr/step.rs`
pub mod mc_crr_step {
    /// A D that has had nothing new for this long goes round in circles, on noise.
    pub const STALE_STEPS: usize = 64;
}

/// `engines/src/mc_crr/templates.rs`
pub mod mc_crr_templates {
    /// Each one costs frames at every step, so one that goes unused for this long is dropped.
    pub const STEPS_KEPT_UNUSED: usize = 48;
    pub const MOST_TEMPLATES: usize = 64;
}

/// `engines/src/mc_crr/witnesses.rs`
pub mod mc_crr_witnesses {
    pub const CONFLICTS_FOR_A_REPAIR: u64 = 300;
    /// The most frames of a witness from the root or an anchor.
    pub const LONGEST_DETOUR: usize = 16;
    pub const ALLOWED_ANCHORS_KEPT: usize = 4;
}

/// `engines/src/pdr/activity.rs`
pub mod pdr_activity {
    pub const GROWTH: f64 = 1.01;
    /// What a latch that is in no clause counts for, where the latest clause counts for 1.
    pub const IDLE_SCORE: f32 = 0.05;
}

/// `engines/src/pdr/analogy.rs`
pub mod pdr_analogy {
    pub const WIDEST_WORD: isize = 64;
    /// A new cube is compared with so many before it.
    pub const RECENT_CUBES: usize = 300;
}

/// `engines/src/pdr/block.rs`
pub mod pdr_block {
    /// What is left of the trouble with an obligation when it moves on to a later time.
    pub const FADING: f32 = 0.6;
}

/// `engines/src/pdr/candidates.rs`
pub mod pdr_candidates {
    /// The frames of simulation have about so many nodes in all.
    pub const SIMULATED_NODES: usize = 20_000_000;
    pub const FEWEST_FRAMES: usize = 16;
    pub const MOST_FRAMES: usize = 256;
    /// The share grows by one for so many candidates, up to this much.
    pub const CANDIDATES_FOR_A_WEIGHT: usize = 200;
    pub const MOST_WEIGHT: u32 = 4;
}

/// `engines/src/pdr/check.rs`
pub mod pdr_check {
    /// The search's work, in assignments, before signal correspondence first has a turn.
    pub const HEAD_START: u64 = 200_000;
    /// The search does so many times the work of signal correspondence, by that one's next turn.
    pub const SEARCH_SHARE: u64 = 8;
    /// Up to this work, which takes about a second, signal correspondence keeps ahead of the search,
    /// unless the circuit has so many gates that it would hardly end by then.
    pub const EARLY_WORK: u64 = 30_000_000;
    pub const MOST_GATES_FOR_EARLY_WORK: usize = 40_000;
    /// Until the merges have come, a query gets so many conflicts, and one for so much work so far.
    pub const PATIENCE: u64 = 1000;
    pub const WORK_FOR_A_CONFLICT: u64 = 2000;
    /// The frames keep changing, so the steps of a bound are set aside whenever the work has grown by
    /// one part in so many. That costs some work for each node too.
    pub const BETWEEN_BOUNDS: u64 = 6;
    pub const WORK_FOR_A_NODE: u64 = 16;
}

/// `engines/src/pdr/each.rs`
pub mod pdr_each {
    use super::*;
    /// The weight that candidates earn counts so many times here.
    pub const SHARE_AMONG_SWEEPS: u32 = 3;
    /// The work of a target's first attempt, in assignments. Each later one has so many times more.
    pub const FIRST_ALLOWANCE: u64 = 50_000;
    pub const GROWTH: u64 = 4;
    pub const PRICE_OF_A_NODE: u64 = 50;
    /// Hints are sorted anew for each smaller circuit, so they wait this much work for the merges.
    pub const WAIT_WITH_HINTS: u64 = 20_000_000;
    pub const WEIGHT_WHEN_ASSERTIVE: Weight = Weight(10);
}

/// `engines/src/pdr/engine.rs`
pub mod pdr_engine {
    /// What a query costs besides its assignments, in assignments.
    pub const QUERY_OVERHEAD: u64 = 50;
    pub const MOST_CHANGES: usize = 1_000_000;
}

/// `engines/src/pdr/examples.rs`
pub mod pdr_examples {
    /// Each word holds 64 examples. The oldest make way for new ones.
    pub const MOST_WORDS: usize = 128;
    /// Over all variables.
    pub const TOTAL_WORDS: usize = 4_000_000;
    /// A model is of no use until it is simulated. Each of its assignments pays for so many gates.
    pub const GATES_PER_ASSIGNMENT: usize = 3;
}

/// `engines/src/pdr/exchange.rs`
pub mod pdr_exchange {
    /// In literals.
    pub const LONGEST_CLAUSE: usize = 8;
    /// At most one part in so many goes to the others' clauses.
    pub const SHARE_OF_THE_WORK: u64 = 5;
}

/// `engines/src/pdr/frames.rs`
pub mod pdr_frames {
    /// How many levels down a new cube looks for the cubes that it makes redundant.
    pub const SUBSUMPTION_REACH: usize = 64;
}

/// `engines/src/pdr/generalize.rs`
pub mod pdr_generalize {
    /// The literals are tried from the least active on, so after a few that stay the rest will too.
    pub const FAILURES_IN_A_ROW: usize = 3;
    /// From this difficulty on, a CTG's predecessors are blocked too.
    pub const HARD: f32 = 40.0;
}

/// `engines/src/pdr/lift.rs`
pub mod pdr_lift {
    /// A guess may turn out wrong, so it costs as much as three latches that no clause names.
    pub const PRICE_OF_A_GUESS: f32 = 60.0;
}

/// `engines/src/pdr/localize.rs`
pub mod pdr_localize {
    /// One assignment of a solver takes as long as simulating so many gates.
    pub const GATES_PER_ASSIGNMENT: usize = 40;
}

/// `engines/src/pdr/refutation.rs`
pub mod pdr_refutation {
    /// Past these, refinement goes by simulation from then on.
    pub const MOST_VARIABLES: usize = 300_000;
    pub const CONFLICTS: u64 = 5000;
    /// A query counts for so many more than it has.
    pub const CONFLICTS_FOR_A_QUERY: u64 = 10;
}

/// `engines/src/pdr/solvers.rs`
pub mod pdr_solvers {
    /// The solvers kept have about this many variables between them: some 400 MB.
    pub const TOTAL_VARIABLES: usize = 2_000_000;
    pub const MOST_SOLVERS: usize = 1024;
    pub const LEAST_ROOM: usize = 1000;
}

/// `engines/src/sim/analysis.rs`
pub mod sim_analysis {
    /// A key has at least so many terms that read inputs.
    pub const FEWEST_KEY_TERMS: usize = 5;
    pub const MOST_KEYS: usize = 64;
    pub const LARGEST_KEY: usize = 2_000;
}

/// `engines/src/sim/steering.rs`
pub mod sim_steering {
    /// Inputs that break a constraint are changed so many times. If they still do, the lane stands
    /// still, and that frame is no part of its run.
    pub const REPAIRS: usize = 3;
}

/// `engines/src/sim/climb.rs`
pub mod sim_climb {
    /// Each span of frames that is edited is so many times the last.
    pub const SPAN_GROWTH: usize = 8;
    /// Generations without a gain, before the whole run is given up.
    pub const PATIENCE: usize = 4;
    /// An edit that moves the distance by more has upset the run, and is no model for others.
    pub const SMALL_CHANGE: u8 = 2;
}

/// `engines/src/sim/climber.rs`
pub mod sim_climber {
    /// A start finder stays out for up to one part in so many of the search.
    pub const START_FINDERS: u64 = 4;
    /// The terms that a start finder has looked for count so many more times.
    pub const STRESS: usize = 2;
    /// Loading a snapshot into a lane takes as long as so many operations for each of its bits.
    pub const LOADING_COST: u64 = 2;
    /// An optimum is worth a restarted search if it has so many more true terms than false ones.
    pub const FEWEST_FOR_A_RESTART: usize = 4;
}

/// `engines/src/sim/comparisons.rs`
pub mod sim_comparisons {
    /// Chance meets a conjunction of fewer terms soon enough.
    pub const FEWEST_TERMS: usize = 5;
    pub const MOST_TERMS: usize = 160;
    /// The terms of all comparisons together, beyond one for each operation.
    pub const SPARE_TERMS: usize = 512;
}

/// `engines/src/sim/driver.rs`
pub mod sim_driver {
    /// The operations of one turn of the explorer.
    pub const TURN: u64 = 1_000_000;
    /// A climb costs about so many times the depth of its run.
    pub const CLIMB_COST: u64 = 4;
    /// A frame of a climb costs less than the explorer's, so they get so many times as many.
    pub const CLIMB_SHARE: u64 = 2;
    /// Repetitions get one part in so many of the explorer's effort, and so many periods to bring new coverage.
    pub const REPETITION_SHARE: u64 = 6;
    pub const PERIODS: usize = 4;
    /// The restarted search runs every Nth round, or every round once coverage has stalled for so
    /// large a part of the search.
    pub const RESTART_ODDS: u8 = 3;
    pub const STALE: u64 = 3;
    /// A restarted search waits for new coverage for at least one part in so many of the search.
    pub const RESTARTS: u64 = 8;
    /// It gives up after so many operations without new coverage, if that is also most of its effort.
    pub const PATIENCE: u64 = 100_000_000_000;
    pub const LARGEST_ARCHIVE: usize = 64 << 20;
}

/// `engines/src/sim/effort.rs`
pub mod sim_effort {
    /// Operations between two looks at the control.
    pub const BETWEEN_CHECKS: usize = 100_000;
    /// What a frame costs beside its operations.
    pub const OVERHEAD: usize = 200;
}

/// `engines/src/sim/explorer.rs`
pub mod sim_explorer {
    pub const SHORTEST_RUN: usize = 16;
    /// Runs are up to so many times as long as any that has brought new coverage.
    pub const REACH: usize = 4;
    /// One cohort in so many starts from a root.
    pub const ROOT_ODDS: u8 = 10;
    /// First frames are made anew until there are so many.
    pub const MOST_FIRST_FRAMES: usize = 256;
}

/// `engines/src/sim/mutation.rs`
pub mod sim_mutation {
    /// In one random variant.
    pub const MOST_EDITS: usize = 32;
    /// Each takes other edits into account, since some are not linear.
    pub const ELIMINATIONS: usize = 8;
}

/// `engines/src/sim/novelty.rs`
pub mod sim_novelty {
    /// With more latches than fit, each is paired only with its neighbours in the file.
    pub const MOST_PAIRS: usize = 1 << 17;
    /// Pairs are looked at so seldom that they take about one part in so many of the time.
    pub const PAIRS_SHARE: usize = 12;
    /// The comparisons nearest to the property are looked at in every frame, up to so many terms.
    pub const WATCHED_TERMS: usize = 48;
    /// Each of the others, in one frame out of so many. It is prime, so that no counter hides from it.
    pub const GLANCE: u64 = 13;
}

/// `engines/src/sim/path.rs`
pub mod sim_path {
    /// For a first frame that obeys the constraints, where random ones do not.
    pub const MOST_CONFLICTS: u64 = 10_000;
}

/// `engines/src/sim/regress.rs`
pub mod sim_regress {
    /// The signals that one attempt may look at. It also bounds the recursion.
    pub const MOST_STEPS: usize = 2_000;
    pub const MOST_NESTED: usize = 200;
}

/// `engines/src/sim/relevance.rs`
pub mod sim_relevance {
    /// Fewer inputs are not worth the search, and with more gates it takes too long.
    pub const FEWEST_INPUTS: usize = 24;
    pub const MOST_GATES: usize = 30_000;
    /// Batches of random pairs, which show most inputs that matter before the solver is asked.
    pub const SAMPLES: usize = 200;
    pub const MOST_CONFLICTS: u64 = 1_000;
    /// The solver's work, in all.
    pub const MOST_WORK: u64 = 20_000_000;
}

/// `engines/src/sim/share.rs`
pub mod sim_share {
    use super::*;
    pub const LARGE: Weight = Weight(48);
    pub const MIDDLING: Weight = Weight(8);
    pub const SMALL: Weight = Weight(1);
    /// A circuit of up to so many gates gets a trial of so many frames, which is soon over.
    pub const TRIAL_GATES: usize = 12_000;
    pub const TRIAL_FRAMES: u64 = 4096;
    /// Any circuit gets so much time on a core, as long as new values come.
    pub const FIRST_TIME: Duration = Duration::from_millis(800);
    /// A circuit has long waits if so many of its values, or one in so many, take so long to show.
    pub const LONG_WAIT: Time = Time::at(1024);
    pub const MANY_VALUES: usize = 32;
    pub const LONG_ODDS: usize = 40;
    /// It has short ones if one in so many takes so long.
    pub const SHORT_WAIT: Time = Time::at(256);
    pub const SHORT_ODDS: usize = 6;
    /// The share shrinks after so many operations, unless a new value came in the last such part.
    pub const GRACE: u64 = 5_000_000_000;
    pub const RECENT: u64 = 8;
    /// BMC soon finds a bug this shallow, and by a shortest run.
    pub const SHALLOW: usize = 100;
    pub const HEAD_START: Duration = Duration::from_millis(100);
}

/// `engines/src/sim/shorten.rs`
pub mod sim_shorten {
    /// Rounds without a gain, before it ends.
    pub const PATIENCE: usize = 3;
    /// The states that are remembered in the search for loops.
    pub const MOST_STATES: usize = 1 << 21;
}

/// `engines/src/sim/variants.rs`
pub mod sim_variants {
    /// Making and sorting an event takes as long as so many operations.
    pub const EVENT_COST: u64 = 100;
}

/// `engines/src/simulator/lanes.rs`
pub mod simulator_lanes {
    /// The most words of inputs that are kept, beyond those of the given run.
    pub const MOST_WORDS: usize = 4_000_000;
    /// A run whose inputs break a constraint gets so many other choices.
    pub const REPAIRS: usize = 3;
}

/// `engines/src/simulator/mod.rs`
pub mod simulator {
    /// Runs start short, so that an easy bug gets a short waveform.
    pub const FIRST_FRAMES: usize = 4;
    pub const MOST_FRAMES: usize = 4096;
}

/// `engines/src/simulator/program.rs`
pub mod simulator_program {
    /// Operations are sorted within blocks of so many, so that what they read is still in the cache.
    pub const BLOCK: usize = 4096;
}

/// `certify/src/justify/focused.rs`
pub mod justify_focused {
    pub const NEAREST: usize = 40;
    pub const CONFLICTS: u64 = 3000;
    /// After so many in all, the solver starts afresh.
    pub const MOST_CONFLICTS: u64 = 30_000;
}

/// `certify/src/justify/judge.rs`
pub mod justify_judge {
    /// The other solvers take longer to start than a step of a deep chain may cost in all. Our own
    /// gives no antecedents, so its lemmas go untrimmed, and must be few.
    pub const FEW_CONFLICTS: u64 = 48;
    pub const QUICK_FORMULA_CLAUSES: usize = 16_000;
    pub const SMALL_FORMULA_CLAUSES: usize = 4000;
}

/// `certify/src/justify/mod.rs`
pub mod certify_justify {
    /// A thread takes steps until their obligations are this large in all.
    pub const BATCH_SIZE: usize = 200_000;
}

/// `certify/src/reuse/matching.rs`
pub mod reuse_matching {
    /// Two designs are unrelated if fewer than one old gate in so many has a counterpart.
    pub const FEW_GATES: usize = 20;
}

/// `schedule/src/bounds.rs`
pub mod schedule_bounds {
    use super::*;
    /// A checkpoint may take this share of the search so far.
    pub const CHECKPOINT_SHARE: f64 = 0.02;
    /// A search that ends sooner has no checkpoint.
    pub const FIRST_CHECKPOINT: Duration = Duration::from_millis(200);
    /// After less search than this, a checkpoint measures only what every certificate costs.
    pub const LEAST_SEARCH: Duration = Duration::from_millis(4);
    /// Each checkpoint covers at least so many times the search of the one before.
    pub const GROWTH: u32 = 3;
    /// A measurement is trusted for up to so many times as much search, give or take the margin.
    pub const REACH: u32 = 8;
    pub const MARGIN: f64 = 1.3;
    /// While time is plenty, so many times the search is kept for its bound, and this much of the time-out.
    pub const AMPLE: u32 = 4;
    pub const LEAST_CLOSING_SHARE: f64 = 0.05;
    /// Bounds whose searches differ by less than one part in so many count as one.
    pub const RESOLUTION: u32 = 64;
}

/// `schedule/src/certifier.rs`
pub mod schedule_certifier {
    /// A shorter step stays readable.
    pub const WORTH_PACKING: usize = 8 << 10;
}

/// `schedule/src/each/attempts.rs`
pub mod schedule_each_attempts {
    use super::*;
    pub const FIRST_SLICE: Duration = Duration::from_millis(50);
    pub const GROWTH: u32 = 4;
    /// Among shared certificates, a bound that nobody asked for may take so many times the model's
    /// bytes, and so many in any case.
    pub const BOUND_SIZE: usize = 2;
    pub const SMALL_BOUND: usize = 16 << 20;
}

/// `schedule/src/each/cumulative.rs`
pub mod schedule_each_cumulative {
    use super::*;
    /// Each batch has the whole certificate verified again. So the pause before the next is this many
    /// times as long as that took, unless the deadline is near.
    pub const PAUSE: u32 = 4;
    pub const FIRST_PAUSE: Duration = Duration::from_millis(100);
    /// The search ends so many times the last verification before the deadline.
    pub const RESERVE: u32 = 2;
}

/// `schedule/src/each/mod.rs`
pub mod schedule_each {
    use super::*;
    /// A result that waits is worth more than any search.
    pub const CERTIFYING: u32 = 200;
    /// For BMC where shortest counterexamples are asked for.
    pub const SHORTEST: u32 = 60;
    /// For the portfolio on single targets.
    pub const SINGLES: Weight = Weight(10);
    /// For BMC where it certifies the bounds of many targets, and where those are all that is asked.
    pub const BOUNDS: u32 = 2;
    pub const BOUNDS_ASKED: u32 = 24;
    /// Among many targets, the sweeps first close the easy ones.
    pub const LATE_START_PER_GATE: Duration = Duration::from_micros(1);
    /// So many separate certificates may each repeat a long list of merges.
    pub const FEW_TARGETS: usize = 32;
}

/// `schedule/src/each/state.rs`
pub mod schedule_each_state {
    /// A counterexample is followed at random for so many more frames.
    pub const AFTERMATH: usize = 8;
    /// So many counterexamples stay as short as they were found.
    pub const SHORT_TRACES: usize = 32;
    /// The sweeps' weights count once more for every so many open targets, up to a limit.
    pub const TARGETS_PER_BOOST: usize = 3;
    pub const MOST_BOOST: usize = 16;
}

/// `schedule/src/lib.rs`
pub mod schedule {
    /// Constraints that are harder to refute than this are left to the engines.
    pub const VACUITY_CONFLICTS: u64 = 1000;
}

/// `schedule/src/portfolio.rs`
pub mod schedule_portfolio {
    use super::*;
    /// For k-induction, once the depth has passed at which it was expected to succeed.
    pub const KIND_BEYOND_ITS_DEPTH: Weight = Weight(6);
    /// For PDR that starts from the clauses of an earlier proof.
    pub const SEEDED_WEIGHT: u32 = 12;
    /// Without a bound, once a depth has been hard or deep.
    pub const HUNT_ONCE_HARD: Weight = Weight(3);
    /// Of the PDR that takes the others' clauses.
    pub const TAKER_WEIGHT: u32 = 7;
    /// For k-induction on memories, which decides most such models at a small depth.
    pub const CREDIT_OF_A_LONE_ENGINE: Duration = Duration::from_secs(1);
    /// Up to this bound, BMC is expected to find the shortest counterexamples that are asked for.
    pub const SHALLOW: u32 = 200;
    /// BMC is alone so long on such a question, and so long on a deeper one. So an easy question always
    /// gets the same answer.
    pub const BMC_ALONE: Duration = Duration::from_secs(1);
    pub const BMC_ALONE_IF_DEEP: Duration = Duration::from_millis(100);
    /// Naming gates doubles the circuit, so on a larger one it enters only if cores are spare.
    pub const FEW_LATCHES: usize = 200;
    pub const FEW_GATES: usize = 50_000;
    pub const MANY_CORES: usize = 4;
    /// The others enter a little later, or just loading the circuit would delay an easy answer.
    pub const HANDICAP_PER_GATE: Duration = Duration::from_nanos(500);
    pub const SMALL_HANDICAP: Duration = Duration::from_millis(5);
    /// For the engines that win only on hard models.
    pub const HANDICAP_OF_A_SPECIALIST: Duration = Duration::from_millis(30);
    /// On a large circuit, the least shares would load it for seconds and hold the memory meanwhile.
    pub const MANY_GATES: u32 = 100_000;
    pub const MANY_GATES_FOR_A_SPECIALIST: u32 = 30_000;
    pub const HANDICAP_PER_FURTHER_GATE: Duration = Duration::from_micros(10);
    /// Of the time-out, what an engine gives up for certifying its bound while a verdict may yet come.
    pub const CLOSING_SHARE: f64 = 0.06;
}

/// `session/src/farm/mod.rs`
pub mod session_farm {
    use super::*;
    /// The properties of a group share their work, so more jobs are not always sooner done.
    pub const USUAL_GROUPS: usize = 16;
    pub const MOST_ATTEMPTS: u32 = 5;
    /// Slurm's controller serves everybody, so it is asked less and less often while nothing happens.
    pub const FIRST_PAUSE: Duration = Duration::from_millis(200);
    pub const LONGEST_PAUSE: Duration = Duration::from_secs(10);
    pub const LONGEST_OUTAGE: Duration = Duration::from_secs(300);
}

/// `session/src/query.rs`
pub mod session_query {
    use super::*;
    /// Less would often end before the first answer, on a busy machine.
    pub const LEAST_VACUITY_TIME: Duration = Duration::from_millis(300);
    /// Up to so many covers each get files of their own.
    pub const FEW_COVERS: usize = 32;
    /// So many failures are explained.
    pub const MOST_EXPLAINED: usize = 32;
    /// An open property would leave no time for the triggers that an audit needs, so one part in so
    /// many is kept for those.
    pub const SHARE_OF_TRIGGERS: u32 = 10;
}

/// `session/src/diagnosis.rs`
pub mod session_diagnosis {
    use super::*;
    /// It begins when one part in so many of the time is left, and takes no longer than the most.
    pub const SHARE_OF_THE_RUN: u32 = 6;
    pub const MOST_TIME: Duration = Duration::from_secs(8);
    /// Open properties, and for each the registers of its counterexample to induction.
    pub const MOST_PROPERTIES: usize = 64;
    pub const MOST_REGISTERS: usize = 32;
}

/// `session/src/vacuity/mod.rs`
pub mod session_vacuity {
    use super::*;
    /// Unless it is told otherwise, the check takes this part of the time that the proof took.
    pub const SHARE_OF_THE_PROOF: u32 = 10;
    /// The least time, if a finding would be a failure.
    pub const STRICT_TIME: Duration = Duration::from_secs(30);
    /// The least, if its runs are kept for an audit.
    pub const AUDIT_TIME: Duration = Duration::from_secs(5);
}

/// `session/src/vacuity/runs.rs`
pub mod vacuity_runs {
    /// Runs of 4, 16, 64 … cycles are tried.
    pub const GROWTH: u32 = 4;
    pub const LONGEST: u32 = 1 << 16;
}

/// `sby/src/outcome.rs`
pub mod sby_outcome {
    use super::*;
    /// Jobs come by the hundred, and most take under a second.
    pub const LEAST_VACUITY_TIME: Duration = Duration::from_millis(100);
}

/// `sby/src/question.rs`
pub mod sby_question {
    use super::*;
    /// A job that expects UNKNOWN must end, so the engines other than k-induction get this long.
    pub const PATIENCE_FOR_A_PROOF: Duration = Duration::from_secs(60);
    /// The task has failed by then. This is only for a better reason than "not within the depth".
    pub const PATIENCE_FOR_COVERS: Duration = Duration::from_secs(2);
}

/// `sby/src/task.rs`
pub mod sby_task {
    use super::*;
    /// The log tells how deep the search is after so long, and then ever more seldom.
    pub const FIRST_NEWS: Duration = Duration::from_secs(1);
    pub const LATEST_NEWS: Duration = Duration::from_secs(30);
}
