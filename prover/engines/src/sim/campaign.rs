//! Shares the effort between exploring, climbing, echoes and camps.

use std::convert::Infallible;

use crr_formats::time::Time;
use fastrand::Rng;

use super::{
    Halt,
    archive::Place,
    climber::Climber,
    echo::Echo,
    effort::Meter,
    explorer::{Explorer, Fence},
    novelty::Octave,
    path::Path,
    share,
    terrain::Terrain,
    variants::Variants,
};

/// The operations of one turn of the explorer.
const TURN: u64 = 1_000_000;
/// A climb costs about so many times the depth of its run.
const CLIMB_COST: u64 = 4;
/// A frame of a climb costs less than the explorer's, so they get so many times as many.
const CLIMB_SHARE: u64 = 2;
/// Echoes get one part in so many of the explorer's effort, and so many periods to bring news.
const ECHO_SHARE: u64 = 6;
const ECHOES: usize = 4;
/// A camp has one turn in so many, and every turn while the last news is so large a part of the
/// search ago.
const CAMP_ODDS: u8 = 3;
const STALE: u64 = 3;
/// A camp waits for news for at least one part in so many of the search.
const CAMPS: u64 = 8;
/// It gives up after so many operations without news, if that is also most of its effort.
const PATIENCE: u64 = 100_000_000_000;
const LARGEST_ARCHIVE: usize = 64 << 20;

/// An explorer, and the frames that have gone into working on its runs.
struct Party<'a> {
    explorer: Explorer<'a>,
    climber: Climber<'a>,
    climbed: u64,
    echoed: u64,
}

pub struct Campaign<'a> {
    terrain: &'a Terrain<'a>,
    meter: &'a Meter<'a>,
    random: Rng,
}

impl<'a> Campaign<'a> {
    pub fn run(terrain: &'a Terrain<'a>, meter: &'a Meter<'a>) -> Result<Infallible, Halt> {
        let mut campaign = Self { terrain, meter, random: Rng::with_seed(0) };
        loop {
            let mut main = campaign.party(None)?;
            let mut camp = None;
            while main.explorer.archive.bytes() < LARGEST_ARCHIVE {
                campaign.turn(&mut main)?;
                campaign.claim_or_quit(&main.explorer)?;
                let is_stale = STALE * main.explorer.staleness() > main.explorer.age();
                if is_stale || campaign.random.u8(..CAMP_ODDS) == 0 {
                    camp = campaign.turn_in_camp(camp, &mut main)?;
                }
            }
        }
    }

    fn party(&mut self, camp: Option<(Fence, Path, Place)>) -> Result<Party<'a>, Halt> {
        let explorer = Explorer::new(self.terrain, self.meter, camp, self.random.fork())?;
        let climber = Climber::new(self.terrain, self.meter, self.random.fork());
        Ok(Party { explorer, climber, climbed: 0, echoed: 0 })
    }

    fn claim_or_quit(&self, explorer: &Explorer) -> Result<(), Halt> {
        let (age, staleness) = (explorer.age(), explorer.staleness());
        self.meter.control.claim_share(share::deserved(self.terrain, explorer, self.meter));
        let program = &self.terrain.program;
        let pairs = 1_u64.checked_shl((program.inputs.len() + program.next.len()) as u32);
        let patience = self
            .meter
            .frames_for(PATIENCE)
            .min(pairs.map_or(u64::MAX, |pairs| pairs.saturating_mul(16)));
        if staleness > patience.max(age - age / 16) { Err(Halt::Over) } else { Ok(()) }
    }

    fn turn(&mut self, party: &mut Party) -> Result<(), Halt> {
        let (age, frames) = (party.explorer.age(), self.meter.frames_for(TURN).max(1));
        let deepest = Time::at((age / CLIMB_COST) as usize);
        party.explorer.scout.iter_mut().for_each(|scout| scout.deepest = Octave::of(deepest));
        party.explorer.run(frames)?;
        let before = self.meter.frames();
        if party.climbed < CLIMB_SHARE * age {
            party.climber.climb(&mut party.explorer, deepest)?;
            party.climbed += self.meter.frames() - before;
        }
        let before = self.meter.frames();
        if ECHO_SHARE * party.echoed < age {
            self.echo(&mut party.explorer, deepest)?;
            party.echoed += self.meter.frames() - before;
        }
        Ok(())
    }

    fn echo(&mut self, explorer: &mut Explorer, deepest: Time) -> Result<(), Halt> {
        let from = explorer.archive.choose(&mut self.random);
        let Some(from) = from.filter(|&from| explorer.archive[from].depth <= deepest) else {
            return Ok(());
        };
        let (path, mut place) = (explorer.path(from)?, explorer.archive[from].clone());
        let mut variants = Variants::new(&self.terrain.program, self.meter);
        if let Some(echo) = Echo::of(&path, &place.state, &mut variants, &mut self.random)? {
            let frames = ECHOES * echo.period();
            place.manner.echo = Some(echo);
            explorer.visit(&path, place, frames);
        }
        Ok(())
    }

    /// Once registers hold the right values, all that follows has been seen with wrong ones. So a
    /// camp starts afresh from a summit, and heeds only the runs that keep what was reached there.
    fn turn_in_camp(
        &mut self,
        camp: Option<Party<'a>>,
        main: &mut Party,
    ) -> Result<Option<Party<'a>>, Halt> {
        let Some(mut camp) = camp else {
            let site = main.climber.site.take().map(|site| (site.fence, site.path, site.place));
            return site.map(|site| self.party(Some(site))).transpose();
        };
        self.turn(&mut camp)?;
        let (age, last_value) = (camp.explorer.age(), camp.explorer.last_value);
        let patience = (2 * last_value.0).max(main.explorer.age() / CAMPS);
        let goes_on =
            age - last_value.0 <= patience && camp.explorer.archive.bytes() < LARGEST_ARCHIVE;
        Ok(goes_on.then_some(camp))
    }
}
