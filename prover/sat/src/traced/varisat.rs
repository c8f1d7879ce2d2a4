//! varisat on one goal. varisat-checker checks each of its steps as it is made, and tells us the
//! antecedents, which is what trimming needs.
//!
//! A solver is never used twice. Once varisat 0.2.2 has refuted some assumptions, it may fail its
//! own check of the next refutation, and panic.

use crr_checker::kernel::{Formula, Lit};
use crr_tunables::sat_varisat::*;
use foldhash::HashMap;
use varisat::{ExtendFormula, Solver};
use varisat_checker::{CheckedProofStep, CheckerData, ProofProcessor};

use super::derivation::{Derivation, LemmaId};

/// The lemmas from which the goal follows, if they are few.
pub fn prove(formula: &Formula, goal: &[Lit], derivation: &mut Derivation) -> Option<Vec<LemmaId>> {
    let mut recorder = Recorder { derivation, lemmas: HashMap::default(), conclusion: None };
    let mut solver = Solver::new();
    solver.add_proof_processor(&mut recorder);
    let mut literals = Vec::new();
    for clause in formula.clauses_from(0) {
        literals.clear();
        literals.extend(clause.iter().copied().map(theirs));
        solver.add_clause(&literals);
    }
    solver.assume(&goal.iter().map(|&lit| theirs(!lit)).collect::<Vec<_>>());
    let refuted = matches!(solver.solve(), Ok(false));
    drop(solver);
    recorder.conclusion.filter(|_| refuted)
}

fn theirs(lit: Lit) -> varisat::Lit {
    varisat::Lit::from_index(lit.var(), !lit.is_negated())
}

/// Receives the checked steps.
struct Recorder<'a> {
    derivation: &'a mut Derivation,
    lemmas: HashMap<u64, LemmaId>,
    conclusion: Option<Vec<LemmaId>>,
}

impl Recorder<'_> {
    fn among(&self, clauses: &[u64]) -> Vec<LemmaId> {
        clauses.iter().filter_map(|id| self.lemmas.get(id).copied()).collect()
    }
}

impl ProofProcessor for Recorder<'_> {
    fn process_step(&mut self, step: &CheckedProofStep, data: CheckerData) -> anyhow::Result<()> {
        match *step {
            CheckedProofStep::AtClause { id, clause, propagations, .. } => {
                anyhow::ensure!(self.lemmas.len() < LEMMA_BUDGET, "the budget is spent");
                let ours = |lit: &varisat::Lit| {
                    let var = data.user_from_proof_var(lit.var()).expect("no variable is hidden");
                    Lit::of_var(var.index()).negated_if(lit.is_negative())
                };
                let antecedents = self.among(propagations);
                let lemma = self.derivation.lemma(clause.iter().map(ours), antecedents);
                self.lemmas.insert(id, lemma);
                if clause.is_empty() {
                    self.conclusion = Some(vec![lemma]);
                }
            }
            CheckedProofStep::FailedAssumptions { propagations, .. }
                if !propagations.is_empty() =>
            {
                self.conclusion = Some(self.among(propagations));
            }
            _ => {}
        }
        Ok(())
    }
}
