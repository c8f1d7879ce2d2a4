//! The merged circuit, frame after frame from the reset. A node is built when it is first named.

use crr_checker::kernel::{Circuit, Lit, Node};
use crr_formats::{
    bits::{Bits, Run},
    time::Time,
};

use crr_sat::absorbed;

use super::{Merges, Words, graph::Graph};

const UNBUILT: Lit = Lit::from_code(u32::MAX);

pub struct Unrolling<'a> {
    circuit: &'a Circuit,
    merges: &'a Merges,
    pub graph: Graph,
    /// By time and variable.
    frames: Vec<Vec<Lit>>,
}

impl<'a> Unrolling<'a> {
    pub fn new(circuit: &'a Circuit, merges: &'a Merges) -> Self {
        Self { circuit, merges, graph: Graph::new(), frames: Vec::new() }
    }

    fn built(&self, time: Time, node: Node) -> Result<Lit, (Time, Node)> {
        match self.frames[time.index()][node.var()] {
            _ if node.is_constant() => Ok(Lit::constant(node == Node::TRUE)),
            UNBUILT => Err((time, node.plain())),
            lit => Ok(lit.negated_if(node.is_negated())),
        }
    }

    pub fn lit(&mut self, time: Time, node: Node) -> Lit {
        let frames = self.frames.len().max(time.index() + 1);
        self.frames.resize_with(frames, || vec![UNBUILT; self.circuit.size()]);
        // A stack of our own, since a chain of gates may be millions long.
        let mut pending = Vec::new();
        loop {
            let wanted = match self.built(time, node) {
                Ok(lit) => return lit,
                Err(root) => pending.pop().unwrap_or(root),
            };
            match self.define(wanted) {
                Ok(lit) => self.frames[wanted.0.index()][wanted.1.var()] = lit,
                Err(missing) => pending.extend([wanted, missing]),
            }
        }
    }

    /// Makes constants of the latches whose values are known, so that their frame folds.
    pub fn settle(&mut self, time: Time, mut known: impl FnMut(Lit) -> Option<bool>) {
        self.lit(time, Node::FALSE);
        for latch in &self.circuit.latches {
            let known =
                |lit: Lit| if lit.is_constant() { Some(lit == Lit::TRUE) } else { known(lit) };
            if let Some(value) = self.built(time.back(1), latch.next).ok().and_then(known) {
                self.frames[time.index()][latch.node.var()] = Lit::constant(value);
            }
        }
        let frame = &mut self.frames[time.index()];
        frame[0] = Lit::FALSE;
        for (fan_ins, var) in self.circuit.gates.iter().zip(self.circuit.latch_vars().end..) {
            let [left, right] = fan_ins.map(|node| frame[node.var()].negated_if(node.is_negated()));
            if left.min(right) == Lit::FALSE || left.max(right).is_constant() {
                frame[var] = left.min(right);
            }
        }
    }

    /// The literal of a plain node, or a node that must be built first.
    fn define(&mut self, (time, node): (Time, Node)) -> Result<Lit, (Time, Node)> {
        if let Some(representative) = self.merges.of(node) {
            return self.built(time, representative);
        }
        if let Some(gate) = node.var().checked_sub(self.circuit.latch_vars().end) {
            let [left, right] = self.circuit.gates[gate];
            let left = self.built(time, left)?;
            let right = if left == Lit::FALSE { left } else { self.built(time, right)? };
            let known = absorbed(&self.graph, [left, right]);
            return Ok(known.unwrap_or_else(|| self.graph.and(left, right)));
        }
        match self.circuit.latch_index(node).map(|index| self.circuit.latches[index]) {
            Some(latch) if time > Time::ZERO => self.built(time.back(1), latch.next),
            Some(latch) if latch.reset != node => self.built(time, latch.reset),
            _ => Ok(self.graph.leaf()),
        }
    }

    /// The run up to `last` that has these values. What was never built is false.
    pub fn run(&self, last: Time, mut value: impl FnMut(Lit) -> bool) -> Run {
        let at_reset = |node| u64::from(self.built(Time::ZERO, node).is_ok_and(&mut value));
        let state = Words::initial(self.circuit, at_reset).state(self.circuit);
        Run { state, inputs: self.inputs(last, value) }
    }

    pub fn inputs(&self, last: Time, mut value: impl FnMut(Lit) -> bool) -> Vec<Bits> {
        let mut value = |time, node| self.built(Time::at(time), node).is_ok_and(&mut value);
        let frame = |time| self.circuit.inputs.iter().map(|&input| value(time, input)).collect();
        (0..=last.index()).map(frame).collect()
    }
}
