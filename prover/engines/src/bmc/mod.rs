//! `--engine bmc`: bounded model checking, certified by `unroll` steps.

mod extend;
mod hunt;
mod shared;
mod shortest;
pub(crate) mod unroller;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Known, Root, window};
use crr_formats::{
    bits::Run,
    certificate::{Proof, Step, Unroll},
    time::Time,
};
use crr_tunables::bmc::*;

use self::unroller::Unroller;
pub use self::{extend::extend, hunt::Hunt, shared::SharedBmc, shortest::ShortestRuns};
use super::{Answer, Finding, Listener, Question, Search, in_file};

pub struct Bmc;

impl Search for Bmc {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let mut frames = ClearedFrames::new(question.circuit, control);
        while frames.has_room() {
            match frames.deepen(listener) {
                Ok(None) if frames.bound() == question.bound => {
                    return frames.up_to(question.bound?);
                }
                Ok(None) => {}
                Ok(Some(run)) => return Some(Answer::new(Finding::Unsafe(run), Vec::new())),
                // The time that was kept for certifying a bound may have been more than that took.
                Err(Stopped) => {
                    frames.give_up(listener);
                    control.reserve(std::time::Duration::ZERO);
                    control.check().ok()?;
                }
            }
        }
        frames.give_up(listener)
    }
}

/// The times that have been shown good, with their proofs.
pub struct ClearedFrames<'a> {
    circuit: &'a Circuit,
    control: &'a Control,
    unroller: Unroller<'a>,
    /// The proof of each finished step, with the number of times that are cleared after it.
    finished: Vec<(usize, Proof)>,
    count: usize,
}

impl<'a> ClearedFrames<'a> {
    pub fn new(circuit: &'a Circuit, control: &'a Control) -> Self {
        let unroller = Unroller::localized(circuit, control);
        Self { circuit, control, unroller, finished: Vec::new(), count: 0 }
    }

    pub fn next_time(&self) -> Time {
        Time::at(self.count)
    }

    pub fn bound(&self) -> Option<Time> {
        self.count.checked_sub(1).map(Time::at)
    }

    pub fn has_room(&self) -> bool {
        self.unroller.has_room()
    }

    /// Clears the next time, or finds a counterexample of that depth.
    pub fn deepen(&mut self, listener: &mut dyn Listener) -> Result<Option<Run>, Stopped> {
        self.control.check()?;
        if self.unroller.weight() > WEIGHT_OF_ONE_STEP {
            self.finished.push((self.count, self.unroller.proof(usize::MAX)));
            self.unroller = Unroller::localized(self.circuit, self.control);
        }
        while self.unroller.frames() <= self.count {
            let root = (self.unroller.frames() == 0).then_some(Root::Resets);
            self.unroller.push(&Known { root, ..Known::default() });
        }
        if !self.unroller.last_is_good()? {
            return Ok(Some(self.unroller.run()));
        }
        self.count += 1;
        listener.cleared(Time::at(self.count - 1), &|bound| self.up_to(bound));
        Ok(None)
    }

    pub fn give_up(&self, listener: &mut dyn Listener) -> Option<Answer> {
        listener.stopped(self.bound()?, &|bound| self.up_to(bound));
        None
    }

    /// The justified steps of a bound that has been cleared. No goal needs a later lemma.
    pub fn up_to(&self, bound: Time) -> Option<Answer> {
        if self.control.is_cancelled() {
            return None;
        }
        let not_bad = in_file(self.circuit, &window::not_bad(self.circuit));
        let (mut steps, mut written) = (Vec::new(), 0);
        while written <= bound.index() {
            let finished = self.finished.get(steps.len());
            let end = finished.map_or(self.count, |(end, _)| *end).min(bound.index() + 1);
            let goals = (end - written) * not_bad.len();
            let proof = match finished {
                Some((_, proof)) => proof.iter().take(goals).cloned().collect(),
                None => self.unroller.proof(goals),
            };
            let mut frames = vec![Vec::new(); written];
            frames.resize(end, not_bad.clone());
            steps.push(Step::Unroll(Unroll { from: Time::ZERO, frames, proof }));
            written = end;
        }
        let justified = (0..steps.len()).collect();
        Some(Answer { justified, ..Answer::new(Finding::Bounded(bound), steps) })
    }
}
