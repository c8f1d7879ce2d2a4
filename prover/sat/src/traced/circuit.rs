//! A solver on a growing circuit, with or without its derivation recorded.
//!
//! An unrolling is mostly a huge formula with few conflicts. Our own solver loads it with
//! far less time and memory, so it begins. CaDiCaL takes over once inprocessing would pay.

use std::{cell::RefCell, iter, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Formula, Lit};
use crr_tunables::sat_circuit::*;

use super::{
    cadical::Cadical,
    cells::{AndGates, Cells},
    derivation::{Derivation, LemmaId, Source},
    recorder::Recorder,
    simplified::Premise,
    statements::Statements,
};
use crate::Solver;

/// CaDiCaL's.
pub type Options = &'static [(&'static str, i32)];

/// By the solver's variable, the circuit's.
pub(super) type Variables = Rc<RefCell<Vec<Lit>>>;

pub struct CircuitSolver {
    backend: Backend,
    options: Options,
    cells: Cells,
    /// By the circuit's variable, the solver's, or false.
    numbers: Vec<Lit>,
    variables: Variables,
    clauses: usize,
    clause: Vec<Lit>,
    derivation: Option<Rc<RefCell<Derivation>>>,
    statements: Statements,
    control: Control,
}

enum Backend {
    Own { solver: Box<Solver>, recorder: Recorder, conclusion: Vec<LemmaId> },
    Cadical(Cadical),
}

/// When a search gives up. Neither measure depends on the clock.
#[derive(Clone, Copy)]
pub enum Limit {
    None,
    Conflicts(u32),
    /// The solver's estimate of the cache lines that it has read.
    Ticks(u32),
}

impl CircuitSolver {
    pub fn new(
        derivation: Option<&Rc<RefCell<Derivation>>>,
        options: Options,
        control: &Control,
    ) -> Self {
        let mut solver = Box::new(Solver::new());
        solver.order.takes_oldest_first = true;
        if derivation.is_some() {
            solver.start_tracing();
        }
        Self {
            backend: Backend::Own { solver, recorder: Recorder::default(), conclusion: Vec::new() },
            options,
            cells: Cells::default(),
            numbers: Vec::new(),
            variables: Rc::new(vec![Lit::FALSE].into()),
            clauses: 0,
            clause: Vec::new(),
            derivation: derivation.cloned(),
            statements: Statements::default(),
            control: control.clone(),
        }
    }

    /// For what is known to be hard.
    pub fn cadical(
        derivation: &Rc<RefCell<Derivation>>,
        options: Options,
        control: &Control,
    ) -> Self {
        let mut solver = Self::new(Some(derivation), options, control);
        solver.backend = Backend::Cadical(solver.new_cadical());
        solver
    }

    fn new_cadical(&self) -> Cadical {
        Cadical::new(self.derivation.as_ref(), &self.variables, self.options, &self.control)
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
        match &mut self.backend {
            Backend::Own { conclusion, .. } => std::mem::take(conclusion),
            Backend::Cadical(solver) => solver.conclusion(),
        }
    }

    /// Adds a unit, which must be loaded. Each lemma of CaDiCaL's that rests on it says so.
    pub(super) fn suppose(&mut self, unit: Lit) {
        assert!(matches!(self.backend, Backend::Cadical(_)), "our own solver supposes nothing");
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
        !self.number(lit).is_constant()
    }

    fn number(&self, lit: Lit) -> Lit {
        self.numbers.get(lit.var()).copied().unwrap_or(Lit::FALSE).negated_if(lit.is_negated())
    }

