//! CaDiCaL on a growing formula, with its derivation recorded.

use std::{cell::RefCell, rc::Rc};

use cadical_sys::{CaDiCal, ProofTracer, Status, Terminator};
use crr_checker::kernel::{Formula, Lit};

use super::derivation::{ClauseNumber, Derivation, LemmaId};
use crate::budget::{Control, Stopped};

const CLAUSES_FREED_IN_PLACE: usize = 50_000;
const ANTECEDENTS_WORTH_A_HINT: usize = 32;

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
            sources: Vec::new(),
            originals: 0,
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

        if self.loaded > CLAUSES_FREED_IN_PLACE && !self.control.is_memory_scarce() {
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
    sources: Vec<Source>,
    /// How many of the formula's clauses the solver has reported.
    originals: u32,
    conclusion: Rc<RefCell<Vec<LemmaId>>>,
}

#[derive(Clone, Copy)]
enum Source {
    Unknown,
    Formula(ClauseNumber),
    Lemma(LemmaId),
}

impl Tracer {
    fn note(&mut self, id: i64, source: Source) {
        self.sources.resize(self.sources.len().max(id as usize + 1), Source::Unknown);
        self.sources[id as usize] = source;
    }

    fn sources(&self, clauses: &[i64]) -> impl Iterator<Item = Source> {
        clauses.iter().filter_map(|&id| self.sources.get(id as usize).copied())
    }

    fn among(&self, clauses: &[i64]) -> impl Iterator<Item = LemmaId> {
        let lemma = |source| if let Source::Lemma(lemma) = source { Some(lemma) } else { None };
        self.sources(clauses).filter_map(lemma)
    }

    fn derive(&mut self, id: i64, clause: &[i32], antecedents: &[i64]) {
        let premise = |source| if let Source::Formula(at) = source { Some(at) } else { None };
        let mut derivation = self.derivation.borrow_mut();
        derivation.premises(self.sources(antecedents).filter_map(premise));
        let lemma = derivation.lemma(clause.iter().map(from_dimacs), self.among(antecedents));
        drop(derivation);
        self.note(id, Source::Lemma(lemma));
    }
}

impl ProofTracer for Tracer {
    fn add_original_clause(&mut self, id: i64, _: bool, _: &[i32], restored: bool) {
        if !restored {
            self.note(id, Source::Formula(ClauseNumber(self.originals)));
            self.originals += 1;
        }
    }

    fn add_derived_clause(
        &mut self,
        id: i64,
        _: bool,
        _: i32,
        clause: &[i32],
        antecedents: &[i64],
    ) {
        self.derive(id, clause, antecedents);
    }

    /// This clause is part of the goal, which follows as it does. It is written only for its hint.
    fn add_assumption_clause(&mut self, id: i64, clause: &[i32], antecedents: &[i64]) {
        if self.derivation.borrow().hinted && antecedents.len() >= ANTECEDENTS_WORTH_A_HINT {
            self.derive(id, clause, antecedents);
        } else {
            self.conclusion.borrow_mut().extend(self.among(antecedents));
        }
    }

    fn conclude_unsat(&mut self, _: i32, clauses: &[i64]) {
        self.conclusion.borrow_mut().extend(self.among(clauses));
    }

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
