//! The solvers of the frames. One is made, and brought up to date, only when its frame is asked.

use std::collections::BTreeMap;

use crr_formats::time::Time;
use crr_sat::Solver;
use crr_transform::System;
use crr_tunables::pdr_solvers::*;

use super::{frame_solver::FrameSolver, frames::Frames};

struct Slot {
    frame: FrameSolver,
    /// How many of the frames' changes it has seen.
    seen: usize,
    /// How many more cubes it takes before it is made anew, without those that became redundant.
    room: usize,
    last_use: u64,
}

#[derive(Default)]
pub struct Solvers {
    slots: BTreeMap<Time, Box<Slot>>,
    uses: u64,
}

impl Solvers {
    pub fn at(&mut self, time: Time, system: &System, frames: &Frames) -> &mut FrameSolver {
        self.uses += 1;
        match self.slots.get(&time) {
            Some(slot) if slot.room == 0 => _ = self.slots.remove(&time),
            Some(_) => {}
            None => self.make_room(system),
        }
        let slot =
            self.slots.entry(time).or_insert_with(|| Box::new(Slot::new(time, system, frames)));
        if time != Time::ZERO {
            let changes = frames.changes[slot.seen..].iter();
            for change in changes.filter(|change| change.from < time && change.level.covers(time)) {
                slot.frame.exclude(&change.cube);
                slot.room = slot.room.saturating_sub(1);
            }
        }
        (slot.seen, slot.last_use) = (frames.changes.len(), self.uses);
        &mut slot.frame
    }

    /// The solver as its last query left it.
    pub fn last_asked(&self, time: Time) -> &Solver {
        self.slots[&time].frame.solver()
    }

    fn make_room(&mut self, system: &System) {
        if self.slots.len() >= (TOTAL_VARIABLES / system.size()).clamp(4, MOST_SOLVERS) {
            let mut by_use: Vec<_> =
                self.slots.iter().map(|(&time, slot)| (slot.last_use, time)).collect();
            by_use.sort_unstable();
            by_use[..by_use.len() / 4].iter().for_each(|(_, time)| _ = self.slots.remove(time));
        }
    }
}

impl Slot {
    fn new(time: Time, system: &System, frames: &Frames) -> Self {
        let mut room = LEAST_ROOM;
        let frame = if time == Time::ZERO {
            FrameSolver::initial(system, &system.constraints)
        } else {
            let mut frame = FrameSolver::new(system);
            for (_, cube) in frames.at(time) {
                frame.exclude(cube);
                room += 1;
            }
            frame
        };
        Self { frame, seen: frames.changes.len(), room, last_use: 0 }
    }
}
