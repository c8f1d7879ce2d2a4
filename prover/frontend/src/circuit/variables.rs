//! Makes a driver for each variable out of all the procedures that write it.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::{
    Circuit, Kind,
    process::{Timing, Writer},
};
use crate::logic::{Bit, Memory, Node, Start, Substitution};

/// Among more procedures than this, each bit has a winner of its own.
pub const MAX_ORDERED_WRITERS: usize = 8;

/// By the first wire of a signal and two procedures: whether the first writes after the second. With
/// one procedure twice: whether it runs.
type Orders = HashMap<(Bit, usize, usize), Bit>;

impl Circuit<'_> {
    pub(super) fn settle_variables(&mut self) {
        let mut processes = std::mem::take(&mut self.processes);
        self.add_lags(&mut processes);
        self.add_races(&mut processes);
        self.settle_memories(&processes);
        let (initial, running): (Vec<_>, Vec<_>) =
            processes.into_iter().partition(|process| matches!(process.timing, Timing::Initial));

        let mut starts: BTreeMap<Bit, Bit> =
            self.declared_values.iter().map(|(&k, &v)| (k, v)).collect();
        let mut initialisers = BTreeMap::<Bit, Vec<Writer>>::new();
        for (index, process) in initial.iter().enumerate() {
            let earlier =
                process.writes.iter().map(|it| (it.wire, self.default_value(it.wire))).collect();
            for (wire, writer) in self.writers(index, process, earlier) {
                initialisers.entry(wire).or_default().push(writer);
            }
        }
        let mut orders = Orders::default();
        for (wire, writers) in initialisers {
            let default = self.default_value(wire);
            starts.insert(wire, self.overwritten(wire, default, &writers, &mut orders));
        }

        let mut variables = BTreeMap::<Bit, (Bit, Bit, Vec<Writer>)>::new();
        for (index, process) in running.iter().enumerate() {
            let written = process.memory_writes.iter().map(|write| self.logic.memory(write.memory));
            let mut earlier = Substitution::from_iter(written.flat_map(Memory::column_pairs));
            for write in &process.writes {
                let (_, stored, _) = variables.entry(write.wire).or_insert_with(|| {
                    let (register, stored) = self.storage(write.wire, starts.remove(&write.wire));
                    (register, stored, Vec::new())
                });
                earlier.insert(write.wire, *stored);
            }
            for (wire, writer) in self.writers(index, process, earlier) {
                variables.entry(wire).and_modify(|(.., writers)| writers.push(writer));
            }
        }
        orders.clear();
        for (wire, (register, stored, writers)) in variables {
            self.settle_variable(wire, [register, stored], writers, &mut orders);
        }
        for (wire, start) in starts {
            // A continuous assignment has the last word.
            if !self.drivers.contains_key(&wire) && !self.is_free(wire) {
                let driver = if start.is_constant() { start } else { self.kept(wire, start) };
                self.add_driver(wire, driver);
            }
        }
    }

    /// What a declaration's value reads. A net may or may not have followed its drivers by then.
    pub fn value_before_procedures(&mut self, wire: Bit) -> Bit {
        match self.signal_of(wire).map(|signal| signal.kind) {
            Some(Kind::Variable | Kind::Memory | Kind::TwoState) => self.default_value(wire),
            Some(Kind::Net | Kind::WiredAnd | Kind::WiredOr | Kind::Pulled(_)) => {
                self.logic.arbitrary(false)
            }
            Some(
                Kind::AnyConstant
                | Kind::AnySequence
                | Kind::Inout
                | Kind::Input
                | Kind::Supply(_)
                | Kind::Cut,
            )
            | None => wire,
        }
    }

    pub(super) fn default_value(&mut self, wire: Bit) -> Bit {
        match self.given_up.get(&wire).or(self.declared_values.get(&wire)) {
            _ if self.is_cut(wire) => wire,
            Some(&value) => value,
            None if self.is_two_state(wire) => Bit::FALSE,
            None => self.logic.fresh(Node::X),
        }
    }

    /// A variable's register, and what the variable was an instant ago.
    fn storage(&mut self, wire: Bit, start: Option<Bit>) -> (Bit, Bit) {
        let start = self.given_up.get(&wire).copied().or(start);
        let start = start.or(self.is_two_state(wire).then_some(Bit::FALSE));
        let start = start.filter(|&start| self.logic.node(start) != Node::X);
        let register = self.logic.new_register(match start {
            Some(start) if start.is_constant() => Start::At(start == Bit::TRUE),
            Some(_) => Start::At(false),
            None => Start::Uninitialised,
        });
        self.logic.register_mut(register).wire = Some(wire);
        let first = self.logic.shared(Node::FirstFrame);
        let computed = start.filter(|start| !start.is_constant());
        (register, computed.map_or(register, |start| self.logic.mux(first, start, register)))
    }

    fn kept(&mut self, wire: Bit, start: Bit) -> Bit {
        let (register, stored) = self.storage(wire, Some(start));
        self.logic.register_mut(register).next = stored;
        stored
    }

    fn settle_variable(
        &mut self,
        wire: Bit,
        [register, stored]: [Bit; 2],
        writers: Vec<Writer>,
        orders: &mut Orders,
    ) {
        if let Some(signal) = self.signal_of(wire).filter(|_| self.drivers.contains_key(&wire)) {
            let cause = format!("`{}` has conflicting drivers: leave one", signal.bit_name(wire));
            let unmodelled = self.unmodelled(signal.place, cause);
            self.give_up_on(wire, unmodelled);
        }
        if let Some(&unmodelled) = self.given_up.get(&wire) {
            self.logic.register_mut(register).next = unmodelled;
            return;
        }
        let is_shared = writers.iter().any(|writer| writer.process != writers[0].process);
        let (clocked, mut level): (Vec<_>, Vec<_>) =
            writers.into_iter().partition(|it| it.tick.is_some());
        // The procedure that ran last wins, and that may be any.
        for writer in level.iter_mut().filter(|_| is_shared) {
            if clocked.iter().all(|other| other.process != writer.process) {
                let runs = self.order(orders, wire, writer.process, writer.process);
                writer.enable = self.logic.and(writer.enable, runs);
            }
        }
        let driver = self.overwritten(wire, stored, &level, orders);
        self.add_driver(wire, driver);
        let next = self.overwritten(wire, wire, &clocked, orders);
        let register = self.logic.register_mut(register);
        (register.next, register.ticks) = (next, clocked.iter().filter_map(|it| it.tick).collect());
    }

    fn order(&mut self, orders: &mut Orders, wire: Bit, one: usize, other: usize) -> Bit {
        let first = self.signal_of(wire).map_or(wire, |signal| signal.first);
        *orders.entry((first, one, other)).or_insert_with(|| self.logic.choice())
    }

    /// Of two procedures that write at once, either may win, with all the bits of the signal that
    /// it writes. Within one, the later write does.
    fn overwritten(
        &mut self,
        wire: Bit,
        mut value: Bit,
        writers: &[Writer],
        orders: &mut Orders,
    ) -> Bit {
        let (mut is_taken, mut done) = (Bit::FALSE, 0);
        for own in writers.chunk_by(|one, other| one.process == other.process) {
            let mut loses = Bit::FALSE;
            if writers.len() > MAX_ORDERED_WRITERS && is_taken != Bit::FALSE {
                let yields = self.logic.choice();
                loses = self.logic.and(is_taken, yields);
            }
            for earlier in writers[..done].iter().filter(|_| writers.len() <= MAX_ORDERED_WRITERS) {
                let is_later = self.order(orders, wire, earlier.process, own[0].process);
                let wins = self.logic.and(earlier.enable, is_later);
                loses = self.logic.or(loses, wins);
            }
            for writer in own {
                let wins = self.logic.and(writer.enable, !loses);
                value = self.logic.mux(wins, writer.value, value);
                is_taken = self.logic.or(is_taken, writer.enable);
            }
            done += own.len();
        }
        value
    }
}
