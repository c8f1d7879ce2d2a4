//! Finds the wide operators of a circuit by their structure, and cuts them out.

use crr_checker::kernel::{Circuit, Extension, Node};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    certificate::Definition,
};
use crr_tunables::transform_arithmetic::*;

use crate::memories::faults::Trace;

/// The XOR gates behind a long chain of others. Multipliers and dividers are made of them, and adders,
/// comparators and control are not. None, if they are too few to matter.
pub fn deep_xors(circuit: &Circuit) -> Vec<Node> {
    let first = circuit.latch_vars().end;
    let negated_gate = |node: Node| {
        node.var().checked_sub(first).filter(|_| node.is_negated()).map(|at| circuit.gates[at])
    };
    let (mut depths, mut deep) = (vec![0_u32; first], Vec::new());
    for (&[left, right], var) in circuit.gates.iter().zip(first..) {
        let is_xor = negated_gate(left)
            .zip(negated_gate(right))
            .is_some_and(|([a, b], other)| other == [!a, !b] || other == [!b, !a]);
        let depth = depths[left.var()].max(depths[right.var()]) + u32::from(is_xor);
        depths.push(depth);
        deep.extend((is_xor && depth >= XORS_IN_A_ROW).then(|| Node::of_var(var)));
    }
    if deep.len() < FEWEST_CUTS { Vec::new() } else { deep }
}

/// The deep XORs of a circuit that no counterexample has needed yet.
pub struct Cuts<'a> {
    circuit: &'a Circuit,
    nodes: Vec<Node>,
}

impl<'a> Cuts<'a> {
    pub fn all(circuit: &'a Circuit) -> Self {
        Self { circuit, nodes: deep_xors(circuit) }
    }

    fn lits(&self) -> impl Iterator<Item = AigerLit> {
        self.nodes.iter().map(|&node| self.circuit.file_lit(node))
    }

    /// The model with them as inputs, and the definition that makes it. Nothing, if too few are left.
    pub fn applied_to(&self, aig: &Aig) -> Option<(Aig, Definition)> {
        (self.nodes.len() >= FEWEST_CUTS).then_some(())?;
        let (mut extension, definition) =
            (Extension::of(aig), Definition::Cut(self.lits().collect()));
        extension.define(&definition).ok()?;
        Some((extension.into_aig(), definition))
    }

    /// Puts back the operators on which a counterexample of that model rests. Returns whether there were any.
    pub fn refine(&mut self, cut: &Aig, run: &Run) -> bool {
        let (circuit, known) = (self.circuit, self.nodes.len());
        let trace = Trace::new(cut, cut, run, &circuit.bads_in_file(), run.inputs.len() - 1);
        let mut is_needed = vec![false; circuit.size()];
        for (node, lit) in self.nodes.iter().zip(self.lits()) {
            is_needed[node.var()] = trace.as_ref().is_none_or(|it| it.is_ever_needed(lit));
        }
        for (fan_ins, var) in
            circuit.gates.iter().zip(circuit.latch_vars().end..circuit.size()).rev()
        {
            if is_needed[var] {
                fan_ins.iter().for_each(|node| is_needed[node.var()] = true);
            }
        }
        self.nodes.retain(|node| !is_needed[node.var()]);
        self.nodes.len() < known
    }
}
