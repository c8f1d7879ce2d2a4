//! The steps of the certificate, and the answer that they come to.

use crr_checker::kernel::{Circuit, window};
use crr_formats::{
    certificate::{Clause, Induction, LevelClauses, Step, Unroll},
    time::{Level, Time},
};

use super::{End, chain::Chain, ground::Ground, pqe::anchors::Anchors};
use crate::{Answer, Finding, in_file, pdr::PropBack};

pub struct Log<'a> {
    circuit: &'a Circuit,
    trim: bool,
    steps: Vec<Step>,
    /// Those of abstractions. They go first, so that they do not interrupt the others.
    side_steps: Vec<Step>,
    /// Ascending: each bound that the steps show as they stand, and how many of them it needs.
    bounds: Vec<(Time, usize)>,
    has_horizon: bool,
    widened: usize,
    /// How far the logged facts show ¬bad.
    good_through: Option<Level>,
}

/// Shows these clauses on the root of the stage at that time.
pub fn at_stage(from: Time, clauses: Vec<Clause>) -> Step {
    Step::Unroll(Unroll { from, frames: vec![clauses], proof: Vec::new() })
}

impl<'a> Log<'a> {
    pub fn new(circuit: &'a Circuit, trim: bool) -> Self {
        let (steps, side_steps, bounds, has_horizon, widened, good_through) = Default::default();
        Self { circuit, trim, steps, side_steps, bounds, has_horizon, widened, good_through }
    }

    /// Some chain was closed, so the steps say nothing past its time.
    pub fn has_horizon(&self) -> bool {
        self.has_horizon
    }

    pub fn widened(&self) -> usize {
        self.widened
    }

    /// The deepest time that the steps show good as they stand.
    pub fn bound(&self) -> Option<Time> {
        self.bounds.last().map(|&(bound, _)| bound)
    }

    /// The first steps that show this bound, or else all.
    pub fn steps_for(&self, bound: Time) -> &[Step] {
        let enough = self.bounds.get(self.bounds.partition_point(|&(shown, _)| shown < bound));
        &self.steps[..enough.map_or(self.steps.len(), |&(_, count)| count)]
    }

    fn note_bound(&mut self, bound: Time) {
        if Some(bound) > self.bound() {
            self.bounds.push((bound, self.steps.len()));
        }
    }

    /// The step that has begun the stage of that time.
    pub fn collapse(&mut self, step: Step, stage: Time) {
        self.steps.push(step);
        self.note_bound(stage.back(1));
    }

    pub fn chain(&mut self, chain: Chain, anchors: &mut Anchors) {
        self.widened += chain.widened_steps;
        for mut step in chain.steps {
            match &mut step {
                Step::Pqe(step) => anchors.log_into(step),
                Step::Close {} => self.has_horizon = true,
                _ => {}
            }
            self.steps.push(step);
        }
    }

    pub fn abandoned(&mut self, chains: Vec<Chain>, anchors: &mut Anchors) {
        for mut chain in chains {
            if self.trim {
                self.widened += chain.widened_steps;
                continue;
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
            self.chain(chain, anchors);
            self.steps.push(Step::Abandon {});
        }
    }

    /// Facts never see D, so they go in at once, ahead of the chains that are waiting to use them.
    pub fn facts(&mut self, prop_back: &mut PropBack, stage: Time) {
        let Some(mut induction) = prop_back.take_facts() else { return };
        induction.levels.retain(|listed| listed.level.covers(stage));
        self.good_through = prop_back.good_through();
        if !induction.levels.is_empty() {
            self.steps.push(Step::Induction(induction));
        }
        if let Some(Level::Until(bound)) = self.good_through {
            self.note_bound(bound);
        }
    }

    /// The steps of an abstraction that proved nothing.
    pub fn side_search(&mut self, steps: Vec<Step>) {
        if !self.trim {
            self.side_steps.extend(steps);
        }
    }

    /// `open` are the chains that were still under way. There is no finding if it is unfinished.
    pub fn finish(
        mut self,
        end: End,
        ground: &Ground,
        open: Vec<Chain>,
        anchors: &mut Anchors,
    ) -> Logged {
        let stage = ground.time();
        let by_chains = match (ground.bound, self.has_horizon) {
            (Some(bound), true) => Finding::Bounded(bound),
            _ => Finding::Safe,
        };
        let mut last_part = Vec::new();
        let finding = match end {
            End::Counterexample(run) => Some(Finding::Unsafe(run)),
            End::Repeated(repeats) => {
                self.steps.push(Step::Loop { repeats });
                Some(by_chains)
            }
            End::NoPairLeft => {
                self.steps.push(at_stage(stage, vec![Vec::new()]));
                Some(by_chains)
            }
            End::Collapsed => {
                let not_bad = in_file(self.circuit, &window::not_bad(self.circuit));
                self.steps.push(at_stage(stage, not_bad));
                Some(Finding::Bounded(stage))
            }
            End::ByFacts if self.good_through == Some(Level::Forever) => Some(by_chains),
            End::ByFacts => ground.bound.map(Finding::Bounded),
            End::ByAbstraction(finding, steps) => {
                last_part = steps;
                Some(finding)
            }
            End::Unfinished => None,
        };
        self.abandoned(open, anchors);
        let widened = self.widened;
        let steps = match self.trim {
            true if last_part.is_empty() => self.trimmed(finding.as_ref(), stage),
            true => last_part,
            false => {
                let mut steps = self.side_steps;
                steps.extend((!steps.is_empty()).then_some(Step::Abstract { latches: Vec::new() }));
                steps.extend(self.steps.into_iter().chain(last_part));
                steps
            }
        };
        Logged { finding, steps, widened }
    }

    /// Only the steps that the finding rests on.
    fn trimmed(self, finding: Option<&Finding>, stage: Time) -> Vec<Step> {
        let claimed = match finding {
            None | Some(Finding::Unsafe(_) | Finding::Lasso(..)) => return Vec::new(),
            Some(&Finding::Bounded(bound)) => Level::Until(bound),
            Some(Finding::Safe) => Level::Forever,
        };
        let steps = self.steps.into_iter();
        if self.good_through < Some(claimed) {
            return steps.collect();
        }
        // Facts that were logged at a later stage have lost their lower levels, and need its root.
        if claimed != Level::Forever {
            let is_needed = |step: &Step| stage > Time::ZERO || matches!(step, Step::Induction(_));
            return steps.filter(is_needed).collect();
        }
        let levels = steps.flat_map(|step| match step {
            Step::Induction(induction) => induction.levels,
            _ => Vec::new(),
        });
        let clauses =
            levels.filter(|listed| listed.level == claimed).flat_map(|l| l.clauses).collect();
        let levels = vec![LevelClauses { level: claimed, clauses }];
        vec![Step::Induction(Induction { depth: 1, levels, base: Vec::new(), step: Vec::new() })]
    }
}

/// What a search has come to.
pub struct Logged {
    pub finding: Option<Finding>,
    pub steps: Vec<Step>,
    widened: usize,
}

impl Logged {
    pub fn into_answer(self) -> Option<Answer> {
        Some(Answer { widened: self.widened, ..Answer::new(self.finding?, self.steps) })
    }
}
