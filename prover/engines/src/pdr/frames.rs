//! The blocked cubes. Each is kept once, at the last time until which it is known unreachable.

use crr_formats::time::{Level, Time};
use crr_tunables::pdr_frames::*;

use super::cube::Cube;

/// A cube that has come to be blocked at the times after `from`, up to `level`.
pub struct Change {
    pub cube: Cube,
    pub from: Time,
    pub level: Level,
}

#[derive(Default)]
pub struct Frames {
    /// By time. No cube is kept for time 0, where the resets say it all.
    until: Vec<Vec<Cube>>,
    forever: Vec<Cube>,
    /// Solvers and the certificate catch up from here, each when it is next needed.
    pub changes: Vec<Change>,
    count: usize,
}

impl Frames {
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn with_level(&self, level: Level) -> &[Cube] {
        match level {
            Level::Until(time) => self.until.get(time.index()).map_or(&[], Vec::as_slice),
            Level::Forever => &self.forever,
        }
    }

    /// The cubes that are blocked at `time`, by ascending level.
    pub fn at(&self, time: Time) -> impl Iterator<Item = (Level, &Cube)> {
        let finite = (time.index()..self.until.len()).map(|index| Level::Until(Time::at(index)));
        let levels = finite.chain([Level::Forever]);
        levels.flat_map(|level| self.with_level(level).iter().map(move |cube| (level, cube)))
    }

    /// The level of a cube that blocks all of `cube` at `time`.
    pub fn blocker(&self, time: Time, cube: &Cube) -> Option<Level> {
        self.at(time).find(|(_, blocked)| blocked.covers(cube)).map(|(level, _)| level)
    }

    /// Adds a cube, and drops those that it covers. Returns the last time at which it is no news.
    pub fn add(&mut self, cube: Cube, time: Time) -> Time {
        let top = time.index();
        self.until.resize_with(self.until.len().max(top + 1), Vec::new);
        let mut from = Time::ZERO;
        for index in (top.saturating_sub(SUBSUMPTION_REACH)..=top).rev() {
            let before = self.until[index].len();
            self.until[index].retain(|other| {
                let covered = cube.covers(other);
                if covered && cube.len() == other.len() {
                    from = Time::at(index);
                }
                !covered
            });
            self.count -= before - self.until[index].len();
            if from != Time::ZERO {
                break;
            }
        }
        self.until[top].push(cube.clone());
        self.count += 1;
        self.changes.push(Change { cube, from, level: Level::Until(time) });
        from
    }

    pub fn add_permanent(&mut self, cube: Cube) {
        self.forever.push(cube.clone());
        self.count += 1;
        self.changes.push(Change { cube, from: Time::ZERO, level: Level::Forever });
    }

    /// The cubes blocked at `time` have turned out inductive.
    pub fn make_permanent(&mut self, time: Time) {
        let later = self.until.split_off(time.index().min(self.until.len()));
        for (cubes, index) in later.into_iter().zip(time.index()..) {
            let (from, level) = (Time::at(index), Level::Forever);
            self.changes.extend(cubes.iter().map(|cube| Change {
                cube: cube.clone(),
                from,
                level,
            }));
            self.forever.extend(cubes);
        }
    }
}
