//! Which targets are open, and the results that wait to be certified.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use crr_checker::kernel::Circuit;
use crr_formats::{bits::Run, time::Level};
use fastrand::Rng;

use super::Certificates;
use crate::{
    Engine, Error, Model, Options, Proof, Verdict,
    budget::{Boost, Control, Stopped},
    engines::{
        Answer, Board, Target,
        pdr::Stock,
        simulate::{Trace, explore, frames_within},
    },
    plan::{certifier::Certifier, cone_of},
};

/// A counterexample is followed at random for so many more frames.
const AFTERMATH: usize = 8;
/// The sweeps' weights count once more for every so many open targets, up to a limit.
const TARGETS_PER_BOOST: usize = 3;
const MOST_BOOST: usize = 16;

/// A result that is yet to be certified.
pub enum Entry {
    Failure(Trace),
    Proved {
        targets: Vec<Target>,
        stock: Arc<Stock>,
    },
    /// Safe, by steps on the cone of these targets.
    Steps {
        targets: Vec<Target>,
        engine: Engine,
        answer: Answer,
    },
}

#[derive(Default)]
pub struct Trays {
    /// Each of these becomes a certificate.
    pub single: VecDeque<Entry>,
    /// These join the one certificate of all that is safe.
    pub ledger: Vec<Entry>,
    /// No more will come.
    pub is_closed: bool,
}

pub struct Desk<'a> {
    pub model: &'a Model,
    /// By target.
    properties: &'a [usize],
    pub circuit: &'a Circuit,
    pub certificates: Certificates,
    pub options: &'a Options,
    /// Of all the engines. It is cancelled when no target is open.
    pub search: &'a Control,
    pub deliver: &'a (dyn Fn(Result<Proof, Error>) + Sync),
    pub boost: Boost,
    attempts: Mutex<Vec<Attempt>>,
    is_open: Vec<AtomicBool>,
    open_count: AtomicUsize,
    stock: Mutex<Option<Arc<Stock>>>,
    trays: Mutex<Trays>,
    filled: Condvar,
    /// By target: the best bound short of what was asked. It is news only if nothing else comes.
    bounds: Mutex<Vec<Option<Arc<Proof>>>>,
}

/// A search on a fixed set of targets.
struct Attempt {
    /// Ascending.
    targets: Vec<Target>,
    open: usize,
    control: Weak<Control>,
}

impl Attempt {
    /// Returns whether it should start again: it would only find that failure once more, or half
    /// of its circuit may be gone.
    fn is_outdated_by(&mut self, closed: &[Target], have_failed: bool) -> bool {
        let own = closed.iter().filter(|target| self.targets.binary_search(target).is_ok()).count();
        self.open = self.open.saturating_sub(own);
        own > 0 && (have_failed || 2 * self.open <= self.targets.len())
    }
}

fn boost_for(open: usize) -> u32 {
    (open / TARGETS_PER_BOOST).clamp(1, MOST_BOOST) as u32
}

