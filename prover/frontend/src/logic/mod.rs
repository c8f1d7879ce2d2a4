//! A design's logic, bit by bit, with `x` and `z`, before time is cut into frames.
//!
//! Each bit has a value, 0 or 1, and may be *undefined* besides, where a simulator would show `x`
//! or `z`. What is undefined spreads by the rules of IEEE 1800, and can steer a decision either way.

mod arithmetic;
mod memories;
mod solve;
mod walks;
mod words;

pub use crr_aig::{Gates, constant};
use crr_formats::literal::Literal;
use foldhash::HashMap;
pub use memories::{Column, Dimension, Memory, MemoryId, Port};
pub use walks::Substitution;
pub use words::{Operand, Word, integer, number, resized};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Nodes {}

pub type Bit = Literal<Nodes>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RegisterId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    False,
    And(Bit, Bit),
    Xor(Bit, Bit),
    /// The selector, the bit for 1 and the bit for 0.
    Mux(Bit, Bit, Bit),
    /// A bit of a signal, with its driver once that is known.
    Wire(Bit),
    Register(RegisterId),
    /// One bit of all the words of a memory. It is only ever read at an address.
    Column(Column),
    /// The lowest bit of an address, and the rest of it or 0.
    Address(Bit, Bit),
    /// What a column, or its sampled value, has at the value of an address.
    Read(Bit, Bit),
    /// Any value, new in each frame.
    Input,
    /// An input that a simulator would show as `z`.
    Floating,
    /// One of several things that may happen.
    Choice,
    X,
    Z,
    /// Any of 0, 1, `x` and `z`, new at each instant.
    Arbitrary,
    /// What cannot be modelled, with the index of the cause. No check may depend on it.
    Unmodelled(u32),
    /// The same, with `x` for `z`.
    Buffer(Bit),
    /// The same value, never undefined.
    Defined(Bit),
    /// The first bit's value, undefined exactly if the second is.
    Smear(Bit, Bit),
    /// The first bit, undefined also if the second is.
    Blur(Bit, Bit),
    /// The same, but any value where it is undefined.
    Decided(Bit),
    IsUndefined(Bit),
    /// Undefined, or else never given a value.
    IsUnknown(Bit),
    IsZ(Bit),
    /// The instant at which a clock rises.
    Edge(Bit),
    /// The first instant of each frame that follows another.
    Opening,
    /// The last instant of each frame.
    Settled,
    FirstFrame,
    /// Whether the bit has been 1 at some instant of this frame.
    Ever(Bit),
    /// The bit before anything happened in this frame.
    Sampled(Bit),
}

/// Holds what `next` was an instant ago.
pub struct Register {
    pub next: Bit,
    pub start: Start,
    /// The wire whose value it keeps.
    pub wire: Option<Bit>,
    /// The instants at which it may change. A latch has none.
    pub ticks: Vec<Bit>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    At(bool),
    Any,
    /// Any value, which a simulator would show as `x`.
    Uninitialised,
}

pub struct Logic {
    nodes: Vec<Node>,
    /// By node: whether it is plainly never unknown.
    known: Vec<bool>,
    shared: HashMap<Node, Bit>,
    registers: Vec<Register>,
    memories: Vec<Memory>,
}

/// Runs a step of a recursion whose depth the user's design decides.
pub fn deeply<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, step)
}

impl Node {
    /// What it is computed from at one instant, short of wires and registers.
    pub fn operands(self) -> impl Iterator<Item = Bit> {
        use Node::*;
        let operands = match self {
            Mux(select, one, zero) => [Some(select), Some(one), Some(zero)],
            And(a, b) | Xor(a, b) | Smear(a, b) | Blur(a, b) => [Some(a), Some(b), None],
            Address(a, b) | Read(a, b) => [Some(a), Some(b), None],
            Buffer(a) | Defined(a) | Decided(a) | IsUndefined(a) | IsUnknown(a) | IsZ(a) => {
                [Some(a), None, None]
            }
            _ => [None; 3],
        };
        operands.into_iter().flatten()
    }
}

