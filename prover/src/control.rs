//! How a search learns that it must stop, and shares the cores with the others in a race.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use crr_formats::time::Time;

use crate::turns::Seat;

/// After an interrupt, the best bound has this long to be justified. A deep chain needs it.
const INTERRUPT_GRACE: Duration = Duration::from_secs(30);
/// The same after a time-out, though the search has tried to leave room before it.
const TIMEOUT_GRACE: Duration = Duration::from_millis(900);

/// Watches and interrupts a run from another thread. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Watched>);

#[derive(Debug, Default)]
struct Watched {
    interrupted: std::sync::OnceLock<Instant>,
    depth: AtomicUsize,
    justifying: AtomicBool,
}

impl Monitor {
    /// Ends the search. The run then certifies the best bound that it has reached, if any.
    pub fn interrupt(&self) {
        self.0.interrupted.get_or_init(Instant::now);
    }

    /// The greatest depth that any engine has reached.
    pub fn depth(&self) -> usize {
        self.0.depth.load(Relaxed)
    }

    /// Whether the search is over and its steps are being justified.
    pub fn is_justifying(&self) -> bool {
        self.0.justifying.load(Relaxed)
    }
}

/// The search was told to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

/// One engine's handle on the run. Clones share their state.
#[derive(Clone, Default)]
pub struct Control {
    monitor: Monitor,
    deadline: Option<Instant>,
    interrupt_grace: Duration,
    /// Another engine has decided the question.
    overtaken: Arc<AtomicBool>,
    reserved_micros: Arc<AtomicU64>,
    seat: Option<Arc<Seat>>,
}

impl Control {
    pub fn new(monitor: &Monitor, timeout: Option<Duration>) -> Self {
        monitor.0.justifying.store(false, Relaxed);
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self { monitor: monitor.clone(), deadline, ..Self::default() }
    }

    /// A handle for one engine of a race.
    pub fn seated(&self, seat: Arc<Seat>) -> Self {
        Self { reserved_micros: Arc::default(), seat: Some(seat), ..self.clone() }
    }

    /// A handle for the justification, which may go on a little after the search had to stop.
    pub fn for_justifying(&self) -> Self {
        self.monitor.0.justifying.store(true, Relaxed);
        Self {
            monitor: self.monitor.clone(),
            deadline: self.deadline.and_then(|deadline| deadline.checked_add(TIMEOUT_GRACE)),
            interrupt_grace: INTERRUPT_GRACE,
            ..Self::default()
        }
    }

    /// Call this at least every few milliseconds. In a race it may block while others have a turn.
    pub fn check(&self) -> Result<(), Stopped> {
        let interrupted = self.monitor.0.interrupted.get();
        if self.is_overtaken() || interrupted.is_some_and(|at| at.elapsed() >= self.interrupt_grace)
        {
            return Err(Stopped);
        }
        if self.deadline.is_none() && self.seat.is_none() {
            return Ok(());
        }
        let now = Instant::now();
        if let Some(seat) = &self.seat {
            seat.yield_if_due(now);
        }
        let reserved = Duration::from_micros(self.reserved_micros.load(Relaxed));
        if self.deadline.is_some_and(|deadline| now + reserved >= deadline) {
            Err(Stopped)
        } else {
            Ok(())
        }
    }

    /// Says how long it would take to certify the bound reached so far, so that the search is
    /// stopped that much before the time-out.
    pub fn reserve(&self, certification: Duration) {
        self.reserved_micros.store(certification.as_micros() as u64, Relaxed);
    }

    /// An interrupt is a time-out that has just passed.
    pub fn time_left(&self) -> Option<Duration> {
        if self.monitor.0.interrupted.get().is_some() {
            return Some(Duration::ZERO);
        }
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }

    /// Says how deep the search is, for the progress line.
    pub fn reached(&self, time: Time) {
        self.monitor.0.depth.fetch_max(time.index(), Relaxed);
    }

    /// Stops every engine of the race.
    pub fn overtake(&self) {
        self.overtaken.store(true, Relaxed);
    }

    /// If so, nobody wants this engine's best bound.
    pub fn is_overtaken(&self) -> bool {
        self.overtaken.load(Relaxed)
    }

    /// Changes this engine's share of the cores, if it is in a race.
    pub fn claim_share(&self, weight: u32) {
        self.seat.iter().for_each(|seat| seat.set_weight(weight));
    }
}
