//! An and-inverter graph in which gates with the same fan-ins are one gate.

use crr_checker::kernel::{Circuit, Lit};
use crr_formats::literal::Literal;
use foldhash::HashMap;

use crate::sat::{Gates, Solver};

pub struct Graph {
    /// By variable. The constant and the leaves have none.
    fan_ins: Vec<Option<[Lit; 2]>>,
    gates: HashMap<[Lit; 2], Lit>,
}

impl Graph {
    pub fn new() -> Self {
        Self { fan_ins: vec![None], gates: HashMap::default() }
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
            fan_ins => *self.gates.entry(fan_ins).or_insert_with(|| {
                self.fan_ins.push(Some(fan_ins));
                Lit::of_var(self.fan_ins.len() - 1)
            }),
        }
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
