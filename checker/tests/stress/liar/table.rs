//! Every pair of a small circuit. Bit i of a state or an input vector is latch or input i.

use std::collections::BTreeSet;

use crr_checker::circuit::{Circuit, Node, Values};
use crr_formats::{
    bits::Bits,
    certificate::{Clause, Cube, Term, Terms},
};

pub type States = BTreeSet<usize>;

pub struct Pair {
    pub state: usize,
    pub inputs: Bits,
    pub next: usize,
    pub values: Values,
    pub initial: bool,
    pub legal: bool,
    pub bad: bool,
}

pub struct Table<'a> {
    pub circuit: &'a Circuit,
    pub pairs: Vec<Pair>,
}

fn unpack(bits: usize, width: usize) -> Bits {
    (0..width).map(|bit| bits >> bit & 1 == 1).collect()
}

pub fn constants(bits: &Bits) -> Terms {
    Terms(bits.iter().copied().map(Term::Constant).collect())
}

/// The states that these pairs go to, unless they are bad.
pub fn successors(pairs: &[&Pair]) -> States {
    pairs.iter().filter(|pair| !pair.bad).map(|pair| pair.next).collect()
}

impl<'a> Table<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        let (latches, width) = (&circuit.latches, circuit.inputs.len());
        let pair = |index: usize| {
            let (state, inputs) = (index >> width, unpack(index, width));
            let values = circuit.simulate(&unpack(state, latches.len()), &inputs);
            Pair {
                next: latches.iter().rev().fold(0, |s, l| s << 1 | usize::from(values.of(l.next))),
                initial: latches.iter().all(|l| values.of(l.node) == values.of(l.reset)),
                legal: circuit.constraints.iter().all(|&constraint| values.of(constraint)),
                bad: circuit.bads.iter().any(|&bad| values.of(bad)),
                state,
                inputs,
                values,
            }
        };
        Self { circuit, pairs: (0..1 << (latches.len() + width)).map(pair).collect() }
    }

    pub fn bits(&self, state: usize) -> Bits {
        unpack(state, self.circuit.latches.len())
    }

    pub fn legal_pairs(&self, states: &States) -> Vec<&Pair> {
        self.pairs.iter().filter(|pair| pair.legal && states.contains(&pair.state)).collect()
    }

    pub fn in_file(&self, nodes: &[Node]) -> Clause {
        nodes.iter().map(|&node| self.circuit.file_lit(node)).collect()
    }

    /// Cubes that cover exactly these states.
    pub fn cubes(&self, states: &States) -> Vec<Cube> {
        let mut cubes = Vec::new();
        self.split(states.iter().copied().collect(), Vec::new(), &mut cubes);
        cubes
    }

    fn split(&self, states: Vec<usize>, cube: Vec<Node>, cubes: &mut Vec<Cube>) {
        let bit = cube.len();
        if states.len() == 1 << (self.circuit.latches.len() - bit) {
            cubes.push(self.in_file(&cube));
        } else if !states.is_empty() {
            let (ones, zeros) = states.into_iter().partition(|state| state >> bit & 1 == 1);
            let latch = self.circuit.latches[bit].node;
            self.split(ones, [&cube[..], &[latch]].concat(), cubes);
            self.split(zeros, [&cube[..], &[!latch]].concat(), cubes);
        }
    }

    /// Clauses that allow exactly these states.
    pub fn clauses(&self, states: &States) -> Vec<Clause> {
        let others = (0..1 << self.circuit.latches.len()).filter(|state| !states.contains(state));
        let negation = |cube: Cube| cube.into_iter().map(|lit| !lit).collect();
        self.cubes(&others.collect()).into_iter().map(negation).collect()
    }

    /// The same, and ¬bad.
    pub fn good_clauses(&self, states: &States) -> Vec<Clause> {
        let not_bad = self.circuit.bads.iter().map(|&bad| self.in_file(&[!bad]));
        self.clauses(states).into_iter().chain(not_bad).collect()
    }
}
