//! Certifies an engine's bounds as they come, so that a deadline only has to stop the work.
//!
//! Nothing here knows what a step costs. Now and then an early bound is certified, at a small
//! share of the time, and that measures how certification compares with the search that it follows.
//! The search then ends just soon enough for its last bound.

use std::{
    sync::{Mutex, MutexGuard},
    time::Duration,
};

use crr_budget::Control;
use crr_checker::Verdict;
use crr_engines::{Listener, StepsFor};
use crr_formats::time::Time;
use crr_tunables::schedule_bounds::*;

use super::{Error, Proof, certifier::Certifier, portfolio::Member};

/// What all engines of a race have reached and certified.
pub struct BestBound {
    best: Mutex<Best>,
    /// A certificate with more bytes of steps is of no use.
    most_bytes: usize,
}

#[derive(Default)]
struct Best {
    cleared: Option<Time>,
    proof: Option<Proof>,
    failure: Option<Error>,
}

impl Best {
    fn certified(&self) -> Option<Time> {
        let Verdict::Bounded { bound } = self.proof.as_ref()?.verdict? else { return None };
        Some(Time::at(bound))
    }
}

impl BestBound {
    pub fn new(most_bytes: usize) -> Self {
        Self { best: Mutex::default(), most_bytes }
    }

    fn lock(&self) -> MutexGuard<'_, Best> {
        self.best.lock().expect("nothing panics while it holds the bound")
    }

    /// Returns whether it is small enough.
    fn offer(&self, proof: Proof) -> bool {
        let fits = proof.lines.iter().map(String::len).sum::<usize>() <= self.most_bytes;
        let (mut best, offered) = (self.lock(), Best { proof: Some(proof), ..Best::default() });
        if fits && offered.certified() > best.certified() {
            best.proof = offered.proof;
        }
        fits
    }

    pub fn take(self) -> Result<Option<Proof>, Error> {
        let best = std::mem::take(&mut *self.lock());
        best.failure.map_or(Ok(best.proof), Err)
    }
}

/// A bound, and how long the search took to reach it.
#[derive(Clone, Copy)]
struct Mark {
    bound: Time,
    search: Duration,
}

pub struct Checkpoints<'a> {
    member: &'a Member,
    certifier: &'a Certifier<'a>,
    best: &'a BestBound,
    cores: usize,
    control: &'a Control,
    /// Ascending, and all beyond the last checkpoint.
    marks: Vec<Mark>,
    /// The search that the last checkpoint covered, and how many times as long it took itself.
    measured: Duration,
    ratio: f64,
    /// The time on a core that was not this search's.
    elsewhere: Duration,
    /// No time is left for a deeper bound.
    has_closed: bool,
}

impl<'a> Checkpoints<'a> {
    pub fn new(
        member: &'a Member,
        certifier: &'a Certifier<'a>,
        best: &'a BestBound,
        cores: usize,
        control: &'a Control,
    ) -> Self {
        let (marks, measured, elsewhere) = (Vec::new(), Duration::ZERO, control.busy());
        Self {
            member,
            certifier,
            best,
            cores,
            control,
            marks,
            measured,
            ratio: 1.0,
            elsewhere,
            has_closed: false,
        }
    }

    fn search_time(&self) -> Duration {
        self.control.busy().saturating_sub(self.elsewhere)
    }

    fn mark(&mut self, bound: Time) {
        self.reached(bound);
        if self.marks.last().is_some_and(|last| last.bound >= bound) {
            return;
        }
        let search = self.search_time();
        if let [.., before, _] = self.marks[..]
            && search - before.search < search / RESOLUTION
        {
            self.marks.pop();
        }
        self.marks.push(Mark { bound, search });
        let mut best = self.best.lock();
        best.cleared = best.cleared.max(Some(bound));
    }

    fn cost(&self, mark: Mark) -> Duration {
        mark.search.mul_f64(self.ratio * MARGIN)
    }

