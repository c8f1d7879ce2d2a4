//! A circuit, compiled for simulation: equal gates shared, multiplexers and XORs made one
//! operation each, and like operations put side by side.

use std::ops::Range;

use crr_checker::kernel::{Circuit, Node};
use crr_formats::literal::Literal;
use crr_tunables::simulator_program::*;
use foldhash::HashMap;

/// The numbering of a [`Program`]: the constant, the inputs, the latches, then the operations.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InProgram {}

pub type Signal = Literal<InProgram>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    /// If just one is negated, it is the second.
    And([Signal; 2]),
    /// Neither is negated.
    Xor([Signal; 2]),
    /// The select, what it gives if true, and what if false. Only the last may be negated.
    Mux([Signal; 3]),
}

/// An operation with the signs of its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    And,
    AndNot,
    Nor,
    Xor,
    Mux,
    MuxNot,
}

impl Operation {
    pub fn operands(&self) -> &[Signal] {
        match self {
            Self::And(two) | Self::Xor(two) => two,
            Self::Mux(three) => three,
        }
    }

    fn map(self, new: impl Fn(Signal) -> Signal) -> Self {
        match self {
            Self::And(two) => Self::And(two.map(new)),
            Self::Xor(two) => Self::Xor(two.map(new)),
            Self::Mux(three) => Self::Mux(three.map(new)),
        }
    }

    pub(super) fn shape(self) -> Shape {
        match self {
            Self::And([first, _]) if first.is_negated() => Shape::Nor,
            Self::And([_, second]) if second.is_negated() => Shape::AndNot,
            Self::And(_) => Shape::And,
            Self::Xor(_) => Shape::Xor,
            Self::Mux([.., zero]) if zero.is_negated() => Shape::MuxNot,
            Self::Mux(_) => Shape::Mux,
        }
    }
}

pub struct Program {
    /// The position of each input among the circuit's. The circuit's others are 0.
    pub inputs: Vec<usize>,
    /// By latch of the circuit.
    pub next: Vec<Signal>,
    pub bad: Signal,
    pub constraints: Vec<Signal>,
    /// Each comes after those that it reads, and those that read no input come first.
    operations: Vec<Operation>,
    first_reading_input: usize,
}

impl Program {
    pub fn new(circuit: &Circuit, inputs: Vec<usize>) -> Self {
        let leaves = 1 + inputs.len() + circuit.latches.len();
        let mut builder = Builder { leaves, operations: Vec::new(), known: HashMap::default() };
        let mut signals = vec![Signal::FALSE; 1 + circuit.inputs.len()];
        for (slot, &input) in (1..).zip(&inputs) {
            signals[1 + input] = Signal::of_var(slot);
        }
        signals.extend((1 + inputs.len()..leaves).map(Signal::of_var));
        for &[left, right] in &circuit.gates {
            signals.push(builder.and(image(&signals, left), image(&signals, right)));
        }
        let signal = |node: Node| image(&signals, node);
        let good =
            (circuit.bads.iter()).fold(Signal::TRUE, |good, &bad| builder.and(good, !signal(bad)));
        Self {
            inputs,
            next: circuit.latches.iter().map(|latch| signal(latch.next)).collect(),
            bad: !good,
            constraints: circuit.constraints.iter().copied().map(signal).collect(),
            operations: builder.operations,
            first_reading_input: 0,
        }
        .scheduled()
    }

    /// Without what nothing reads, and in the order of execution.
    fn scheduled(mut self) -> Self {
        let first = self.operation_slots().start;
        let mut is_needed = vec![false; self.size()];
        self.roots().for_each(|root| is_needed[root.var()] = true);
        for (slot, operation) in self.operations().rev() {
            if is_needed[slot] {
                operation.operands().iter().for_each(|read| is_needed[read.var()] = true);
            }
        }
        let mut reads_input = vec![false; self.size()];
        reads_input[self.input_slots()].fill(true);
        let (mut levels, mut order) = (vec![0; self.size()], Vec::new());
        for (slot, operation) in self.operations().filter(|&(slot, _)| is_needed[slot]) {
            for read in operation.operands() {
                reads_input[slot] |= reads_input[read.var()];
                levels[slot] = levels[slot].max(levels[read.var()] + 1);
            }
            let block = order.len() / BLOCK;
            order.push((reads_input[slot], block, levels[slot], operation.shape(), slot));
        }
        order.sort_unstable();
        let mut moved: Vec<_> = (0..self.size()).map(Signal::of_var).collect();
        for (new, &(.., old)) in (first..).zip(&order) {
            moved[old] = Signal::of_var(new);
        }
        let new = |signal| image(&moved, signal);
        self.first_reading_input = first + order.partition_point(|&(reads_input, ..)| !reads_input);
        self.operations =
            order.iter().map(|&(.., old)| self.operations[old - first].map(new)).collect();
        let roots = self.next.iter_mut().chain(&mut self.constraints).chain([&mut self.bad]);
        roots.for_each(|root| *root = new(*root));
        self
    }

