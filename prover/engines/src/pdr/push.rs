//! Pushing cubes to later times. A time that is left with no cube of its own shows an invariant.

use crr_budget::{Control, Stopped};
use crr_formats::time::{Level, Time};

use super::{cube::Cube, engine::Engine};

impl Engine {
    /// To be called when the frontier has no bad pair at all.
    pub fn conclude_frontier(&mut self, control: &Control) -> Result<(), Stopped> {
        let frontier = self.frontier;
        self.good_through = self.good_through.max(Some(Level::Until(frontier)));
        let first = self.earliest_change.min(frontier).max(Time::at(1));
        for time in (first.index()..=frontier.index()).map(Time::at) {
            self.push_from(time, control)?;
            if self.frames.with_level(Level::Until(time)).is_empty() {
                self.frames.make_permanent(time);
                self.good_through = Some(Level::Forever);
                break;
            }
        }
        self.earliest_change = frontier + 1;
        Ok(())
    }

    /// One new clause may free hundreds of candidates, which would otherwise be found again one by one.
    pub fn push_below_frontier(&mut self, control: &Control) -> Result<(), Stopped> {
        for time in (self.unpushed.index()..self.frontier.index()).map(Time::at) {
            self.push_from(time, control)?;
        }
        self.unpushed = self.frontier + 1;
        Ok(())
    }

    fn push_from(&mut self, time: Time, control: &Control) -> Result<(), Stopped> {
        let mut cubes = self.frames.with_level(Level::Until(time)).to_vec();
        cubes.sort_by_key(|cube| cube.len());
        for cube in cubes {
            control.check()?;
            // It may have been covered by one that has been pushed.
            if !self.frames.with_level(Level::Until(time)).contains(&cube) {
                continue;
            }
            if let Some(core) = self.try_block(time + 1, &cube, &cube, control)? {
                self.add_blocked(Cube::new(core), time + 1);
            }
        }
        Ok(())
    }
}
