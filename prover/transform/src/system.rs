//! One frame of the reduced circuit, as compact clauses for the search.
//!
//! The variables are the constant, the latches, the inputs and the gates. Each gate comes after
//! its fan-ins.

use std::ops::Range;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Lit, Node};
use crr_sat::Gates;

use super::{
    Merges,
    definitions::Definitions,
    eliminate::{Definition, and_gate, eliminate, fan_ins},
    graph::image,
    hashed::{Hashed, Input, Keep, Latch},
    simulate::sign,
};

#[derive(Clone)]
pub struct System {
    /// The last ones may be gates that read no input.
    pub latches: Vec<Latch>,
    pub state_gates: usize,
    pub inputs: Vec<Input>,
    pub bads: Vec<Lit>,
    pub constraints: Vec<Lit>,
    /// What is shown here holds in the circuit while none of these is true.
    pub excuses: Vec<Node>,
    pub gates: Definitions,
    /// Every and-gate and its two fan-ins. The eliminated ones are numbered after the variables.
    pub(super) and_gates: Vec<[Lit; 3]>,
    /// For each variable after the inputs, its place in that list.
    pub(super) places: Vec<usize>,
}

impl System {
    pub fn new(
        circuit: &Circuit,
        merges: &Merges,
        keep: Keep,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let hashed = Hashed::new(circuit, merges, keep);
        control.check()?;
        let and_gates: Vec<_> = hashed.gates().collect();
        let Hashed { graph, mut latches, inputs, bads, constraints, excuses, is_root, .. } = hashed;
        let mut definitions = vec![Definition::new(); graph.size()];
        and_gates
            .iter()
            .for_each(|&(gate, fan_ins)| definitions[gate.var()] = and_gate(gate, fan_ins));
        eliminate(&mut definitions, &is_root, control)?;

        // What the state gates read must be numbered among them, though no clause will name it.
        let first_gate = latches.partition_point(|latch| latch.chosen_by.is_some());
        let mut is_state = vec![false; graph.size()];
        let mut pending: Vec<_> = latches[first_gate..].iter().map(|latch| latch.lit).collect();
        latches.iter().for_each(|latch| is_state[latch.lit.var()] = true);
        while let Some(gate) = pending.pop() {
            for lit in fan_ins(&definitions[gate.var()]) {
                if !std::mem::replace(&mut is_state[lit.var()], true) {
                    pending.push(lit);
                    let (origin, next) = (Node::FALSE, Lit::FALSE);
                    latches.push(Latch { origin, lit, next, reset: lit, chosen_by: None });
                }
            }
        }
        latches[first_gate..].sort_unstable_by_key(|latch| latch.lit);
        let (eliminated, left): (Vec<_>, Vec<_>) = and_gates
            .iter()
            .map(|&(gate, _)| gate)
            .filter(|gate| !is_state[gate.var()])
            .partition(|gate| definitions[gate.var()].is_empty());
        let mut kept = vec![Lit::FALSE];
        kept.extend(
            latches
                .iter()
                .map(|latch| latch.lit)
                .chain(inputs.iter().map(|input| input.lit))
                .chain(left),
        );
        let mut numbers = vec![Lit::FALSE; graph.size()];
        for (var, lit) in kept.iter().chain(&eliminated).enumerate() {
            numbers[lit.var()] = Lit::of_var(var);
        }
        let new = |lit| image(&numbers, lit);
        let mut gates = Definitions::default();
        kept.iter().for_each(|&lit| gates.push(lit, &definitions[lit.var()], new));
        let system = Self::of_parts(
            latches.into_iter().map(|latch| latch.renumbered(new)).collect(),
            inputs.into_iter().map(|old| Input { lit: new(old.lit), ..old }).collect(),
            [bads, constraints].map(|lits| lits.into_iter().map(new).collect()),
            gates,
            and_gates
                .into_iter()
                .map(|(gate, [left, right])| [gate, left, right].map(new))
                .collect(),
        );
        Ok(Self { excuses, ..system })
    }

    pub(super) fn of_parts(
        latches: Vec<Latch>,
        inputs: Vec<Input>,
        [bads, constraints]: [Vec<Lit>; 2],
        gates: Definitions,
        and_gates: Vec<[Lit; 3]>,
    ) -> Self {
        let (mut places, leaves) = (vec![0; and_gates.len()], 1 + latches.len() + inputs.len());
        for (place, [gate, ..]) in and_gates.iter().enumerate() {
            gate.var().checked_sub(leaves).into_iter().for_each(|index| places[index] = place);
        }
        let state_gates = latches.iter().filter(|latch| latch.chosen_by.is_none()).count();
        let excuses = Vec::new();
        Self { latches, state_gates, inputs, bads, constraints, excuses, gates, and_gates, places }
    }

    /// The number of variables, the constant included.
    pub fn size(&self) -> usize {
        self.gates.size()
    }

    /// Starting again on another system loses the clauses, so the gain must be clear.
    pub fn is_much_smaller_than(&self, other: &Self) -> bool {
        let latches = |system: &Self| system.latches.len() - system.state_gates;
        10 * latches(self) < 9 * latches(other) || 3 * self.size() < 2 * other.size()
    }

    /// The same with the eliminated gates.
    pub fn simulated_size(&self) -> usize {
        self.input_vars().end + self.and_gates.len()
    }

    /// Computes the gates' words, 64 pairs at once, from those of the latches and inputs.
    pub fn simulate(&self, words: &mut [u64]) {
        for &[gate, left, right] in &self.and_gates {
            let word = |lit: Lit| words[lit.var()] ^ sign(lit);
            words[gate.var()] = word(left) & word(right);
        }
    }

    pub fn latch_vars(&self) -> Range<usize> {
        1..1 + self.latches.len()
    }

    /// Whether the variable has a definition.
    pub fn is_gate(&self, lit: Lit) -> bool {
        let latches = self.latch_vars().end;
        lit.var() >= self.input_vars().end
            || (latches - self.state_gates..latches).contains(&lit.var())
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
