//! Blocking: each bad cube is either shown unreachable at a time, or traced back to the reset.

use std::sync::Arc;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_formats::time::{Level, Time};
use crr_tunables::pdr_block::*;

use super::{
    engine::Engine,
    generalize::Effort,
    obligations::{Obligation, Path},
};

/// How a piece of blocking ended.
pub enum Progress {
    /// The frame has no more such bad pairs.
    Cleared,
    Unfinished,
    /// The path's first cube has an initial state.
    Counterexample(Arc<Path>),
}

impl Engine {
    /// Deals with one obligation, on the way to clearing the frontier of the bad pairs in `within`.
    /// No counterexample is deeper than `deepest`.
    pub fn block_some(
        &mut self,
        within: &[Lit],
        deepest: Level,
        control: &Control,
    ) -> Result<Progress, Stopped> {
        control.check()?;
        if let Some(obligation) = self.obligations.pop_until(self.frontier) {
            return self.discharge(obligation, deepest, control);
        }
        if !self.candidates.is_empty() {
            self.push_below_frontier(control)?;
        }
        match self.bad_cube(within, control)? {
            Some(bad) => self.oblige(Path::new(bad, None), self.frontier, 0.0, control),
            None => Ok(Progress::Cleared),
        }
    }

    fn oblige(
        &mut self,
        path: Arc<Path>,
        time: Time,
        difficulty: f32,
        control: &Control,
    ) -> Result<Progress, Stopped> {
        if self.has_initial_state(&path.cube, control)? {
            return Ok(Progress::Counterexample(path));
        }
        self.obligations.push(Obligation { path, time, attempts: 0.0, difficulty });
        Ok(Progress::Unfinished)
    }

    fn discharge(
        &mut self,
        mut obligation: Obligation,
        deepest: Level,
        control: &Control,
    ) -> Result<Progress, Stopped> {
        let (path, time) = (obligation.path.clone(), obligation.time);
        let blocked_until = match self.frames.blocker(time, &path.cube) {
            Some(Level::Forever) => return Ok(Progress::Unfinished),
            Some(Level::Until(time)) => time,
            None => {
                obligation.attempts += 1.0;
                let mut cube = path.cube.to_vec();
                self.activity.most_active_first(&mut cube);
                let Some(core) = self.try_block(time, &cube, &cube, control)? else {
                    let longer = Path::new(self.predecessor(&cube), Some(path));
                    let difficulty = obligation.attempts.max(obligation.difficulty);
                    self.obligations.push(obligation);
                    return self.oblige(longer, time.back(1), difficulty, control);
                };
                self.learn(time, core, Effort::for_difficulty(obligation.difficulty), control)?
            }
        };
        // It must be blocked later too. Trying now finds counterexamples beyond the frontier.
        obligation.time = blocked_until + 1;
        obligation.attempts *= FADING;
        obligation.difficulty *= FADING;
        if deepest.covers(obligation.time + path.length) {
            self.obligations.push(obligation);
        }
        Ok(Progress::Unfinished)
    }
}
