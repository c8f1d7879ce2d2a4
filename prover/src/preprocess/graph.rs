//! An and-inverter graph in which gates with the same fan-ins are one gate.

use crr_checker::formula::Lit;
use crr_formats::literal::Literal;
use foldhash::HashMap;

pub struct Graph {
    /// By variable. The constant and the leaves have none.
    fan_ins: Vec<Option<[Lit; 2]>>,
    gates: HashMap<[Lit; 2], Lit>,
}

impl Graph {
    pub fn new() -> Self {
        Self { fan_ins: vec![None], gates: HashMap::default() }
    }

    /// The number of variables, the constant included.
    pub fn size(&self) -> usize {
        self.fan_ins.len()
    }

    pub fn fan_ins(&self, lit: Lit) -> Option<[Lit; 2]> {
        self.fan_ins[lit.var()]
    }

    pub fn leaf(&mut self) -> Lit {
        self.fan_ins.push(None);
        Lit::of_var(self.size() - 1)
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

/// What `lit` has become, given what each variable has become.
pub fn image<From: Copy, To: Copy>(images: &[Literal<To>], lit: Literal<From>) -> Literal<To> {
    images[lit.var()].negated_if(lit.is_negated())
}
