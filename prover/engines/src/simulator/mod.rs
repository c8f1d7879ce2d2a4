//! Simulation. The [`machine`] runs 512 runs at once for the search of deep bugs. For many targets,
//! short runs go at random from the reset, or around a counterexample, since a run that fails one
//! property is often close to failing others.

mod exact;
mod lanes;
pub mod machine;
pub mod program;
pub mod wide;

use crr_budget::{Control, Stopped};
use crr_formats::time::Level;
use crr_tunables::simulator::*;
use fastrand::Rng;

pub use self::{
    exact::ExactRuns,
    lanes::{Trace, explore, random_lasso},
};
use super::{Board, Sweep};

pub struct RandomRuns;

impl Sweep for RandomRuns {
    fn sweep(&self, board: &dyn Board, control: &Control) -> Result<(), Stopped> {
        let (mut random, mut frames) = (Rng::with_seed(0), FIRST_FRAMES);
        loop {
            let allowed = frames_within(board.deepest(), frames);
            let traces =
                explore(board.circuit(), None, allowed, &board.open(), &mut random, control)?;
            if traces.is_empty() {
                frames = if frames < MOST_FRAMES { 2 * frames } else { 8 * FIRST_FRAMES };
            }
            board.simulated(traces, control);
        }
    }
}

/// So many frames, or as many as reach the deepest time.
pub fn frames_within(deepest: Level, frames: usize) -> usize {
    match deepest {
        Level::Until(time) => frames.min(time.index() + 1),
        Level::Forever => frames,
    }
}
