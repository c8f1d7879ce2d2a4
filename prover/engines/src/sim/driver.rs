//! Shares the effort between exploring, climbing, repetitions and restarted searches.

use std::convert::Infallible;

use crr_formats::time::Time;
use crr_tunables::sim_driver::*;
use fastrand::Rng;

use super::{
    Halt,
    analysis::Analysis,
    archive::Snapshot,
    climber::Climber,
    effort::Meter,
    explorer::{Explorer, Filter},
    novelty::Octave,
    path::Path,
    repetition::Repetition,
    share,
    variants::Variants,
};

/// An explorer, and the frames that have gone into working on its runs.
struct Searcher<'a> {
    explorer: Explorer<'a>,
    climber: Climber<'a>,
    climbed: u64,
    repeated: u64,
}

pub struct Driver<'a> {
    analysis: &'a Analysis<'a>,
    meter: &'a Meter<'a>,
    random: Rng,
}

impl<'a> Driver<'a> {
    pub fn run(analysis: &'a Analysis<'a>, meter: &'a Meter<'a>) -> Result<Infallible, Halt> {
        let mut driver = Self { analysis, meter, random: Rng::with_seed(0) };
        loop {
            let mut main = driver.searcher(None)?;
            let mut restart = None;
            while main.explorer.archive.bytes() < LARGEST_ARCHIVE {
                driver.turn(&mut main)?;
                driver.claim_or_quit(&main.explorer)?;
                let is_stale = STALE * main.explorer.staleness() > main.explorer.age();
                if is_stale || driver.random.u8(..RESTART_ODDS) == 0 {
                    restart = driver.turn_in_restart(restart, &mut main)?;
                }
            }
        }
    }

    fn searcher(
        &mut self,
        restart: Option<(Filter, Path, Snapshot)>,
    ) -> Result<Searcher<'a>, Halt> {
        let explorer = Explorer::new(self.analysis, self.meter, restart, self.random.fork())?;
        let climber = Climber::new(self.analysis, self.meter, self.random.fork());
        Ok(Searcher { explorer, climber, climbed: 0, repeated: 0 })
    }

    fn claim_or_quit(&self, explorer: &Explorer) -> Result<(), Halt> {
        let (age, staleness) = (explorer.age(), explorer.staleness());
        self.meter.control.claim_share(share::deserved(self.analysis, explorer, self.meter));
        let program = &self.analysis.program;
        let pairs = 1_u64.checked_shl((program.inputs.len() + program.next.len()) as u32);
        let patience = self
            .meter
            .frames_for(PATIENCE)
            .min(pairs.map_or(u64::MAX, |pairs| pairs.saturating_mul(16)));
        if staleness > patience.max(age - age / 16) { Err(Halt::Over) } else { Ok(()) }
    }

    fn turn(&mut self, searcher: &mut Searcher) -> Result<(), Halt> {
        let (age, frames) = (searcher.explorer.age(), self.meter.frames_for(TURN).max(1));
        let deepest = Time::at((age / CLIMB_COST) as usize);
        searcher
            .explorer
            .start_finder
            .iter_mut()
            .for_each(|start_finder| start_finder.deepest = Octave::of(deepest));
        searcher.explorer.run(frames)?;
        let before = self.meter.frames();
        if searcher.climbed < CLIMB_SHARE * age {
            searcher.climber.climb(&mut searcher.explorer, deepest)?;
            searcher.climbed += self.meter.frames() - before;
        }
        let before = self.meter.frames();
        if REPETITION_SHARE * searcher.repeated < age {
            self.repetition(&mut searcher.explorer, deepest)?;
            searcher.repeated += self.meter.frames() - before;
        }
        Ok(())
    }

    fn repetition(&mut self, explorer: &mut Explorer, deepest: Time) -> Result<(), Halt> {
        let from = explorer.archive.choose(&mut self.random);
        let Some(from) = from.filter(|&from| explorer.archive[from].depth <= deepest) else {
            return Ok(());
        };
        let (path, mut snapshot) = (explorer.path(from)?, explorer.archive[from].clone());
        let mut variants = Variants::new(&self.analysis.program, self.meter);
        if let Some(repetition) =
            Repetition::of(&path, &snapshot.state, &mut variants, &mut self.random)?
        {
            let frames = PERIODS * repetition.period();
            snapshot.generator.repetition = Some(repetition);
            explorer.visit(&path, snapshot, frames);
        }
        Ok(())
    }

    /// Once registers hold the right values, all that follows has been seen with wrong ones. So a
    /// restarted search starts afresh from an optimum, and heeds only the runs that keep what was reached there.
    fn turn_in_restart(
        &mut self,
        restart: Option<Searcher<'a>>,
        main: &mut Searcher,
    ) -> Result<Option<Searcher<'a>>, Halt> {
        let Some(mut restart) = restart else {
            let restart_point = main.climber.restart_point.take().map(|restart_point| {
                (restart_point.filter, restart_point.path, restart_point.snapshot)
            });
            return restart_point
                .map(|restart_point| self.searcher(Some(restart_point)))
                .transpose();
        };
        self.turn(&mut restart)?;
        let (age, last_value) = (restart.explorer.age(), restart.explorer.last_value);
        let patience = (2 * last_value.0).max(main.explorer.age() / RESTARTS);
        let goes_on =
            age - last_value.0 <= patience && restart.explorer.archive.bytes() < LARGEST_ARCHIVE;
        Ok(goes_on.then_some(restart))
    }
}
