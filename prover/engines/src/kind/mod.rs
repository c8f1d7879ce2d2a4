//! `--engine kind`: k-induction without simple paths. BMC shows the base.

use crr_budget::{Control, Stopped, Weight};
use crr_checker::kernel::{Known, MAX_WINDOW_FRAMES, window};
use crr_formats::{
    bits::Run,
    certificate::{Induction, LevelClauses, Proof, Step},
    time::{Level, Time},
};
use crr_tunables::kind::*;

use super::{
    Answer, Finding, Listener, Question, Search,
    bmc::{ClearedFrames, unroller::Unroller},
    in_file,
};

pub struct KInduction {
    /// The greatest depth of an induction.
    pub deepest: usize,
    /// The base grows a frame with each depth, and so finds bugs. Otherwise it waits for the step.
    pub eager_base: bool,
    /// It has a large share of the cores up to this depth, and then goes on with this weight.
    pub favour: Option<(usize, Weight)>,
}

impl Default for KInduction {
    fn default() -> Self {
        Self { deepest: MAX_WINDOW_FRAMES, eager_base: true, favour: None }
    }
}

enum Outcome {
    Counterexample(Run),
    Inductive { depth: usize, step: Proof },
    Undecided,
}

impl Search for KInduction {
    fn search(
        &self,
        question: Question,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Option<Answer> {
        let mut base = ClearedFrames::new(question.circuit, control);
        match self.deepen(question, &mut base, control, listener) {
            Ok(Outcome::Counterexample(run)) => Some(Answer::new(Finding::Unsafe(run), Vec::new())),
            Ok(Outcome::Inductive { depth, step }) => {
                let clauses = in_file(question.circuit, &window::not_bad(question.circuit));
                let levels = vec![LevelClauses { level: Level::Forever, clauses }];
                let mut answer = Answer { finding: Finding::Safe, ..base.up_to(base.bound()?)? };
                // The base needs no lemma, as BMC's facts are its very goals.
                answer.justified.push(answer.steps.len());
                let induction = Induction { depth, levels, base: Proof::new(), step };
                answer.steps.push(Step::Induction(induction));
                Some(answer)
            }
            Ok(Outcome::Undecided) if base.bound() == question.bound => base.up_to(question.bound?),
            Ok(Outcome::Undecided) | Err(Stopped) => base.give_up(listener),
        }
    }
}

impl KInduction {
    fn deepen(
        &self,
        question: Question,
        base: &mut ClearedFrames,
        control: &Control,
        listener: &mut dyn Listener,
    ) -> Result<Outcome, Stopped> {
        let mut step = Unroller::new(question.circuit, control);
        step.push(&Known::default());
        step.allow_passes(PASSES);
        while base.has_room() && question.bound.is_none_or(|bound| base.next_time() <= bound) {
            let depth = step.frames();
            if let Some((_, weight)) = self.favour.filter(|&(last, _)| depth > last) {
                control.claim_share(weight);
            }
            let mut inductive = false;
            if depth <= self.deepest && step.has_room() {
                if depth == self.deepest {
                    step.allow_passes(0);
                }
                step.forget_goals();
                step.push(&Known::default());
                inductive = step.last_is_good()?;
            } else if !self.eager_base {
                break;
            }
            if inductive {
                control.claim_share(WEIGHT_FOR_THE_BASE);
            }
            let cleared = match (inductive, self.eager_base) {
                (true, _) => Time::at(depth),
                (false, true) => base.next_time() + 1,
                (false, false) => Time::ZERO,
            };
            while base.next_time() < cleared {
                if question.bound.is_some_and(|bound| base.next_time() > bound) {
                    return Ok(Outcome::Undecided);
                }
                if let Some(run) = base.deepen(listener)? {
                    return Ok(Outcome::Counterexample(run));
                }
            }
            if inductive {
                return Ok(Outcome::Inductive { depth, step: step.proof(usize::MAX) });
            }
        }
        Ok(Outcome::Undecided)
    }
}
