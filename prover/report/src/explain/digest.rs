//! What one pass over the steps keeps.

use std::collections::BTreeMap;

use crr_formats::{
    aiger::AigerLit,
    bits::Run,
    certificate::{Clause, Definition, Step},
    time::{Level, Time},
};

use super::steps::Listing;

#[derive(Default)]
pub struct Digest {
    pub steps: usize,
    pub stage: Time,
    /// The clauses that were put to the test of an `exclude`.
    pub chains: usize,
    pub pqe_steps: usize,
    pub d_sequents: usize,
    /// The most cubes in any D_t, by t.
    pub cubes: BTreeMap<Time, usize>,
    /// The last frame of any unrolling.
    pub unrolled: Option<Time>,
    pub induction_depth: usize,
    /// The clauses shown by induction, by level.
    pub inductive: BTreeMap<Level, Vec<Clause>>,
    pub repeats: Option<Time>,
    /// The latches that the latest `abstract` step made inputs.
    pub freed: Vec<AigerLit>,
    /// The latches and gates that were defined, and the words of memories that are watched.
    pub defined: usize,
    pub watched: usize,
    pub lemmas: usize,
    /// The signals of `stabilise` steps, if there is such a step.
    pub stabilised: Option<usize>,
    pub counterexample: Option<Run>,
    pub listed: Listing,
}

impl Digest {
    pub fn add(&mut self, step: Step) {
        self.steps += 1;
        match step {
            Step::Unroll(unroll) => {
                let last = unroll.from + unroll.frames.len().saturating_sub(1);
                self.unrolled = self.unrolled.max(Some(last));
            }
            Step::Induction(induction) => {
                self.induction_depth = self.induction_depth.max(induction.depth);
                for group in induction.levels.into_iter().filter(|group| !group.clauses.is_empty())
                {
                    self.inductive.entry(group.level).or_default().extend(group.clauses);
                }
            }
            Step::Exclude { .. } => self.chains += 1,
            Step::Pqe(pqe) => {
                self.pqe_steps += 1;
                self.d_sequents += pqe.d_sequents.len();
                let most = self.cubes.entry(pqe.window[1]).or_default();
                *most = pqe.excluded.len().max(*most);
            }
            Step::Range(range) => self.d_sequents += range.d_sequents.len(),
            Step::Collapse(_) => self.stage = self.stage + 1,
            Step::Loop { repeats } => self.repeats = Some(repeats),
            // Nothing that follows rests on the steps before it.
            Step::Abstract { latches } => {
                let Self { steps, listed, defined, watched, lemmas, stabilised, .. } =
                    std::mem::take(self);
                let kept =
                    Self { steps, listed, defined, watched, lemmas, stabilised, ..Self::default() };
                *self = Self { freed: latches, ..kept };
            }
            Step::Define(definitions) => definitions.iter().for_each(|it| match it {
                Definition::Nodes { latches, gates } => self.defined += latches.len() + gates.len(),
                Definition::Watch { .. } => self.watched += 1,
                _ => {}
            }),
            Step::Lemma { .. } => self.lemmas += 1,
            Step::Stabilise(step) => *self.stabilised.get_or_insert(0) += step.signals.len(),
            Step::EndLemma {} | Step::Justice { .. } => {}
            Step::Counterexample(run) => self.counterexample = Some(run),
            Step::Whole {} | Step::NoBadState(_) | Step::Close {} | Step::Abandon {} => {}
        }
    }
}
