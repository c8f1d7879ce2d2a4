//! The part of a model that a claim is about, numbered without gaps, and its simulation.

use std::ops::Range;

use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Bits,
    literal::Literal,
    time::Time,
};

use crate::cause::{Cause, ensure};

/// The numbering of a [`Circuit`]: the constant, the inputs, the latches, then the gates, each
/// after those that it reads. Inputs and latches keep the order of the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InCircuit {}

pub type Node = Literal<InCircuit>;

#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub node: Node,
    pub next: Node,
    /// An uninitialised latch names itself.
    pub reset: Node,
}

#[derive(Clone, Debug)]
pub struct Circuit {
    pub inputs: Vec<Node>,
    pub latches: Vec<Latch>,
    /// The fan-ins of each gate.
    pub gates: Vec<[Node; 2]>,
    /// A pair is bad if any of these is true.
    pub bads: Vec<Node>,
    pub constraints: Vec<Node>,
    /// If so, a state that is met again may allow inputs that it did not allow at time 0.
    pub reset_reads_input: bool,
    file_lits: Vec<AigerLit>,
    /// By the file's variable. False marks one that is left out.
    nodes: Vec<Node>,
}

impl Circuit {
    /// The cone of influence of `bads` and the constraints, closed under next states and resets.
    pub fn cone(aig: &Aig, bads: &[AigerLit]) -> Self {
        let mut reads = vec![[AigerLit::FALSE; 2]; aig.max_var + 1];
        for gate in &aig.gates {
            reads[gate.lit.var()] = gate.fan_ins;
        }
        for latch in &aig.latches {
            reads[latch.lit.var()] = [latch.next, latch.reset];
        }
        let mut in_cone = vec![false; aig.max_var + 1];
        let mut pending = [bads, &aig.constraints].concat();
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut in_cone[lit.var()], true) {
                pending.extend(reads[lit.var()]);
            }
        }
        Self::keeping(aig, bads, |lit| in_cone[lit.var()])
    }

    pub fn whole(aig: &Aig, bads: &[AigerLit]) -> Self {
        Self::keeping(aig, bads, |_| true)
    }

    /// The bare transition relation T: no resets, no constraints and nothing bad.
    pub fn transition_relation(aig: &Aig) -> Self {
        let mut circuit = Self::whole(aig, &[]);
        circuit.constraints.clear();
        circuit.latches.iter_mut().for_each(|latch| latch.reset = latch.node);
        circuit.reset_reads_input = false;
        circuit
    }

    fn keeping(aig: &Aig, bads: &[AigerLit], keep: impl Fn(AigerLit) -> bool) -> Self {
        let inputs = || aig.inputs.iter().copied().filter(|&input| keep(input));
        let latches = || aig.latches.iter().filter(|latch| keep(latch.lit));
        let gates = || aig.gates.iter().filter(|gate| keep(gate.lit));
        let mut file_lits = vec![AigerLit::FALSE];
        file_lits.extend(inputs());
        file_lits.extend(latches().map(|latch| latch.lit));
        file_lits.extend(gates().map(|gate| gate.lit));
        let mut nodes = vec![Node::FALSE; aig.max_var + 1];
        for (var, lit) in file_lits.iter().enumerate() {
            nodes[lit.var()] = Node::of_var(var);
        }
        let node = |lit: AigerLit| nodes[lit.var()].negated_if(lit.is_negated());
        let mut circuit = Self {
            inputs: inputs().map(node).collect(),
            latches: latches()
                .map(|l| Latch { node: node(l.lit), next: node(l.next), reset: node(l.reset) })
                .collect(),
            gates: gates().map(|gate| gate.fan_ins.map(node)).collect(),
            bads: bads.iter().copied().map(node).collect(),
            constraints: aig.constraints.iter().copied().map(node).collect(),
            reset_reads_input: false,
            file_lits,
            nodes,
        };
        circuit.reset_reads_input = circuit.some_reset_reads_input();
        circuit
    }

    fn some_reset_reads_input(&self) -> bool {
        let mut reads_input = vec![false];
        reads_input.extend(self.inputs.iter().map(|_| true));
        reads_input.extend(self.latches.iter().map(|_| false));
        for [left, right] in &self.gates {
            reads_input.push(reads_input[left.var()] || reads_input[right.var()]);
        }
        self.latches.iter().any(|latch| reads_input[latch.reset.var()])
    }

    /// The number of variables, the constant included.
    pub fn size(&self) -> usize {
        self.file_lits.len()
    }

    /// What one frame adds to the size of an obligation.
    pub fn frame_weight(&self) -> usize {
        self.size() + self.bads.len() + self.constraints.len()
    }

    pub fn latch_vars(&self) -> Range<usize> {
        1 + self.inputs.len()..1 + self.inputs.len() + self.latches.len()
    }

    /// The position of `node` among the latches, if it is one.
    pub fn latch_index(&self, node: Node) -> Option<usize> {
        let vars = self.latch_vars();
        vars.contains(&node.var()).then(|| node.var() - vars.start)
    }

    /// The node for a literal of the file, if the circuit has it.
    pub fn node(&self, lit: AigerLit) -> Option<Node> {
        let node = *self.nodes.get(lit.var())?;
        (node != Node::FALSE || lit.is_constant()).then(|| node.negated_if(lit.is_negated()))
    }

    pub fn file_lit(&self, node: Node) -> AigerLit {
        self.file_lits[node.var()].negated_if(node.is_negated())
    }

    /// The caller sees to it that `state` and `inputs` have the circuit's lengths.
    pub fn simulate(&self, state: &[bool], inputs: &[bool]) -> Values {
        let mut values = Values([&[false], inputs, state].concat());
        values.0.resize(self.size(), false);
        for (&[left, right], var) in self.gates.iter().zip(self.latch_vars().end..) {
            values.0[var] = values.of(left) & values.of(right);
        }
        values
    }

    /// Simulates a pair of a run: it must keep the constraints, and the resets at time 0.
    pub fn simulate_legal(
        &self,
        time: Time,
        state: &[bool],
        inputs: &[bool],
    ) -> Result<Values, Cause> {
        has_width("latches", state, &self.latches)?;
        has_width("inputs", inputs, &self.inputs)?;
        let values = self.simulate(state, inputs);
        for latch in self.latches.iter().filter(|_| time == Time::ZERO) {
            let kept = values.of(latch.node) == values.of(latch.reset);
            ensure(kept, Cause::BrokenReset(self.file_lit(latch.node)))?;
        }
        match self.constraints.iter().position(|&constraint| !values.of(constraint)) {
            Some(constraint) => Err(Cause::BrokenConstraint { constraint, time }),
            None => Ok(values),
        }
    }

    /// Of a literal of the file that the circuit has.
    pub fn value(&self, values: &Values, lit: AigerLit) -> bool {
        self.node(lit).is_some_and(|node| values.of(node))
    }

    pub fn next_state(&self, values: &Values) -> Bits {
        self.latches.iter().map(|latch| values.of(latch.next)).collect()
    }
}

pub(crate) fn has_width<A, B>(what: &'static str, given: &[A], own: &[B]) -> Result<(), Cause> {
    let (found, expected) = (given.len(), own.len());
    ensure(found == expected, Cause::WrongWidth { what, found, expected })
}

/// The value of every node on one pair.
pub struct Values(Vec<bool>);

impl Values {
    pub fn of(&self, node: Node) -> bool {
        self.0[node.var()] != node.is_negated()
    }

    pub fn satisfy(&self, clauses: &[Vec<Node>]) -> bool {
        clauses.iter().all(|clause| clause.iter().any(|&node| self.of(node)))
    }
}
