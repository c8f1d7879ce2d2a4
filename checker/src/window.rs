//! A window j … t: the transitions between those frames, their constraints and facts, ¬bad on
//! every frame before t, and root ∧ G if j is the stage. It holds nothing about a time after t.

use crr_formats::{bits::Bits, certificate::AuxiliaryKind};

use crate::{
    circuit::{Circuit, Node},
    formula::{Formula, Frame, Lit},
    obligation::NodeLists,
};

#[derive(Clone)]
pub enum Root {
    Resets,
    State(Bits),
}

/// What is known of one frame.
#[derive(Clone, Default)]
pub struct Known {
    pub root: Option<Root>,
    /// The facts for its time, and G if it has the root.
    pub clauses: Vec<NodeLists>,
    /// D, in the steps of a chain.
    pub excluded: Option<NodeLists>,
}

impl Known {
    /// Grows the window by this frame. A window comes first in its formula.
    pub fn push(&self, formula: &mut Formula) -> Frame {
        let circuit = formula.circuit;
        let previous = formula.frames().checked_sub(1).map(Frame);
        if let Some(previous) = previous {
            circuit.bads.iter().for_each(|&bad| formula.require(previous, &[!bad]));
        }
        let frame = formula.add_frame(previous);
        // All pins come before the first gate is built, so that as much as possible folds.
        match &self.root {
            Some(Root::State(state)) => {
                state_cube(circuit, state).for_each(|node| formula.pin(frame, node));
            }
            Some(Root::Resets) => {
                for latch in circuit.latches.iter().filter(|latch| latch.reset.is_constant()) {
                    formula.pin(frame, latch.node.having(latch.reset == Node::TRUE));
                }
            }
            None => {}
        }
        if let Some([only_cube]) = self.excluded.as_deref() {
            only_cube.iter().for_each(|&node| formula.pin(frame, node));
        }
        formula.fold_constants(frame);
        if let Some(Root::Resets) = self.root {
            for latch in circuit.latches.iter().filter(|latch| latch.reset != latch.node) {
                formula.require(frame, &[!latch.node, latch.reset]);
                formula.require(frame, &[latch.node, !latch.reset]);
            }
        }
        circuit.constraints.iter().for_each(|&constraint| formula.require(frame, &[constraint]));
        self.clauses.iter().for_each(|clauses| formula.require_each(frame, clauses));
        if let Some(cubes) = &self.excluded {
            let somewhere = selectors(formula, frame, cubes);
            formula.add_clause(&somewhere);
        }
        frame
    }
}

/// Builds a whole window, and returns its last frame.
pub fn build(window: &[Known], formula: &mut Formula) -> Frame {
    window.iter().fold(Frame(0), |_, known| known.push(formula))
}

/// For each cube, the literal that says that the frame lies in it.
pub fn selectors(formula: &mut Formula, frame: Frame, cubes: &[Vec<Node>]) -> Vec<Lit> {
    let selector = |(index, cube): (usize, &Vec<Node>)| {
        let lit = formula.in_cube(frame, cube);
        formula.name(AuxiliaryKind::Selector, frame.0, index, lit)
    };
    cubes.iter().enumerate().map(selector).collect()
}

/// The latch literals that hold in a state.
pub fn state_cube(circuit: &Circuit, state: &[bool]) -> impl Iterator<Item = Node> {
    circuit.latches.iter().zip(state).map(|(latch, &value)| latch.node.having(value))
}

/// ¬bad, as one unit clause for each property.
pub fn not_bad(circuit: &Circuit) -> Vec<Vec<Node>> {
    circuit.bads.iter().map(|&bad| vec![!bad]).collect()
}
