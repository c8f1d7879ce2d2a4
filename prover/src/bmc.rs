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
/// Two upper estimates of the time that the checker takes on one core: by the time that solving
/// took, and by the lemmas that it must propagate.
const SHARE_OF_SOLVING: f64 = 1.9;
const SECONDS_A_PROPAGATION: f64 = 15e-9;
/// Naming the variables and building the formula again take about this share besides.
const SHARE_FOR_THE_FORMULA: f64 = 0.1;
/// Certifying may go on this long after the time-out.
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
        self.unroller.has_room()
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
        let certification = self.certification_time();
        self.cleared.push(certification);
        // In a race the others keep the cores to the end, so stopping sooner would gain nothing.
        if !self.question.racing {
            self.control.reserve(certification.saturating_sub(OVERTIME));
        }
        Ok(None)
    }

    fn certification_time(&self) -> Duration {
        let solving = self.control.own_time(self.started).as_secs_f64();
        let by_lemmas = self.unroller.propagation_bound * SECONDS_A_PROPAGATION;
        let by_solving = solving * SHARE_OF_SOLVING;
        let replay = if self.steps.is_empty() { by_lemmas.min(by_solving) } else { by_solving };
        Duration::from_secs_f64(
            replay / self.question.cores.min(2) as f64 + solving * SHARE_FOR_THE_FORMULA,
        )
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
                self.cleared.partition_point(|&cost| cost <= (left + OVERTIME).mul_f64(1.1));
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
