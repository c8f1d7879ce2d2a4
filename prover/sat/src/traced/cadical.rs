//! CaDiCaL on a growing circuit, with or without its derivation recorded.

use std::{cell::RefCell, rc::Rc};

use cadical_sys::{CaDiCal, ProofTracer, Status, Terminator};
use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Formula, Lit};
use crr_tunables::sat_cadical::*;

use super::{
    cells::{AndGates, Cells},
    derivation::{ClauseNumber, Derivation, LemmaId},
};

pub struct Cadical {
    solver: CaDiCal,
    cells: Cells,
    /// By variable, the solver's number for it, or 0.
    numbers: Vec<i32>,
    /// The reverse, from the solver's number 1 on.
    variables: Rc<RefCell<Vec<Lit>>>,
    clauses: usize,
    derivation: Option<Rc<RefCell<Derivation>>>,
    /// How many of the formula's clauses, and of its variables, have been looked at.
    seen_clauses: usize,
    seen_variables: usize,
    control: Control,
    /// What the latest refuted goal follows from.
    conclusion: Rc<RefCell<Vec<LemmaId>>>,
}

impl AndGates for Formula<'_> {
    fn variables(&self) -> usize {
        self.variables()
    }

    fn and_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        Some(self.fan_ins()[lit.var()]).filter(|[low, _]| !low.is_constant())
    }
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
        let (conclusion, variables) = (Rc::default(), Rc::default());
        if let Some(derivation) = derivation {
            let tracer = Tracer {
                derivation: derivation.clone(),
                variables: Rc::clone(&variables),
                sources: Vec::new(),
                originals: 0,
                conclusion: Rc::clone(&conclusion),
            };
            solver.connect_proof_tracer1(tracer, true, false);
        }
        solver.connect_terminator(StopCheck(control.clone()));
        Self {
            solver,
            cells: Cells::default(),
            numbers: Vec::new(),
            variables,
            clauses: 0,
            derivation: derivation.cloned(),
            seen_clauses: 0,
            seen_variables: 0,
            control: control.clone(),
            conclusion,
        }
    }

    /// The lemmas from which the goal follows, or none if a model falsifies it.
    pub fn prove(
        &mut self,
        formula: &Formula,
        goal: &[Lit],
    ) -> Result<Option<Vec<LemmaId>>, Stopped> {
        let stated = self.newly_stated(formula);
        self.load(formula, &[&stated.concat(), goal].concat())?;
        stated.iter().try_for_each(|clause| self.add_clause(formula, clause))?;
        let assumptions: Vec<_> = goal.iter().map(|&lit| !lit).collect();
        if self.solve(formula, &assumptions, None)? == Some(true) {
            return Ok(None);
        }
        self.solver.conclude();
        Ok(Some(self.conclusion.take()))
    }

    /// The formula's new clauses, without the three that follow the making of each gate.
    fn newly_stated<'a>(&mut self, formula: &'a Formula) -> Vec<&'a [Lit]> {
        let variables = (self.seen_variables..formula.variables()).map(Lit::of_var);
        let mut gates = variables.filter(|&lit| formula.and_gate(lit).is_some()).peekable();
        let (mut clauses, mut stated) = (formula.clauses_from(self.seen_clauses), Vec::new());
        while let Some(clause) = clauses.next() {
            match gates.next_if(|&gate| clause.first() == Some(&!gate)) {
                Some(_) => _ = clauses.nth(1),
                None => stated.push(clause),
            }
        }
        (self.seen_clauses, self.seen_variables) = (formula.clause_count(), formula.variables());
        stated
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
            self.variables.borrow_mut().push(lit);
            self.numbers[lit.var()] = self.variables.borrow().len() as i32;
            if lit.is_constant() {
                self.give(&[Lit::TRUE], &[]);
            }
            cells.define(gates, lit, |clause, inner| self.give(clause, inner));
        }
        self.cells = cells;
        Ok(())
    }

    pub fn add_clause(&mut self, gates: &impl AndGates, clause: &[Lit]) -> Result<(), Stopped> {
        self.load(gates, clause).map(|()| self.give(clause, &[]))
    }

    fn give(&mut self, clause: &[Lit], inner: &[Lit]) {
        self.derivation.iter().for_each(|derivation| derivation.borrow_mut().given(clause, inner));
        clause.iter().for_each(|&lit| self.solver.add(to_dimacs(&self.numbers, lit)));
        self.solver.add(0);
        self.clauses += 1;
    }

    /// Whether the clauses and the assumptions have a model; `None` after so many conflicts.
    pub fn solve(
        &mut self,
        gates: &impl AndGates,
        assumptions: &[Lit],
        conflicts: Option<u32>,
    ) -> Result<Option<bool>, Stopped> {
        self.load(gates, assumptions)?;
        assumptions.iter().for_each(|&lit| self.solver.assume(to_dimacs(&self.numbers, lit)));
        if let Some(conflicts) = conflicts {
            self.solver.limit("conflicts", conflicts.try_into().unwrap_or(i32::MAX));
        }
        match self.solver.solve() {
            Status::SATISFIABLE => Ok(Some(true)),
            Status::UNSATISFIABLE => Ok(Some(false)),
            Status::UNKNOWN if conflicts.is_some() => self.control.check().map(|()| None),
            Status::UNKNOWN => Err(Stopped),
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
    variables: Rc<RefCell<Vec<Lit>>>,
    /// By the solver's clause number.
    sources: Vec<Source>,
    /// How many of the given clauses the solver has reported.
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
        let variables = self.variables.borrow();
        let lit = |lit: &i32| variables[lit.unsigned_abs() as usize - 1].negated_if(*lit < 0);
        let lemma = derivation.lemma(clause.iter().map(lit), self.among(antecedents));
        drop((derivation, variables));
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
