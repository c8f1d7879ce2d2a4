//! Localization: latches and constraints stay hidden until a counterexample fails for want of them.
//!
//! A hidden latch is an input to lifting, so no cube names it and no query reaches behind it. The
//! solvers hold the real circuit, so every clause stays true when more is revealed.

use std::sync::Arc;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_transform::sign;
use crr_tunables::pdr_localize::*;

use super::{
    engine::Engine,
    obligations::Path,
    refutation::{Element, Outcome, Refutations},
};

pub struct Localization {
    hidden_constraints: Vec<Lit>,
    /// While they are easy enough.
    refutations: Option<Refutations>,
}

impl Localization {
    /// For an engine that has not searched yet.
    pub fn new(engine: &mut Engine, is_proof_based: bool) -> Self {
        engine.lifter.is_hidden.fill(true);
        let hidden_constraints = std::mem::take(&mut engine.system.constraints);
        let refutations =
            is_proof_based.then(|| Refutations::new(&engine.system, &hidden_constraints));
        Self { hidden_constraints, refutations }
    }

    /// A real counterexample, or else more is revealed.
    pub fn refine(
        &mut self,
        engine: &mut Engine,
        path: Arc<Path>,
        control: &Control,
    ) -> Result<Option<Arc<Path>>, Stopped> {
        let Some(mut faults) = self.faults(engine, &path, control)? else { return Ok(Some(path)) };
        if let Some(refutations) = &mut self.refutations {
            let is_hidden = |element| match element {
                Element::Latch(lit) => engine.lifter.is_hidden[lit.var()],
                Element::Constraint(lit) => self.hidden_constraints.contains(&lit),
            };
            let work = refutations.work();
            let outcome =
                refutations.ask(&engine.system, (engine.bad, path.length), is_hidden, control)?;
            engine.work += refutations.work() - work;
            match outcome {
                Outcome::Counterexample(path) => return Ok(Some(path)),
                Outcome::Needs(needed) if !needed.is_empty() => faults = needed,
                _ => self.refutations = None,
            }
        }
        let mut constraints = Vec::new();
        for fault in faults {
            match fault {
                Element::Latch(lit) => engine.lifter.is_hidden[lit.var()] = false,
                Element::Constraint(lit) => constraints.push(lit),
            }
        }
        if !constraints.is_empty() {
            self.hidden_constraints.retain(|constraint| !constraints.contains(constraint));
            engine.add_constraints(constraints.into_iter());
        }
        engine.obligations.clear();
        Ok(None)
    }

    /// Simulates the path. Unless it is a real counterexample, gives what it goes wrong on.
    fn faults(
        &self,
        engine: &mut Engine,
        path: &Path,
        control: &Control,
    ) -> Result<Option<Vec<Element>>, Stopped> {
        let start = engine.start_of(path, control)?;
        let system = &engine.system;
        let mut words = vec![0; system.simulated_size()];
        let mut state: Vec<_> = start.into_iter().map(u64::from).collect();
        let (mut wrong, mut broken) = (Vec::new(), Vec::new());
        let (mut is_legal, mut is_bad) = (true, false);
        for step in path.steps() {
            control.check()?;
            words[system.latch_vars()].copy_from_slice(&state);
            words[system.input_vars()].fill(0);
            step.true_inputs.iter().for_each(|input| words[input.var()] = 1);
            system.simulate(&mut words);
            let word = |lit: Lit| words[lit.var()] ^ sign(lit);
            let fails = |lit: &Lit| word(*lit) & 1 == 0;
            // What goes wrong later may only follow from the first fault.
            if wrong.is_empty() {
                wrong.extend(step.guessed.iter().copied().filter(fails));
                if wrong.is_empty() && broken.is_empty() {
                    broken.extend(self.hidden_constraints.iter().copied().filter(fails));
                }
            }
            is_legal &= !system.constraints.iter().chain(&self.hidden_constraints).any(fails);
            is_bad = !fails(&engine.bad);
            state.iter_mut().zip(&system.latches).for_each(|(now, latch)| *now = word(latch.next));
        }
        if is_legal && is_bad {
            return Ok(None);
        }
        engine.work += ((path.length + 1) * words.len() / GATES_PER_ASSIGNMENT) as u64;
        assert!(!wrong.is_empty() || !broken.is_empty(), "a path that goes right is real");
        // With the right latches, the next path may keep the constraints by itself.
        Ok(Some(match wrong.is_empty() {
            true => broken.into_iter().map(Element::Constraint).collect(),
            false => wrong.into_iter().map(Element::Latch).collect(),
        }))
    }
}
