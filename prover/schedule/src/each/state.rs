//! Which targets are open, and the results that wait to be certified.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use crr_budget::{Boost, Control, Stopped};
use crr_checker::{Verdict, kernel::Circuit};
use crr_engines::{
    Answer, Board, Target,
    bmc::extend,
    pdr::Lemmas,
    simulator::{Trace, explore, frames_within},
};
use crr_formats::{Model, bits::Run, time::Level};
use crr_transform::Reduction;
use crr_tunables::schedule_each_state::*;
use fastrand::Rng;

use super::Certificates;
use crate::{Engine, Error, Options, Proof, certifier::Certifier, cone_of};

/// A result that is yet to be certified.
pub enum Entry {
    Failure(Trace),
    Proved {
        targets: Vec<Target>,
        lemmas: Arc<Lemmas>,
    },
    /// Safe, by steps on the cone of these targets.
    Steps {
        targets: Vec<Target>,
        engine: Engine,
        answer: Answer,
    },
}

#[derive(Default)]
pub struct Queues {
    /// Each of these becomes a certificate.
    pub single: VecDeque<Entry>,
    /// These join the one certificate of all that is safe.
    pub cumulative: Vec<Entry>,
    /// No more will come.
    pub is_closed: bool,
}

pub struct SharedState<'a> {
    pub model: &'a Model,
    /// By target.
    properties: &'a [usize],
    pub circuit: &'a Circuit,
    whole: &'a Arc<Reduction>,
    /// The cone that the joint searches last asked for.
    joint_cone: Mutex<(Vec<Target>, Weak<Reduction>)>,
    traces: Mutex<Traces>,
    is_extending: AtomicBool,
    pub certificates: Certificates,
    pub options: &'a Options,
    /// Of all the engines. It is cancelled when no target is open.
    pub search: &'a Control,
    pub deliver: &'a (dyn Fn(Result<Proof, Error>) + Sync),
    pub boost: Boost,
    attempts: Mutex<Vec<Attempt>>,
    is_open: Vec<AtomicBool>,
    open_count: AtomicUsize,
    lemmas: Mutex<Option<Arc<Lemmas>>>,
    queues: Mutex<Queues>,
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

/// The counterexamples so far.
#[derive(Default)]
struct Traces {
    count: usize,
    failures: usize,
    /// After a trace that could not be extended, the next try waits for this count.
    next_try: usize,
}

impl Traces {
    /// How many further targets the next one should fail. So their number grows with the logarithm
    /// of the failures'.
    fn extension(&self) -> usize {
        let is_due = self.count >= SHORT_TRACES.max(self.next_try);
        if is_due { 1 + (self.failures - SHORT_TRACES) / 2 } else { 0 }
    }

    fn add(&mut self, failures: usize, was_in_vain: bool) {
        (self.count, self.failures) = (self.count + 1, self.failures + failures);
        if was_in_vain {
            self.next_try = self.count + self.count / 4;
        }
    }
}

fn boost_for(open: usize) -> u32 {
    (open / TARGETS_PER_BOOST).clamp(1, MOST_BOOST) as u32
}

