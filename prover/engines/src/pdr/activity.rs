//! How much each latch has featured in recent clauses. Active ones are the last to be dropped.

use std::cmp::Ordering;

use crr_checker::kernel::Lit;
use crr_transform::System;
use crr_tunables::pdr_activity::*;

pub struct Activity {
    scores: Vec<f64>,
    increment: f64,
    /// The variables from here on are gates, which come first among equals.
    gates: usize,
}

impl Activity {
    pub fn new(system: &System) -> Self {
        let variables = system.latch_vars().end;
        Self { scores: vec![0.0; variables], increment: 1.0, gates: variables - system.state_gates }
    }

    pub fn bump(&mut self, cube: &[Lit]) {
        cube.iter().for_each(|lit| self.scores[lit.var()] += self.increment);
        self.increment *= GROWTH;
        if self.increment > 1e100 {
            self.scores.iter_mut().for_each(|score| *score /= self.increment);
            self.increment = 1.0;
        }
    }

    /// Cubes should keep to the latches that the clauses speak of.
    pub fn price(&self, lit: Lit) -> f32 {
        1.0 / (IDLE_SCORE + (self.scores[lit.var()] / self.increment) as f32)
    }

    fn compare(&self, left: Lit, right: Lit) -> Ordering {
        self.scores[right.var()]
            .total_cmp(&self.scores[left.var()])
            .then_with(|| (right.var() >= self.gates).cmp(&(left.var() >= self.gates)))
            .then(left.cmp(&right))
    }

    pub fn most_active_first(&self, literals: &mut [Lit]) {
        literals.sort_unstable_by(|&left, &right| self.compare(left, right));
    }
}
