//! varisat on a growing formula. varisat-checker checks each of its steps as it is made, and tells
//! us the antecedents, which is what trimming needs.

use std::{
    cell::{Cell, RefCell},
    panic::{self, AssertUnwindSafe},
    rc::Rc,
    sync::Once,
};

use crr_checker::formula::{Formula, Lit};
use foldhash::HashMap;
use varisat::{ExtendFormula, Solver};
use varisat_checker::{CheckedProofStep, CheckerData, ProofProcessor};

use super::derivation::{Derivation, LemmaId};

/// varisat cannot be interrupted, so it is cut off after this many lemmas in one obligation.
const LEMMA_BUDGET: usize = 1000;

/// Receives the checked steps. It must outlive the solver, which borrows it.
pub struct Recorder {
    derivation: Rc<RefCell<Derivation>>,
    lemmas: HashMap<u64, LemmaId>,
    conclusion: Rc<RefCell<Option<Vec<LemmaId>>>>,
}

impl Recorder {
    pub fn new(derivation: &Rc<RefCell<Derivation>>) -> Self {
        Self {
            derivation: derivation.clone(),
            lemmas: HashMap::default(),
            conclusion: Rc::default(),
        }
    }

    fn among(&self, clauses: &[u64]) -> Vec<LemmaId> {
        clauses.iter().filter_map(|id| self.lemmas.get(id).copied()).collect()
    }
}

impl ProofProcessor for Recorder {
    fn process_step(&mut self, step: &CheckedProofStep, data: CheckerData) -> anyhow::Result<()> {
        match *step {
            CheckedProofStep::AtClause { id, clause, propagations, .. } => {
                anyhow::ensure!(self.lemmas.len() < LEMMA_BUDGET, "the budget is spent");
                let ours = |lit: &varisat::Lit| {
                    let var = data.user_from_proof_var(lit.var()).expect("no variable is hidden");
                    Lit::of_var(var.index()).negated_if(lit.is_negative())
                };
                let antecedents = self.among(propagations);
                let lemma =
                    self.derivation.borrow_mut().lemma(clause.iter().map(ours), antecedents);
                self.lemmas.insert(id, lemma);
                if clause.is_empty() {
                    self.conclusion.replace(Some(vec![lemma]));
                }
            }
            CheckedProofStep::FailedAssumptions { propagations, .. }
                if !propagations.is_empty() =>
            {
                self.conclusion.replace(Some(self.among(propagations)));
            }
            _ => {}
        }
        Ok(())
    }
}

pub struct Varisat<'a> {
    solver: Solver<'a>,
    loaded: usize,
    conclusion: Rc<RefCell<Option<Vec<LemmaId>>>>,
}

fn theirs(lit: Lit) -> varisat::Lit {
    varisat::Lit::from_index(lit.var(), !lit.is_negated())
}

impl<'a> Varisat<'a> {
    pub fn new(recorder: &'a mut Recorder) -> Self {
        let conclusion = recorder.conclusion.clone();
        let mut solver = Solver::new();
        solver.add_proof_processor(recorder);
        Self { solver, loaded: 0, conclusion }
    }

    /// The lemmas from which the goal follows. Without them, the solver is of no further use.
    pub fn prove(&mut self, formula: &Formula, goal: &[Lit]) -> Option<Vec<LemmaId>> {
        unless_it_panics(|| self.load_and_solve(formula, goal))?
    }

    fn load_and_solve(&mut self, formula: &Formula, goal: &[Lit]) -> Option<Vec<LemmaId>> {
        let mut literals = Vec::new();
        for clause in formula.clauses_from(self.loaded) {
            literals.clear();
            literals.extend(clause.iter().copied().map(theirs));
            self.solver.add_clause(&literals);
        }
        self.loaded = formula.clause_count();
        self.solver.assume(&goal.iter().map(|&lit| theirs(!lit)).collect::<Vec<_>>());
        matches!(self.solver.solve(), Ok(false)).then(|| self.conclusion.take())?
    }
}

/// In incremental use varisat 0.2.2 now and then fails its own check of a step, and panics. The
/// steps before it were checked, and another solver can take over, so the user need not be told.
fn unless_it_panics<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static EXPECTED: Cell<bool> = const { Cell::new(false) });
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTED.get() {
                report(info);
            }
        }));
    });
    EXPECTED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    EXPECTED.set(false);
    result.ok()
}
