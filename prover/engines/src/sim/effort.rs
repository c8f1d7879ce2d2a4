//! Effort is counted in frames of simulation, never by the clock, so a search repeats exactly.

use std::cell::Cell;

use crr_budget::{Control, Stopped};
use crr_tunables::sim_effort::*;

use crate::simulator::program::Program;

pub struct Meter<'a> {
    pub control: &'a Control,
    frames: Cell<u64>,
    next_check: Cell<u64>,
    frame_cost: usize,
}

impl<'a> Meter<'a> {
    pub fn new(program: &Program, control: &'a Control) -> Self {
        Self {
            control,
            frames: 0.into(),
            next_check: 0.into(),
            frame_cost: program.size() + OVERHEAD,
        }
    }

    pub fn frames(&self) -> u64 {
        self.frames.get()
    }

    /// The frames that take as long as so many operations.
    pub fn frames_for(&self, operations: u64) -> u64 {
        operations / self.frame_cost as u64
    }

    /// Counts one frame.
    #[inline]
    pub fn tick(&self) -> Result<(), Stopped> {
        self.spend(1)
    }

    #[inline]
    pub fn spend(&self, frames: u64) -> Result<(), Stopped> {
        self.frames.set(self.frames() + frames);
        if self.frames() < self.next_check.get() {
            return Ok(());
        }
        self.next_check.set(self.frames() + (BETWEEN_CHECKS / self.frame_cost) as u64);
        self.control.check()
    }
}
