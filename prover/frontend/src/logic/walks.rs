//! Walks through the logic: what a bit depends on, and the same bit of other operands.

use foldhash::{HashMap, HashSet};

use super::{Bit, Logic, Node, deeply};

/// What a substitution has found so far, by plain bit.
pub type Substitution = HashMap<Bit, Bit>;

impl Logic {
    /// Whether a look at the nearest gates shows that the bit is never 1.
    pub fn is_never(&self, bit: Bit) -> bool {
        self.is_never_within(bit, 8)
    }

    fn is_never_within(&self, bit: Bit, depth: u32) -> bool {
        let never =
            |operand: Bit| self.is_never_within(operand.negated_if(bit.is_negated()), depth - 1);
        match self.node(bit) {
            _ if depth == 0 || bit.is_constant() => bit == Bit::FALSE,
            Node::And(one, other) if bit.is_negated() => never(one) && never(other),
            Node::And(one, other) => never(one) || never(other),
            Node::Smear(value, _)
            | Node::Blur(value, _)
            | Node::Buffer(value)
            | Node::Defined(value) => never(value),
            _ => false,
        }
    }

    /// The bit with the replacements that `found` starts with. It stops at wires and registers.
    pub fn substituted(&mut self, bit: Bit, found: &mut Substitution) -> Bit {
        let plain = bit.plain();
        let result = found.get(&plain).copied().unwrap_or_else(|| {
            let result =
                deeply(|| self.rebuilt(plain, |logic, operand| logic.substituted(operand, found)));
            found.insert(plain, result);
            result
        });
        result.negated_if(bit.is_negated())
    }

    /// The same gate on other operands.
    pub fn rebuilt(&mut self, plain: Bit, mut new: impl FnMut(&mut Self, Bit) -> Bit) -> Bit {
        let node = self.node(plain);
        let mut operands = [Bit::FALSE; 3];
        node.operands().zip(&mut operands).for_each(|(old, slot)| *slot = new(self, old));
        let [a, b, c] = operands;
        match node {
            Node::And(..) => self.and(a, b),
            Node::Xor(..) => self.xor(a, b),
            Node::Mux(..) => self.mux(a, b, c),
            Node::Smear(..) => self.smear(a, b),
            Node::Blur(..) => self.blur(a, b),
            Node::Buffer(_) => self.buffer(a),
            Node::Defined(_) => self.defined(a),
            Node::Decided(_) => self.decided(a),
            Node::IsUndefined(_) => self.is_undefined(a),
            Node::IsUnknown(_) => self.is_unknown(a),
            Node::IsZ(_) => self.is_z(a),
            Node::Address(..) => self.shared(Node::Address(a, b)),
            Node::Read(..) => self.shared(Node::Read(a, b)),
            _ => plain,
        }
    }

    pub fn with_operands(&mut self, plain: Bit, operands: Vec<Bit>) -> Bit {
        let mut operands = operands.into_iter();
        self.rebuilt(plain, |_, old| operands.next().unwrap_or(old))
    }

    /// Adds all that a bit follows, at this instant or from an earlier one.
    pub fn all_feeders(&self, bit: Bit, feeders: &mut Vec<Bit>) {
        match self.node(bit) {
            Node::Wire(one) | Node::Edge(one) | Node::Ever(one) | Node::Sampled(one) => {
                feeders.push(one)
            }
            Node::Register(id) => feeders.push(self.register(id).next),
            Node::Column(column) => {
                let (ports, bit) = (&self.memory(column.memory).writes, column.bit as usize);
                for port in ports.iter().filter(|port| port.writes(bit)) {
                    feeders.extend(&port.address);
                    feeders.extend([port.doubt, port.enables[bit], port.data[bit]]);
                }
            }
            node => feeders.extend(node.operands()),
        }
    }

    /// The plain bits that the roots are computed from, short of wires and registers.
    pub fn cone(&self, roots: impl IntoIterator<Item = Bit>) -> HashSet<Bit> {
        let (mut cone, mut open) = (HashSet::default(), Vec::from_iter(roots));
        while let Some(bit) = open.pop() {
            if cone.insert(bit.plain()) {
                open.extend(self.node(bit).operands());
            }
        }
        cone
    }

    /// By node: whether it is a source, or is fed by one through others.
    pub fn fed_by(
        &self,
        is_source: impl Fn(Bit) -> bool,
        feeders: impl Fn(Bit, &mut Vec<Bit>),
    ) -> Vec<bool> {
        let nodes = || (0..self.size()).map(Bit::of_var);
        let mut open: Vec<_> = nodes().filter(|&bit| is_source(bit)).collect();
        let (mut links, mut found) = (Vec::new(), Vec::new());
        for node in nodes().filter(|_| !open.is_empty()) {
            feeders(node, &mut found);
            links.extend(found.drain(..).map(|feeder| (feeder.plain(), node)));
        }
        links.sort_unstable();
        let mut is_fed = vec![false; self.size()];
        while let Some(bit) = open.pop() {
            if !std::mem::replace(&mut is_fed[bit.var()], true) {
                let own = links[links.partition_point(|link| link.0 < bit)..].iter();
                open.extend(own.take_while(|link| link.0 == bit).map(|link| link.1));
            }
        }
        is_fed
    }
}
