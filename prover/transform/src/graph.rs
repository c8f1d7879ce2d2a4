//! An and-inverter graph in which gates with the same fan-ins are one gate.

use std::collections::BinaryHeap;

use crr_checker::kernel::{Circuit, GateTable, Lit};
use crr_formats::literal::Literal;
use crr_sat::{AndGates, Gates, Solver};

pub struct Graph {
    /// By variable. The constant and the leaves have none.
    fan_ins: Vec<Option<[Lit; 2]>>,
    gates: GateTable,
}

impl Graph {
    pub fn new() -> Self {
        Self { fan_ins: vec![None], gates: GateTable::default() }
    }

    pub fn gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        self.fan_ins[lit.var()]
    }

    pub fn leaf(&mut self) -> Lit {
        self.fan_ins.push(None);
        Lit::of_var(self.size() - 1)
    }

    /// By the circuit's variable: the constant, and a new leaf for each input and latch.
    pub fn leaves(&mut self, circuit: &Circuit) -> Vec<Lit> {
        let leaves = (1..circuit.latch_vars().end).map(|_| self.leaf());
        std::iter::once(Lit::FALSE).chain(leaves).collect()
    }

    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        lits.into_iter().fold(Lit::TRUE, |all, lit| self.and(all, lit))
    }

    /// The literals that `lit` is the conjunction of, none of which is a conjunction. Ascending.
    pub fn conjuncts(&self, lit: Lit) -> Vec<Lit> {
        let (mut pending, mut conjuncts) = (BinaryHeap::from([lit]), Vec::new());
        while let Some(lit) = pending.pop() {
            match self.gate(lit).filter(|_| !lit.is_negated()) {
                _ if pending.peek() == Some(&lit) => {}
                Some(fan_ins) => pending.extend(fan_ins),
                None => conjuncts.push(lit),
            }
        }
        conjuncts.reverse();
        conjuncts
    }

    /// What each variable becomes when some are replaced.
    pub fn rebuilt(&mut self, mut substitute: impl FnMut(Lit) -> Option<Lit>) -> Vec<Lit> {
        let mut images = Vec::with_capacity(self.size());
        for lit in (0..self.size()).map(Lit::of_var) {
            let new = substitute(lit).unwrap_or_else(|| match self.gate(lit) {
                Some(fan_ins) => {
                    let [left, right] = fan_ins.map(|fan_in| image(&images, fan_in));
                    if [left, right] == fan_ins { lit } else { self.and(left, right) }
                }
                None => lit,
            });
            images.push(new);
        }
        images
    }

    pub fn and(&mut self, left: Lit, right: Lit) -> Lit {
        match [left.min(right), left.max(right)] {
            [Lit::FALSE, _] => Lit::FALSE,
            [Lit::TRUE, other] => other,
            [low, high] if low.var() == high.var() => {
                if low == high {
                    low
                } else {
                    Lit::FALSE
                }
            }
            fan_ins => {
                let unused = Lit::of_var(self.size());
                let gate = self.gates.find_or_add(fan_ins, unused);
                self.fan_ins.extend((gate == unused).then_some(Some(fan_ins)));
                gate
            }
        }
    }
}

impl AndGates for Graph {
    fn variables(&self) -> usize {
        self.size()
    }

    fn and_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        self.gate(lit)
    }
}

impl Gates for Graph {
    fn size(&self) -> usize {
        self.fan_ins.len()
    }

    fn fan_ins(&self, lit: Lit) -> &[Lit] {
        self.fan_ins[lit.var()].as_ref().map_or(&[], |fan_ins| fan_ins)
    }

    fn define(&self, lit: Lit, solver: &mut Solver) {
        if let Some([left, right]) = self.gate(lit) {
            solver.add_clause(&[!lit, left]);
            solver.add_clause(&[!lit, right]);
            solver.add_clause(&[lit, !left, !right]);
        }
    }
}

/// What `lit` has become, given what each variable has become.
pub fn image<From: Copy, To: Copy>(images: &[Literal<To>], lit: Literal<From>) -> Literal<To> {
    images[lit.var()].negated_if(lit.is_negated())
}
