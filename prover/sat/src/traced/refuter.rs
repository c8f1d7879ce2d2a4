//! The goals of one growing formula. A solver that lasts takes them under assumptions. Where there are
//! wide operators, it takes turns on a hard goal with a new solver, for which the goal's negation is a
//! fact. Congruence closure then merges two operators whose operands are equal only because of that.

use std::{cell::RefCell, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_tunables::sat_refuter::*;

use super::{
    AndGates, CircuitSolver, Cost, CutPoint, Derivation, LemmaId, Limit, Options, Simplified,
    cuts::Cuts, split::refuted_cases,
};

const CONGRUENCE: [(&str, i32); 2] = [("preprocesslight", 1), ("lucky", 0)];

pub struct Refuter {
    lasting: CircuitSolver,
    cuts: Cuts,
    /// If it has answered the latest goal.
    fresh: Option<CircuitSolver>,
    /// How many premises the lasting solver has.
    stated: usize,
    /// The factor on the turns. It grows whenever one was too short.
    patience: u32,
    /// So many more goals are given up after one turn each, as if they had a model.
    pub passes: usize,
    derivation: Rc<RefCell<Derivation>>,
    control: Control,
}

impl Refuter {
    pub fn new(
        derivation: &Rc<RefCell<Derivation>>,
        options: Options,
        cut_points: impl Iterator<Item = Cost>,
        control: &Control,
    ) -> Self {
        Self {
            lasting: CircuitSolver::new(Some(derivation), options, control),
            cuts: Cuts::new(cut_points),
            fresh: None,
            stated: 0,
            patience: 1,
            passes: 0,
            derivation: derivation.clone(),
            control: control.clone(),
        }
    }

    /// The lasting solver takes this gate for free, until a model shows that it matters.
    pub fn cut(&mut self, gate: Lit, point: Option<CutPoint>) {
        match point {
            Some(point) => self.cuts.cut(&mut self.lasting, gate, point),
            None => self.lasting.cut(gate),
        }
    }

    pub fn is_revealed(&self, point: CutPoint) -> bool {
        self.cuts.is_revealed(point)
    }

    /// The lemmas from which the goal follows, or none if a model falsifies it. While
    /// [`Self::passes`] are left, none may also mean that it was given up, and there is no model.
    pub fn prove(
        &mut self,
        formula: &Simplified,
        goal: Lit,
    ) -> Result<Option<Vec<LemmaId>>, Stopped> {
        let cases =
            refuted_cases(formula, !goal, &mut self.derivation.borrow_mut(), &self.control)?;
        let named = cases.iter().flat_map(|(clause, _)| clause).copied().chain([goal]);
        self.lasting.state(formula, &formula.premises[self.stated..], &Vec::from_iter(named))?;
        self.stated = formula.premises.len();
        for (clause, lemma) in &cases {
            self.lasting.add_lemma(formula, clause, *lemma)?;
        }
        let has_model = self.take_turns(formula, !goal)?;
        Ok((!has_model).then(|| self.latest().conclusion()))
    }

    fn take_turns(&mut self, formula: &Simplified, unit: Lit) -> Result<bool, Stopped> {
        let least = TICKS_PER_VARIABLE.saturating_mul(formula.variables() as u32).max(LEAST_TICKS);
        let mut fresh = None;
        self.fresh = None;
        loop {
            let ticks = least.saturating_mul(self.patience);
            let answer = self.cuts.solve(&mut self.lasting, formula, unit, Limit::Ticks(ticks))?;
            if let Some(answer) = answer {
                return Ok(answer);
            }
            // What is cut may be just what makes the goal easy.
            self.cuts.reveal_all(&mut self.lasting, formula)?;
            if self.cuts.has_revealed_an_operator {
                let solver = match &mut fresh {
                    Some(solver) => solver,
                    unmade => unmade.insert(self.supposing(formula, unit)?),
                };
                let limit = Limit::Ticks(ticks / SHARE_OF_A_NEW_SOLVER);
                if let Some(answer) = solver.solve(formula, &[], limit)? {
                    self.fresh = fresh;
                    return Ok(answer);
                }
            }
            if let Some(passes) = self.passes.checked_sub(1) {
                self.passes = passes;
                return Ok(true);
            }
            self.patience = self.patience.saturating_mul(GROWTH);
        }
    }

    fn supposing(&self, formula: &Simplified, unit: Lit) -> Result<CircuitSolver, Stopped> {
        let mut solver = CircuitSolver::cadical(&self.derivation, &CONGRUENCE, &self.control);
        solver.keep_gates_apart();
        solver.state(formula, &formula.premises, &[unit])?;
        solver.suppose(unit);
        Ok(solver)
    }

    fn latest(&mut self) -> &mut CircuitSolver {
        self.fresh.as_mut().unwrap_or(&mut self.lasting)
    }

    /// Of a leaf, in the latest model.
    pub fn value(&mut self, lit: Lit) -> bool {
        self.latest().value(lit)
    }
}
