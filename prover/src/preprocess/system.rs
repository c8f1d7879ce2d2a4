//! One frame of the reduced circuit, as compact clauses for the search.
//!
//! The variables are the constant, the latches, the inputs and the gates. An input that a reset
//! reads counts as a latch that loads a new input. The initial pairs are then a set of states.

use std::ops::Range;

use crr_checker::{
    circuit::{Circuit, Node},
    formula::Lit,
};

use super::{
    Merges,
    eliminate::{Definition, and_gate, eliminate, fan_ins},
    graph::{Graph, image},
    simulate::in_reset_functions,
};
use crate::{
    control::{Control, Stopped},
    sat::{Gates, Solver},
};

#[derive(Clone, Copy)]
pub struct Latch {
    pub origin: Node,
    pub lit: Lit,
    pub next: Lit,
    /// An uninitialised latch names itself.
    pub reset: Lit,
}

#[derive(Clone, Copy)]
pub struct Input {
    pub origin: Node,
    /// It is the origin's value on the following frame.
    pub early: bool,
}

pub struct System {
    pub latches: Vec<Latch>,
    pub inputs: Vec<Input>,
    pub bad: Lit,
    pub constraints: Vec<Lit>,
    fan_ins: ByVariable,
    /// The clauses that define a gate. Each ends with false.
    definitions: ByVariable,
    /// Every and-gate and its two fan-ins. The eliminated ones are numbered after the variables.
    and_gates: Vec<[Lit; 3]>,
}

/// A list for each variable, end to end.
struct ByVariable {
    literals: Vec<Lit>,
    starts: Vec<u32>,
}

impl ByVariable {
    fn new() -> Self {
        Self { literals: Vec::new(), starts: vec![0] }
    }

    fn push(&mut self, list: impl Iterator<Item = Lit>) {
        self.literals.extend(list);
        self.starts.push(self.literals.len() as u32);
    }

    fn of(&self, lit: Lit) -> &[Lit] {
        &self.literals[self.starts[lit.var()] as usize..self.starts[lit.var() + 1] as usize]
    }
}

/// Which latches a system has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    EveryLatch,
    ConeOfInfluence,
}

/// The circuit after merging and hashing, before anything is dropped.
struct Hashed {
    graph: Graph,
    latches: Vec<Latch>,
    inputs: Vec<(Lit, Input)>,
    bad: Lit,
    constraints: Vec<Lit>,
}

impl Hashed {
    fn new(circuit: &Circuit, merges: &Merges) -> Self {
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
            inputs.push((input, Input { origin, early }));
        }
        let good = circuit.bads.iter().fold(Lit::TRUE, |good, &bad| graph.and(good, !lit(bad)));
        let constraints = circuit.constraints.iter().map(|&node| lit(node)).collect();
        Self { graph, latches, inputs, bad: !good, constraints }
    }

    /// By variable: whether it is in the cone, and whether something other than a gate reads it.
    fn cone_and_roots(&self, keep: Keep) -> [Vec<bool>; 2] {
        let mut latch_reads = vec![None; self.graph.size()];
        self.latches.iter().for_each(|l| latch_reads[l.lit.var()] = Some([l.next, l.reset]));
        let mut pending = [&[Lit::FALSE, self.bad], &self.constraints[..]].concat();
        if keep == Keep::EveryLatch {
            pending.extend(self.latches.iter().map(|latch| latch.lit));
        }
        let [mut in_cone, mut is_root] = [(); 2].map(|()| vec![false; self.graph.size()]);
        pending.iter().for_each(|lit| is_root[lit.var()] = true);
        while let Some(lit) = pending.pop() {
            if !std::mem::replace(&mut in_cone[lit.var()], true) {
                latch_reads[lit.var()].iter().flatten().for_each(|read| is_root[read.var()] = true);
                pending.extend(latch_reads[lit.var()].or(self.graph.gate(lit)).iter().flatten());
            }
        }
        [in_cone, is_root]
    }
}

