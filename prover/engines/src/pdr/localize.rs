//! Localization: latches and constraints stay hidden until a counterexample fails for want of them.
//!
//! A hidden latch is an input to lifting, so no cube names it and no query reaches behind it. The
//! solvers hold the real circuit, so every clause stays true when more is revealed.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_transform::sign;
use crr_tunables::pdr_localize::*;

use super::{engine::Engine, obligations::Path};

pub struct Localization {
    hidden_constraints: Vec<Lit>,
}

impl Localization {
    /// For an engine that has not searched yet.
    pub fn new(engine: &mut Engine) -> Self {
        engine.lifter.is_hidden.fill(true);
        Self { hidden_constraints: std::mem::take(&mut engine.system.constraints) }
    }

    /// Simulates the path. Unless it is a real counterexample, reveals what it goes wrong on.
    pub fn confirms(
        &mut self,
        engine: &mut Engine,
        path: &Path,
        control: &Control,
    ) -> Result<bool, Stopped> {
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
            return Ok(true);
        }
        engine.work += ((path.length + 1) * words.len() / GATES_PER_ASSIGNMENT) as u64;
        assert!(!wrong.is_empty() || !broken.is_empty(), "a path that goes right is real");
        wrong.iter().for_each(|lit| engine.lifter.is_hidden[lit.var()] = false);
        // With the right latches, the next path may keep the constraints by itself.
        if wrong.is_empty() {
            self.hidden_constraints.retain(|constraint| !broken.contains(constraint));
            engine.add_constraints(broken.into_iter());
        }
        engine.obligations.clear();
        Ok(false)
    }
}
