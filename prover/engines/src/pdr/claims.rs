//! What PDR has found, in the terms of the circuit: inductions and counterexamples.

use std::collections::BTreeMap;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Lit, Node};
use crr_formats::{
    bits::Run,
    certificate::{Clause, Induction, LevelClauses},
    time::{Level, Time},
};
use crr_transform::{System, Words};

use super::{engine::Engine, obligations::Path};

/// The clauses of one induction step, as they are collected.
pub struct Claims<'a> {
    circuit: &'a Circuit,
    levels: BTreeMap<Level, Vec<Clause>>,
}

impl<'a> Claims<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self { circuit, levels: BTreeMap::new() }
    }

    pub fn clause(&mut self, level: Level, nodes: impl IntoIterator<Item = Node>) {
        let clause = nodes.into_iter().map(|node| self.circuit.file_lit(node)).collect();
        self.levels.entry(level).or_default().push(clause);
    }

    pub fn blocked(&mut self, level: Level, system: &System, cube: &[Lit]) {
        let nodes = cube.iter().map(|&lit| !system.origin(lit));
        self.clause(level, nodes.chain(system.excuses.iter().copied()));
    }

    /// Comes after the clauses of its level, from which it follows.
    pub fn not_bad(&mut self, level: Level) {
        self.circuit.bads.iter().for_each(|&bad| self.clause(level, [!bad]));
    }

    /// The step of an induction has no root, so the clauses of level 1 need the resets as clauses.
    pub fn resets(&mut self) {
        let level = Level::Until(Time::ZERO);
        for latch in self.circuit.latches.iter().filter(|latch| latch.reset != latch.node) {
            if latch.reset.is_constant() {
                self.clause(level, [latch.node.having(latch.reset == Node::TRUE)]);
            } else {
                self.clause(level, [latch.node, !latch.reset]);
                self.clause(level, [!latch.node, latch.reset]);
            }
        }
    }

    pub fn into_induction(self) -> Option<Induction> {
        let descending = self.levels.into_iter().rev();
        let levels: Vec<_> =
            descending.map(|(level, clauses)| LevelClauses { level, clauses }).collect();
        (!levels.is_empty()).then(|| Induction {
            depth: 1,
            levels,
            base: Vec::new(),
            step: Vec::new(),
        })
    }
}

impl Engine {
    /// The latches of an initial state in the path's first cube.
    pub fn start_of(&mut self, path: &Path, control: &Control) -> Result<Vec<bool>, Stopped> {
        let (frame, system) = self.resets();
        let chosen = path.guessed.iter().filter(|&&lit| system.reset(lit) == lit);
        let wished: Vec<_> = path.cube.iter().chain(chosen).copied().collect();
        let is_initial =
            frame.allows(system, &wished, control)? || frame.allows(system, &path.cube, control)?;
        assert!(is_initial, "the path starts in an initial state");
        Ok(system.latches.iter().map(|latch| frame.solver().value(latch.lit)).collect())
    }

    /// The run along a path whose first cube has an initial state.
    pub fn run_along(
        &mut self,
        circuit: &Circuit,
        path: &Path,
        control: &Control,
    ) -> Result<Run, Stopped> {
        let start = self.start_of(path, control)?;
        let system = &self.system;
        let mut is_set = vec![false; circuit.size()];
        for (latch, value) in system.latches.iter().zip(start) {
            latch.chosen_by.iter().for_each(|node| is_set[node.var()] = value != node.is_negated());
        }
        let first = Words::initial(circuit, |node| u64::from(is_set[node.var()]));
        let state = first.state(circuit);
        let mut inputs = vec![vec![false; circuit.inputs.len()]; path.length + 2];
        inputs[0] = circuit.inputs.iter().map(|input| is_set[input.var()]).collect();
        for (time, path) in path.steps().enumerate() {
            for lit in &path.true_inputs {
                let input = system.inputs[lit.var() - system.input_vars().start];
                inputs[time + usize::from(input.early)][input.origin.var() - 1] = true;
            }
        }
        inputs.pop();
        Ok(Run { state, inputs: inputs.into_iter().map(FromIterator::from_iter).collect() })
    }
}
