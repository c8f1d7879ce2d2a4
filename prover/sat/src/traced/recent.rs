//! A goal on the last few frames alone, from any state. A check of a processor's instruction comes
//! after many cycles but needs only the last, and the others would be nine tenths of the formula.

use std::{cell::RefCell, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Formula, Frame, Lit};
use crr_tunables::sat_recent::*;

use super::{Cadical, Derivation, LemmaId, Limit};

pub struct RecentFrames {
    solver: Cadical,
    first: Frame,
    /// The formula's variables from this one on are new.
    seen: usize,
}

impl RecentFrames {
    pub fn new(
        first: Frame,
        derivation: &Rc<RefCell<Derivation>>,
        options: &[(&str, i32)],
        control: &Control,
    ) -> Self {
        Self { solver: Cadical::new(Some(derivation), options, control), first, seen: 0 }
    }

    /// The lemmas from which the goal follows, unless these frames fail to show it soon.
    pub fn prove(&mut self, formula: &Formula, goal: Lit) -> Result<Option<Vec<LemmaId>>, Stopped> {
        let circuit = formula.circuit;
        let state = circuit.latches.iter().filter_map(|it| formula.built(self.first, it.node));
        state.filter(|lit| lit.var() >= self.seen).for_each(|lit| self.solver.cut(lit));
        let frames = (self.first.0..formula.frames()).map(Frame).filter(|_| self.seen == 0);
        let constraints = frames.flat_map(|frame| {
            circuit
                .constraints
                .iter()
                .filter_map(move |&node| Some(vec![formula.built(frame, node)?]))
        });
        self.solver.state(formula, &Vec::from_iter(constraints), &[goal])?;
        self.seen = formula.variables();
        let answer = self.solver.solve(formula, &[!goal], Limit::Conflicts(CONFLICTS))?;
        Ok((answer == Some(false)).then(|| self.solver.conclusion()))
    }
}