    /// The deepest bound that is news, and fits.
    fn deepest_that(&self, fits: impl Fn(Mark) -> bool) -> Option<Mark> {
        let fitting = self.marks.partition_point(|&mark| fits(mark));
        let certified = self.best.lock().certified();
        self.marks[..fitting].last().copied().filter(|mark| Some(mark.bound) > certified)
    }

    /// Returns whether it was certified.
    fn certify(&mut self, mark: Mark, steps_for: StepsFor) -> bool {
        let (started, control) = (self.control.busy(), self.control.for_bound());
        let certify =
            |answer| self.certifier.certify(self.member.name, answer, self.cores, &control);
        let outcome = steps_for(mark.bound).map_or(Ok(None), certify);
        let took = self.control.busy().saturating_sub(started);
        self.marks.retain(|later| later.bound > mark.bound);
        self.elsewhere += took;
        self.measured = mark.search.max(Duration::from_micros(1));
        self.ratio = took.div_duration_f64(self.measured.max(LEAST_SEARCH));
        match outcome {
            Ok(proof) => proof.is_some_and(|proof| self.best.offer(proof)),
            Err(error) => {
                self.best.lock().failure = Some(error);
                false
            }
        }
    }

    /// Only the engine with the deepest bound gives up any of its search.
    fn reserve_for(&self, latest: Mark) {
        let Some(timeout) = self.control.budget().timeout() else { return };
        let leads = self.best.lock().cleared <= Some(latest.bound);
        let most = timeout.mul_f64(if leads { self.member.closing_share } else { 0.0 });
        // A bound on the way to the last one is certified first.
        let wanted = self.cost(latest).mul_f64(MARGIN);
        // A search that has come this far quickly may be stuck from here on. Its bound may then cost far
        // more than was measured, and there is time to spare.
        let left = self.control.time_left().unwrap_or_default();
        let ample = (latest.search * AMPLE).max(timeout.mul_f64(LEAST_CLOSING_SHARE)).min(left / 2);
        let wanted =
            if latest.search * AMPLE <= left { wanted.max(ample) } else { wanted }.min(most);
        // After the last bound that there was time for, the search can still find a bug.
        self.control.reserve(if self.has_closed { Duration::ZERO } else { wanted });
    }
}

impl Listener for Checkpoints<'_> {
    fn cleared(&mut self, bound: Time, steps_for: StepsFor) {
        self.mark(bound);
        let Some(&latest) = self.marks.last() else { return };
        if latest.search >= FIRST_CHECKPOINT {
            let allowance = latest.search.mul_f64(CHECKPOINT_SHARE);
            let affordable = self.deepest_that(|mark| self.cost(mark) <= allowance);
            if let Some(mark) = affordable.filter(|mark| mark.search >= GROWTH * self.measured) {
                self.certify(mark, steps_for);
            }
        }
        self.reserve_for(latest);
    }

    fn stopped(&mut self, bound: Time, steps_for: StepsFor) {
        self.mark(bound);
        while !self.control.is_cancelled() {
            let left = self.control.time_left().unwrap_or(Duration::MAX);
            // With nothing certified, even a bound that may not fit is worth a try.
            let first = self.marks.first().filter(|_| self.best.lock().proof.is_none()).copied();
            let Some(goal) = self.deepest_that(|mark| self.cost(mark) <= left).or(first) else {
                self.has_closed = left <= self.measured.mul_f64(self.ratio * MARGIN.powi(3));
                return;
            };
            let on_the_way = self.deepest_that(|mark| REACH * mark.search <= goal.search);
            let next = on_the_way.filter(|mark| mark.search >= GROWTH * self.measured / 2);
            if !self.certify(next.unwrap_or(goal), steps_for) {
                self.has_closed = true;
                return;
            }
        }
    }

    fn reached(&mut self, time: Time) {
        self.control.budget().monitor().reached(time);
    }
}
