//! An assumption in a clocked block shows a cycle late, as a constraint on latches alone. By then no
//! input can mend it. Put on the next state, it is a constraint on the inputs that decide it.

use crr_checker::kernel::{Circuit, Lit};
use crr_formats::aiger::{Aig, AigerLit, Gate, Latch};
use crr_sat::Gates;

use super::{
    Merges,
    graph::{Graph, image},
};

/// The circuit with one more constraint: a pair is bad, or its successor obeys all that reads no
/// input. It has the same inputs, latches and counterexamples. None if that would say nothing.
pub fn with_foresight(circuit: &Circuit) -> Option<Circuit> {
    if circuit.constraints.is_empty() {
        return None;
    }
    let mut graph = Graph::new();
    let leaves = graph.leaves(circuit);
    let now = Merges::none(circuit).copy(circuit, &mut graph, &leaves, |_, _| {});
    let legal = graph.all(circuit.constraints.iter().map(|&node| image(&now, node)));
    let conditions = graph.conjuncts(legal);
    let nexts = circuit.latches.iter().map(|latch| (latch.node.var(), image(&now, latch.next)));
    let ahead = on_next_state(&mut graph, nexts, &conditions);
    let mut ahead = Vec::from_iter(ahead.into_iter().flat_map(|lit| graph.conjuncts(lit)));
    ahead.retain(|lit| *lit != Lit::TRUE && conditions.binary_search(lit).is_err());
    if ahead.is_empty() {
        return None;
    }
    let goes_on = graph.all(ahead);
    let good = graph.all(circuit.bads.iter().map(|&bad| !image(&now, bad)));
    let dead_end = graph.and(good, !goes_on);

    let in_file = |lit: Lit| AigerLit::of_var(lit.var()).negated_if(lit.is_negated());
    let node = |node| in_file(image(&now, node));
    let latches = circuit.latches.iter();
    let gate = |lit| Some(Gate { lit: in_file(lit), fan_ins: graph.gate(lit)?.map(in_file) });
    let aig = Aig {
        max_var: graph.size() - 1,
        inputs: circuit.inputs.iter().copied().map(node).collect(),
        latches: latches
            .map(|l| Latch { lit: node(l.node), next: node(l.next), reset: node(l.reset) })
            .collect(),
        gates: (0..graph.size()).map(Lit::of_var).filter_map(gate).collect(),
        constraints: conditions.into_iter().chain([!dead_end]).map(in_file).collect(),
        ..Aig::default()
    };
    Some(Circuit::whole(&aig, &Vec::from_iter(circuit.bads.iter().copied().map(node))))
}

/// Copies of those conditions that read only latches, with each latch replaced by its next state.
fn on_next_state(
    graph: &mut Graph,
    nexts: impl Iterator<Item = (usize, Lit)>,
    conditions: &[Lit],
) -> Vec<Lit> {
    let mut copies = vec![None; graph.size()];
    nexts.for_each(|(var, next)| copies[var] = Some(next));
    let gates = (0..graph.size()).filter_map(|var| Some((var, graph.gate(Lit::of_var(var))?)));
    let gates = Vec::from_iter(gates);
    let mut reads_input = Vec::from_iter(copies.iter().map(Option::is_none));
    for &(var, fan_ins) in &gates {
        reads_input[var] = fan_ins.iter().any(|fan_in| reads_input[fan_in.var()]);
    }
    let mut is_needed = vec![false; graph.size()];
    conditions.iter().for_each(|lit| is_needed[lit.var()] = !reads_input[lit.var()]);
    for &(var, fan_ins) in gates.iter().rev() {
        fan_ins.iter().for_each(|fan_in| is_needed[fan_in.var()] |= is_needed[var]);
    }
    let copy = |copies: &[Option<Lit>], lit: Lit| {
        copies[lit.var()].map(|copy: Lit| copy.negated_if(lit.is_negated()))
    };
    for &(var, fan_ins) in gates.iter().filter(|(var, _)| is_needed[*var]) {
        if let [Some(left), Some(right)] = fan_ins.map(|fan_in| copy(&copies, fan_in)) {
            copies[var] = Some(graph.and(left, right));
        }
    }
    conditions.iter().filter_map(|&lit| copy(&copies, lit)).collect()
}
