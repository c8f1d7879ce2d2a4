//! The circuit after merging and hashing, and the part of it that still matters.
//!
//! An input that a reset reads counts as a latch that loads a new input. The initial pairs are
//! then a set of states, as PDR needs them to be.

use crr_checker::kernel::{Circuit, Lit, Node};

use super::{
    Merges,
    graph::{Graph, image},
    simulate::in_reset_functions,
};
use crate::sat::Gates;

#[derive(Clone, Copy)]
pub struct Latch {
    pub origin: Node,
    pub lit: Lit,
    pub next: Lit,
    /// An uninitialised latch names itself.
    pub reset: Lit,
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
    ConeOfInfluence,
    /// The same, with the bad states kept apart. Otherwise they become one.
    EachTarget,
}

pub struct Hashed {
    pub graph: Graph,
    pub latches: Vec<Latch>,
    pub inputs: Vec<Input>,
    pub bads: Vec<Lit>,
    pub constraints: Vec<Lit>,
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
            })
            .collect();
        let read_by_reset = in_reset_functions(circuit);
        let mut inputs = Vec::new();
        for &origin in &circuit.inputs {
            let early = read_by_reset[origin.var()];
            let input = if early { graph.leaf() } else { lit(origin) };
            if early {
                latches.push(Latch { origin, lit: lit(origin), next: input, reset: lit(origin) });
            }
            inputs.push(Input { origin, lit: input, early });
        }
        let mut bads: Vec<_> = circuit.bads.iter().map(|&bad| lit(bad)).collect();
        if keep != Keep::EachTarget {
            bads = vec![!bads.iter().fold(Lit::TRUE, |good, &bad| graph.and(good, !bad))];
        }
        let constraints = circuit.constraints.iter().map(|&node| lit(node)).collect();
        let (in_cone, is_root) = (vec![false; graph.size()], vec![false; graph.size()]);
        let mut hashed = Self { graph, latches, inputs, bads, constraints, in_cone, is_root };
        hashed.keep_cone(keep);
        hashed
    }

    fn keep_cone(&mut self, keep: Keep) {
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
                pending.extend(latch_reads[lit.var()].or(self.graph.gate(lit)).iter().flatten());
            }
        }
        self.latches.retain(|latch| in_cone[latch.lit.var()]);
        self.inputs.retain(|input| in_cone[input.lit.var()]);
    }
}
