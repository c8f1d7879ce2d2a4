//! The prover's judge. Each goal goes to the cheapest means that can show it: unit propagation,
//! a few conflicts of our own solver, varisat once if the formula is small, our own solver on a part
//! of the formula if it is an induction's, and last CaDiCaL.

use std::{cell::RefCell, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Judge, Lit, Obligation, Propagator, Unproved};
use crr_formats::certificate::Proof;
use crr_sat::{CircuitSolver, Derivation, LemmaId, Solver, varisat};
use crr_tunables::justify_judge::*;

use super::{Failure, focused::Focused, precedent};

/// What one thread reuses from obligation to obligation.
pub struct Tools<'a> {
    formula: Formula<'a>,
    propagator: Propagator,
    solver: Solver,
    derivation: Rc<RefCell<Derivation>>,
    /// The latest proof of a join that needed lemmas.
    precedent: Proof,
}

struct Finder<'a> {
    control: &'a Control,
    derivation: &'a Rc<RefCell<Derivation>>,
    propagator: &'a mut Propagator,
    quick: Option<Quick<'a>>,
    /// varisat starts afresh for each goal, so later ones are left to CaDiCaL, which does not.
    varisat_tried: bool,
    focused: Option<Focused>,
    cadical: Option<CircuitSolver>,
    precedent: Option<&'a Proof>,
    /// The precedent's lemmas that hold. They are in the propagator, so any goal may rest on them.
    replayed: Vec<LemmaId>,
    goals_shown: usize,
    stopped: bool,
}

struct Quick<'a> {
    solver: &'a mut Solver,
    loaded: usize,
    lemmas: Vec<LemmaId>,
}

impl<'a> Tools<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let mut solver = Solver::new();
        solver.record_lemmas(true);
        let (propagator, derivation) = Default::default();
        Self {
            formula: Formula::new(circuit),
            propagator,
            solver,
            derivation,
            precedent: Proof::new(),
        }
    }

    pub fn forget_precedents(&mut self) {
        self.precedent.clear();
    }

    pub fn prove(&mut self, obligation: &Obligation, control: &Control) -> Result<Proof, Failure> {
        self.propagator.clear();
        let is_join = obligation.name == "join";
        let mut finder = Finder {
            control,
            derivation: &self.derivation,
            propagator: &mut self.propagator,
            quick: Some(Quick { solver: &mut self.solver, loaded: 0, lemmas: Vec::new() }),
            varisat_tried: false,
            focused: matches!(obligation.name, "base" | "step" | "stabilisation")
                .then(Focused::default),
            cadical: None,
            precedent: Some(&self.precedent).filter(|proof| is_join && !proof.is_empty()),
            replayed: Vec::new(),
            goals_shown: 0,
            stopped: false,
        };
        let posed = obligation.pose(&mut self.formula, &mut finder);
        let (stopped, goal) = (finder.stopped, finder.goals_shown);
        drop(finder);
        let derivation = self.derivation.take();
        match posed {
            Err(Unproved) if stopped => return Err(Failure::Stopped),
            Err(Unproved) => {
                return Err(Failure::Invalid(format!(
                    "{}, goal {goal} does not hold",
                    obligation.name
                )));
            }
            Ok(()) => {}
        }
        let proof = derivation.trimmed(&self.formula, usize::MAX);
        if is_join && !proof.is_empty() {
            self.precedent.clone_from(&proof);
        }
        Ok(proof)
    }
}

impl Quick<'_> {
    fn prove(
        &mut self,
        formula: &Formula,
        goal: &[Lit],
        replayed: &[Vec<Lit>],
        derivation: &mut Derivation,
        control: &Control,
    ) -> Result<Option<Vec<LemmaId>>, Stopped> {
        if self.loaded == 0 {
            self.solver.reset();
        }
        formula.clauses_from(self.loaded).for_each(|clause| self.solver.add_clause(clause));
        self.loaded = formula.clause_count();
        replayed.iter().for_each(|lemma| self.solver.add_clause(lemma));
        let assumptions: Vec<_> = goal.iter().map(|&lit| !lit).collect();
        let budget = FEW_CONFLICTS.saturating_sub(self.solver.conflicts());
        if self.solver.solve(&assumptions, budget, control)? != Some(false) {
            return Ok(None);
        }
        // Any lemma may rest on all before it, so each goal keeps them all alive.
        let learnt = self.solver.take_lemmas();
        self.lemmas.extend(learnt.into_iter().map(|lemma| derivation.lemma(lemma, [])));
        Ok(Some(self.lemmas.clone()))
    }
}

impl Finder<'_> {
    fn find(
        &mut self,
        formula: &mut Formula,
        goal: &[Lit],
    ) -> Result<Option<Vec<LemmaId>>, Stopped> {
        self.control.check()?;
        // On a large formula, propagation that fails costs more than a focused solver's whole proof.
        if self.focused.is_some() && formula.clause_count() > QUICK_FORMULA_CLAUSES {
            return self.search(formula, goal);
        }
        self.propagator.catch_up(formula);
        if self.propagator.implies(goal) {
            return Ok(Some(self.replayed.clone()));
        }
        let mut replayed = Vec::new();
        if let Some(precedent) = self.precedent.take() {
            replayed = precedent::that_follow(precedent, formula, self.propagator);
            let mut derivation = self.derivation.borrow_mut();
            self.replayed =
                replayed.iter().map(|lemma| derivation.lemma(lemma.clone(), [])).collect();
            if self.propagator.implies(goal) {
                return Ok(Some(self.replayed.clone()));
            }
        }
        if formula.clause_count() <= QUICK_FORMULA_CLAUSES
            && let Some(quick) = &mut self.quick
        {
            let derivation = &mut self.derivation.borrow_mut();
            match quick.prove(formula, goal, &replayed, derivation, self.control)? {
                Some(lemmas) => return Ok(Some([&self.replayed[..], &lemmas].concat())),
                None => self.quick = None,
            }
        }
        if formula.clause_count() <= SMALL_FORMULA_CLAUSES
            && !std::mem::replace(&mut self.varisat_tried, true)
            && let Some(lemmas) = varisat::prove(formula, goal, &mut self.derivation.borrow_mut())
        {
            return Ok(Some(lemmas));
        }
        self.search(formula, goal)
    }

    fn search(&mut self, formula: &Formula, goal: &[Lit]) -> Result<Option<Vec<LemmaId>>, Stopped> {
        if let Some(focused) = &mut self.focused
            && let Some(needed) =
                focused.prove(formula, goal, &mut self.derivation.borrow_mut(), self.control)?
        {
            return Ok(Some(needed));
        }
        // Goals come one after another over the same variables, so eliminating them is undone.
        let start =
            || CircuitSolver::cadical(self.derivation, &[("elim", 0), ("lucky", 0)], self.control);
        self.cadical.get_or_insert_with(start).prove(formula, goal)
    }
}

impl Judge for Finder<'_> {
    fn judge(&mut self, formula: &mut Formula, goal: &[Lit]) -> Result<(), Unproved> {
        let found = self.find(formula, goal);
        self.stopped = found.is_err();
        self.derivation.borrow_mut().goal(found.ok().flatten().ok_or(Unproved)?);
        self.goals_shown += 1;
        Ok(())
    }
}
