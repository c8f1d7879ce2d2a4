//! Chooses what to climb toward, and where from.

use crr_formats::time::Time;
use fastrand::Rng;

use super::{
    Halt,
    archive::{Place, PlaceId},
    climb::{Climb, Summit},
    comparisons::{Distance, Distances},
    effort::Meter,
    explorer::{Explorer, Fence},
    path::Path,
    regress::next_milestone,
    scout::Scout,
    terrain::Terrain,
};
use crate::simulator::{
    machine::Machine,
    program::Signal,
    wide::{LANES, Lane, Wide},
};

/// A scout stays out for up to one part in so many of the search.
const SCOUTS: u64 = 4;
/// The terms that a scout has looked for count so many more times.
const STRESS: usize = 2;
/// Loading a place into a lane takes as long as so many operations for each of its bits.
const LOADING_COST: u64 = 2;

/// A summit is worth a camp if it has so many more true terms than false ones.
const FEWEST_FOR_A_CAMP: usize = 4;

pub struct Site {
    pub fence: Fence,
    /// It ends at the place.
    pub path: Path,
    pub place: Place,
    worth: usize,
}

struct Plan {
    terms: Vec<Signal>,
    from: Option<PlaceId>,
    /// Those that an earlier climb could not make true.
    stubborn: Vec<Signal>,
    /// The terms come from the property.
    is_needed: bool,
}

pub struct Climber<'a> {
    terrain: &'a Terrain<'a>,
    meter: &'a Meter<'a>,
    /// What the explorer's scout is out for.
    scouted: Option<Plan>,
    /// Where a camp should be: the best of the summits since the last was made.
    pub site: Option<Site>,
    random: Rng,
}

impl<'a> Climber<'a> {
    pub fn new(terrain: &'a Terrain<'a>, meter: &'a Meter<'a>, random: Rng) -> Self {
        Self { terrain, meter, scouted: None, site: None, random }
    }

    /// At most one climb, from a place no deeper than this.
    pub fn climb(&mut self, explorer: &mut Explorer, deepest: Time) -> Result<(), Halt> {
        let Some(Plan { terms, from: Some(from), mut stubborn, is_needed }) =
            self.plan(explorer, deepest)?
        else {
            return Ok(());
        };
        let mut climb =
            Climb::new(self.terrain, &terms, explorer.path(from)?, self.meter, self.random.fork());
        (0..STRESS).for_each(|_| climb.stress(&stubborn));
        let Summit { path, false_terms, place } = climb.run()?;
        explorer.visit(&path, place.clone(), 0);
        let reached: Vec<_> =
            terms.iter().copied().filter(|term| !false_terms.contains(term)).collect();
        let worth = reached.len().saturating_sub(false_terms.len());
        if worth >= FEWEST_FOR_A_CAMP && self.site.as_ref().is_none_or(|site| worth >= site.worth) {
            let fence = Fence { terms: reached, beyond: Distance(self.random.u8(1..=3)) };
            self.site = Some(Site { fence, path, place, worth });
        }
        let has_right = self.scouted.as_ref().is_none_or(|other| is_needed && !other.is_needed);
        if has_right && !false_terms.is_empty() {
            stubborn.retain(|term| !false_terms.contains(term) && self.random.u8(..4) == 0);
            stubborn.extend(false_terms);
            explorer.scout = Some(Scout::new(stubborn.clone()));
            self.scouted = Some(Plan { terms, from: None, stubborn, is_needed });
        }
        Ok(())
    }

    fn plan(&mut self, explorer: &mut Explorer, deepest: Time) -> Result<Option<Plan>, Halt> {
        let from = explorer.scout.as_ref().and_then(|scout| scout.report(explorer.age() / SCOUTS));
        if from.is_some() && self.random.u8(..4) > 0 {
            explorer.scout = None;
            return Ok(self.scouted.take().map(|plan| Plan { from, ..plan }));
        }
        let is_needed = self.random.u8(..3) > 0;
        let terms = if is_needed {
            next_milestone(&self.terrain.program, &explorer.novelty, &mut self.random)
        } else {
            let goal = explorer.novelty.open_goal(&mut self.random);
            goal.map(|goal| self.terrain.comparisons[goal.0].terms.clone())
        };
        let Some(terms) = terms else { return Ok(None) };
        let from = self.nearest(&terms, explorer, deepest)?;
        Ok(Some(Plan { terms, from, stubborn: Vec::new(), is_needed }))
    }

    /// Among a sample of the archive. A small sample lets other places than the best have a turn.
    fn nearest(
        &mut self,
        terms: &[Signal],
        explorer: &Explorer,
        deepest: Time,
    ) -> Result<Option<PlaceId>, Halt> {
        let (archive, count) = (&explorer.archive, LANES >> self.random.u8(..6));
        let mut places: Vec<_> =
            (0..count).filter_map(|_| archive.sample(&mut self.random)).collect();
        places.retain(|&place| archive[place].depth <= deepest);
        let mut machine = Machine::new(&self.terrain.program);
        let load = |values: &mut [Wide], bits: &[bool], lane| {
            values.iter_mut().zip(bits).for_each(|(value, &bit)| value.set(Lane(lane), bit));
        };
        for (lane, &place) in places.iter().enumerate() {
            load(machine.latches_mut(), &archive[place].state, lane);
            load(machine.inputs_mut(), &archive[place].inputs, lane);
        }
        let bits = places.len() * self.terrain.program.latch_slots().end;
        self.meter.spend(2 + self.meter.frames_for(LOADING_COST * bits as u64))?;
        machine.evaluate();
        let distances = Distances::new(terms, &machine);
        let rank =
            |&(lane, &place): &(usize, &PlaceId)| (distances.of(Lane(lane)), archive[place].depth);
        Ok(places.iter().enumerate().min_by_key(rank).map(|(_, &place)| place))
    }
}
