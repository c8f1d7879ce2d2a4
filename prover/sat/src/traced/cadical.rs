//! CaDiCaL on a growing circuit, with or without its derivation recorded.

use std::{
    cell::{Cell, RefCell},
    iter,
    rc::Rc,
};

use cadical_sys::{CaDiCal, ProofTracer, Status, Terminator};
use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Formula, Lit};
use crr_tunables::sat_cadical::*;

use super::{
    cells::{AndGates, Cells},
    derivation::{ClauseNumber, Derivation, LemmaId},
    simplified::Premise,
    statements::Statements,
};

pub struct Cadical {
    solver: CaDiCal,
    cells: Cells,
    /// By variable, the solver's number for it, or 0.
    numbers: Vec<i32>,
    clauses: usize,
    derivation: Option<Rc<RefCell<Derivation>>>,
    statements: Statements,
    control: Control,
    shared: Rc<Shared>,
}

/// Between the solver and its tracer.
#[derive(Default)]
struct Shared {
    /// What the solver's numbers stand for, from 1 on.
    variables: RefCell<Vec<Lit>>,
    /// Of the clause that is being given.
    source: Cell<Source>,
    /// A unit that does not follow from the formula.
    supposed: Cell<Option<Lit>>,
    /// What the latest refuted goal follows from.
    conclusion: RefCell<Vec<LemmaId>>,
}

/// When a search gives up. Neither measure depends on the clock.
#[derive(Clone, Copy)]
pub enum Limit {
    None,
    Conflicts(u32),
    /// The solver's estimate of the cache lines that it has read.
    Ticks(u32),
}

fn to_dimacs(numbers: &[i32], lit: Lit) -> i32 {
    if lit.is_negated() { -numbers[lit.var()] } else { numbers[lit.var()] }
}

impl Cadical {
    pub fn new(
        derivation: Option<&Rc<RefCell<Derivation>>>,
        options: &[(&str, i32)],
        control: &Control,
    ) -> Self {
        let mut solver = CaDiCal::new();
        // Factoring adds variables, whose clauses do not follow by unit propagation.
        for &(option, value) in [("factor", 0)].iter().chain(options) {
            assert!(solver.set(option, value), "CaDiCaL has no option {option}");
        }
        let shared = Rc::<Shared>::default();
        if let Some(derivation) = derivation.cloned() {
            let tracer = Tracer { derivation, shared: shared.clone(), sources: Vec::new() };
            solver.connect_proof_tracer1(tracer, true, false);
        }
        solver.connect_terminator(StopCheck(control.clone()));
        Self {
            solver,
            cells: Cells::default(),
            numbers: Vec::new(),
            clauses: 0,
            derivation: derivation.cloned(),
            statements: Statements::default(),
            control: control.clone(),
            shared,
        }
    }

    /// The lemmas from which the goal follows, or none if a model falsifies it.
    pub fn prove(
        &mut self,
        formula: &Formula,
        goal: &[Lit],
    ) -> Result<Option<Vec<LemmaId>>, Stopped> {
        let stated = self.statements.news(formula).into_iter();
        let stated = Vec::from_iter(stated.map(|clause| Premise { clause, reason: None }));
        self.state(formula, &stated, goal)?;
        let assumptions: Vec<_> = goal.iter().map(|&lit| !lit).collect();
        let is_refuted = self.solve(formula, &assumptions, Limit::None)? == Some(false);
        Ok(is_refuted.then(|| self.conclusion()))
    }

    /// Adds the clauses, and defines what they and the other literals read.
    pub(super) fn state(
        &mut self,
        gates: &impl AndGates,
        premises: &[Premise],
        others: &[Lit],
    ) -> Result<(), Stopped> {
        let named = premises.iter().flat_map(|premise| &premise.clause).chain(others);
        self.load(gates, &Vec::from_iter(named.copied()))?;
        premises.iter().for_each(|it| self.give(&it.clause, &[], it.reason.into_iter()));
        Ok(())
    }

    /// Congruence closure knows gates, but not every kind of cell.
    pub(super) fn keep_gates_apart(&mut self) {
        self.cells.are_single_gates = true;
    }

    /// The lemmas from which the latest refutation follows.
    pub(super) fn conclusion(&mut self) -> Vec<LemmaId> {
        self.solver.conclude();
        self.shared.conclusion.take()
    }

    /// Adds a unit, which must be loaded. Each lemma that rests on it says so.
    pub(super) fn suppose(&mut self, unit: Lit) {
        self.shared.supposed.set(Some(unit));
        self.give_as(&[unit], Source::Supposition);
    }

    /// Adds a clause that has been derived by other means.
    pub(super) fn add_lemma(
        &mut self,
        gates: &impl AndGates,
        clause: &[Lit],
        lemma: LemmaId,
    ) -> Result<(), Stopped> {
        self.load(gates, clause).map(|()| self.give_as(clause, Source::Lemma(lemma, false)))
    }

    /// Leaves a gate free, unless it is there already.
    pub(super) fn cut(&mut self, gate: Lit) {
        if !self.has(gate) && !gate.is_constant() {
            self.cells.cut(gate);
        }
    }

    pub(super) fn clauses(&self) -> usize {
        self.clauses
    }

    pub(super) fn has_cuts(&self) -> bool {
        self.cells.cuts > 0
    }

    pub(super) fn is_cut(&self, lit: Lit) -> bool {
        self.cells.is_cut(lit)
    }

    pub(super) fn uncut(&mut self, gates: &impl AndGates, cuts: &[Lit]) -> Result<(), Stopped> {
        cuts.iter().for_each(|&gate| self.cells.uncut(gate));
        self.load(gates, &Vec::from_iter(cuts.iter().copied().filter(|&gate| self.has(gate))))
    }