    /// What is read from outside the operations.
    pub fn roots(&self) -> impl Iterator<Item = Signal> {
        self.next.iter().chain(&self.constraints).chain([&self.bad]).copied()
    }

    /// The number of slots: one for each value of a frame.
    pub fn size(&self) -> usize {
        self.operation_slots().end
    }

    pub fn input_slots(&self) -> Range<usize> {
        1..1 + self.inputs.len()
    }

    pub fn latch_slots(&self) -> Range<usize> {
        let first = self.input_slots().end;
        first..first + self.next.len()
    }

    pub fn operation_slots(&self) -> Range<usize> {
        let first = self.latch_slots().end;
        first..first + self.operations.len()
    }

    /// With their slots.
    pub fn operations(&self) -> impl DoubleEndedIterator<Item = (usize, Operation)> {
        self.operation_slots().zip(self.operations.iter().copied())
    }

    pub fn operation(&self, signal: Signal) -> Option<Operation> {
        Some(self.operations[signal.var().checked_sub(self.operation_slots().start)?])
    }

    /// If this is a latch or its negation, what it will be in the next frame.
    pub fn next_of(&self, signal: Signal) -> Option<Signal> {
        let latch = signal.var().checked_sub(self.latch_slots().start)?;
        Some(self.next.get(latch)?.negated_if(signal.is_negated()))
    }

    /// Whether it depends on an input of its own frame.
    pub fn reads_input(&self, signal: Signal) -> bool {
        signal.var() >= self.first_reading_input || self.input_slots().contains(&signal.var())
    }
}

fn image<From: Copy>(images: &[Signal], literal: Literal<From>) -> Signal {
    images[literal.var()].negated_if(literal.is_negated())
}

struct Builder {
    leaves: usize,
    operations: Vec<Operation>,
    known: HashMap<Operation, Signal>,
}

impl Builder {
    fn add(&mut self, operation: Operation) -> Signal {
        *self.known.entry(operation).or_insert_with(|| {
            self.operations.push(operation);
            Signal::of_var(self.leaves + self.operations.len() - 1)
        })
    }

    /// The two signals of which this one is the NAND.
    fn nand(&self, signal: Signal) -> Option<[Signal; 2]> {
        match self.operations[signal.var().checked_sub(self.leaves)?] {
            Operation::And(two) if signal.is_negated() => Some(two),
            _ => None,
        }
    }

    fn and(&mut self, left: Signal, right: Signal) -> Signal {
        let (low, high) = (left.min(right), left.max(right));
        if low == Signal::FALSE || low == !high {
            return Signal::FALSE;
        } else if low == Signal::TRUE || low == high {
            return high;
        }
        if let (Some([a, b]), Some([c, d])) = (self.nand(low), self.nand(high)) {
            let ways = [(a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)];
            if let Some((select, one, _, zero)) = ways.into_iter().find(|way| way.0 == !way.2) {
                return !self.mux(select, one, zero);
            }
        }
        let swaps = low.is_negated() && !high.is_negated();
        self.add(Operation::And(if swaps { [high, low] } else { [low, high] }))
    }

    fn mux(&mut self, select: Signal, one: Signal, zero: Signal) -> Signal {
        if select.is_negated() {
            self.mux(!select, zero, one)
        } else if one == zero {
            one
        } else if one.is_negated() {
            !self.mux(select, !one, !zero)
        } else if one == !zero {
            !self.add(Operation::Xor([select.min(one), select.max(one)]))
        } else {
            self.add(Operation::Mux([select, one, zero]))
        }
    }
}
