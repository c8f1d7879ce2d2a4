//! Changes a frame's inputs so that a signal comes true: a constraint, or a key that random inputs
//! would seldom match. The objective goes back through the gates, in all lanes at once. It may fail.

use crr_tunables::sim_steering::*;
use foldhash::HashSet;

use crate::simulator::{
    machine::Machine,
    program::{Operation, Program, Signal},
    wide::{Wide, one_at_a_time, vectorized},
};

/// Signals, with the operations through which this frame's inputs reach them.
pub struct Objective {
    signals: Vec<Signal>,
    /// Each before those that it reads.
    cone: Vec<(usize, Operation)>,
}

impl Objective {
    /// None if that takes more than so many operations.
    pub fn new(program: &Program, signals: &[Signal], most: usize) -> Option<Self> {
        let (mut cone, mut seen, mut pending) = (Vec::new(), HashSet::default(), signals.to_vec());
        while let Some(signal) = pending.pop() {
            if let Some(operation) = program.operation(signal)
                && program.reads_input(signal)
                && seen.insert(signal.var())
            {
                cone.push((signal.var(), operation));
                pending.extend(operation.operands());
                if cone.len() > most {
                    return None;
                }
            }
        }
        cone.sort_unstable_by_key(|&(slot, _)| std::cmp::Reverse(slot));
        let signals = signals.iter().copied().filter(|&one| program.reads_input(one)).collect();
        Some(Self { signals, cone })
    }
}

pub struct Steering {
    /// By slot: the lanes in which its value should change. It is left empty where it is read.
    flips: Vec<Wide>,
}

impl Steering {
    pub fn new(program: &Program) -> Self {
        Self { flips: vec![Wide::NONE; program.size()] }
    }

    /// Notes which inputs should change in these lanes. `coin` chooses where there are two ways.
    pub fn pursue(
        &mut self,
        objective: &Objective,
        machine: &Machine,
        lanes: Wide,
        mut coin: Wide,
    ) {
        let (flips, program) = (&mut self.flips[..], machine.program);
        vectorized(
            #[inline(always)]
            || {
                for &signal in &objective.signals {
                    flips[signal.var()] |= lanes & !machine.of(signal);
                }
                for &(slot, operation) in &objective.cone {
                    let wanted = std::mem::take(&mut flips[slot]);
                    coin = coin.map(|word| word.rotate_left(7));
                    // The lanes that turn to the first of two signals.
                    macro_rules! first_of {
                        ($first:expr, $second:expr) => {
                            match (program.reads_input($first), program.reads_input($second)) {
                                (true, true) => coin,
                                (first, _) => Wide::splat(first),
                            }
                        };
                    }
                    match operation {
                        Operation::And([left, right]) => {
                            let (a, b, first) =
                                (machine.of(left), machine.of(right), first_of!(left, right));
                            // A false operand that no input reaches leaves nothing to try.
                            let may_rise = |signal, value: Wide| {
                                value | Wide::splat(program.reads_input(signal))
                            };
                            let wanted = wanted & may_rise(left, a) & may_rise(right, b);
                            flips[left.var()] |= wanted & (!a | b & first);
                            flips[right.var()] |= wanted & (!b | a & !first);
                        }
                        Operation::Xor([left, right]) => {
                            let first = first_of!(left, right);
                            flips[left.var()] |= wanted & first;
                            flips[right.var()] |= wanted & !first;
                        }
                        Operation::Mux([select, one, zero]) => {
                            let chosen = machine.of(select);
                            let switches = (machine.of(one) ^ machine.of(zero))
                                & chosen.select(first_of!(select, one), first_of!(select, zero));
                            flips[select.var()] |= wanted & switches;
                            flips[one.var()] |= wanted & !switches & chosen;
                            flips[zero.var()] |= wanted & !switches & !chosen;
                        }
                    }
                }
            },
        );
    }

    /// Steers a computed frame towards the constraints. Returns the lanes in which it obeys them.
    pub fn repair(
        &mut self,
        constraints: Option<&Objective>,
        machine: &mut Machine,
        coin: Wide,
    ) -> Wide {
        let mut legal = machine.legal();
        for attempt in 1..=REPAIRS as u32 {
            let Some(constraints) = constraints.filter(|_| legal != Wide::ALL) else { break };
            self.pursue(constraints, machine, !legal, coin.map(|it| it.rotate_left(17 * attempt)));
            self.apply(machine);
            legal = machine.legal();
        }
        legal
    }

    /// Changes the inputs as noted, and computes the frame again.
    pub fn apply(&mut self, machine: &mut Machine) {
        let flips = &mut self.flips[machine.program.input_slots()];
        vectorized(
            #[inline(always)]
            || {
                for (input, flip) in machine.inputs_mut().iter_mut().zip(flips) {
                    one_at_a_time();
                    *input ^= std::mem::take(flip);
                }
            },
        );
        machine.reevaluate();
    }
}