/// When the last is dropped, even by a panic, the certifying workers learn that no more will come.
pub struct Running<'a>(&'a Mutex<Queues>, &'a Condvar);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        lock(self.0).is_closed = true;
        self.1.notify_all();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> SharedState<'a> {
    pub fn new(
        model: &'a Model,
        properties: &'a [usize],
        whole: &'a Arc<Reduction>,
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
            circuit: whole.circuit(),
            whole,
            joint_cone: Mutex::default(),
            traces: Mutex::default(),
            is_extending: false.into(),
            certificates,
            options,
            search,
            deliver,
            is_open: properties.iter().map(|_| true.into()).collect(),
            open_count: properties.len().into(),
            lemmas: Mutex::default(),
            queues: Mutex::default(),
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
        let new = || Arc::new(cone_of(self.model, &properties));
        let cone = match targets.len() {
            all if all == self.properties.len() => self.whole.clone(),
            1 => new(),
            _ => {
                let (known, cone) = &mut *lock(&self.joint_cone);
                let shared = cone.upgrade().filter(|_| known == targets).unwrap_or_else(new);
                (*known, *cone) = (targets.to_vec(), Arc::downgrade(&shared));
                shared
            }
        };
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
        let mut queues = lock(&self.queues);
        match (entry, self.certificates) {
            (Entry::Proved { targets, .. } | Entry::Steps { targets, .. }, _)
                if targets.is_empty() =>
            {
                return;
            }
            (failure @ Entry::Failure(_), Certificates::Shared) => {
                queues.single.push_front(failure)
            }
            (safe, Certificates::Shared) => queues.cumulative.push(safe),
            (Entry::Failure(trace), _) => {
                for &failure in &trace.failures {
                    let run = trace.up_to(failure.1);
                    queues
                        .single
                        .push_front(Entry::Failure(Trace { run, failures: vec![failure] }));
                }
            }
            (Entry::Proved { targets, lemmas }, _) => {
                let one = |target| Entry::Proved { targets: vec![target], lemmas: lemmas.clone() };
                queues.single.extend(targets.into_iter().map(one));
            }
            (Entry::Steps { targets, engine, answer }, _) => {
                let one =
                    |target| Entry::Steps { targets: vec![target], engine, answer: answer.clone() };
                queues.single.extend(targets.into_iter().map(one));
            }
        }
        self.filled.notify_all();
    }

    /// Waits, off the cores, until `take` finds something, or for so long.
    pub fn wait<T>(
        &self,
        patience: Duration,
        control: &Control,
        mut take: impl FnMut(&mut Queues) -> Option<T>,
    ) -> Option<T> {
        let mut taken = take(&mut lock(&self.queues));
        if taken.is_none() {
            control.aside(|| {
                let is_empty = |queues: &mut Queues| {
                    taken = take(queues);
                    taken.is_none()
                };
                drop(self.filled.wait_timeout_while(lock(&self.queues), patience, is_empty));
            });
        }
        taken
    }

    pub fn searches(&self) -> Arc<Running<'_>> {
        Arc::new(Running(&self.queues, &self.filled))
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

impl Board for SharedState<'_> {
    fn reduction(&self) -> &Reduction {
        self.whole
    }

    fn deepest(&self) -> Level {
        self.options.bound.map_or(Level::Forever, |bound| Level::Until(bound.into()))
    }

    fn is_open(&self, Target(index): Target) -> bool {
        self.is_open[index].load(Relaxed)
    }

    fn lemmas(&self) -> Arc<Lemmas> {
        lock(&self.lemmas).clone().expect("it is made before the engines start")
    }

    fn replace_lemmas(&self, lemmas: Arc<Lemmas>) {
        *lock(&self.lemmas) = Some(lemmas);
    }

    fn proved(&self, targets: &[Target], lemmas: &Arc<Lemmas>, control: &Control) {
        let targets = self.close(targets);
        control.reward(targets.len());
        self.enter(Entry::Proved { targets, lemmas: lemmas.clone() });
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
            // One at a time, or two would go for the same targets.
            let more = lock(&self.traces).extension();
            // Earlier runs, which are replayed before the search, have been extended already.
            let is_wanted =
                self.certificates == Certificates::Shared && lock(&self.lemmas).is_some();
            let mut may_extend = more > 0 && is_wanted;
            while may_extend && self.is_extending.swap(true, Relaxed) {
                may_extend = control.wait_while(|| self.is_extending.load(Relaxed)).is_ok();
            }
            trace.failures.retain(|&(target, _)| self.is_open(target));
            let own = trace.failures.len();
            if may_extend && own > 0 {
                _ = extend(self, &mut trace, more, control);
            }
            trace.failures.retain(|&(target, _)| !self.close_as(&[target], true).is_empty());
            if may_extend {
                self.is_extending.store(false, Relaxed);
            }
            control.reward(trace.failures.len());
            if let Some(&(_, last)) = trace.failures.last() {
                lock(&self.traces)
                    .add(trace.failures.len(), may_extend && trace.failures.len() <= own);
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
    fn ten_times_the_failures_take_only_a_few_more_traces() {
        let traces_for = |failures| {
            let mut traces = Traces::default();
            while traces.failures < failures {
                traces.add(1 + traces.extension(), false);
            }
            traces.count
        };
        assert_eq!([32, 1000, 10_000].map(traces_for), [32, 46, 52]);
    }

    #[test]
    fn sweeps_get_more_of_the_cores_the_more_targets_are_open() {
        assert_eq!([0, 2, 12, 10_000].map(boost_for), [1, 1, 4, 16]);
    }
}
