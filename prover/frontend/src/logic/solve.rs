//! Asks a SAT solver what no look at the nearest gates can tell.

use cadical_sys::{CaDiCal, Status};
use foldhash::{HashMap, HashSet};

use super::{Bit, Logic, Node};

/// Conflicts are counted, and not time, so that the circuit is the same on every machine.
const MAX_CONFLICTS: i32 = 10_000;

impl Logic {
    /// Whether the bits surely cannot all have the value 1, whatever the signals hold.
    pub fn exclude_each_other(&self, bits: &[Bit]) -> bool {
        let mut cone =
            Vec::from_iter::<HashSet<_>>(self.cone(bits.iter().copied().chain([Bit::FALSE])));
        cone.sort();
        let numbers: HashMap<_, _> = cone.iter().copied().zip(1..).collect();
        let number = |bit: Bit| -> i32 {
            if bit.is_negated() { -numbers[&bit.plain()] } else { numbers[&bit] }
        };
        let mut solver = CaDiCal::new();
        solver.set("quiet", 1);
        let mut choose = |own: Bit, select: Bit, one: Bit, zero: Bit| {
            for (select, data) in [(select, one), (!select, zero)] {
                solver.clause3(number(!select), number(!data), number(own));
                solver.clause3(number(!select), number(data), number(!own));
            }
        };
        for &own in &cone {
            match self.node(own) {
                Node::And(one, other) => choose(own, one, other, Bit::FALSE),
                Node::Xor(one, other) => choose(own, one, !other, other),
                Node::Mux(select, one, zero) => choose(own, select, one, zero),
                Node::Buffer(value)
                | Node::Defined(value)
                | Node::Smear(value, _)
                | Node::Blur(value, _) => {
                    choose(own, Bit::TRUE, value, value);
                }
                // Anything else may have either value.
                _ => {}
            }
        }
        bits.iter().chain([&Bit::TRUE]).for_each(|&bit| solver.clause1(number(bit)));
        solver.limit("conflicts", MAX_CONFLICTS);
        solver.solve() == Status::UNSATISFIABLE
    }
}
