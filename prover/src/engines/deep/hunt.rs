//! Shares the effort between exploring and climbing, and says what share of the cores it deserves.

use std::{convert::Infallible, thread, time::Duration};

use crr_formats::time::Time;
use fastrand::Rng;

use super::{
    Halt,
    archive::{Origin, Place},
    climb::Climb,
    early,
    effort::Meter,
    explorer::Explorer,
    path::Path,
    terrain::Terrain,
};
use crate::budget::{Control, Stopped, Weight};

/// The operations of one turn of the explorer.
const TURN: u64 = 1_000_000;
/// A climb costs about so many times the depth of its run.
const CLIMB_COST: u64 = 4;
/// It gives up after so many operations without news, if that is also most of its effort.
const PATIENCE: u64 = 100_000_000_000;
const LARGEST_ARCHIVE: usize = 128 << 20;

/// BMC soon finds a bug this shallow, and by a shortest run.
const SHALLOW: usize = 100;
const HEAD_START: Duration = Duration::from_millis(100);

const WEIGHT_WHEN_DEEP: Weight = Weight(12);
const WEIGHT_WHEN_STALE: Weight = Weight(1);

pub struct Hunt<'a> {
    terrain: &'a Terrain<'a>,
    meter: &'a Meter<'a>,
    explorer: Explorer<'a>,
    /// The frames that climbs have taken.
    climbed: u64,
    random: Rng,
}

impl<'a> Hunt<'a> {
    pub fn run(terrain: &'a Terrain<'a>, meter: &'a Meter<'a>) -> Result<Infallible, Halt> {
        let mut random = Rng::with_seed(0);
        loop {
            let explorer = Explorer::new(terrain, meter, random.u64(..))?;
            let mut hunt = Self { terrain, meter, explorer, climbed: 0, random: random.fork() };
            while hunt.explorer.archive.bytes() < LARGEST_ARCHIVE {
                hunt.turn()?;
            }
        }
    }

    fn turn(&mut self) -> Result<(), Halt> {
        self.explorer.run(self.meter.frames_for(TURN).max(1))?;
        let before = self.meter.frames();
        self.climb()?;
        self.climbed += self.meter.frames() - before;
        let (age, staleness) = (self.explorer.age(), self.explorer.staleness());
        let is_deep = self.explorer.deepest.index() > SHALLOW && 2 * staleness < age;
        self.meter.control.claim_share(if is_deep { WEIGHT_WHEN_DEEP } else { WEIGHT_WHEN_STALE });
        let program = &self.terrain.program;
        let pairs = 1_u64.checked_shl((program.inputs.len() + program.next.len()) as u32);
        let patience = self
            .meter
            .frames_for(PATIENCE)
            .min(pairs.map_or(u64::MAX, |pairs| pairs.saturating_mul(16)));
        if staleness > patience.max(age - age / 16) { Err(Halt::Over) } else { Ok(()) }
    }

    fn climb(&mut self) -> Result<(), Halt> {
        let explorer = &mut self.explorer;
        let affordable =
            Time::at((explorer.age().saturating_sub(self.climbed) / CLIMB_COST) as usize);
        // Saving up for the deepest place gives all places their turns.
        if affordable < explorer.deepest {
            return Ok(());
        }
        let goals = explorer.novelty.open_goals();
        if goals.is_empty() {
            return Ok(());
        }
        let goal = goals[if self.random.bool() { 0 } else { early(goals.len(), &mut self.random) }];
        let from = match self.random.u8(..3) {
            0 => explorer.sample(goal, affordable)?,
            1 => explorer.archive.choose(&mut self.random),
            _ => explorer.nearest[goal.0],
        };
        let Some(from) = from else { return Ok(()) };
        let (launch, path) = explorer.path(from)?;
        let comparison = &self.terrain.comparisons[goal.0];
        let summit =
            Climb::new(self.terrain, comparison, path, self.meter, &mut self.random).run()?;
        if summit.distance <= explorer.novelty.nearest(goal) {
            let depth = Time::at(1 + summit.script.frames());
            explorer.visit(Place::steady(
                summit.state,
                summit.inputs,
                depth,
                Origin::Script(launch, summit.script),
            ));
        }
        Ok(())
    }
}

/// Leaves a shallow bug to the other engines for a moment.
pub fn give_way(path: &Path, control: &Control) -> Result<(), Stopped> {
    while path.script.frames() <= SHALLOW && control.budget().elapsed() < HEAD_START {
        control.aside(|| thread::sleep(Duration::from_millis(1)));
        if control.is_cancelled() {
            return Err(Stopped);
        }
    }
    Ok(())
}
