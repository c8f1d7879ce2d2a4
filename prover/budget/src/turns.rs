//! Lets more threads than cores take turns. [`Shares`] says whose turn it is.

use std::{
    fmt,
    num::NonZeroUsize,
    sync::{
        Arc, Condvar, Mutex, MutexGuard, OnceLock,
        atomic::{AtomicU32, AtomicU64, Ordering::Relaxed},
    },
    thread::{self, ThreadId},
    time::{Duration, Instant},
};

use crr_tunables::budget_turns::*;

use super::{
    Cancel, Control,
    shares::{Share, Shares, WorkerId},
};

/// The cores of a run. Searches that have clones of one share them.
#[derive(Clone)]
pub struct Cores(Arc<Turns>);

struct Turns {
    count: usize,
    started: Instant,
    shares: Mutex<Shares>,
    /// What cancels each worker that has not been hurried to its end yet.
    cancels: Mutex<Vec<(WorkerId, Cancel)>>,
    changed: Condvar,
}

/// A factor on the weights of some workers, which may change while they run.
#[derive(Clone, Default)]
pub struct Boost(Arc<AtomicU32>);

impl Boost {
    pub fn set(&self, factor: u32) {
        self.0.store(factor, Relaxed);
    }
}

/// Work for a thread of its own.
pub struct Worker<'a> {
    pub share: Share,
    pub boost: Boost,
    /// It must call [`Control::check`] often, which is where turns end.
    pub work: Box<dyn FnOnce(&Control) + Send + 'a>,
    /// What stops it.
    pub control: &'a Control,
}

impl<'a> Worker<'a> {
    pub fn new(
        share: Share,
        control: &'a Control,
        work: impl FnOnce(&Control) + Send + 'a,
    ) -> Self {
        Self { share, boost: Boost::default(), work: Box::new(work), control }
    }
}

/// A worker's place among those that take turns.
pub struct Seat {
    turns: Arc<Turns>,
    id: WorkerId,
    boost: Boost,
    thread: OnceLock<ThreadId>,
    /// In microseconds since the start.
    turn_began: AtomicU64,
    /// The microseconds of its finished turns.
    earlier_turns: AtomicU64,
}

impl fmt::Debug for Cores {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} cores", self.count())
    }
}

impl Cores {
    /// So many, or else all.
    pub fn new(count: Option<NonZeroUsize>) -> Self {
        let count = count.or_else(|| thread::available_parallelism().ok());
        let count = count.map_or(1, NonZeroUsize::get);
        let (shares, changed) = (Mutex::new(Shares::new(count)), Condvar::new());
        let (started, cancels) = (Instant::now(), Mutex::default());
        Self(Arc::new(Turns { count, started, shares, cancels, changed }))
    }

    pub fn count(&self) -> usize {
        self.0.count
    }

    /// Returns when all have ended. The first ones get the first turns.
    pub fn run(&self, workers: Vec<Worker>) {
        let ids = self.0.lock().join(workers.iter().map(|worker| worker.share));
        let cancels = workers.iter().map(|worker| worker.control.canceller());
        self.0.cancels().extend(ids.iter().copied().zip(cancels));
        thread::scope(|scope| {
            for (Worker { boost, work, control, .. }, &id) in workers.into_iter().zip(&ids) {
                let (turns, (thread, turn_began, earlier_turns)) =
                    (self.0.clone(), Default::default());
                let seat = Arc::new(Seat { turns, id, boost, thread, turn_began, earlier_turns });
                scope.spawn(move || {
                    seat.thread.get_or_init(|| thread::current().id());
                    seat.wait(seat.turns.lock());
                    let _holding = Holding(&seat);
                    work(&control.seated(seat.clone()));
                });
            }
        });
        self.0.cancels().retain(|(id, _)| ids.binary_search(id).is_err());
    }
}

impl Turns {
    fn lock(&self) -> MutexGuard<'_, Shares> {
        self.shares.lock().expect("nothing panics while it holds the shares")
    }

    fn cancels(&self) -> MutexGuard<'_, Vec<(WorkerId, Cancel)>> {
        self.cancels.lock().expect("nothing panics while it holds the list")
    }

    /// A cancelled worker needs a turn only to end, and whoever started it waits for that.
    fn hurry_the_cancelled(&self, shares: &mut Shares) {
        let mut cancels = self.cancels();
        cancels.extract_if(.., |(_, it)| it.is_cancelled()).for_each(|(id, _)| shares.hurry(id));
    }
}

/// Dropping it frees the core, even in a panic.
struct Holding<'a>(&'a Seat);

impl Drop for Holding<'_> {
    fn drop(&mut self) {
        drop(self.0.end_turn());
        self.0.turns.changed.notify_all();
    }
}

impl Seat {
    pub fn update(&self, change: impl FnOnce(&mut Shares, WorkerId)) {
        change(&mut self.turns.lock(), self.id);
    }

    /// How long it has held a core. It must hold one now.
    pub fn busy(&self) -> Duration {
        self.held(Instant::now()) + Duration::from_micros(self.earlier_turns.load(Relaxed))
    }

    fn held(&self, now: Instant) -> Duration {
        (now - self.turns.started)
            .saturating_sub(Duration::from_micros(self.turn_began.load(Relaxed)))
    }

    /// Threads that help the worker go on meanwhile.
    pub fn yield_if_due(&self, now: Instant) {
        let length = ((now - self.turns.started) / 32).clamp(SHORTEST_TURN, LONGEST_TURN);
        if self.held(now) >= length && self.thread.get() == Some(&thread::current().id()) {
            self.wait(self.end_turn());
        }
    }

    /// Only the worker's own thread may call this.
    pub fn step_aside(&self, meanwhile: impl FnOnce()) {
        drop(self.end_turn());
        self.turns.changed.notify_all();
        meanwhile();
        self.wait(self.turns.lock());
    }

    fn end_turn(&self) -> MutexGuard<'_, Shares> {
        let held = self.held(Instant::now());
        self.earlier_turns.fetch_add(held.as_micros() as u64, Relaxed);
        let mut shares = self.turns.lock();
        shares.end_turn(self.id, held, self.boost.0.load(Relaxed).max(1));
        shares
    }

    fn wait(&self, mut shares: MutexGuard<Shares>) {
        self.turns.hurry_the_cancelled(&mut shares);
        shares.ask_for_turn(self.id);
        if shares.next() != Some(self.id) {
            self.turns.changed.notify_all();
            let waited = self.turns.changed.wait_while(shares, |it| it.next() != Some(self.id));
            shares = waited.expect("nothing panics while it holds the shares");
        }
        shares.begin_turn(self.id);
        if shares.next().is_some() {
            self.turns.changed.notify_all();
        }
        self.turn_began.store(self.turns.started.elapsed().as_micros() as u64, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use super::*;

    #[test]
    fn a_cancelled_worker_ends_while_others_have_the_better_claim() {
        let (cores, has_ended) = (Cores::new(NonZeroUsize::new(1)), AtomicBool::new(false));
        let control = Control::unlimited();
        let cancelled = control.branch(None);
        let busy = |control: &Control| {
            cancelled.cancel();
            while !has_ended.load(Relaxed) && control.budget().elapsed().as_secs() < 60 {
                control.check().unwrap();
            }
            assert!(has_ended.load(Relaxed));
        };
        let last = Share { handicap: Duration::from_secs(3600), ..Share::of(1) };
        cores.run(vec![
            Worker::new(Share::of(1), &control, busy),
            Worker::new(last, &cancelled, |_| has_ended.store(true, Relaxed)),
        ]);
    }
}
