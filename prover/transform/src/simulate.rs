//! Simulation of 64 runs at once, one in each bit of a word.

use crr_checker::kernel::{Circuit, Node};
use crr_formats::{bits::Bits, literal::Literal};

/// What turns the word of a variable into that of the literal.
pub fn sign<Space: Copy>(lit: Literal<Space>) -> u64 {
    u64::from(lit.is_negated()).wrapping_neg()
}

/// By variable.
pub struct Words(pub Vec<u64>);

impl Words {
    pub fn of(&self, node: Node) -> u64 {
        self.0[node.var()] ^ sign(node)
    }

    /// Time 0. `free` gives the inputs and the uninitialised latches.
    pub fn initial(circuit: &Circuit, mut free: impl FnMut(Node) -> u64) -> Self {
        let mut words = Self(vec![0; circuit.size()]);
        let mut known = vec![false; circuit.size()];
        known[0] = true;
        // A reset may read a gate that reads other latches, so no fixed order would do.
        let mut pending: Vec<_> = (1..circuit.size()).rev().map(Node::of_var).collect();
        while let Some(node) = pending.pop() {
            let reads = reads_at_reset(circuit, node);
            if let Some(missing) = reads.iter().flatten().find(|read| !known[read.var()]) {
                pending.extend([node, missing.plain()]);
            } else if !std::mem::replace(&mut known[node.var()], true) {
                words.0[node.var()] = reads
                    .map_or_else(|| free(node), |[left, right]| words.of(left) & words.of(right));
            }
        }
        words
    }

    /// The runs whose pair obeys the constraints.
    pub fn legal(&self, circuit: &Circuit) -> u64 {
        circuit.constraints.iter().fold(u64::MAX, |legal, &node| legal & self.of(node))
    }

    /// The latches of the first run.
    pub fn state(&self, circuit: &Circuit) -> Bits {
        self.0[circuit.latch_vars()].iter().map(|word| word & 1 == 1).collect()
    }

    pub fn advance_latches(&mut self, circuit: &Circuit) {
        let next: Vec<_> = circuit.latches.iter().map(|latch| self.of(latch.next)).collect();
        self.0[circuit.latch_vars()].copy_from_slice(&next);
    }

    /// A latch or gate that has a `substitute`, which must be earlier, takes its value.
    pub fn compute_gates(&mut self, circuit: &Circuit, substitute: impl Fn(Node) -> Option<Node>) {
        for latch in &circuit.latches {
            self.0[latch.node.var()] = self.of(substitute(latch.node).unwrap_or(latch.node));
        }
        for (&fan_ins, var) in circuit.gates.iter().zip(circuit.latch_vars().end..) {
            let [left, right] = substitute(Node::of_var(var)).map_or(fan_ins, |node| [node; 2]);
            self.0[var] = self.of(left) & self.of(right);
        }
    }
}

/// At time 0 the node is the conjunction of these two, unless it is free.
pub fn reads_at_reset(circuit: &Circuit, node: Node) -> Option<[Node; 2]> {
    match circuit.latch_index(node).map(|index| circuit.latches[index]) {
        Some(latch) => (latch.reset != latch.node).then_some([latch.reset; 2]),
        None => Some(circuit.gates[node.var().checked_sub(circuit.latch_vars().end)?]),
    }
}

/// By variable: whether the resets define it by a function, or such a function reads it.
pub fn in_reset_functions(circuit: &Circuit) -> Vec<bool> {
    let mut involved = vec![false; circuit.size()];
    let functions = circuit.latches.iter().filter(|l| !l.reset.is_constant() && l.reset != l.node);
    let mut pending: Vec<_> = functions.map(|latch| latch.node).collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut involved[node.var()], true) {
            pending.extend(reads_at_reset(circuit, node).into_iter().flatten());
        }
    }
    involved
}
