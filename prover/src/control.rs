//! How a search learns that it must stop, and shares the cores with the others in a race.

use std::time::{Duration, Instant};

/// The search was told to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

/// One engine's handle on the run. Clones share their state.
#[derive(Clone, Default)]
pub struct Control {
    pub deadline: Option<Instant>,
}

impl Control {
    /// Call this at least every few milliseconds. In a race it may block while others have a turn.
    pub fn check(&self) -> Result<(), Stopped> {
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Stopped),
            _ => Ok(()),
        }
    }

    /// Says how long it would take to certify the bound reached so far, so that the search is
    /// stopped that much before the time-out.
    pub fn reserve(&self, _certification: Duration) {}

    /// Says how deep the search is, for the progress line.
    pub fn reached(&self, _time: crr_formats::time::Time) {}
}
