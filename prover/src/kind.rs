//! `--engine kind`: k-induction without simple paths. BMC shows the base.

use crr_checker::{
    limits::MAX_WINDOW_FRAMES,
    window::{self, Known},
};
use crr_formats::{
    bits::Run,
    certificate::{Induction, LevelClauses, Proof, Step},
    time::{Level, Time},
};

use crate::{
    bmc::Bmc,
    control::{Control, Stopped},
    search::{Answer, Finding, Question, in_file},
    unroller::Unroller,
};

enum Outcome {
    Counterexample(Run),
    Inductive { depth: usize, step: Proof },
    Undecided,
}

pub fn check(question: Question, control: &Control) -> Answer {
    let mut base = Bmc::new(question, control);
    match search(question, &mut base, control) {
        Ok(Outcome::Counterexample(run)) => Answer::new(Finding::Unsafe(run), Vec::new()),
        Ok(Outcome::Inductive { depth, step }) if !control.is_overtaken() => {
            let clauses = in_file(question.circuit, &window::not_bad(question.circuit));
            let levels = vec![LevelClauses { level: Level::Forever, clauses }];
            let mut answer =
                Answer { finding: Finding::Safe, fallback: None, ..base.into_answer() };
            // The base needs no lemma, as BMC's facts are its very goals.
            answer.justified.push(answer.steps.len());
            answer.steps.push(Step::Induction(Induction {
                depth,
                levels,
                base: Proof::new(),
                step,
            }));
            answer
        }
        Err(Stopped) => {
            base.settle_for_what_fits();
            base.into_answer()
        }
        Ok(_) => base.into_answer(),
    }
}

fn search(question: Question, base: &mut Bmc, control: &Control) -> Result<Outcome, Stopped> {
    let deepest = if question.exportable { 1 } else { MAX_WINDOW_FRAMES };
    let mut step = Unroller::new(question.circuit, control);
    step.push(&Known::default());
    while base.has_room() && question.bound.is_none_or(|bound| base.next_time() <= bound) {
        let depth = step.frames();
        let mut inductive = false;
        if depth <= deepest && step.has_room() {
            step.derivation.borrow_mut().truncate_goals(0);
            step.push(&Known::default());
            inductive = step.last_is_good()?;
        } else if question.racing {
            break;
        }
        // In a race BMC looks for the bugs, so the base can wait until it is needed.
        let cleared = match (inductive, question.racing) {
            (true, _) => Time::at(depth),
            (false, true) => Time::ZERO,
            (false, false) => base.next_time() + 1,
        };
        while base.next_time() < cleared {
            if question.bound.is_some_and(|bound| base.next_time() > bound) {
                return Ok(Outcome::Undecided);
            }
            if let Some(run) = base.deepen()? {
                return Ok(Outcome::Counterexample(run));
            }
        }
        if inductive {
            return Ok(Outcome::Inductive { depth, step: step.proof() });
        }
    }
    Ok(Outcome::Undecided)
}
