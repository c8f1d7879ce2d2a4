//! CaDiCaL, with or without its derivation recorded.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use cadical_sys::{CaDiCal, ProofTracer, Status, Terminator};
use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_tunables::sat_cadical::*;

use super::{
    circuit::{Limit, Options, Variables},
    derivation::{Derivation, LemmaId, Source},
};

pub struct Cadical {
    solver: CaDiCal,
    clauses: usize,
    is_traced: bool,
    control: Control,
    shared: Rc<Shared>,
}

/// Between the solver and its tracer.
#[derive(Default)]
struct Shared {
    /// Of the clause that is being given.
    source: Cell<Source>,
    /// A unit that does not follow from the formula.
    supposed: Cell<Option<i32>>,
    /// What the latest refuted goal follows from.
    conclusion: RefCell<Vec<LemmaId>>,
}

fn to_dimacs(lit: Lit) -> i32 {
    if lit.is_negated() { -(lit.var() as i32) } else { lit.var() as i32 }
}

impl Cadical {
    pub fn new(
        derivation: Option<&Rc<RefCell<Derivation>>>,
        variables: &Variables,
        options: Options,
        control: &Control,
    ) -> Self {
        let mut solver = CaDiCal::new();
        // Factoring adds variables, whose clauses do not follow by unit propagation.
        for &(option, value) in [("factor", 0)].iter().chain(options) {
            assert!(solver.set(option, value), "CaDiCaL has no option {option}");
        }
        let shared = Rc::<Shared>::default();
        if let Some(derivation) = derivation.cloned() {
            let (shared, variables) = (shared.clone(), variables.clone());
            let tracer = Tracer { derivation, shared, variables, sources: Vec::new() };
            solver.connect_proof_tracer1(tracer, true, false);
        }
        solver.connect_terminator(StopCheck(control.clone()));
        Self {
            solver,
            clauses: 0,
            is_traced: derivation.is_some(),
            control: control.clone(),
            shared,
        }
    }

    pub fn add_clause(&mut self, clause: &[Lit], source: Source) {
        if let (Source::Supposition, &[unit]) = (source, clause) {
            self.shared.supposed.set(Some(to_dimacs(unit)));
        }
        self.shared.source.set(source);
        clause.iter().for_each(|&lit| self.solver.add(to_dimacs(lit)));
        self.solver.add(0);
        self.clauses += 1;
    }

    pub fn solve(&mut self, assumptions: &[Lit], limit: Limit) -> Result<Option<bool>, Stopped> {
        assumptions.iter().for_each(|&lit| self.solver.assume(to_dimacs(lit)));
        let mut set =
            |name, most: u32| self.solver.limit(name, most.try_into().unwrap_or(i32::MAX));
        match limit {
            Limit::None => {}
            Limit::Conflicts(most) => _ = set("conflicts", most),
            Limit::Ticks(most) => _ = set("ticks", most),
        }
        match self.solver.solve() {
            Status::SATISFIABLE => Ok(Some(true)),
            Status::UNSATISFIABLE => Ok(Some(false)),
            Status::UNKNOWN if matches!(limit, Limit::None) => Err(Stopped),
            Status::UNKNOWN => self.control.check().map(|()| None),
        }
    }

    /// The lemmas from which the latest refutation follows.
    pub fn conclusion(&mut self) -> Vec<LemmaId> {
        self.solver.conclude();
        self.shared.conclusion.take()
    }

    pub fn fixed(&mut self, lit: Lit) -> Option<bool> {
        let sign = if self.has(lit) { self.solver.fixed(to_dimacs(lit)) } else { 0 };
        (sign != 0).then_some(sign > 0)
    }

    pub fn value(&mut self, lit: Lit) -> bool {
        (self.has(lit) && self.solver.val(to_dimacs(lit.plain())) > 0) != lit.is_negated()
    }

    fn has(&mut self, lit: Lit) -> bool {
        (1..=self.solver.vars()).contains(&to_dimacs(lit.plain()))
    }
}

/// Freeing a large solver takes up to seconds, which no verdict should wait for.
impl Drop for Cadical {
    fn drop(&mut self) {
        struct Disconnected(#[expect(dead_code, reason = "it is only dropped")] CaDiCal);
        // SAFETY: CaDiCaL has no tie to a thread, and the callbacks that do have been removed.
        unsafe impl Send for Disconnected {}

        if self.clauses > CLAUSES_FREED_IN_PLACE && !self.control.is_memory_scarce() {
            if self.is_traced {
                self.solver.disconnect_proof_tracer1();
            }
            self.solver.disconnect_terminator();
            let solver = Disconnected(std::mem::take(&mut self.solver));
            // If there is no thread to be had, it is freed here.
            let _ = std::thread::Builder::new().spawn(move || drop(solver));
        }
    }
}

struct StopCheck(Control);

impl Terminator for StopCheck {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
    }
}

/// The solver's own deletions are of no use: trimming finds earlier ones.
struct Tracer {
    derivation: Rc<RefCell<Derivation>>,
    shared: Rc<Shared>,
    variables: Variables,
    /// By the solver's clause number.
    sources: Vec<Source>,
}

impl Tracer {
    fn note(&mut self, id: i64, source: Source) {
        self.sources.resize(self.sources.len().max(id as usize + 1), Source::Unknown);
        self.sources[id as usize] = source;
    }

    fn lit(&self, number: i32) -> Lit {
        self.variables.borrow()[number.unsigned_abs() as usize].negated_if(number < 0)
    }

    fn sources(&self, clauses: &[i64]) -> impl Iterator<Item = Source> + Clone {
        clauses.iter().filter_map(|&id| self.sources.get(id as usize).copied())
    }

    fn among(&self, clauses: &[i64]) -> impl Iterator<Item = LemmaId> {
        self.sources(clauses).filter_map(Source::lemma)
    }

    fn derive(&mut self, id: i64, clause: &[i32], antecedents: &[i64]) {
        let is_supposed = |source| matches!(source, Source::Supposition | Source::Lemma(_, true));
        let supposed =
            self.shared.supposed.get().filter(|_| self.sources(antecedents).any(is_supposed));
        let literals = clause.iter().copied().chain(supposed.map(|unit| -unit));
        let literals = literals.map(|number| self.lit(number));
        let lemma = self.derivation.borrow_mut().derived(literals, self.sources(antecedents));
        self.note(id, Source::Lemma(lemma, supposed.is_some()));
    }
}

impl ProofTracer for Tracer {
    fn add_original_clause(&mut self, id: i64, _: bool, _: &[i32], restored: bool) {
        if !restored {
            self.note(id, self.shared.source.get());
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
            self.shared.conclusion.borrow_mut().extend(self.among(antecedents));
        }
    }

    fn conclude_unsat(&mut self, _: i32, clauses: &[i64]) {
        self.shared.conclusion.borrow_mut().extend(self.among(clauses));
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
