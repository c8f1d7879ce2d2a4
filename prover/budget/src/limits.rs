//! What a piece of work may spend.

use std::{
    num::NonZeroUsize,
    time::{Duration, Instant},
};

use crate::{Bytes, Cores, Monitor};

/// Clones share the cores and the monitor.
#[derive(Clone)]
pub struct Limits {
    pub deadline: Option<Instant>,
    /// Without it, what the system allows.
    pub memory: Option<Bytes>,
    pub cores: Cores,
    pub monitor: Monitor,
}

impl Limits {
    /// Without `cores`, all of them.
    pub fn new(time: Option<Duration>, cores: Option<NonZeroUsize>) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self { deadline, memory: None, cores: Cores::new(cores), monitor: Monitor::default() }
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
}