    /// Defines all that these literals read.
    pub fn load(&mut self, gates: &impl AndGates, roots: &[Lit]) -> Result<(), Stopped> {
        let cone = self.cells.take_cone(gates, roots);
        self.numbers.resize(gates.variables(), Lit::FALSE);
        if let Backend::Own { solver, .. } = &mut self.backend {
            let new = cone.iter().filter(|lit| self.numbers[lit.var()].is_constant());
            solver.reserve_vars(self.variables.borrow().len() + new.count());
        }
        let mut cells = std::mem::take(&mut self.cells);
        for (index, lit) in cone.into_iter().enumerate() {
            if (index + 1) % CELLS_BETWEEN_CHECKS == 0 {
                self.control.check()?;
            }
            if !self.has(lit) {
                self.numbers[lit.var()] = Lit::of_var(self.variables.borrow().len());
                self.variables.borrow_mut().push(lit);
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
        let mut own = std::mem::take(&mut self.clause);
        own.clear();
        own.extend(clause.iter().map(|&lit| self.number(lit)));
        match &mut self.backend {
            Backend::Own { solver, recorder, .. } => {
                recorder.given.extend(self.derivation.as_ref().map(|_| source));
                solver.add_clause(&own);
            }
            Backend::Cadical(solver) => solver.add_clause(&own, source),
        }
        (self.clause, self.clauses) = (own, self.clauses + 1);
    }

    /// Whether the clauses and the assumptions have a model; `None` at the limit.
    pub fn solve(
        &mut self,
        gates: &impl AndGates,
        assumptions: &[Lit],
        limit: Limit,
    ) -> Result<Option<bool>, Stopped> {
        self.load(gates, assumptions)?;
        let assumptions = Vec::from_iter(assumptions.iter().map(|&lit| self.number(lit)));
        let (solver, recorder, conclusion) = match &mut self.backend {
            Backend::Own { solver, recorder, conclusion } => (solver, recorder, conclusion),
            Backend::Cadical(solver) => return solver.solve(&assumptions, limit),
        };
        let last = FEW_CONFLICTS + solver.variables() as u64 / VARIABLES_FOR_A_CONFLICT;
        let mut conflicts = last.saturating_sub(solver.conflicts());
        solver.most_work = u64::MAX;
        match limit {
            Limit::None => {}
            Limit::Conflicts(most) => conflicts = conflicts.min(most.into()),
            Limit::Ticks(most) => {
                solver.most_work = solver.work() + u64::from(most) / TICKS_PER_ASSIGNMENT
            }
        }
        let answer = solver.solve(&assumptions, conflicts, &self.control);
        if let Some(derivation) = &self.derivation {
            let variables = self.variables.borrow();
            let in_formula = |lit: Lit| variables[lit.var()].negated_if(lit.is_negated());
            *conclusion = recorder.record(solver, in_formula, &mut derivation.borrow_mut());
        }
        if answer?.is_some() || solver.conflicts() <= last {
            return answer;
        }
        let mut cadical = self.handed_over()?;
        let answer = cadical.solve(&assumptions, limit);
        self.backend = Backend::Cadical(cadical);
        answer
    }

    /// CaDiCaL, with all that our own solver has been given, and its short lemmas.
    fn handed_over(&self) -> Result<Cadical, Stopped> {
        let mut cadical = self.new_cadical();
        let Backend::Own { solver, recorder, .. } = &self.backend else { return Ok(cadical) };
        for (index, (clause, origin)) in
            solver.lasting_clauses(LONGEST_LEMMA_HANDED_OVER).enumerate()
        {
            if index % CELLS_BETWEEN_CHECKS == 0 {
                self.control.check()?;
            }
            let source = self.derivation.as_ref().map(|_| recorder.source(origin));
            cadical.add_clause(clause, source.unwrap_or_default());
        }
        Ok(cadical)
    }

    /// The value that the clauses have been found to imply, if any.
    pub fn fixed(&mut self, lit: Lit) -> Option<bool> {
        let lit = Some(self.number(lit)).filter(|lit| !lit.is_constant())?;
        match &mut self.backend {
            Backend::Own { solver, .. } => solver.fixed(lit),
            Backend::Cadical(solver) => solver.fixed(lit),
        }
    }

    /// The value of a leaf in the latest model. One that no clause has is false.
    pub fn value(&mut self, lit: Lit) -> bool {
        let lit = self.number(lit);
        match &mut self.backend {
            Backend::Own { solver, .. } => solver.value(lit),
            Backend::Cadical(solver) => solver.value(lit),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::pigeonhole;

    struct Leaves(usize);

    impl AndGates for Leaves {
        fn variables(&self) -> usize {
            self.0
        }

        fn and_gate(&self, _: Lit) -> Option<[Lit; 2]> {
            None
        }
    }

    #[test]
    fn cadical_takes_over_the_clauses_and_the_units_of_a_hard_formula() {
        let (gates, [switch, fixed]) = (Leaves(200), [198, 199].map(Lit::of_var));
        let mut solver = CircuitSolver::new(None, &[], &Control::unlimited());
        let clauses =
            Vec::from_iter(pigeonhole(12).into_iter().map(|it| [it, vec![!switch]].concat()));
        solver.add_clause(&gates, &[fixed]).unwrap();
        clauses.iter().for_each(|clause| solver.add_clause(&gates, clause).unwrap());
        let turn = Limit::Conflicts(FEW_CONFLICTS as u32 / 16);
        let mut turns = 0;
        while let Backend::Own { .. } = solver.backend {
            assert_eq!(solver.solve(&gates, &[switch], turn), Ok(None));
            turns += 1;
        }
        assert_eq!(turns, 17);
        assert_eq!(solver.fixed(fixed), Some(true));
        assert_eq!(solver.solve(&gates, &[], Limit::None), Ok(Some(true)));
        assert!(clauses.iter().all(|clause| clause.iter().any(|&lit| solver.value(lit))));
    }
}
