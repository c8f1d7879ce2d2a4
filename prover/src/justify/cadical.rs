//! CaDiCaL on a growing formula, with its derivation recorded.

use std::{cell::RefCell, rc::Rc};

use cadical_sys::{CaDiCal, ProofTracer, Status, Terminator};
use crr_checker::formula::{Formula, Lit};

use super::derivation::{Derivation, LemmaId};
use crate::control::{Control, Stopped};

const CLAUSES_FREED_IN_PLACE: usize = 50_000;

pub struct Cadical {
    solver: CaDiCal,
    loaded: usize,
    control: Control,
    /// What the latest refuted goal follows from.
    conclusion: Rc<RefCell<Vec<LemmaId>>>,
}

fn to_dimacs(lit: Lit) -> i32 {
    let var = lit.var() as i32 + 1;
    if lit.is_negated() { -var } else { var }
}

fn from_dimacs(lit: &i32) -> Lit {
    Lit::of_var(lit.unsigned_abs() as usize - 1).negated_if(*lit < 0)
}

impl Cadical {
    pub fn new(
        derivation: &Rc<RefCell<Derivation>>,
        options: &[(&str, i32)],
        control: &Control,
    ) -> Self {
        let mut solver = CaDiCal::new();
        // Factoring adds variables, whose clauses do not follow by unit propagation.
        for &(option, value) in [("factor", 0)].iter().chain(options) {
            assert!(solver.set(option, value), "CaDiCaL has no option {option}");
        }
        let conclusion = Rc::default();
        let tracer = Tracer {
            derivation: derivation.clone(),
            lemmas: Vec::new(),
            conclusion: Rc::clone(&conclusion),
        };
        solver.connect_proof_tracer1(tracer, true, false);
        solver.connect_terminator(Watch(control.clone()));
        Self { solver, loaded: 0, control: control.clone(), conclusion }
    }

    /// The lemmas from which the goal follows, or none if a model falsifies it.
    pub fn prove(
        &mut self,
        formula: &Formula,
        goal: &[Lit],
    ) -> Result<Option<Vec<LemmaId>>, Stopped> {
        for (index, clause) in formula.clauses_from(self.loaded).enumerate() {
            if index % 4096 == 0 {
                self.control.check()?;
            }
            clause.iter().for_each(|&lit| self.solver.add(to_dimacs(lit)));
            self.solver.add(0);
        }
        self.loaded = formula.clause_count();
        goal.iter().for_each(|&lit| self.solver.assume(to_dimacs(!lit)));
        match self.solver.solve() {
            Status::SATISFIABLE => Ok(None),
            Status::UNSATISFIABLE => {
                self.solver.conclude();
                Ok(Some(self.conclusion.take()))
            }
            Status::UNKNOWN => Err(Stopped),
        }
    }

    /// The value in the latest model. A variable that no clause has is false.
    pub fn value(&mut self, lit: Lit) -> bool {
        let var = to_dimacs(lit.plain());
        (var <= self.solver.vars() && self.solver.val(var) > 0) != lit.is_negated()
    }
}

/// Freeing a large solver takes up to seconds, which no verdict should wait for.
impl Drop for Cadical {
    fn drop(&mut self) {
        struct Disconnected(#[expect(dead_code, reason = "it is only dropped")] CaDiCal);
        // SAFETY: CaDiCaL has no tie to a thread, and the callbacks that do have been removed.
        unsafe impl Send for Disconnected {}

        if self.loaded > CLAUSES_FREED_IN_PLACE {
            self.solver.disconnect_proof_tracer1();
            self.solver.disconnect_terminator();
            let solver = Disconnected(std::mem::take(&mut self.solver));
            // If there is no thread to be had, it is freed here.
            let _ = std::thread::Builder::new().spawn(move || drop(solver));
        }
    }
}

struct Watch(Control);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
    }
}

/// The solver's own deletions are of no use: trimming finds earlier ones.
struct Tracer {
    derivation: Rc<RefCell<Derivation>>,
    /// By the solver's clause number.
    lemmas: Vec<Option<LemmaId>>,
    conclusion: Rc<RefCell<Vec<LemmaId>>>,
}

impl Tracer {
    fn among(&self, clauses: &[i64]) -> impl Iterator<Item = LemmaId> {
        clauses.iter().filter_map(|&id| *self.lemmas.get(id as usize)?)
    }
}

impl ProofTracer for Tracer {
    fn add_derived_clause(
        &mut self,
        id: i64,
        _: bool,
        _: i32,
        clause: &[i32],
        antecedents: &[i64],
    ) {
        let literals = clause.iter().map(from_dimacs);
        let lemma = self.derivation.borrow_mut().lemma(literals, self.among(antecedents));
        self.lemmas.resize(self.lemmas.len().max(id as usize + 1), None);
        self.lemmas[id as usize] = Some(lemma);
    }

    /// This clause is part of the goal, so it need not be written: the goal follows as it does.
    fn add_assumption_clause(&mut self, _: i64, _: &[i32], antecedents: &[i64]) {
        self.conclusion.borrow_mut().extend(self.among(antecedents));
    }

    fn conclude_unsat(&mut self, _: i32, clauses: &[i64]) {
        self.conclusion.borrow_mut().extend(self.among(clauses));
    }

    fn add_original_clause(&mut self, _: i64, _: bool, _: &[i32], _: bool) {}
    fn delete_clause(&mut self, _: i64, _: bool, _: &[i32]) {}
    fn weaken_minus(&mut self, _: i64, _: &[i32]) {}
    fn strengthen(&mut self, _: i64) {}
    fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
    fn add_assumption(&mut self, _: i32) {}
    fn add_constraint(&mut self, _: &[i32]) {}
    fn reset_assumptions(&mut self) {}
    fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
    fn conclude_unknown(&mut self, _: &[i32]) {}
}
