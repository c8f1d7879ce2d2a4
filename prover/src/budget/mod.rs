//! The one owner of a run's deadline, memory, cores and signals.
//!
//! Work of any kind gets a [`Control`], and calls its `check` often. It learns only that it must
//! stop, and the budget does not know what it stops.

mod child;
mod control;
mod memory;
mod monitor;
mod shares;
mod signals;
mod system;
mod turns;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use self::memory::Memory;
pub use self::{
    child::Child,
    control::{Control, Stopped},
    memory::Bytes,
    monitor::Monitor,
    signals::listen_for_signals,
    shares::{Share, Weight},
    system::{Counted, affordable_stack},
    turns::{Boost, Cores, Worker},
};

/// After an interrupt, a better bound than the one that is certified already is worth this wait.
pub const PATIENCE_FOR_A_BOUND: Duration = Duration::from_secs(3);

pub struct Budget {
    monitor: Monitor,
    started: Instant,
    deadline: Option<Instant>,
    memory: Memory,
    cores: Cores,
}

impl Budget {
    /// Without `memory`, the run may have what the system allows.
    pub fn new(
        monitor: &Monitor,
        timeout: Option<Duration>,
        memory: Option<Bytes>,
        cores: Cores,
    ) -> Arc<Self> {
        monitor.set_justifying(false);
        let started = Instant::now();
        Arc::new(Self {
            monitor: monitor.clone(),
            started,
            deadline: timeout.and_then(|timeout| started.checked_add(timeout)),
            memory: Memory::new(memory),
            cores,
        })
    }

    pub fn cores(&self) -> usize {
        self.cores.count()
    }

    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The time from the start to the deadline.
    pub fn timeout(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline - self.started)
    }

    /// When work on a mere bound must end.
    fn end_for_bounds(&self) -> Option<Instant> {
        let interrupted = self.monitor.interrupted_at().map(|at| at + PATIENCE_FOR_A_BOUND);
        self.deadline.into_iter().chain(interrupted).min()
    }
}