/// When the last is dropped, even by a panic, the certifying workers learn that no more will come.
pub struct Running<'a>(&'a Mutex<Trays>, &'a Condvar);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        lock(self.0).is_closed = true;
        self.1.notify_all();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Desk<'a> {
    pub fn new(
        model: &'a Model,
        properties: &'a [usize],
        circuit: &'a Circuit,
        certificates: Certificates,
        options: &'a Options,
        search: &'a Control,
        deliver: &'a (dyn Fn(Result<Proof, Error>) + Sync),
    ) -> Self {
        let boost = Boost::default();
        boost.set(boost_for(properties.len()));
        Self {
            boost,
            attempts: Mutex::default(),
            model,
            properties,
            circuit,
            certificates,
            options,
            search,
            deliver,
            is_open: properties.iter().map(|_| true.into()).collect(),
            open_count: properties.len().into(),
            stock: Mutex::default(),
            trays: Mutex::default(),
            filled: Condvar::new(),
            bounds: Mutex::new(vec![None; properties.len()]),
        }
    }

    pub fn property(&self, Target(index): Target) -> usize {
        self.properties[index]
    }

    /// Gives `certify` a certifier for these targets together.
    pub fn with_certifier<T>(
        &self,
        targets: &[Target],
        options: &Options,
        certify: impl FnOnce(&Certifier) -> T,
    ) -> T {
        let properties = Vec::from_iter(targets.iter().map(|&target| self.property(target)));
        let cone = cone_of(self.model, &properties);
        let mut certifier = Certifier::new(self.model, &properties, &cone, options);
        certifier.packs = self.certificates == Certificates::Shared;
        certify(&certifier)
    }

    pub fn open_count(&self) -> usize {
        self.open_count.load(Relaxed)
    }

    /// Returns those that were open. Their result is now the caller's to deliver.
    pub fn close(&self, targets: &[Target]) -> Vec<Target> {
        self.close_as(targets, false)
    }

    fn close_as(&self, targets: &[Target], have_failed: bool) -> Vec<Target> {
        let was_open = |target: &Target| self.is_open[target.0].swap(false, Relaxed);
        let closed: Vec<_> = targets.iter().copied().filter(was_open).collect();
        let open = self.open_count.fetch_sub(closed.len(), Relaxed) - closed.len();
        self.boost.set(boost_for(open));
        if open == 0 {
            self.search.cancel();
        }
        for attempt in lock(&self.attempts).iter_mut() {
            if attempt.is_outdated_by(&closed, have_failed) {
                attempt.control.upgrade().iter().for_each(|control| control.cancel());
            }
        }
        closed
    }

    /// Failures go first.
    pub fn enter(&self, entry: Entry) {
        let mut trays = lock(&self.trays);
        match (entry, self.certificates) {
            (Entry::Proved { targets, .. } | Entry::Steps { targets, .. }, _)
                if targets.is_empty() =>
            {
                return;
            }
            (failure @ Entry::Failure(_), Certificates::Shared) => trays.single.push_front(failure),
            (safe, Certificates::Shared) => trays.ledger.push(safe),
            (Entry::Failure(trace), _) => {
                for &failure in &trace.failures {
                    let run = trace.up_to(failure.1);
                    trays.single.push_front(Entry::Failure(Trace { run, failures: vec![failure] }));
                }
            }
            (Entry::Proved { targets, stock }, _) => {
                let one = |target| Entry::Proved { targets: vec![target], stock: stock.clone() };
                trays.single.extend(targets.into_iter().map(one));
            }
            (Entry::Steps { targets, engine, answer }, _) => {
                let one =
                    |target| Entry::Steps { targets: vec![target], engine, answer: answer.clone() };
                trays.single.extend(targets.into_iter().map(one));
            }
        }
        self.filled.notify_all();
    }

    /// Waits, off the cores, until `take` finds something, or for so long.
    pub fn wait<T>(
        &self,
        patience: Duration,
        control: &Control,
        mut take: impl FnMut(&mut Trays) -> Option<T>,
    ) -> Option<T> {
        let mut taken = take(&mut lock(&self.trays));
        if taken.is_none() {
            control.aside(|| {
                let is_empty = |trays: &mut Trays| {
                    taken = take(trays);
                    taken.is_none()
                };
                drop(self.filled.wait_timeout_while(lock(&self.trays), patience, is_empty));
            });
        }
        taken
    }

    pub fn searches(&self) -> Arc<Running<'_>> {
        Arc::new(Running(&self.trays, &self.filled))
    }

    /// A control for a search on these targets, which is cancelled when that should start again.
    pub fn attempt(&self, targets: &[Target], control: Control) -> Arc<Control> {
        let (control, mut attempts) = (Arc::new(control), lock(&self.attempts));
        attempts.retain(|attempt| attempt.control.strong_count() > 0);
        if !targets.iter().all(|&target| self.is_open(target)) {
            control.cancel();
        }
        let (targets, open) = (targets.to_vec(), targets.len());
        attempts.push(Attempt { targets, open, control: Arc::downgrade(&control) });
        control
    }

    pub fn offer_bound(&self, targets: &[Target], proof: Proof) {
        let depth = |proof: &Proof| match proof.verdict {
            Some(Verdict::Bounded { bound }) => Some(bound),
            _ => None,
        };
        let (proof, mut bounds) = (Arc::new(proof), lock(&self.bounds));
        for &Target(index) in targets {
            if bounds[index].as_deref().and_then(depth) < depth(&proof) {
                bounds[index] = Some(proof.clone());
            }
        }
    }

    /// Each bound that is the best of some open target, once.
    pub fn deliver_bounds(&self) {
        let (bounds, mut delivered) = (lock(&self.bounds), foldhash::HashSet::default());
        for proof in self.open().into_iter().filter_map(|Target(index)| bounds[index].as_ref()) {
            if delivered.insert(Arc::as_ptr(proof)) {
                (self.deliver)(Ok(Proof::clone(proof)));
            }
        }
    }
}

impl Board for Desk<'_> {
    fn circuit(&self) -> &Circuit {
        self.circuit
    }

    fn deepest(&self) -> Level {
        self.options.bound.map_or(Level::Forever, |bound| Level::Until(bound.into()))
    }

    fn is_open(&self, Target(index): Target) -> bool {
        self.is_open[index].load(Relaxed)
    }

    fn stock(&self) -> Arc<Stock> {
        lock(&self.stock).clone().expect("it is made before the engines start")
    }

    fn restock(&self, stock: Arc<Stock>) {
        *lock(&self.stock) = Some(stock);
    }

    fn proved(&self, targets: &[Target], stock: &Arc<Stock>, control: &Control) {
        let targets = self.close(targets);
        control.reward(targets.len());
        self.enter(Entry::Proved { targets, stock: stock.clone() });
    }

    fn failed(&self, run: &Run, control: &Control) -> Result<(), Stopped> {
        let frames = frames_within(self.deepest(), run.inputs.len() + AFTERMATH);
        let random = &mut Rng::with_seed(self.open_count() as u64);
        self.simulated(
            explore(self.circuit, Some(run), frames, &self.open(), random, control)?,
            control,
        );
        Ok(())
    }

    fn simulated(&self, traces: Vec<Trace>, control: &Control) {
        for mut trace in traces {
            trace.failures.retain(|&(target, _)| !self.close_as(&[target], true).is_empty());
            control.reward(trace.failures.len());
            if let Some(&(_, last)) = trace.failures.last() {
                self.enter(Entry::Failure(Trace { run: trace.up_to(last), ..trace }));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_starts_again_after_a_failure_or_when_half_of_its_targets_are_proved() {
        let attempt =
            || Attempt { targets: [1, 2, 3, 4].map(Target).into(), open: 4, control: Weak::new() };
        assert!(attempt().is_outdated_by(&[Target(2)], true));
        assert!(!attempt().is_outdated_by(&[Target(0), Target(5)], true));
        let mut proving = attempt();
        assert!(!proving.is_outdated_by(&[Target(1)], false));
        assert!(proving.is_outdated_by(&[Target(4)], false));
    }

    #[test]
    fn sweeps_get_more_of_the_cores_the_more_targets_are_open() {
        assert_eq!([0, 2, 12, 10_000].map(boost_for), [1, 1, 4, 16]);
    }
}
