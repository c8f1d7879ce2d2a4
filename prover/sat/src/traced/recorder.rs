//! Writes what our own solver has traced into a derivation.

use crr_checker::kernel::Lit;
use crr_tunables::sat_cadical::ANTECEDENTS_WORTH_A_HINT;

use super::derivation::{Derivation, LemmaId, Source};
use crate::{
    Solver,
    tracing::{Origin, Step},
};

#[derive(Default)]
pub struct Recorder {
    /// By the number of each given clause. Without any, they are all the formula's own.
    pub(super) given: Vec<Source>,
    derived: Vec<LemmaId>,
}

impl Recorder {
    pub(super) fn source(&self, origin: Origin) -> Source {
        match origin.is_derived() {
            true => Source::Lemma(self.derived[origin.number()], false),
            false => self.given.get(origin.number()).copied().unwrap_or_default(),
        }
    }

    /// Must follow each search. If that was a refutation, returns the lemmas that it rests on.
    pub fn record(
        &mut self,
        solver: &mut Solver,
        in_formula: impl Fn(Lit) -> Lit,
        derivation: &mut Derivation,
    ) -> Vec<LemmaId> {
        let traced = solver.take_traced();
        for (step, clause, antecedents) in traced.derived() {
            let sources = antecedents.iter().map(|&origin| self.source(origin));
            let lemma = match step {
                Step::Propagated => derivation.propagated(in_formula(clause[0]), sources),
                Step::Learnt => {
                    derivation.derived(clause.iter().map(|&it| in_formula(it)), sources)
                }
            };
            self.derived.push(lemma);
        }
        let sources = traced.refutation.iter().map(|&origin| self.source(origin));
        if derivation.hinted && sources.len() >= ANTECEDENTS_WORTH_A_HINT {
            // This clause is part of the goal, which follows as it does. It is written for its hint.
            return vec![
                derivation.derived(solver.core.iter().map(|&it| in_formula(!it)), sources),
            ];
        }
        sources.filter_map(Source::lemma).collect()
    }
}
