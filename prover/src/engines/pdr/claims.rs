//! What PDR has found, in the terms of the circuit: inductions and counterexamples.

use std::collections::BTreeMap;

use crr_checker::kernel::{Circuit, Lit, Node};
use crr_formats::{
    bits::Run,
    certificate::{Clause, Induction, LevelClauses},
    time::{Level, Time},
};

use super::{engine::Engine, obligations::Path};
use crate::{
    budget::{Control, Stopped},
    reduce::{System, Words},
};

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
        self.clause(level, cube.iter().map(|&lit| !system.origin(lit)));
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
    /// The run along a path whose first cube has an initial state.
    pub fn run_along(
        &mut self,
        circuit: &Circuit,
        path: &Path,
        control: &Control,
    ) -> Result<Run, Stopped> {
        let (frame, system) = self.frame(Time::ZERO);
        assert!(frame.allows(system, &path.cube, control)?, "the path starts in an initial state");
        let mut is_set = vec![false; circuit.size()];
        system.latches.iter().for_each(|l| is_set[l.origin.var()] = frame.solver().value(l.lit));
        let first = Words::initial(circuit, |node| u64::from(is_set[node.var()]));
        let state = first.state(circuit);
        let mut inputs = vec![vec![false; circuit.inputs.len()]; path.length + 2];
        inputs[0] = circuit.inputs.iter().map(|input| is_set[input.var()]).collect();
        for (time, path) in
            std::iter::successors(Some(path), |path| path.successor.as_deref()).enumerate()
        {
            for lit in &path.true_inputs {
                let input = system.inputs[lit.var() - system.input_vars().start];
                inputs[time + usize::from(input.early)][input.origin.var() - 1] = true;
            }
        }
        inputs.pop();
        Ok(Run { state, inputs: inputs.into_iter().map(FromIterator::from_iter).collect() })
    }
}
