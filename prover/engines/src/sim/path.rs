//! A run from the reset. Its first frame stands apart, since the resets tie its state to its inputs.

use std::{iter, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Formula, Frame, Known, Node, Root};
use crr_formats::bits::{Bits, Run};
use crr_sat::Solver;
use crr_transform::Words;
use crr_tunables::sim_path::*;
use fastrand::Rng;

use super::script::{Script, value};
use crate::simulator::{program::Program, wide::ones};

/// A legal pair at time 0, over all of the circuit's latches and inputs.
pub struct FirstFrame {
    state: Bits,
    pub inputs: Bits,
    pub next_state: Bits,
    pub is_bad: bool,
}

impl FirstFrame {
    pub fn new(circuit: &Circuit, state: Bits, inputs: Bits) -> Self {
        let values = circuit.simulate(&state, &inputs);
        let is_bad = circuit.bads.iter().any(|&bad| values.of(bad));
        Self { next_state: circuit.next_state(&values), state, inputs, is_bad }
    }

    /// The best of 64 tries.
    pub fn random(circuit: &Circuit, program: &Program, random: &mut Rng) -> Option<Self> {
        let words = Words::initial(circuit, |node| {
            let is_idle = circuit.latch_index(node).is_none()
                && !circuit.reset_reads_input
                && program.inputs.binary_search(&(node.var() - 1)).is_err();
            // A quarter of the lanes are nearly all 0.
            let sparse = random.u64(..) & random.u64(..) & random.u64(..) | u64::MAX << 16;
            if is_idle { 0 } else { random.u64(..) & sparse }
        });
        let legal = words.legal(circuit);
        let bad = circuit.bads.iter().fold(0, |bad, &node| bad | words.of(node) & legal);
        let lane = random.choice(Vec::from_iter(ones(if bad == 0 { legal } else { bad })))?;
        Some(Self::of(circuit, |node| words.of(node) >> lane & 1 == 1))
    }

    pub fn solved(circuit: &Circuit, control: &Control) -> Result<Option<Self>, Stopped> {
        let (mut formula, mut solver) = (Formula::new(circuit), Solver::new());
        Known { root: Some(Root::Resets), ..Known::default() }.push(&mut formula);
        let leaves = (0..circuit.latch_vars().end).map(Node::of_var);
        let leaves = formula.lits(Frame(0), &Vec::from_iter(leaves));
        formula.clauses_from(0).for_each(|clause| solver.add_clause(clause));
        let is_found = solver.solve(&[], MOST_CONFLICTS, control)? == Some(true);
        Ok(is_found.then(|| Self::of(circuit, |node| solver.value(leaves[node.var()]))))
    }

    fn of(circuit: &Circuit, value: impl Fn(Node) -> bool) -> Self {
        let state = circuit.latches.iter().map(|latch| value(latch.node)).collect();
        Self::new(circuit, state, circuit.inputs.iter().copied().map(value).collect())
    }
}

#[derive(Clone)]
pub struct Path {
    pub first_frame: Rc<FirstFrame>,
    /// From time 1 on.
    pub script: Script,
}

impl Path {
    pub fn run(&self, program: &Program) -> Run {
        let FirstFrame { state, inputs: first, .. } = &*self.first_frame;
        let mut bits = vec![false; first.len()];
        let held = self.script.holds(0, self.script.frames()).flat_map(|(vector, frames)| {
            for (input, &position) in program.inputs.iter().enumerate() {
                bits[position] = value(vector, input);
            }
            iter::repeat_n(Bits::from_iter(bits.iter().copied()), frames)
        });
        Run { state: state.clone(), inputs: iter::once(first.clone()).chain(held).collect() }
    }
}
