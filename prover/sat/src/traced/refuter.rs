//! The goals of one growing formula. A solver that lasts takes them under assumptions. On a hard one it
//! takes turns with a new solver, for which the goal's negation is a fact. Congruence closure and
//! sweeping then merge what is equal only because of that, such as two multipliers whose operands are.

use std::{cell::RefCell, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Formula, Lit};
use crr_tunables::sat_refuter::*;

use super::{Cadical, Derivation, LemmaId, Limit, cadical::Statements, split::refuted_cases};

pub fn x(name: &str, usual: u32) -> u32 {
    std::env::var(name).map_or(usual, |it| it.parse().unwrap())
}

pub struct Refuter {
    lasting: Cadical,
    /// If it has answered the latest goal.
    fresh: Option<Cadical>,
    statements: Statements,
    stated: Vec<Vec<Lit>>,
    /// The factor on the turns. It grows whenever a new solver has had one in vain.
    patience: u32,
    derivation: Rc<RefCell<Derivation>>,
    control: Control,
}

impl Refuter {
    pub fn new(
        derivation: &Rc<RefCell<Derivation>>,
        options: &[(&str, i32)],
        control: &Control,
    ) -> Self {
        Self {
            lasting: Cadical::new(Some(derivation), options, control),
            fresh: None,
            statements: Statements::default(),
            stated: Vec::new(),
            patience: 1,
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
        let news = self.statements.news(formula);
        self.stated.extend(news.iter().map(|clause| clause.to_vec()));
        let cases =
            refuted_cases(formula, !goal, &mut self.derivation.borrow_mut(), &self.control)?;
        let named = cases.iter().flat_map(|(clause, _)| clause).copied().chain([goal]);
        self.lasting.state(formula, &news, &Vec::from_iter(named))?;
        cases
            .iter()
            .try_for_each(|(clause, lemma)| self.lasting.add_lemma(formula, clause, *lemma))?;
        let least = x("X_TICKS", LEAST_TICKS).saturating_add(
            x("X_PER", TICKS_PER_VARIABLE).saturating_mul(formula.variables() as u32),
        );
        let mut fresh = None;
        self.fresh = None;
        let t = std::time::Instant::now();
        let has_model = loop {
            let ticks = least.saturating_mul(self.patience);
            let limit = Limit::Ticks(ticks);
            if let Some(answer) =
                self.lasting.solve_and_refine(formula, &self.stated, !goal, limit)?
            {
                break answer;
            }
            let solver = match &mut fresh {
                Some(solver) => solver,
                unmade => unmade.insert(self.supposing(formula, !goal)?),
            };
            if let Some(answer) = solver.solve(
                formula,
                &[],
                Limit::Ticks(
                    (ticks / x("X_SHARE", SHARE_OF_A_NEW_SOLVER)).saturating_mul(x("X_MUL", 1)),
                ),
            )? {
                self.fresh = fresh;
                break answer;
            }
            self.patience = self.patience.saturating_mul(GROWTH);
        };
        if x("X_LOG", 0) > 0 && t.elapsed().as_millis() > 50 {
            eprintln!(
                "frames {} vars {} loaded {} {has_model} fresh {} patience {} {:.1?}",
                formula.frames(),
                formula.variables(),
                self.lasting.size(),
                self.fresh.is_some(),
                self.patience,
                t.elapsed()
            );
        }
        Ok((!has_model).then(|| self.latest().conclusion()))
    }

    fn supposing(&self, formula: &Formula, unit: Lit) -> Result<Cadical, Stopped> {
        let options = [
            ("preprocesslight", 1),
            ("lucky", 0),
            ("sweep", x("X_SWEEP", 1) as i32),
            ("stabilize", x("X_STAB", 1) as i32),
        ];
        let mut solver = Cadical::new(Some(&self.derivation), &options, &self.control);
        solver.keep_gates_apart();
        solver.state(formula, &Vec::from_iter(self.stated.iter().map(|it| &it[..])), &[unit])?;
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
