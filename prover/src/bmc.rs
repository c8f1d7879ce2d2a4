//! `--engine bmc`: bounded model checking, certified by `unroll` steps.

use std::time::{Duration, Instant};

use crr_checker::{
    circuit::Circuit,
    window::{self, Known, Root},
};
use crr_formats::{
    bits::Run,
    certificate::{Step, Unroll},
    time::Time,
};

use crate::{
    control::{Control, Stopped},
    search::{Answer, Finding, Question, in_file},
    unroller::Unroller,
};

/// Past this, the solver starts afresh on a new step. That bounds memory, and a step's size.
const LITERALS_IN_ONE_STEP: usize = 20_000_000;
/// Trimming and checking take up to about this share of the time that solving took.
const CERTIFICATION_SHARE: f64 = 0.3;

pub fn check(question: Question, control: &Control) -> Answer {
    let mut bmc = Bmc::new(question.circuit, control);
    while bmc.has_room() && question.bound.is_none_or(|bound| bmc.next_time() <= bound) {
        match bmc.deepen() {
            Ok(None) => {}
            Ok(Some(run)) => return Answer::new(Finding::Unsafe(run), Vec::new()),
            Err(Stopped) => break,
        }
    }
    bmc.into_answer()
}

pub struct Bmc<'a> {
    circuit: &'a Circuit,
    control: &'a Control,
    unroller: Unroller<'a>,
    steps: Vec<Step>,
    /// The times shown good by the finished steps, and in all.
    written: usize,
    cleared: usize,
    started: Instant,
}

impl<'a> Bmc<'a> {
    pub fn new(circuit: &'a Circuit, control: &'a Control) -> Self {
        let unroller = Unroller::new(circuit, control);
        let started = Instant::now();
        Self { circuit, control, unroller, steps: Vec::new(), written: 0, cleared: 0, started }
    }

    pub fn next_time(&self) -> Time {
        Time::at(self.cleared)
    }

    pub fn has_room(&self) -> bool {
        self.unroller.has_room(0)
    }

    /// Clears the next time, or finds a counterexample of that depth.
    pub fn deepen(&mut self) -> Result<Option<Run>, Stopped> {
        self.control.check()?;
        if self.unroller.derivation.borrow().literal_count() > LITERALS_IN_ONE_STEP {
            self.finish_step();
            self.unroller = Unroller::new(self.circuit, self.control);
        }
        while self.unroller.frames() <= self.cleared {
            let root = (self.unroller.frames() == 0).then_some(Root::Resets);
            self.unroller.push(&Known { root, ..Known::default() });
        }
        if !self.unroller.last_is_good()? {
            return Ok(Some(self.unroller.run()));
        }
        self.control.reached(self.next_time());
        self.cleared += 1;
        self.control.reserve(self.certification_time());
        Ok(None)
    }

    fn certification_time(&self) -> Duration {
        self.control.own_time(self.started).mul_f64(CERTIFICATION_SHARE)
    }

    fn finish_step(&mut self) {
        if self.cleared > self.written {
            let not_bad = in_file(self.circuit, &window::not_bad(self.circuit));
            let goals = (self.cleared - self.written) * not_bad.len();
            self.unroller.derivation.borrow_mut().truncate_goals(goals);
            let mut frames = vec![Vec::new(); self.written];
            frames.resize(self.cleared, not_bad);
            let proof = self.unroller.proof();
            self.steps.push(Step::Unroll(Unroll { from: Time::ZERO, frames, proof }));
            self.written = self.cleared;
        }
    }

    /// The bound reached, with its steps justified.
    pub fn into_answer(mut self) -> Answer {
        if self.cleared == 0 || self.control.is_overtaken() {
            return Answer::new(Finding::Unknown, Vec::new());
        }
        self.finish_step();
        let justified = (0..self.steps.len()).collect();
        Answer {
            justified,
            ..Answer::new(Finding::Bounded(Time::at(self.cleared - 1)), self.steps)
        }
    }
}
