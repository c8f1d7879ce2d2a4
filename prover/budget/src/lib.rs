//! The one owner of a run's deadline, memory, cores and signals.
//!
//! Work of any kind gets a [`Control`], and calls its `check` often. It learns only that it must
//! stop, and the budget does not know what it stops.

mod child;
mod control;
mod limits;
mod memory;
mod monitor;
mod shares;
mod signals;
mod system;
mod turns;

use std::time::{Duration, Instant};

pub use crr_tunables::{Weight, budget::PATIENCE_FOR_A_BOUND};

use self::memory::Memory;
pub use self::{
    child::Child,
    control::{Cancel, Control, Stopped},
    limits::Limits,
    memory::Bytes,
    monitor::Monitor,
    shares::Share,
    signals::listen_for_signals,
    system::{Counted, affordable_stack},
    turns::{Boost, Cores, Worker},
};

/// The limits of one search, and what it has spent.
pub struct Budget {
    limits: Limits,
    started: Instant,
    memory: Memory,
}

impl Budget {
    pub fn cores(&self) -> usize {
        self.limits.cores.count()
    }

    pub fn monitor(&self) -> &Monitor {
        &self.limits.monitor
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The time from the start to the deadline.
    pub fn timeout(&self) -> Option<Duration> {
        self.limits.deadline.map(|deadline| deadline - self.started)
    }

    /// When work on a mere bound must end.
    fn end_for_bounds(&self) -> Option<Instant> {
        let interrupted = self.monitor().interrupted_at().map(|at| at + PATIENCE_FOR_A_BOUND);
        self.limits.deadline.into_iter().chain(interrupted).min()
    }
}
