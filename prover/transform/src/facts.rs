//! The merges that a proof rests on, as the clauses of an induction.
//!
//! The checker merges nothing: it gets each equality as two clauses. So gates that hashing made
//! one are listed too, after their fan-ins, and each follows by unit propagation.

use crr_checker::kernel::{Circuit, Lit, Node};
use foldhash::HashMap;

use super::{
    Merges,
    graph::{Graph, image},
};

/// Where a node is read: on the frame that an induction assumes, or on the one that it proves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Assumed,
    Proved,
}

/// The clauses without which the merged circuit might differ on `roots`, in topological order.
pub fn needed_facts(
    circuit: &Circuit,
    merges: &Merges,
    roots: Vec<(Node, Side)>,
) -> Vec<Vec<Node>> {
    if merges.count() == 0 {
        return Vec::new();
    }
    let twins = hashed_twins(circuit, merges);
    let mut visited = vec![[false; 2]; circuit.size()];
    let mut pending = roots;
    pending.extend(merges.always_needed().iter().map(|&node| (node, Side::Proved)));
    // An asserted gate is also read on the frame before, through its own fan-ins.
    let gates = merges
        .always_needed()
        .iter()
        .filter_map(|node| node.var().checked_sub(circuit.latch_vars().end));
    pending
        .extend(gates.flat_map(|gate| circuit.gates[gate]).map(|fan_in| (fan_in, Side::Assumed)));
    while let Some((node, side)) = pending.pop() {
        if std::mem::replace(&mut visited[node.var()][side as usize], true) {
            continue;
        }
        pending.extend(merges.of(node).or(twins[node.var()]).map(|equal| (equal, side)));
        if side == Side::Assumed && merges.of(node).is_some() {
            pending.push((node, Side::Proved));
        } else if let Some(gate) = node.var().checked_sub(circuit.latch_vars().end) {
            pending.extend(circuit.gates[gate].map(|fan_in| (fan_in, side)));
        } else if let (Some(index), Side::Proved) = (circuit.latch_index(node), side) {
            pending.push((circuit.latches[index].next, Side::Assumed));
        }
    }
    let mut clauses = Vec::new();
    for node in (0..circuit.size()).filter(|&var| visited[var] != [false; 2]).map(Node::of_var) {
        match merges.of(node).or(twins[node.var()]) {
            Some(equal) if equal.is_constant() => {
                clauses.push(vec![node.having(equal == Node::TRUE)])
            }
            Some(equal) => clauses.extend([vec![node, !equal], vec![!node, equal]]),
            None => {}
        }
    }
    clauses
}

/// By variable: the earlier node that a gate is hashed onto, unless a constant fan-in shows it.
fn hashed_twins(circuit: &Circuit, merges: &Merges) -> Vec<Option<Node>> {
    let mut graph = Graph::new();
    let leaves = graph.leaves(circuit);
    let lits = merges.copy(circuit, &mut graph, &leaves, |_, _| {});
    let mut firsts = HashMap::default();
    let twin = |(var, lit): (usize, &Lit)| {
        let node = Node::of_var(var);
        let first: Node = *firsts.entry(lit.var()).or_insert(node.negated_if(lit.is_negated()));
        let fan_ins = circuit.gates[var.checked_sub(leaves.len())?];
        let evident = fan_ins.iter().any(|&fan_in| image(&lits, fan_in).is_constant());
        (first.var() != var && !evident).then(|| first.negated_if(lit.is_negated()))
    };
    lits.iter().enumerate().map(twin).collect()
}
