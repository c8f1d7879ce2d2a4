//! The bounds that a search under way can show, without disturbing it.

use crr_checker::kernel::window;
use crr_formats::{certificate::Step, time::Time};

use super::{
    chain::Chain,
    ground::Ground,
    log::{Log, at_stage},
    pqe::anchors::Anchors,
    rivals::Rivals,
};
use crate::{Answer, Finding, in_file};

pub struct Bounds<'s> {
    pub ground: &'s Ground<'s>,
    pub log: &'s Log<'s>,
    pub rivals: &'s Rivals,
    pub anchors: &'s Anchors,
}

impl Bounds<'_> {
    pub fn deepest(&self) -> Option<Time> {
        let by_chain = self.last_chain().and_then(|chain| chain.good_until);
        self.log.bound().max(self.good_stage()).max(by_chain)
    }

    fn good_stage(&self) -> Option<Time> {
        self.ground.stage().is_good.then(|| self.ground.time())
    }

    /// If no pair is kept, or one that closes a loop, the first chain needs only to be closed.
    fn last_chain(&self) -> Option<&Chain> {
        let is_last =
            self.rivals.kept().is_none_or(|kept| self.ground.would_repeat(kept).is_some());
        self.rivals.first_choice().filter(|_| is_last)
    }

    pub fn steps_for(&self, most: Time) -> Option<Answer> {
        let bound = most.min(self.deepest()?);
        let (mut steps, mut widened) = (self.log.steps_for(bound).to_vec(), self.log.widened());
        let circuit = self.ground.circuit;
        let root_is_good = || at_stage(bound, in_file(circuit, &window::not_bad(circuit)));
        if bound == Time::ZERO {
            // It was told before any chain, and must not cost as much as the first stage's.
            (steps, widened) = (vec![root_is_good()], 0);
        } else if Some(bound) <= self.log.bound() {
        } else if Some(bound) == self.good_stage() {
            steps.push(root_is_good());
        } else {
            let chain = self.last_chain()?;
            widened += chain.widened_steps;
            self.close_at(bound, chain, &mut steps);
        }
        Some(Answer { widened, ..Answer::new(Finding::Bounded(bound), steps) })
    }

    fn close_at(&self, bound: Time, chain: &Chain, steps: &mut Vec<Step>) {
        let mut anchors = self.anchors.clone();
        for mut step in chain.steps_until(bound).iter().cloned() {
            if let Step::Pqe(step) = &mut step {
                anchors.log_into(step);
            }
            steps.push(step);
        }
        steps.push(Step::Close {});
        match self.rivals.kept().and_then(|kept| Some((kept, self.ground.would_repeat(kept)?))) {
            Some((kept, repeats)) => steps.extend([kept.step(), Step::Loop { repeats }]),
            None => steps.push(at_stage(self.ground.time(), vec![Vec::new()])),
        }
    }
}
