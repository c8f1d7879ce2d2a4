//! Lifting: from one pair that reaches a target, to a cube of states that all do on its inputs.
//!
//! The constraints are part of the target, so that every state of the cube may take the step.

use crr_checker::formula::Lit;

use super::cube::Cube;
use crate::{
    control::{Control, Stopped},
    preprocess::System,
    sat::ConeSolver,
};

/// A cube, and the inputs that must be true for its step. The others may be false.
pub struct Lifted {
    pub cube: Cube,
    pub true_inputs: Vec<Lit>,
}

pub struct Lifter {
    gates: ConeSolver,
}

impl Lifter {
    pub fn new() -> Self {
        Self { gates: ConeSolver::new() }
    }

    /// The pair with these values makes all of `target` true. Latches that `order` puts first are kept by preference.
    pub fn lift(
        &mut self,
        system: &System,
        value: impl Fn(Lit) -> bool,
        target: &[Lit],
        order: impl Fn(&mut [Lit]),
        control: &Control,
    ) -> Result<Lifted, Stopped> {
        let goals = || target.iter().chain(&system.constraints).copied();
        self.gates.focus(system, goals());
        let valued = |vars: std::ops::Range<usize>| -> Vec<Lit> {
            let members = self.gates.cone().iter().filter(|lit| vars.contains(&lit.var()));
            members.map(|&lit| lit.having(value(lit))).collect()
        };
        let (mut inputs, mut state) = (valued(system.input_vars()), valued(system.latch_vars()));
        order(&mut state);
        let assumptions = [&inputs[..], &state].concat();
        let missed = goals().map(|goal| !goal);
        let answer =
            self.gates.solver.solve_with_clause(&assumptions, missed, u64::MAX, control)?;
        assert_eq!(answer, Some(false), "a pair settles every gate");
        state.retain(|&lit| self.gates.solver.failed(lit));
        inputs.retain(|&lit| !lit.is_negated() && self.gates.solver.failed(lit));
        Ok(Lifted { cube: Cube::new(state), true_inputs: inputs })
    }
}
