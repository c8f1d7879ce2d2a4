//! The circuit after merging and hashing, and the part of it that still matters.
//!
//! An input that a reset reads counts as a latch that loads a new input. The initial pairs are
//! then a set of states, as PDR needs them to be.

use crr_checker::kernel::{Circuit, Lit, Node};
use crr_sat::Gates;

use super::{
    Merges,
    graph::{Graph, image},
    simulate::in_reset_functions,
};

#[derive(Clone, Copy)]
pub struct Latch {
    pub origin: Node,
    pub lit: Lit,
    pub next: Lit,
    /// An uninitialised latch names itself.
    pub reset: Lit,
    /// The input or latch of the circuit that has its value at time 0, if that can be chosen.
    pub chosen_by: Option<Node>,
}

impl Latch {
    pub fn renumbered(self, new: impl Fn(Lit) -> Lit) -> Self {
        Self { lit: new(self.lit), next: new(self.next), reset: new(self.reset), ..self }
    }
}

#[derive(Clone, Copy)]
pub struct Input {
    pub origin: Node,
    pub lit: Lit,
    /// It is the origin's value on the following frame.
    pub early: bool,
}

/// Which latches a system has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    EveryLatch,
    /// The cone of influence, with what its encoding hides recovered.
    ConeOfInfluence,
    /// The same, and the gates that read no input count as latches too.
    StateGates,
    /// The cone of influence, with the bad states kept apart. Otherwise they become one.
    EachTarget,
}

pub struct Hashed {
    pub graph: Graph,
    pub latches: Vec<Latch>,
    pub inputs: Vec<Input>,
    pub bads: Vec<Lit>,
    pub constraints: Vec<Lit>,
    /// What is shown here holds in the circuit while none of these is true.
    pub excuses: Vec<Node>,
    /// By variable: a node of the circuit that has its value.
    pub origins: Vec<Option<Node>>,
    /// By variable: whether it matters, and whether something other than a gate reads it.
    pub in_cone: Vec<bool>,
    pub is_root: Vec<bool>,
}

impl Hashed {
    pub fn new(circuit: &Circuit, merges: &Merges, keep: Keep) -> Self {
        let mut graph = Graph::new();
        let leaves = graph.leaves(circuit);
        let lits = merges.copy(circuit, &mut graph, &leaves, |_, _| {});
        let lit = |node| image(&lits, node);
        let kept = circuit.latches.iter().filter(|latch| merges.of(latch.node).is_none());
        let mut latches: Vec<_> = kept
            .map(|l| Latch {
                origin: l.node,
                lit: lit(l.node),
                next: lit(l.next),
                reset: lit(l.reset),
                chosen_by: Some(l.node),
            })
            .collect();
        let read_by_reset = in_reset_functions(circuit);
        let mut inputs = Vec::new();
        for &origin in &circuit.inputs {
            let early = read_by_reset[origin.var()];
            let input = if early { graph.leaf() } else { lit(origin) };
            if early {
                let (lit, chosen_by) = (lit(origin), Some(origin));
                latches.push(Latch { origin, lit, next: input, reset: lit, chosen_by });
            }
            inputs.push(Input { origin, lit: input, early });
        }
        let mut bads: Vec<_> = circuit.bads.iter().map(|&bad| lit(bad)).collect();
        if keep != Keep::EachTarget {
            bads = vec![!bads.iter().fold(Lit::TRUE, |good, &bad| graph.and(good, !bad))];
        }
        let constraints = circuit.constraints.iter().map(|&node| lit(node)).collect();
        let mut origins = vec![None; graph.size()];
        for (var, lit) in lits.iter().enumerate() {
            origins[lit.var()].get_or_insert(Node::of_var(var).negated_if(lit.is_negated()));
        }
        let (in_cone, is_root, excuses) = Default::default();
        let mut hashed =
            Self { graph, latches, inputs, bads, constraints, excuses, origins, in_cone, is_root };
        hashed.keep_cone(keep);
        if matches!(keep, Keep::ConeOfInfluence | Keep::StateGates) {
            hashed.recover_free_latches();
            hashed.recover_constraints();
            hashed.keep_cone(keep);
        }
        if keep == Keep::StateGates {
            hashed.add_state_gates();
        }
        hashed
    }

    /// The gates that matter, ascending, with their fan-ins.
    pub fn gates(&self) -> impl Iterator<Item = (Lit, [Lit; 2])> {
        let in_cone = (0..self.in_cone.len()).filter(|&var| self.in_cone[var]).map(Lit::of_var);
        in_cone.filter_map(|lit| Some((lit, self.graph.gate(lit)?)))
    }

    /// By variable, how many gates read it. Anything else that does counts for two.
    pub fn readers(&self) -> Vec<u32> {
        let mut readers: Vec<_> = self.is_root.iter().map(|&root| 2 * u32::from(root)).collect();
        self.gates().flat_map(|(_, fan_ins)| fan_ins).for_each(|lit| readers[lit.var()] += 1);
        readers
    }

    pub fn origin(&self, lit: Lit) -> Option<Node> {
        Some((*self.origins.get(lit.var())?)?.negated_if(lit.is_negated()))
    }

    pub fn keep_cone(&mut self, keep: Keep) {
        self.in_cone = vec![false; self.graph.size()];
        self.is_root = self.in_cone.clone();
        let mut latch_reads = vec![None; self.graph.size()];
        self.latches.iter().for_each(|l| latch_reads[l.lit.var()] = Some([l.next, l.reset]));
        let mut pending = [&[Lit::FALSE], &self.bads[..], &self.constraints].concat();
        if keep == Keep::EveryLatch {
            pending.extend(self.latches.iter().map(|latch| latch.lit));
        }
        let Self { in_cone, is_root, .. } = self;
        pending.iter().for_each(|lit| is_root[lit.var()] = true);
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut in_cone[lit.var()], true) {
                latch_reads[lit.var()].iter().flatten().for_each(|read| is_root[read.var()] = true);
                pending
                    .extend(latch_reads[lit.var()].iter().chain(&self.graph.gate(lit)).flatten());
            }
        }
        self.latches.retain(|latch| in_cone[latch.lit.var()]);
        self.inputs.retain(|input| in_cone[input.lit.var()]);
    }
}
