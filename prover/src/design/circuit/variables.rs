//! Makes a driver for each variable out of all the procedures that write it.

use std::collections::BTreeMap;

use super::{
    Circuit, Kind,
    process::{Timing, Writer},
};
use crate::design::logic::{Bit, Node, Start, Substitution};

impl Circuit<'_> {
    pub(super) fn settle_variables(&mut self) -> anyhow::Result<()> {
        let mut processes = std::mem::take(&mut self.processes);
        self.add_lags(&mut processes);
        self.add_races(&mut processes);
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
        for (wire, writers) in initialisers {
            let default = self.default_value(wire);
            starts.insert(wire, self.overwritten(default, &writers));
        }

        let mut variables = BTreeMap::<Bit, (Bit, Bit, Vec<Writer>)>::new();
        for (index, process) in running.iter().enumerate() {
            let mut earlier = Substitution::default();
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
        for (wire, (register, stored, writers)) in variables {
            self.settle_variable(wire, register, stored, writers)?;
        }
        for (wire, start) in starts {
            // A continuous assignment has the last word.
            if !self.drivers.contains_key(&wire) {
                let driver = if start.is_constant() { start } else { self.kept(wire, start) };
                self.add_driver(wire, driver);
            }
        }
        Ok(())
    }

    fn default_value(&mut self, wire: Bit) -> Bit {
        match self.declared_values.get(&wire) {
            Some(&value) => value,
            None if self.is_two_state(wire) => Bit::FALSE,
            None => self.logic.fresh(Node::X),
        }
    }

    fn is_two_state(&self, wire: Bit) -> bool {
        self.signal_of(wire).is_some_and(|signal| signal.kind == Kind::TwoState)
    }

    /// A variable's register, and what the variable was an instant ago.
    fn storage(&mut self, wire: Bit, start: Option<Bit>) -> (Bit, Bit) {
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
        register: Bit,
        stored: Bit,
        writers: Vec<Writer>,
    ) -> anyhow::Result<()> {
        if let Some(signal) = self.signal_of(wire).filter(|_| self.drivers.contains_key(&wire)) {
            let cause = format!("`{}` has conflicting drivers: leave one", signal.bit_name(wire));
            return Err(self.files.refusal(signal.place, cause));
        }
        let is_shared = writers.iter().any(|writer| writer.process != writers[0].process);
        let (clocked, mut level): (Vec<_>, Vec<_>) =
            writers.into_iter().partition(|it| it.tick.is_some());
        // The procedure that ran last wins, and that may be any.
        for writer in level.iter_mut().filter(|_| is_shared) {
            if clocked.iter().all(|other| other.process != writer.process) {
                let runs = self.logic.choice();
                writer.enable = self.logic.and(writer.enable, runs);
            }
        }
        let driver = self.overwritten(stored, &level);
        self.add_driver(wire, driver);
        let next = self.overwritten(wire, &clocked);
        let register = self.logic.register_mut(register);
        (register.next, register.ticks) = (next, clocked.iter().filter_map(|it| it.tick).collect());
        Ok(())
    }

    /// Of two procedures that write at once, either may win. Within one, the later write does.
    fn overwritten(&mut self, mut value: Bit, writers: &[Writer]) -> Bit {
        let mut is_taken = Bit::FALSE;
        for own in writers.chunk_by(|one, other| one.process == other.process) {
            let yields = if is_taken == Bit::FALSE { is_taken } else { self.logic.choice() };
            let loses = self.logic.and(is_taken, yields);
            for writer in own {
                let wins = self.logic.and(writer.enable, !loses);
                value = self.logic.mux(wins, writer.value, value);
                is_taken = self.logic.or(is_taken, writer.enable);
            }
        }
        value
    }

    /// Before the first tick, `$past` has the value that the declarations give (IEEE 1800, 16.5.1).
    pub(super) fn start_histories(&mut self) {
        let histories = std::mem::take(&mut self.histories);
        let mut declared = Substitution::default();
        for leaf in self.logic.cone(histories.iter().map(|&(_, sampled)| sampled)) {
            let wire = match self.logic.node(leaf) {
                Node::Sampled(wire) => wire,
                _ => leaf,
            };
            let value = self.declared_values.get(&wire).filter(|value| value.is_constant());
            declared.extend(value.map(|&value| (leaf, value)));
        }
        for (register, sampled) in histories {
            let start = self.logic.substituted(sampled, &mut declared);
            if start.is_constant() {
                self.logic.register_mut(register).start = Start::At(start == Bit::TRUE);
            }
        }
    }
}
