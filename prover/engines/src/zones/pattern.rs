//! What is known of the latches that are no counters: which are constant, and which are equal.

use std::rc::Rc;

use crr_checker::kernel::{Circuit, Node};
use crr_formats::literal::Literal;
use foldhash::HashMap;

/// By latch: a constant, or the first latch that it is equal to or the negation of.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pattern(pub Rc<[Node]>);

impl Pattern {
    /// Latches are equal if they have the same two literals. One with none is like no other.
    pub fn of<S: Copy + Eq + std::hash::Hash>(
        circuit: &Circuit,
        keys: impl Iterator<Item = Option<[Literal<S>; 2]>>,
    ) -> Self {
        let mut classes = HashMap::from_iter([([Literal::FALSE; 2], Node::FALSE)]);
        let class = |(latch, key): (&crr_checker::kernel::Latch, Option<[Literal<S>; 2]>)| {
            let Some(key) = key else { return latch.node };
            let is_negated = key[0].is_negated();
            let class = classes.entry(key.map(|it| it.negated_if(is_negated)));
            class.or_insert(latch.node.negated_if(is_negated)).negated_if(is_negated)
        };
        Self(circuit.latches.iter().zip(keys).map(class).collect())
    }

    /// What a literal of a latch is equal to.
    pub fn image(&self, circuit: &Circuit, bit: Node) -> Node {
        self.0[bit.var() - circuit.latch_vars().start].negated_if(bit.is_negated())
    }

    /// What both know.
    pub fn join(&self, circuit: &Circuit, other: &Self) -> Self {
        Self::of(circuit, self.0.iter().zip(other.0.iter()).map(|(&own, &it)| Some([own, it])))
    }

    /// Whether each state of the other is one of this.
    pub fn includes(&self, circuit: &Circuit, other: &Self) -> bool {
        let there = |own: Node| if own.is_constant() { own } else { other.image(circuit, own) };
        self.0.iter().zip(other.0.iter()).all(|(&own, &it)| there(own) == it)
    }
}
