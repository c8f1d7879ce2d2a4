//! `--engine bmc`: bounded model checking, certified by `unroll` steps.

use std::time::{Duration, Instant};

use crr_checker::window::{self, Known, Root};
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
/// On one core, trimming and checking take up to about this share of the time that solving took.
const CERTIFICATION_SHARE: f64 = 0.7;
/// They may go on this long after the time-out.
const OVERTIME: Duration = Duration::from_millis(1200);

pub fn check(question: Question, control: &Control) -> Answer {
    let mut bmc = Bmc::new(question, control);
    while bmc.has_room() && question.bound.is_none_or(|bound| bmc.next_time() <= bound) {
        match bmc.deepen() {
            Ok(None) => {}
            Ok(Some(run)) => return Answer::new(Finding::Unsafe(run), Vec::new()),
            Err(Stopped) => {
                bmc.settle_for_what_fits();
                break;
            }
        }
    }
    bmc.into_answer()
}

pub struct Bmc<'a> {
    question: Question<'a>,
    control: &'a Control,
    unroller: Unroller<'a>,
    steps: Vec<Step>,
    /// For each time shown good, what it would take to certify that bound.
    cleared: Vec<Duration>,
    /// How many of those times are in the finished steps.
    written: usize,
    started: Instant,
}

impl<'a> Bmc<'a> {
    pub fn new(question: Question<'a>, control: &'a Control) -> Self {
        let (unroller, started) = (Unroller::new(question.circuit, control), Instant::now());
        Self {
            question,
            control,
            unroller,
            steps: Vec::new(),
            cleared: Vec::new(),
            written: 0,
            started,
        }
    }

    pub fn next_time(&self) -> Time {
        Time::at(self.cleared.len())
    }

    pub fn has_room(&self) -> bool {
        self.unroller.has_room(0)
    }

    /// Clears the next time, or finds a counterexample of that depth.
    pub fn deepen(&mut self) -> Result<Option<Run>, Stopped> {
        self.control.check()?;
        if self.unroller.derivation.borrow().literal_count() > LITERALS_IN_ONE_STEP {
            self.finish_step();
            self.unroller = Unroller::new(self.question.circuit, self.control);
        }
        while self.unroller.frames() <= self.cleared.len() {
            let root = (self.unroller.frames() == 0).then_some(Root::Resets);
            self.unroller.push(&Known { root, ..Known::default() });
        }
        if !self.unroller.last_is_good()? {
            return Ok(Some(self.unroller.run()));
        }
        self.control.reached(self.next_time());
        let share = CERTIFICATION_SHARE / self.question.cores.min(2) as f64;
        let certification = self.control.own_time(self.started).mul_f64(share);
        self.cleared.push(certification);
        // In a race the others keep the cores to the end, so stopping sooner would gain nothing.
        if !self.question.racing {
            self.control.reserve(certification.saturating_sub(OVERTIME));
        }
        Ok(None)
    }

    fn finish_step(&mut self) {
        if self.cleared.len() > self.written {
            let not_bad = in_file(self.question.circuit, &window::not_bad(self.question.circuit));
            let goals = (self.cleared.len() - self.written) * not_bad.len();
            self.unroller.derivation.borrow_mut().truncate_goals(goals);
            let mut frames = vec![Vec::new(); self.written];
            frames.resize(self.cleared.len(), not_bad);
            let proof = self.unroller.proof();
            self.steps.push(Step::Unroll(Unroll { from: Time::ZERO, frames, proof }));
            self.written = self.cleared.len();
        }
    }

    /// Gives up the last frames if there is no time left to certify them.
    pub fn settle_for_what_fits(&mut self) {
        if let Some(left) = self.control.time_left() {
            // Stopping takes a moment, which must not cost the frame that it was timed for.
            let fitting =
                self.cleared.partition_point(|&cost| cost <= (left + OVERTIME).mul_f64(1.2));
            self.cleared.truncate(fitting.max(self.written).max(1));
        }
    }

    /// The bound reached, with its steps justified.
    pub fn into_answer(mut self) -> Answer {
        if self.cleared.is_empty() || self.control.is_overtaken() {
            return Answer::new(Finding::Unknown, Vec::new());
        }
        self.finish_step();
        let justified = (0..self.steps.len()).collect();
        Answer {
            justified,
            ..Answer::new(Finding::Bounded(Time::at(self.written - 1)), self.steps)
        }
    }
}
