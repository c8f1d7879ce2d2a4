//! Runs a program on 512 runs at once.

use std::ops::Range;

use crr_formats::bits::Bits;

use super::{
    program::{Program, Shape, Signal},
    wide::{Lane, Wide, one_at_a_time, vectorized},
};

/// Operations of one shape, side by side.
struct Stretch {
    shape: Shape,
    length: u32,
}

/// A part of the program, in the form that is quickest to run.
#[derive(Default)]
struct Code {
    first_slot: usize,
    stretches: Vec<Stretch>,
    /// By operation: where its operands lie among the values, in words.
    operands: Vec<[u32; 3]>,
}

impl Code {
    fn of(program: &Program, reads_input: bool) -> Self {
        let mut code = Self::default();
        let is_part = |&(slot, _): &_| program.reads_input(Signal::of_var(slot)) == reads_input;
        for (slot, operation) in program.operations().filter(is_part) {
            if code.operands.is_empty() {
                code.first_slot = slot;
            }
            assert!(slot == code.first_slot + code.operands.len());
            match code.stretches.last_mut() {
                Some(last) if last.shape == operation.shape() => last.length += 1,
                _ => code.stretches.push(Stretch { shape: operation.shape(), length: 1 }),
            }
            let mut operands = [0; 3];
            for (place, read) in operands.iter_mut().zip(operation.operands()) {
                assert!(read.var() < slot);
                *place = (read.var() * size_of::<Wide>() / size_of::<u64>()) as u32;
            }
            code.operands.push(operands);
        }
        code
    }

    #[inline(always)]
    fn run(&self, values: &mut [Wide]) {
        assert!(self.first_slot + self.operands.len() <= values.len());
        let (base, mut operands) = (values.as_mut_ptr(), &self.operands[..]);
        let mut slot = self.first_slot;
        // SAFETY: each operation's slot lies in `values`, and `of` saw its operands lie before it.
        // Checking that here would take a third of the time.
        let read = |word: u32| unsafe { *base.cast::<u64>().add(word as usize).cast::<Wide>() };
        let write = |slot: usize, value: Wide| unsafe { *base.add(slot) = value };
        for &Stretch { shape, length } in &self.stretches {
            let stretch;
            (stretch, operands) = operands.split_at(length as usize);
            macro_rules! each {
                ($operands:pat => $value:expr) => {
                    for &$operands in stretch {
                        write(slot, $value);
                        slot += 1;
                    }
                };
            }
            match shape {
                Shape::And => each!([a, b, _] => read(a) & read(b)),
                Shape::AndNot => each!([a, b, _] => read(a) & !read(b)),
                Shape::Nor => each!([a, b, _] => !(read(a) | read(b))),
                Shape::Xor => each!([a, b, _] => read(a) ^ read(b)),
                Shape::Mux => each!([s, a, b] => read(s).select(read(a), read(b))),
                Shape::MuxNot => each!([s, a, b] => read(s).select(read(a), !read(b))),
            }
        }
    }
}

pub struct Machine<'a> {
    pub program: &'a Program,
    /// By slot.
    values: Vec<Wide>,
    next: Vec<Wide>,
    from_state: Code,
    from_inputs: Code,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            values: vec![Wide::NONE; program.size()],
            next: vec![Wide::NONE; program.next.len()],
            from_state: Code::of(program, false),
            from_inputs: Code::of(program, true),
        }
    }

    #[inline(always)]
    pub fn of(&self, signal: Signal) -> Wide {
        self.values[signal.var()] ^ Wide::splat(signal.is_negated())
    }

    pub fn has(&self, signal: Signal, lane: Lane) -> bool {
        self.values[signal.var()].has(lane) != signal.is_negated()
    }

    #[inline(always)]
    pub fn inputs_mut(&mut self) -> &mut [Wide] {
        &mut self.values[self.program.input_slots()]
    }

    pub fn latches(&self) -> &[Wide] {
        &self.values[self.program.latch_slots()]
    }

    pub fn latches_mut(&mut self) -> &mut [Wide] {
        &mut self.values[self.program.latch_slots()]
    }

    pub fn inputs_of(&self, lane: Lane) -> impl Iterator<Item = bool> {
        self.bits(self.program.input_slots(), lane)
    }

    pub fn state_of(&self, lane: Lane) -> Bits {
        self.bits(self.program.latch_slots(), lane).collect()
    }

    fn bits(&self, slots: Range<usize>, lane: Lane) -> impl Iterator<Item = bool> {
        self.values[slots].iter().map(move |value| value.has(lane))
    }

    /// Computes the frame from its state and inputs.
    pub fn evaluate(&mut self) {
        vectorized(
            #[inline(always)]
            || {
                self.from_state.run(&mut self.values);
                self.from_inputs.run(&mut self.values);
            },
        );
    }

    /// The same, if only inputs have changed since.
    pub fn reevaluate(&mut self) {
        vectorized(
            #[inline(always)]
            || self.from_inputs.run(&mut self.values),
        );
    }

    /// The lanes whose pair obeys the constraints.
    #[inline(always)]
    pub fn legal(&self) -> Wide {
        let mut legal = Wide::ALL;
        for &constraint in &self.program.constraints {
            legal &= self.of(constraint);
        }
        legal
    }

    /// These lanes go to their next state, and the others keep theirs.
    pub fn advance(&mut self, moving: Wide) {
        vectorized(
            #[inline(always)]
            || {
                for (next, signal) in self.next.iter_mut().zip(&self.program.next) {
                    one_at_a_time();
                    *next = self.values[signal.var()] ^ Wide::splat(signal.is_negated());
                }
                for (latch, &next) in
                    self.values[self.program.latch_slots()].iter_mut().zip(&self.next)
                {
                    one_at_a_time();
                    *latch = moving.select(next, *latch);
                }
            },
        );
    }
}