    /// Whether it is a variable of the solver.
    pub(super) fn has(&self, lit: Lit) -> bool {
        self.numbers.get(lit.var()).is_some_and(|&number| number != 0)
    }

    /// Defines all that these literals read.
    pub fn load(&mut self, gates: &impl AndGates, roots: &[Lit]) -> Result<(), Stopped> {
        let cone = self.cells.take_cone(gates, roots);
        self.numbers.resize(gates.variables(), 0);
        let mut cells = std::mem::take(&mut self.cells);
        for (index, lit) in cone.into_iter().enumerate() {
            if (index + 1) % CELLS_BETWEEN_CHECKS == 0 {
                self.control.check()?;
            }
            if !self.has(lit) {
                self.shared.variables.borrow_mut().push(lit);
                self.numbers[lit.var()] = self.shared.variables.borrow().len() as i32;
            }
            if lit.is_constant() {
                self.give(&[Lit::TRUE], &[], iter::empty());
            }
            cells.define(gates, lit, |clause, inner| {
                let reasons = inner.iter().chain([&lit]).filter_map(|&it| gates.rests_on(it));
                self.give(clause, inner, reasons);
            });
        }
        self.cells = cells;
        Ok(())
    }

    pub fn add_clause(&mut self, gates: &impl AndGates, clause: &[Lit]) -> Result<(), Stopped> {
        self.load(gates, clause).map(|()| self.give(clause, &[], iter::empty()))
    }

    fn give(&mut self, clause: &[Lit], inner: &[Lit], reasons: impl Iterator<Item = LemmaId>) {
        let mut reasons = reasons.peekable();
        let source = match self.derivation.as_ref().map(|it| it.borrow_mut()) {
            None => Source::Unknown,
            Some(mut it) if reasons.peek().is_none() => Source::Formula(it.given(clause, inner)),
            Some(mut it) => {
                let weight = it.weight();
                let lemma = it.implicit(&[clause, inner].concat(), reasons);
                it.unweighed += it.weight() - weight;
                Source::Lemma(lemma, false)
            }
        };
        self.give_as(clause, source);
    }

    fn give_as(&mut self, clause: &[Lit], source: Source) {
        self.shared.source.set(source);
        clause.iter().for_each(|&lit| self.solver.add(to_dimacs(&self.numbers, lit)));
        self.solver.add(0);
        self.clauses += 1;
    }

    /// Whether the clauses and the assumptions have a model; `None` at the limit.
    pub fn solve(
        &mut self,
        gates: &impl AndGates,
        assumptions: &[Lit],
        limit: Limit,
    ) -> Result<Option<bool>, Stopped> {
        self.load(gates, assumptions)?;
        assumptions.iter().for_each(|&lit| self.solver.assume(to_dimacs(&self.numbers, lit)));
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

    /// The value that the clauses have been found to imply, if any.
    pub fn fixed(&self, lit: Lit) -> Option<bool> {
        let number = self.numbers.get(lit.var()).copied().filter(|&number| number != 0)?;
        let sign = self.solver.fixed(number);
        (sign != 0).then_some((sign > 0) != lit.is_negated())
    }

    /// The value of a leaf in the latest model. One that no clause has is false.
    pub fn value(&mut self, lit: Lit) -> bool {
        let number = self.numbers.get(lit.var()).copied().unwrap_or(0);
        (number != 0 && number <= self.solver.vars() && self.solver.val(number) > 0)
            != lit.is_negated()
    }
}

/// Freeing a large solver takes up to seconds, which no verdict should wait for.
impl Drop for Cadical {
    fn drop(&mut self) {
        struct Disconnected(#[expect(dead_code, reason = "it is only dropped")] CaDiCal);
        // SAFETY: CaDiCaL has no tie to a thread, and the callbacks that do have been removed.
        unsafe impl Send for Disconnected {}

        if self.clauses > CLAUSES_FREED_IN_PLACE && !self.control.is_memory_scarce() {
            if self.derivation.is_some() {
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
    /// By the solver's clause number.
    sources: Vec<Source>,
}

#[derive(Clone, Copy, Default)]
enum Source {
    #[default]
    Unknown,
    Formula(ClauseNumber),
    Supposition,
    /// With whether it rests on a supposition.
    Lemma(LemmaId, bool),
}

impl Tracer {
    fn note(&mut self, id: i64, source: Source) {
        self.sources.resize(self.sources.len().max(id as usize + 1), Source::Unknown);
        self.sources[id as usize] = source;
    }

    fn lit(&self, number: i32) -> Lit {
        self.shared.variables.borrow()[number.unsigned_abs() as usize - 1].negated_if(number < 0)
    }

    fn sources(&self, clauses: &[i64]) -> impl Iterator<Item = Source> {
        clauses.iter().filter_map(|&id| self.sources.get(id as usize).copied())
    }

    fn among(&self, clauses: &[i64]) -> impl Iterator<Item = LemmaId> {
        let lemma = |source| if let Source::Lemma(lemma, _) = source { Some(lemma) } else { None };
        self.sources(clauses).filter_map(lemma)
    }

    fn derive(&mut self, id: i64, clause: &[i32], antecedents: &[i64]) {
        let premise = |source| if let Source::Formula(at) = source { Some(at) } else { None };
        let mut derivation = self.derivation.borrow_mut();
        derivation.premises(self.sources(antecedents).filter_map(premise));
        let is_supposed = |source| matches!(source, Source::Supposition | Source::Lemma(_, true));
        let supposed =
            self.shared.supposed.get().filter(|_| self.sources(antecedents).any(is_supposed));
        let lemma = derivation.lemma(
            clause.iter().map(|&it| self.lit(it)).chain(supposed.map(|unit| !unit)),
            self.among(antecedents),
        );
        drop(derivation);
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
