//! The handle by which one piece of work learns that it must stop, and shares the cores.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use crr_formats::time::Time;

use super::{
    Budget, Limits, Weight, Worker,
    memory::{Account, Memory},
    turns::Seat,
};

pub const POLL: Duration = Duration::from_millis(1);

/// The work was told to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

/// Clones share their state.
#[derive(Clone)]
pub struct Control {
    budget: Arc<Budget>,
    purpose: Purpose,
    task: Arc<Task>,
    seat: Option<Arc<Seat>>,
}

#[derive(Clone)]
enum Purpose {
    /// Ends at an interrupt. Its account says how hungry it is.
    Search(Arc<Account>),
    /// Certifies a bound, for which an interrupt leaves little time.
    Bound,
    /// Certifies a verdict, which an interrupt must not lose.
    Verdict,
}

#[derive(Default)]
struct Task {
    /// Cancelling it cancels this one too.
    parent: Option<Arc<Task>>,
    is_cancelled: AtomicBool,
    /// A search ends so many microseconds before the deadline.
    reserved_micros: AtomicU64,
    /// It ends once its seat has been busy so long.
    busy_until: Option<Duration>,
}

/// Ends the searches that were started under it, from outside them.
#[derive(Clone, Default)]
pub struct Cancel(Arc<Task>);

impl Cancel {
    /// One that this cancels too, but not the reverse.
    pub fn branch(&self) -> Self {
        Self(Arc::new(Task { parent: Some(self.0.clone()), ..Task::default() }))
    }

    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

impl fmt::Debug for Cancel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Cancel").finish_non_exhaustive()
    }
}

impl Task {
    fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |task| task.parent.as_deref())
    }

    fn is_cancelled(&self) -> bool {
        self.lineage().any(|task| task.is_cancelled.load(Relaxed))
    }
}

impl Control {
    /// For the whole search of a run.
    pub fn new(limits: &Limits) -> Self {
        let memory = Memory::new(limits.memory);
        let purpose = Purpose::Search(memory.open_account());
        let budget = Arc::new(Budget { limits: limits.clone(), started: Instant::now(), memory });
        Self { budget, purpose, task: Arc::default(), seat: None }
    }

    pub fn under(self, cancel: &Cancel) -> Self {
        Self { task: cancel.branch().0, ..self }
    }

    /// Only the system's memory limits it.
    pub fn unlimited() -> Self {
        Self::new(&Limits::new(None, None))
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// For a part of this search, which can be cancelled, or stopped for its hunger, on its own.
    /// With a `slice`, it ends after that much time on a core.
    pub fn branch(&self, slice: Option<Duration>) -> Self {
        let busy_until = slice.map(|slice| self.busy() + slice);
        let task =
            Arc::new(Task { parent: Some(self.task.clone()), busy_until, ..Task::default() });
        Self { purpose: Purpose::Search(self.budget.memory.open_account()), task, ..self.clone() }
    }

    pub(super) fn canceller(&self) -> Cancel {
        Cancel(self.task.clone())
    }

    pub(super) fn seated(&self, seat: Arc<Seat>) -> Self {
        Self { seat: Some(seat), ..self.branch(None) }
    }

    /// Runs the workers in turns on the run's cores, until all have ended.
    pub fn share_cores(&self, workers: Vec<Worker>) {
        self.budget.limits.cores.run(workers);
    }

    /// Leaves the core to others while `wait` runs.
    pub fn aside(&self, wait: impl FnOnce()) {
        match &self.seat {
            Some(seat) => seat.step_aside(wait),
            None => wait(),
        }
    }

    /// Stays off the cores while the condition holds, unless it must stop.
    pub fn wait_while(&self, is_early: impl Fn() -> bool) -> Result<(), Stopped> {
        if is_early() {
            self.aside(|| {
                while is_early() && !self.is_over() {
                    std::thread::sleep(POLL);
                }
            });
        }
        self.check()
    }

    /// For certifying a bound that this search has reached.
    pub fn for_bound(&self) -> Self {
        Self { purpose: Purpose::Bound, ..self.clone() }
    }

    /// For certifying a verdict. Cancelling the search does not stop it.
    pub fn for_verdict(&self) -> Self {
        Self { purpose: Purpose::Verdict, task: Arc::default(), ..self.clone() }
    }

    /// Call this at least every few milliseconds. It may block while others have a turn.
    pub fn check(&self) -> Result<(), Stopped> {
        let now = Instant::now();
        if self.must_stop_at(now) {
            return Err(Stopped);
        }
        self.seat.iter().for_each(|seat| seat.yield_if_due(now));
        Ok(())
    }

    /// As [`check`](Self::check), but it never waits for a turn.
    pub fn is_over(&self) -> bool {
        self.must_stop_at(Instant::now())
    }

    fn must_stop_at(&self, now: Instant) -> bool {
        let Budget { limits: Limits { monitor, deadline, .. }, memory, .. } = &*self.budget;
        let is_short = match &self.purpose {
            Purpose::Search(account) => memory.evicts(account, now),
            Purpose::Bound | Purpose::Verdict => memory.is_critical(now),
        };
        if is_short {
            monitor.note_shortage();
        }
        let is_late = |reserved| deadline.is_some_and(|deadline| now + reserved >= deadline);
        let is_over = |task: &Task| {
            is_late(Duration::from_micros(task.reserved_micros.load(Relaxed)))
                || task.busy_until.is_some_and(|until| self.busy() >= until)
        };
        is_short
            || self.is_cancelled()
            || match self.purpose {
                Purpose::Search(_) => monitor.is_interrupted() || self.task.lineage().any(is_over),
                Purpose::Bound => self.budget.end_for_bounds().is_some_and(|end| now >= end),
                Purpose::Verdict => is_late(Duration::ZERO),
            }
    }

    /// Stops this search, and its branches, so long before the deadline.
    pub fn reserve(&self, certification: Duration) {
        self.task.reserved_micros.store(certification.as_micros() as u64, Relaxed);
    }

    /// The time that is left for certifying a bound, if it is limited.
    pub fn time_left(&self) -> Option<Duration> {
        Some(self.budget.end_for_bounds()?.saturating_duration_since(Instant::now()))
    }

    /// How long this work has had a core.
    pub fn busy(&self) -> Duration {
        self.seat.as_ref().map_or_else(|| self.budget.elapsed(), |seat| seat.busy())
    }

    /// Stops this work and all its branches.
    pub fn cancel(&self) {
        self.task.is_cancelled.store(true, Relaxed);
    }

    /// If so, nobody wants what this work has found so far.
    pub fn is_cancelled(&self) -> bool {
        self.task.is_cancelled()
    }

    /// If so, what is no longer needed must be freed at once.
    pub fn is_memory_scarce(&self) -> bool {
        self.budget.memory.is_scarce()
    }

    /// For each of so many results, this work gets some time on a core almost free.
    pub fn reward(&self, results: usize) {
        self.seat.iter().for_each(|seat| seat.update(|shares, id| shares.reward(id, results)));
    }

    /// This work has found no bug up to that time.
    pub fn note_depth(&self, cleared: Time) {
        if let Some(seat) = &self.seat {
            seat.update(|shares, id| shares.note_depth(id, cleared, seat.busy()));
        }
    }

    /// Changes this work's share of the cores.
    pub fn claim_share(&self, weight: Weight) {
        self.seat.iter().for_each(|seat| seat.update(|shares, id| shares.set_weight(id, weight)));
    }
}
