//! The goals of one growing formula. A solver that lasts takes them under assumptions. Where there are
//! wide operators, it takes turns on a hard goal with a new solver, for which the goal's negation is a
//! fact. Congruence closure then merges two operators whose operands are equal only because of that.

use std::{cell::RefCell, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Formula, Lit};
use crr_tunables::sat_refuter::*;

use super::{Cadical, Derivation, LemmaId, Limit, cadical::Statements, split::refuted_cases};

const CONGRUENCE: [(&str, i32); 2] = [("preprocesslight", 1), ("lucky", 0)];

pub struct Refuter {
    lasting: Cadical,
    /// If it has answered the latest goal.
    fresh: Option<Cadical>,
    statements: Statements,
    given: Vec<Vec<Lit>>,
    /// The factor on the turns, if there are any. It grows whenever a new solver has had one in vain.
    patience: Option<u32>,
    derivation: Rc<RefCell<Derivation>>,
    control: Control,
}

impl Refuter {
    pub fn new(
        derivation: &Rc<RefCell<Derivation>>,
        options: &[(&str, i32)],
        has_operators: bool,
        control: &Control,
    ) -> Self {
        Self {
            lasting: Cadical::new(Some(derivation), options, control),
            fresh: None,
            statements: Statements::default(),
            given: Vec::new(),
            patience: has_operators.then_some(1),
            derivation: derivation.clone(),
            control: control.clone(),
        }
    }

    /// The lasting solver takes this gate for free, until a model shows that it matters.
    pub fn cut(&mut self, gate: Lit) {
        self.lasting.cut(gate);
    }

    /// The lemmas from which the goal follows, or none if a model falsifies it.
    pub fn prove(&mut self, formula: &Formula, goal: Lit) -> Result<Option<Vec<LemmaId>>, Stopped> {
        let cases =
            refuted_cases(formula, !goal, &mut self.derivation.borrow_mut(), &self.control)?;
        let named = cases.iter().flat_map(|(clause, _)| clause).copied().chain([goal]);
        let news = self.statements.news(formula);
        self.lasting.state(formula, &news, &Vec::from_iter(named))?;
        self.given.extend(news);
        for (clause, lemma) in &cases {
            self.lasting.add_lemma(formula, clause, *lemma)?;
        }
        let has_model = self.take_turns(formula, !goal)?;
        Ok((!has_model).then(|| self.latest().conclusion()))
    }

    fn take_turns(&mut self, formula: &Formula, unit: Lit) -> Result<bool, Stopped> {
        let least = TICKS_PER_VARIABLE.saturating_mul(formula.variables() as u32).max(LEAST_TICKS);
        let mut fresh = None;
        self.fresh = None;
        loop {
            let ticks = self.patience.map(|it| least.saturating_mul(it));
            let limit = |share| ticks.map_or(Limit::None, |ticks| Limit::Ticks(ticks / share));
            let answer = self.lasting.solve_and_refine(formula, &self.given, unit, limit(1))?;
            if let Some(answer) = answer {
                return Ok(answer);
            }
            let solver = match &mut fresh {
                Some(solver) => solver,
                unmade => unmade.insert(self.supposing(formula, unit)?),
            };
            if let Some(answer) = solver.solve(formula, &[], limit(SHARE_OF_A_NEW_SOLVER))? {
                self.fresh = fresh;
                return Ok(answer);
            }
            self.patience = self.patience.map(|it| it.saturating_mul(GROWTH));
        }
    }

    fn supposing(&self, formula: &Formula, unit: Lit) -> Result<Cadical, Stopped> {
        let mut solver = Cadical::new(Some(&self.derivation), &CONGRUENCE, &self.control);
        solver.keep_gates_apart();
        solver.state(formula, &self.given, &[unit])?;
        solver.suppose(unit);
        Ok(solver)
    }

    fn latest(&mut self) -> &mut Cadical {
        self.fresh.as_mut().unwrap_or(&mut self.lasting)
    }

    /// Of a leaf, in the latest model.
    pub fn value(&mut self, lit: Lit) -> bool {
        self.latest().value(lit)
    }
}
