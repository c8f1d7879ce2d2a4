//! The registers of `$past`. All the names of one signal share them, and so have one past.

use foldhash::HashMap;

use super::Circuit;
use crate::logic::{Bit, Node, Start, Substitution, deeply};

/// A value of so many ticks ago, whose wire gets its driver once the signals have theirs.
pub struct History {
    wire: Bit,
    tick: Bit,
    sampled: Bit,
    distance: usize,
}

impl Circuit<'_> {
    pub fn history(&mut self, tick: Bit, sampled: Bit, distance: usize) -> Bit {
        let wire = self.logic.wire();
        self.histories.push(History { wire, tick, sampled, distance });
        wire
    }

    pub(super) fn settle_histories(&mut self) {
        let histories = std::mem::take(&mut self.histories);
        let mut declared = self.first_sampled_values(&histories);
        let (mut originals, mut chains) =
            (Substitution::default(), HashMap::<_, Vec<Bit>>::default());
        for History { wire, tick, sampled, distance } in histories {
            let original = self.original(sampled, &mut originals);
            let (is_negated, start) =
                (original.is_negated(), self.logic.substituted(sampled, &mut declared));
            let start = start.is_constant().then_some((start == Bit::TRUE) != is_negated);
            let key = (self.original(tick, &mut originals), original.plain(), start);
            let chain = chains.entry(key).or_insert_with(|| vec![sampled.negated_if(is_negated)]);
            while chain.len() <= distance {
                let register =
                    self.logic.new_register(start.map_or(Start::Uninitialised, Start::At));
                self.logic.clock(register, tick, chain[chain.len() - 1]);
                chain.push(register);
            }
            self.logic.drive(wire, chain[distance].negated_if(is_negated));
        }
    }

    /// Before the first tick, a variable has its declared value, or its type's (IEEE 1800, 16.5.1).
    fn first_sampled_values(&self, histories: &[History]) -> Substitution {
        let mut declared = Substitution::default();
        for leaf in self.logic.cone(histories.iter().map(|history| history.sampled)) {
            let wire = if let Node::Sampled(wire) = self.logic.node(leaf) { wire } else { leaf };
            let value = self.declared_values.get(&wire).copied().filter(|_| !self.is_free(wire));
            let value = value.or_else(|| self.declared_bit(leaf));
            let value = value.or_else(|| self.is_two_state(wire).then_some(Bit::FALSE));
            declared.extend(value.filter(|value| value.is_constant()).map(|value| (leaf, value)));
        }
        declared
    }

    /// The same bit, with each copy of a signal replaced by that signal.
    fn original(&mut self, bit: Bit, found: &mut Substitution) -> Bit {
        let plain = bit.plain();
        if let Some(&known) = found.get(&plain) {
            return known.negated_if(bit.is_negated());
        }
        // A loop of wires ends here.
        found.insert(plain, plain);
        let original = deeply(|| match self.logic.node(plain) {
            Node::Wire(driver)
                if matches!(self.logic.node(driver), Node::Wire(_) | Node::Register(_)) =>
            {
                self.original(driver, found)
            }
            Node::Sampled(inner) => {
                let inner = self.original(inner, found);
                self.logic.sampled(inner)
            }
            Node::Edge(clock) => {
                let clock = self.original(clock, found);
                self.logic.shared(Node::Edge(clock))
            }
            node => {
                let operands: Vec<_> = node.operands().map(|it| self.original(it, found)).collect();
                self.logic.with_operands(plain, operands)
            }
        });
        found.insert(plain, original);
        original.negated_if(bit.is_negated())
    }
}
