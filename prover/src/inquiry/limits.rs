//! What an inquiry may spend.

use std::{
    num::NonZeroUsize,
    time::{Duration, Instant},
};

use crate::{
    Monitor, Options,
    budget::{Budget, Control, Cores},
};

#[derive(Clone)]
pub struct Limits {
    pub deadline: Option<Instant>,
    pub cores: NonZeroUsize,
    pub monitor: Monitor,
}

impl Limits {
    /// Without `cores`, all of them.
    pub fn new(time: Option<Duration>, cores: Option<NonZeroUsize>, monitor: &Monitor) -> Self {
        let cores = cores.or_else(|| std::thread::available_parallelism().ok());
        Self {
            deadline: time.and_then(|time| Instant::now().checked_add(time)),
            cores: cores.unwrap_or(NonZeroUsize::MIN),
            monitor: monitor.clone(),
        }
    }

    /// These limits, and no more than so long from now.
    pub fn at_most(&self, time: Duration) -> Self {
        let deadline =
            [self.deadline, Instant::now().checked_add(time)].into_iter().flatten().min();
        Self { deadline, ..self.clone() }
    }

    /// One of so many equal parts of the time left.
    pub fn share(&self, parts: usize) -> Self {
        self.time_left().map_or_else(|| self.clone(), |left| self.at_most(left / parts as u32))
    }

    /// All of the time left but a little, for what comes after.
    pub fn most_of(&self) -> Self {
        self.time_left().map_or_else(|| self.clone(), |left| self.at_most(left - left / 4))
    }

    pub fn time_left(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }

    pub fn is_spent(&self) -> bool {
        self.is_interrupted() || self.time_left() == Some(Duration::ZERO)
    }

    pub fn is_interrupted(&self) -> bool {
        self.monitor.is_interrupted()
    }

    pub(super) fn control(&self) -> Control {
        Control::new(&Budget::new(&self.monitor, self.time_left(), None, Cores::new(Some(self.cores))))
    }

    pub(super) fn options(&self) -> Options {
        let (timeout, monitor) = (self.time_left(), self.monitor.clone());
        Options { timeout, jobs: Some(self.cores), monitor, ..Options::default() }
    }
}
