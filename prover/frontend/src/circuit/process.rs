//! What a procedure does each time that it runs, and when it runs.

use std::ops::Range;

use super::{Circuit, MemoryWrite};
use crate::{
    logic::{Bit, Node, Start, Substitution},
    text::token::Place,
};

#[derive(Clone, Copy)]
pub struct Write {
    pub wire: Bit,
    pub value: Bit,
    pub enable: Bit,
    /// Whether other procedures of the same instant may see it.
    pub is_blocking: bool,
}

#[derive(Clone, Default)]
pub enum Timing {
    /// Once, before the first frame.
    Initial,
    /// Once, in the first frame, when all others of time 0 have run. It only checks.
    Started,
    /// Whenever what it reads changes.
    #[default]
    Level,
    /// At the ticks of `clock`, and while one of the asynchronous `resets` is 1.
    Edges { tick: Bit, clocks: Vec<Bit>, resets: Vec<Bit> },
    /// From each frame to the next.
    Global,
}

#[derive(Default)]
pub struct Process {
    pub timing: Timing,
    pub place: Place,
    /// In terms of the wires as they are before it runs.
    pub writes: Vec<Write>,
    pub memory_writes: Vec<MemoryWrite>,
    /// The wires that it reads before it overwrites them.
    pub read_early: Vec<Bit>,
    /// Its own among the circuit's checks, not yet tied to any instant.
    pub checks: Range<usize>,
    /// The wires through which its concurrent assertions get values, each with its value.
    pub handed: Vec<(Bit, Bit)>,
}

/// One way in which a variable gets a value.
#[derive(Clone, Copy)]
pub struct Writer {
    pub process: usize,
    pub enable: Bit,
    pub value: Bit,
    /// The tick after which it shows. Without one it shows at once.
    pub tick: Option<Bit>,
}

impl Circuit<'_> {
    /// Rewrites all that the process computes.
    pub(super) fn change_reads(
        &mut self,
        process: &mut Process,
        mut change: impl FnMut(&mut Self, Bit) -> Bit,
    ) {
        for write in &mut process.writes {
            (write.enable, write.value) = (change(self, write.enable), change(self, write.value));
        }
        let ports = process.memory_writes.iter_mut().flat_map(|write| write.port.bits_mut());
        ports.for_each(|bit| *bit = change(self, *bit));
        process.handed.iter_mut().for_each(|(_, value)| *value = change(self, *value));
        self.change_checks(process, change);
    }

    fn change_checks(&mut self, process: &Process, mut change: impl FnMut(&mut Self, Bit) -> Bit) {
        for index in process.checks.clone() {
            self.checks[index].fires = change(self, self.checks[index].fires);
            self.checks[index].trigger = change(self, self.checks[index].trigger);
        }
    }

    /// `earlier` has, for each wire that the process writes, its value before that.
    pub(super) fn writers(
        &mut self,
        index: usize,
        process: &Process,
        mut earlier: Substitution,
    ) -> Vec<(Bit, Writer)> {
        let mut writers = Vec::new();
        let writer = |enable, value, tick| Writer { process: index, enable, value, tick };
        let settled = self.logic.shared(Node::Settled);
        let instant = match &process.timing {
            Timing::Initial | Timing::Started | Timing::Level => {
                if matches!(process.timing, Timing::Level) {
                    // After `<=` it runs again, with the new value.
                    for write in process.writes.iter().filter(|write| !write.is_blocking) {
                        earlier.remove(&write.wire);
                    }
                    // A simulator reads the old value, the hardware the new, or one in between.
                    earlier
                        .extend(process.read_early.iter().map(|&wire| (wire, self.logic.choice())));
                }
                for write in &process.writes {
                    let [enable, value] = [write.enable, write.value]
                        .map(|bit| self.logic.substituted(bit, &mut earlier));
                    writers.push((write.wire, writer(enable, value, None)));
                }
                let first = self.logic.shared(Node::FirstFrame);
                let is_initial = !matches!(process.timing, Timing::Level);
                if is_initial { self.logic.and(first, settled) } else { settled }
            }
            Timing::Global => {
                let tick = self.logic.shared(Node::Opening);
                for write in &process.writes {
                    let [enable, value] =
                        [write.enable, write.value].map(|bit| self.logic.sampled(bit));
                    let enable = self.logic.and(tick, enable);
                    writers.push((write.wire, writer(enable, value, Some(tick))));
                }
                settled
            }
            Timing::Edges { tick, resets, .. } => {
                for write in &process.writes {
                    let enable = self.logic.and(*tick, write.enable);
                    writers.push((write.wire, writer(enable, write.value, Some(*tick))));
                }
                for &reset in resets {
                    let forced = self.while_reset(process, reset, earlier.clone());
                    writers.extend(
                        forced.iter().map(|it| (it.wire, writer(it.enable, it.value, None))),
                    );
                }
                if !process.checks.is_empty() {
                    self.checked_ticks.push((*tick, process.place));
                }
                // Without resets, a register's wire is what it stores.
                if resets.is_empty() {
                    earlier.clear();
                }
                let rises: Vec<_> =
                    resets.iter().map(|&reset| self.rise(reset)).chain([*tick]).collect();
                self.logic.any(&rises)
            }
        };
        for &(wire, value) in &process.handed {
            let value = self.logic.substituted(value, &mut earlier);
            self.logic.drive(wire, value);
        }
        self.change_checks(process, |circuit, bit| {
            let bit = circuit.logic.substituted(bit, &mut earlier);
            circuit.logic.and(instant, bit)
        });
        writers
    }

    fn rise(&mut self, bit: Bit) -> Bit {
        let level = self.logic.decided(bit);
        let before = self.logic.new_flag();
        self.logic.register_mut(before).next = level;
        self.logic.and(level, !before)
    }

    /// A constant is held throughout. Anything else is loaded as the reset begins, and may be
    /// loaded later too, as the hardware would.
    fn while_reset(
        &mut self,
        process: &Process,
        reset: Bit,
        mut earlier: Substitution,
    ) -> Vec<Write> {
        earlier.insert(reset.plain(), Bit::constant(!reset.is_negated()));
        let (level, rise, choice) =
            (self.logic.decided(reset), self.rise(reset), self.logic.choice());
        let again = self.logic.and(level, choice);
        let loads = self.logic.or(rise, again);
        let forced = |write: &Write| {
            let [enable, value] =
                [write.enable, write.value].map(|bit| self.logic.substituted(bit, &mut earlier));
            let is_fixed = enable.is_constant() && value.is_constant();
            let enable = self.logic.and(enable, if is_fixed { level } else { loads });
            (enable != Bit::FALSE).then_some(Write { enable, value, ..*write })
        };
        process.writes.iter().filter_map(forced).collect()
    }

    /// The instants at which a procedure runs that waits only for these bits to change: those at
    /// which a simulator runs it, and maybe others, as hardware would.
    pub fn awake(&mut self, awaited: &[Bit]) -> Bit {
        let before: Vec<_> =
            awaited.iter().map(|&bit| self.logic.previous(bit, Start::Any)).collect();
        let changed = !self.logic.equal(awaited, &before);
        let first = self.logic.shared(Node::FirstFrame);
        let causes = [first, self.logic.decided(changed), self.logic.choice()];
        self.logic.any(&causes)
    }
}
