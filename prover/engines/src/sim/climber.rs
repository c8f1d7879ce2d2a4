//! Chooses what to climb toward, and where from.

use crr_formats::time::Time;
use crr_tunables::sim_climber::*;
use fastrand::Rng;

use super::{
    Halt,
    analysis::Analysis,
    archive::{Snapshot, SnapshotId},
    climb::{Climb, Optimum},
    comparisons::{Distance, Distances},
    effort::Meter,
    explorer::{Explorer, Filter},
    path::Path,
    regress::next_milestone,
    start_finder::StartFinder,
};
use crate::simulator::{
    machine::Machine,
    program::Signal,
    wide::{LANES, Lane, Wide},
};

pub struct RestartPoint {
    pub filter: Filter,
    /// It ends at the snapshot.
    pub path: Path,
    pub snapshot: Snapshot,
    worth: usize,
}

struct Plan {
    terms: Vec<Signal>,
    from: Option<SnapshotId>,
    /// Those that an earlier climb could not make true.
    stubborn: Vec<Signal>,
    /// The terms come from the property.
    is_needed: bool,
}

pub struct Climber<'a> {
    analysis: &'a Analysis<'a>,
    meter: &'a Meter<'a>,
    /// What the explorer's start finder is out for.
    sought: Option<Plan>,
    /// Where a restarted search should be: the best of the optima since the last was made.
    pub restart_point: Option<RestartPoint>,
    random: Rng,
}

impl<'a> Climber<'a> {
    pub fn new(analysis: &'a Analysis<'a>, meter: &'a Meter<'a>, random: Rng) -> Self {
        Self { analysis, meter, sought: None, restart_point: None, random }
    }

    /// At most one climb, from a snapshot no deeper than this.
    pub fn climb(&mut self, explorer: &mut Explorer, deepest: Time) -> Result<(), Halt> {
        let Some(Plan { terms, from: Some(from), mut stubborn, is_needed }) =
            self.plan(explorer, deepest)?
        else {
            return Ok(());
        };
        let mut climb =
            Climb::new(self.analysis, &terms, explorer.path(from)?, self.meter, self.random.fork());
        (0..STRESS).for_each(|_| climb.stress(&stubborn));
        let Optimum { path, false_terms, snapshot } = climb.run()?;
        explorer.visit(&path, snapshot.clone(), 0);
        let reached: Vec<_> =
            terms.iter().copied().filter(|term| !false_terms.contains(term)).collect();
        let worth = reached.len().saturating_sub(false_terms.len());
        if worth >= FEWEST_FOR_A_RESTART
            && self.restart_point.as_ref().is_none_or(|restart_point| worth >= restart_point.worth)
        {
            let filter = Filter { terms: reached, beyond: Distance(self.random.u8(1..=3)) };
            self.restart_point = Some(RestartPoint { filter, path, snapshot, worth });
        }
        let has_right = self.sought.as_ref().is_none_or(|other| is_needed && !other.is_needed);
        if has_right && !false_terms.is_empty() {
            stubborn.retain(|term| !false_terms.contains(term) && self.random.u8(..4) == 0);
            stubborn.extend(false_terms);
            explorer.start_finder = Some(StartFinder::new(stubborn.clone()));
            self.sought = Some(Plan { terms, from: None, stubborn, is_needed });
        }
        Ok(())
    }

    fn plan(&mut self, explorer: &mut Explorer, deepest: Time) -> Result<Option<Plan>, Halt> {
        let from = explorer
            .start_finder
            .as_ref()
            .and_then(|start_finder| start_finder.report(explorer.age() / START_FINDERS));
        if from.is_some() && self.random.u8(..4) > 0 {
            explorer.start_finder = None;
            return Ok(self.sought.take().map(|plan| Plan { from, ..plan }));
        }
        let is_needed = self.random.u8(..3) > 0;
        let terms = if is_needed {
            next_milestone(&self.analysis.program, &explorer.novelty, &mut self.random)
        } else {
            let goal = explorer.novelty.open_goal(&mut self.random);
            goal.map(|goal| self.analysis.comparisons[goal.0].terms.clone())
        };
        let Some(terms) = terms else { return Ok(None) };
        let from = self.nearest(&terms, explorer, deepest)?;
        Ok(Some(Plan { terms, from, stubborn: Vec::new(), is_needed }))
    }

    /// Among a sample of the archive. A small sample lets other snapshots than the best have a turn.
    fn nearest(
        &mut self,
        terms: &[Signal],
        explorer: &Explorer,
        deepest: Time,
    ) -> Result<Option<SnapshotId>, Halt> {
        let (archive, count) = (&explorer.archive, LANES >> self.random.u8(..6));
        let mut snapshots: Vec<_> =
            (0..count).filter_map(|_| archive.sample(&mut self.random)).collect();
        snapshots.retain(|&snapshot| archive[snapshot].depth <= deepest);
        let mut machine = Machine::new(&self.analysis.program);
        let load = |values: &mut [Wide], bits: &[bool], lane| {
            values.iter_mut().zip(bits).for_each(|(value, &bit)| value.set(Lane(lane), bit));
        };
        for (lane, &snapshot) in snapshots.iter().enumerate() {
            load(machine.latches_mut(), &archive[snapshot].state, lane);
            load(machine.inputs_mut(), &archive[snapshot].inputs, lane);
        }
        let bits = snapshots.len() * self.analysis.program.latch_slots().end;
        self.meter.spend(2 + self.meter.frames_for(LOADING_COST * bits as u64))?;
        machine.evaluate();
        let distances = Distances::new(terms, &machine);
        let rank = |&(lane, &snapshot): &(usize, &SnapshotId)| {
            (distances.of(Lane(lane)), archive[snapshot].depth)
        };
        Ok(snapshots.iter().enumerate().min_by_key(rank).map(|(_, &snapshot)| snapshot))
    }
}
