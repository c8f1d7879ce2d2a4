//! `--engine bmc`: bounded model checking, certified by `unroll` steps.

use std::time::Duration;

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
const WEIGHT_OF_ONE_STEP: usize = 20_000_000;
/// Upper estimates of what a resolution step costs to write, and to replay on one core.
const TIME_TO_WRITE: Duration = Duration::from_nanos(200);
const TIME_TO_REPLAY: Duration = Duration::from_nanos(700);
/// The checker builds the formula and loads it, which takes about so many times the building.
const FORMULA_IN_THE_CHECKER: f64 = 3.5;
/// Estimates can be wrong, so a bound that costs this many times less is offered as well.
const FALLBACK_SAVING: u32 = 10;
/// Certifying may go on this long after the time-out.
const OVERTIME: Duration = Duration::from_millis(900);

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
    /// What it would take to check those steps.
    checking_finished_steps: Duration,
}

impl<'a> Bmc<'a> {
    pub fn new(question: Question<'a>, control: &'a Control) -> Self {
        Self {
            question,
            control,
            unroller: Unroller::new(question.circuit, control),
            steps: Vec::new(),
            cleared: Vec::new(),
            written: 0,
            checking_finished_steps: Duration::ZERO,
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
        if self.unroller.derivation.borrow().weight() > WEIGHT_OF_ONE_STEP {
            self.checking_finished_steps = self.checking_time();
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
        let writing = TIME_TO_WRITE.mul_f64(self.unroller.resolutions as f64);
        let certification = writing + self.checking_time();
        self.cleared.push(certification);
        // In a race the others keep the cores to the end, so stopping sooner would gain nothing.
        if !self.question.racing {
            self.control.reserve(certification.saturating_sub(OVERTIME));
        }
        Ok(None)
    }

    fn checking_time(&self) -> Duration {
        let on_each_core = self.unroller.resolutions / self.question.cores.min(2);
        self.checking_finished_steps
            + self.unroller.building.mul_f64(FORMULA_IN_THE_CHECKER)
            + TIME_TO_REPLAY.mul_f64(on_each_core as f64)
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
        let finding = Finding::Bounded(Time::at(self.written - 1));
        let fallback = self.fallback().filter(|_| !finding.decides(self.question.bound));
        let justified = (0..self.steps.len()).collect();
        Answer { justified, fallback: fallback.map(Box::new), ..Answer::new(finding, self.steps) }
    }

    /// The first frames of the first step, whose goals need no later lemma.
    fn fallback(&self) -> Option<Answer> {
        let Step::Unroll(Unroll { from, frames, proof }) = self.steps.first()? else { return None };
        let affordable = *self.cleared.last()? / FALLBACK_SAVING;
        let count = self.cleared.partition_point(|&cost| cost <= affordable).clamp(1, frames.len());
        let goals = count * self.question.circuit.bads.len();
        let (frames, proof) =
            (frames[..count].to_vec(), proof.iter().take(goals).cloned().collect());
        let steps = vec![Step::Unroll(Unroll { from: *from, frames, proof })];
        let answer = Answer::new(Finding::Bounded(Time::at(count - 1)), steps);
        (count < self.written).then(|| Answer { justified: vec![0], ..answer })
    }
}
