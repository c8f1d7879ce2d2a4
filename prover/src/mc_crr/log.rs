//! The steps of the certificate, and the answer that they come to.

use std::time::Duration;

use crr_checker::window;
use crr_formats::{
    certificate::{Clause, Induction, LevelClauses, Step, Unroll},
    time::{Level, Time},
};

use super::{End, Search, chain::Chain, cost::Cost};
use crate::search::{Answer, Finding, in_file};

#[derive(Default)]
pub struct Log {
    pub steps: Vec<Step>,
    /// Those of abstractions. They go first, so that they do not interrupt the others.
    side_steps: Vec<Step>,
    pub cost: Cost,
    /// Some chain was closed, so the steps say nothing past its time.
    pub has_horizon: bool,
    widened: usize,
    /// How far the logged facts show ¬bad.
    good_through: Option<Level>,
}

impl Search<'_> {
    pub(super) fn log_step(&mut self, mut step: Step) {
        match &mut step {
            Step::Pqe(step) => self.anchors.log_into(step),
            Step::Close {} => self.log.has_horizon = true,
            _ => {}
        }
        self.log.steps.push(step);
    }

    fn log_chain(&mut self, chain: Chain) {
        self.log.widened += chain.widened_steps;
        let time = self.time_for_chain(&chain);
        self.log.cost.logged += time;
        chain.steps.into_iter().for_each(|step| self.log_step(step));
    }

    pub(super) fn log_equivalent(&mut self, chain: Chain) {
        self.stage.equivalent.clone_from(&chain.allowing);
        self.log_chain(chain);
    }

    pub(super) fn log_abandoned(&mut self, mut chain: Chain) {
        if self.question.trim {
            self.log.widened += chain.widened_steps;
            return;
        }
        // A rival that had ended, but was not chosen, must stop short of joining G.
        match chain.steps.last_mut() {
            Some(Step::Close {}) => _ = chain.steps.pop(),
            // A cube with no state says as much as no cube, but leaves the chain open.
            Some(Step::Pqe(last)) if last.excluded.is_empty() => {
                let latch = self.circuit.file_lit(self.circuit.latches[0].node);
                last.excluded.push(vec![latch, !latch]);
            }
            _ => {}
        }
        self.log_chain(chain);
        self.log_step(Step::Abandon {});
    }

    /// Facts never see D, so they go in at once, ahead of the chains that are waiting to use them.
    pub(super) fn log_facts(&mut self, searching: Duration) {
        let Some(mut induction) = self.prop_back.take_facts() else { return };
        induction.levels.retain(|listed| listed.level.covers(self.stage.time()));
        self.log.good_through = self.prop_back.good_through();
        if !induction.levels.is_empty() {
            let clauses = induction.levels.iter().map(|listed| listed.clauses.len()).sum();
            self.log_step(Step::Induction(induction));
            self.count_facts(clauses, searching);
        }
    }

    /// The steps of an abstraction that proved nothing.
    pub(super) fn log_side_search(&mut self, steps: Vec<Step>) {
        if !self.question.trim {
            self.log.side_steps.extend(steps);
        }
    }

    /// The deepest time that the steps show good as they stand.
    pub(super) fn logged_bound(&self) -> Option<Time> {
        let by_facts = match self.log.good_through {
            Some(Level::Until(time)) => Some(time),
            _ => None,
        };
        self.stage.time().index().checked_sub(1).map(Time::at).max(by_facts)
    }

    pub(super) fn into_answer(mut self, end: End) -> Answer {
        let stage = self.stage.time();
        let by_chains = match (self.question.bound, self.log.has_horizon) {
            (Some(bound), true) => Finding::Bounded(bound),
            _ => Finding::Safe,
        };
        let mut last_part = Vec::new();
        let finding = match end {
            End::Counterexample(run) => Finding::Unsafe(run),
            End::Repeated(repeats) => {
                self.log_step(Step::Loop { repeats });
                by_chains
            }
            End::NoPairLeft => {
                self.log_at_stage(vec![Vec::new()]);
                by_chains
            }
            End::Collapsed => {
                self.log_at_stage(in_file(self.circuit, &window::not_bad(self.circuit)));
                Finding::Bounded(stage)
            }
            End::ByFacts if self.log.good_through == Some(Level::Forever) => by_chains,
            End::ByFacts => self.question.bound.map_or(Finding::Unknown, Finding::Bounded),
            End::ByAbstraction(finding, steps) => {
                last_part = steps;
                finding
            }
            End::Unfinished if self.question.racing => {
                return Answer::new(Finding::Unknown, Vec::new());
            }
            End::Unfinished => self.best_bound().map_or(Finding::Unknown, Finding::Bounded),
        };
        for chain in self.rivals.take_all() {
            self.log_abandoned(chain);
        }
        let fallback = self.fallback(&finding).map(Box::new);
        let steps = match self.question.trim {
            true if last_part.is_empty() => self.trimmed(&finding),
            true => last_part,
            false => {
                let mut steps = self.log.side_steps;
                steps.extend((!steps.is_empty()).then_some(Step::Abstract { latches: Vec::new() }));
                steps.extend(self.log.steps.into_iter().chain(last_part));
                steps
            }
        };
        Answer { widened: self.log.widened, fallback, ..Answer::new(finding, steps) }
    }

    fn log_at_stage(&mut self, clauses: Vec<Clause>) {
        let from = self.stage.time();
        self.log_step(Step::Unroll(Unroll { from, frames: vec![clauses], proof: Vec::new() }));
    }

    /// The deepest time that the steps so far can be brought to show good.
    fn best_bound(&mut self) -> Option<Time> {
        let stage = self.stage.time();
        let mut best = self.logged_bound();
        if self.stage.is_good && best < Some(stage) {
            self.log_at_stage(in_file(self.circuit, &window::not_bad(self.circuit)));
            best = Some(stage);
        }
        // If no pair is kept, or one that closes a loop, the first chain needs only to be closed.
        let kept = self.rivals.kept.clone();
        let is_last = kept.as_ref().is_none_or(|kept| self.would_repeat(kept).is_some());
        let first = self.rivals.first_choice().filter(|first| is_last && first.good_until > best);
        let Some(first) = first else { return best };
        let reached = first.good_until;
        first.close();
        self.admit_winner();
        match kept.and_then(|kept| self.collapse(kept)) {
            Some(repeats) => self.log_step(Step::Loop { repeats }),
            None => self.log_at_stage(vec![Vec::new()]),
        }
        reached
    }

    /// Only the steps that the finding rests on.
    fn trimmed(&mut self, finding: &Finding) -> Vec<Step> {
        let claimed = match *finding {
            Finding::Unsafe(_) | Finding::Unknown => return Vec::new(),
            Finding::Bounded(bound) => Level::Until(bound),
            Finding::Safe => Level::Forever,
        };
        let steps = std::mem::take(&mut self.log.steps);
        if self.log.good_through < Some(claimed) {
            return steps;
        }
        // Facts that were logged at a later stage have lost their lower levels, and need its root.
        if claimed != Level::Forever {
            return steps
                .into_iter()
                .filter(|step| !self.stage.trace.is_empty() || matches!(step, Step::Induction(_)))
                .collect();
        }
        let levels = steps.into_iter().flat_map(|step| match step {
            Step::Induction(induction) => induction.levels,
            _ => Vec::new(),
        });
        let clauses =
            levels.filter(|listed| listed.level == claimed).flat_map(|l| l.clauses).collect();
        let levels = vec![LevelClauses { level: claimed, clauses }];
        vec![Step::Induction(Induction { depth: 1, levels, base: Vec::new(), step: Vec::new() })]
    }
}