impl Default for Logic {
    fn default() -> Self {
        Self {
            nodes: vec![Node::False],
            known: vec![true],
            shared: HashMap::default(),
            registers: vec![],
            memories: vec![],
        }
    }
}

impl Logic {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, bit: Bit) -> Node {
        self.nodes[bit.var()]
    }

    pub fn is_known(&self, bit: Bit) -> bool {
        self.known[bit.var()]
    }

    /// Whether it is a constant `x` or `z`.
    pub fn is_undefined_constant(&self, bit: Bit) -> bool {
        matches!(self.node(bit), Node::X | Node::Z)
    }

    /// A node that equals no other.
    pub fn fresh(&mut self, node: Node) -> Bit {
        use Node::*;
        let known = match node {
            Wire(_) | Register(_) | Floating | X | Z | Arbitrary | Unmodelled(_) => false,
            Column(_) | Read(..) => false,
            And(..) | Xor(..) | Mux(..) | Buffer(_) | Smear(..) | Blur(..) => {
                node.operands().all(|bit| self.is_known(bit))
            }
            Sampled(bit) => self.is_known(bit),
            _ => true,
        };
        self.nodes.push(node);
        self.known.push(known);
        Bit::of_var(self.nodes.len() - 1)
    }

    pub fn shared(&mut self, node: Node) -> Bit {
        if let Some(&bit) = self.shared.get(&node) {
            return bit;
        }
        let bit = self.fresh(node);
        self.shared.insert(node, bit);
        bit
    }

    pub fn choice(&mut self) -> Bit {
        self.fresh(Node::Choice)
    }

    /// One of several things that may happen, the same for the whole run.
    pub fn fixed_choice(&mut self) -> Bit {
        let register = self.new_register(Start::Any);
        self.known[register.var()] = true;
        register
    }

    pub fn arbitrary(&mut self, is_two_state: bool) -> Bit {
        self.fresh(if is_two_state { Node::Choice } else { Node::Arbitrary })
    }

    pub fn wire(&mut self) -> Bit {
        self.fresh(Node::Wire(Bit::FALSE))
    }

    pub fn drive(&mut self, wire: Bit, driver: Bit) {
        self.nodes[wire.var()] = Node::Wire(driver);
    }

    /// It holds its value until it is given a `next`.
    pub fn new_register(&mut self, start: Start) -> Bit {
        let bit = self.fresh(Node::Register(RegisterId(self.registers.len() as u32)));
        self.registers.push(Register { next: bit, start, wire: None, ticks: Vec::new() });
        bit
    }

    /// A register that starts at 0, and is only ever given known bits.
    pub fn new_flag(&mut self) -> Bit {
        let flag = self.new_register(Start::At(false));
        self.known[flag.var()] = true;
        flag
    }

    pub fn register(&self, id: RegisterId) -> &Register {
        &self.registers[id.0 as usize]
    }

    pub fn register_mut(&mut self, bit: Bit) -> &mut Register {
        let Node::Register(id) = self.node(bit) else { unreachable!("it was made as a register") };
        &mut self.registers[id.0 as usize]
    }

    /// Makes the register take `value` at each `tick`.
    pub fn clock(&mut self, register: Bit, tick: Bit, value: Bit) {
        self.register_mut(register).next = self.mux(tick, value, register);
    }

    /// The bit an instant ago.
    pub fn previous(&mut self, bit: Bit, start: Start) -> Bit {
        let register = self.new_register(start);
        self.register_mut(register).next = bit;
        register
    }

    pub fn and(&mut self, one: Bit, other: Bit) -> Bit {
        let (low, high) = (one.min(other), one.max(other));
        if low == Bit::FALSE || (low == !high && self.is_known(low)) {
            Bit::FALSE
        } else if low == Bit::TRUE || low == high {
            high
        } else {
            self.shared(Node::And(low, high))
        }
    }

    pub fn or(&mut self, one: Bit, other: Bit) -> Bit {
        !self.and(!one, !other)
    }

    pub fn xor(&mut self, one: Bit, other: Bit) -> Bit {
        let (low, high) = (one.min(other).plain(), one.max(other).plain());
        let plain = match () {
            () if low == Bit::FALSE => high,
            () if low == high && self.is_known(low) => Bit::FALSE,
            () => self.shared(Node::Xor(low, high)),
        };
        plain.negated_if(one.is_negated() != other.is_negated())
    }

    pub fn mux(&mut self, select: Bit, one: Bit, zero: Bit) -> Bit {
        match (select, one, zero) {
            (Bit::FALSE, ..) => zero,
            _ if select.is_negated() => self.mux(!select, zero, one),
            _ if one == zero => one,
            (_, Bit::TRUE, Bit::FALSE) => self.buffer(select),
            (_, Bit::FALSE, Bit::TRUE) => !self.buffer(select),
            _ => self.shared(Node::Mux(select, one, zero)),
        }
    }

    pub fn buffer(&mut self, bit: Bit) -> Bit {
        match self.node(bit) {
            _ if self.is_known(bit) => bit,
            Node::And(..) | Node::Xor(..) | Node::Buffer(_) | Node::Smear(..) | Node::X => bit,
            Node::Z => self.fresh(Node::X),
            _ => self.shared(Node::Buffer(bit.plain())).negated_if(bit.is_negated()),
        }
    }

    pub fn smear(&mut self, value: Bit, cause: Bit) -> Bit {
        if self.is_known(cause) { value } else { self.shared(Node::Smear(value, cause)) }
    }

    pub fn blur(&mut self, bit: Bit, cause: Bit) -> Bit {
        if self.is_known(cause) { bit } else { self.shared(Node::Blur(bit, cause)) }
    }

    /// A bit and its negation are decided apart, since a simulator takes both for false.
    pub fn decided(&mut self, bit: Bit) -> Bit {
        if self.is_known(bit) { bit } else { self.shared(Node::Decided(bit)) }
    }

    pub fn is_undefined(&mut self, bit: Bit) -> Bit {
        self.test(Node::IsUndefined(bit.plain()), bit)
    }

    pub fn is_unknown(&mut self, bit: Bit) -> Bit {
        self.test(Node::IsUnknown(bit.plain()), bit)
    }

    pub fn is_z(&mut self, bit: Bit) -> Bit {
        match self.node(bit) {
            Node::X => Bit::FALSE,
            _ => self.test(Node::IsZ(bit), bit),
        }
    }

    fn test(&mut self, test: Node, bit: Bit) -> Bit {
        if self.is_known(bit) || self.is_undefined_constant(bit) {
            Bit::constant(!self.is_known(bit))
        } else {
            self.shared(test)
        }
    }

    /// The bit in a variable of two states.
    pub fn two_state(&mut self, bit: Bit) -> Bit {
        let (value, is_undefined) = (self.defined(bit), self.is_undefined(bit));
        self.and(value, !is_undefined)
    }

    pub fn defined(&mut self, bit: Bit) -> Bit {
        if self.is_known(bit) {
            return bit;
        }
        self.shared(Node::Defined(bit.plain())).negated_if(bit.is_negated())
    }

    pub fn sampled(&mut self, bit: Bit) -> Bit {
        match self.node(bit) {
            Node::False | Node::X | Node::Z => bit,
            _ => self.shared(Node::Sampled(bit.plain())).negated_if(bit.is_negated()),
        }
    }

    pub fn ever(&mut self, bit: Bit) -> Bit {
        if bit.is_constant() { bit } else { self.shared(Node::Ever(bit)) }
    }
}