impl System {
    pub fn new(
        circuit: &Circuit,
        merges: &Merges,
        keep: Keep,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let mut hashed = Hashed::new(circuit, merges);
        let [in_cone, is_root] = hashed.cone_and_roots(keep);
        hashed.latches.retain(|latch| in_cone[latch.lit.var()]);
        hashed.inputs.retain(|(lit, _)| in_cone[lit.var()]);
        let all = || (0..hashed.graph.size()).map(Lit::of_var);
        let define = |gate: Lit| match hashed.graph.gate(gate) {
            Some(fan_ins) if in_cone[gate.var()] => and_gate(gate, fan_ins),
            _ => Definition::new(),
        };
        let mut definitions: Vec<_> = all().map(define).collect();
        eliminate(&mut definitions, &is_root, control)?;

        let mut kept = vec![Lit::FALSE];
        kept.extend(hashed.latches.iter().map(|latch| latch.lit));
        kept.extend(hashed.inputs.iter().map(|&(lit, _)| lit));
        kept.extend(all().filter(|gate| !definitions[gate.var()].is_empty()));
        let is_gate = |gate: &Lit| in_cone[gate.var()] && hashed.graph.gate(*gate).is_some();
        let eliminated = all().filter(|gate| is_gate(gate) && definitions[gate.var()].is_empty());
        let mut numbers = vec![Lit::FALSE; hashed.graph.size()];
        kept.iter()
            .copied()
            .chain(eliminated)
            .enumerate()
            .for_each(|(var, lit)| numbers[lit.var()] = Lit::of_var(var));
        let renumber = |lit| image(&numbers, lit);
        for latch in &mut hashed.latches {
            [latch.lit, latch.next, latch.reset] =
                [latch.lit, latch.next, latch.reset].map(renumber);
        }
        let mut system = Self {
            latches: hashed.latches,
            inputs: hashed.inputs.iter().map(|&(_, input)| input).collect(),
            bad: renumber(hashed.bad),
            constraints: hashed.constraints.iter().copied().map(renumber).collect(),
            fan_ins: ByVariable::new(),
            definitions: ByVariable::new(),
            and_gates: all()
                .filter(is_gate)
                .filter_map(|gate| {
                    hashed.graph.gate(gate).map(|[left, right]| [gate, left, right].map(renumber))
                })
                .collect(),
        };
        for lit in kept {
            let definition = &definitions[lit.var()];
            system.fan_ins.push(fan_ins(definition).into_iter().map(renumber));
            let ended = definition.iter().flat_map(|clause| clause.iter().chain(&[Lit::FALSE]));
            system.definitions.push(ended.copied().map(renumber));
        }
        Ok(system)
    }

    pub fn simulated_size(&self) -> usize {
        self.input_vars().end + self.and_gates.len()
    }

    /// Computes the gates' words, 64 pairs at once, from those of the latches and inputs.
    pub fn simulate(&self, words: &mut [u64]) {
        for &[gate, left, right] in &self.and_gates {
            let word = |lit: Lit| words[lit.var()] ^ u64::from(lit.is_negated()).wrapping_neg();
            words[gate.var()] = word(left) & word(right);
        }
    }

    pub fn latch_vars(&self) -> Range<usize> {
        1..1 + self.latches.len()
    }

    pub fn input_vars(&self) -> Range<usize> {
        self.latch_vars().end..self.latch_vars().end + self.inputs.len()
    }

    /// What a latch's literal will be on the next frame.
    pub fn next(&self, lit: Lit) -> Lit {
        self.latches[lit.var() - 1].next.negated_if(lit.is_negated())
    }

    /// What a latch's literal is at time 0.
    pub fn reset(&self, lit: Lit) -> Lit {
        self.latches[lit.var() - 1].reset.negated_if(lit.is_negated())
    }

    /// A latch's literal in the circuit.
    pub fn origin(&self, lit: Lit) -> Node {
        self.latches[lit.var() - 1].origin.negated_if(lit.is_negated())
    }
}

impl Gates for System {
    fn size(&self) -> usize {
        self.fan_ins.starts.len() - 1
    }

    fn fan_ins(&self, lit: Lit) -> &[Lit] {
        self.fan_ins.of(lit)
    }

    fn define(&self, lit: Lit, solver: &mut Solver) {
        let clauses = self.definitions.of(lit).split_inclusive(|&lit| lit == Lit::FALSE);
        clauses.for_each(|clause| solver.add_clause(clause));
    }
}
