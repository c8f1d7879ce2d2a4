//! The flip-flops, memories, latches and checks of Yosys's netlist, put back into procedures.

use anyhow::{Context, Result, ensure};
use foldhash::{HashMap, HashSet};

use super::import::Import;
use crate::{
    circuit::{Check, CheckKind, Omission, Process, SiteId, Timing, Write},
    logic::{Bit, Node, Operand, Word, deeply, number},
    yosys::netlist::{Cell, Pin},
};

/// The cells that came of one procedure of one instance.
pub struct Group<'a> {
    identity: (&'a str, Option<usize>, Clock),
    blocking_names: HashSet<&'a str>,
    process: Process,
    checks: Vec<Check>,
    /// Each flip-flop's own resets, by its wire.
    resets: HashMap<Bit, Word>,
}

#[derive(Clone, Copy, PartialEq)]
enum Clock {
    None,
    Global,
    Rising(Bit),
}

/// The path of a cell's instance, and its label if it has one.
fn path_and_label(name: &str) -> (&str, &str) {
    match name.strip_prefix("$flatten") {
        Some(rest) => (rest.split_once(".$").map_or("", |(path, _)| path), ""),
        None if name.starts_with('$') => ("", ""),
        None => name.rsplit_once('.').unwrap_or(("", name)),
    }
}

impl<'a> Import<'a, '_> {
    fn group(&mut self, name: &'a str, cell: &Cell, clock: Clock, resets: &[Bit]) -> usize {
        let procedure = self.position(&cell.attributes).and_then(|at| self.survey.procedure_at(at));
        let (identity, place) =
            ((path_and_label(name).0, procedure, clock), self.place(&cell.attributes));
        let index =
            self.groups.iter().rposition(|group| group.identity == identity).unwrap_or_else(|| {
                self.circuit.has_global_clock |= clock == Clock::Global;
                let timing = match clock {
                    Clock::None => Timing::Level,
                    Clock::Global => Timing::Global,
                    Clock::Rising(clock) => Timing::Edges {
                        tick: self.circuit.edge(clock, place),
                        clocks: vec![clock],
                        resets: vec![],
                    },
                };
                let blocking_names =
                    procedure.map(|it| self.survey.blocking_names(it)).unwrap_or_default();
                let process = Process { timing, place, ..Process::default() };
                self.groups.push(Group {
                    identity,
                    blocking_names,
                    process,
                    checks: Vec::new(),
                    resets: HashMap::default(),
                });
                self.groups.len() - 1
            });
        if let Timing::Edges { resets: known, .. } = &mut self.groups[index].process.timing {
            resets
                .iter()
                .filter(|it| !it.is_constant())
                .for_each(|reset| known.extend((!known.contains(reset)).then_some(reset)));
        }
        index
    }

    fn write(&mut self, group: usize, wire: Bit, enable: Bit, value: Bit) {
        let value = self.stored(wire, value);
        let name = self
            .circuit
            .signal_of(wire)
            .and_then(|it| it.name.rsplit('.').next()?.split('[').next());
        let Group { blocking_names, process, .. } = &mut self.groups[group];
        if enable != Bit::FALSE {
            process.writes.push(Write {
                wire,
                enable,
                value,
                is_blocking: name.is_some_and(|it| blocking_names.contains(it)),
            });
        }
    }

    /// What a bit of a flip-flop takes, with its clock and its asynchronous controls.
    fn next_state(&mut self, cell: &Cell, at: usize) -> Result<(Bit, Clock, Word)> {
        let data = self.control(cell, "D", at)?;
        let overrides = match cell.statement() {
            "ff" => return Ok((data, Clock::Global, Word::new())),
            "adff" => {
                let digit = cell.parameter("ARST_VALUE").chars().rev().nth(at).unwrap_or('0');
                vec![(self.control(cell, "ARST", 0)?, self.bit(Pin::Constant(digit)))]
            }
            "aldff" => vec![(self.control(cell, "ALOAD", 0)?, self.control(cell, "AD", at)?)],
            "dffsr" => vec![
                (self.control(cell, "SET", at)?, Bit::TRUE),
                (self.control(cell, "CLR", at)?, Bit::FALSE),
            ],
            _ => Vec::new(),
        };
        let clock = Clock::Rising(self.control(cell, "CLK", 0)?);
        let logic = &mut self.circuit.logic;
        let value = overrides.iter().fold(data, |rest, &(control, value)| {
            let control = logic.decided(control);
            logic.mux(control, value, rest)
        });
        Ok((value, clock, overrides.into_iter().map(|(control, _)| control).collect()))
    }

    pub fn flip_flop(&mut self, name: &'a str, cell: &'a Cell) -> Result<()> {
        for (at, wire) in self.word(cell, "Q").into_iter().enumerate() {
            let (value, clock, resets) = self.next_state(cell, at)?;
            let group = self.group(name, cell, clock, &resets);
            self.write(group, wire, Bit::TRUE, value);
            self.groups[group].resets.insert(wire, resets);
            self.flip_flops.insert(wire, (cell, at));
        }
        Ok(())
    }

    /// A memory's wires, the width of a word, and its first address.
    fn memory(&self, cell: &Cell) -> Result<(&Word, usize, i64)> {
        let name = cell.parameter("MEMID").trim_start_matches('\\');
        let memory = self
            .module
            .memories
            .get(name)
            .with_context(|| format!("Yosys lost the memory {name}"))?;
        Ok((&self.memories[name], memory.width, memory.start_offset))
    }

    pub fn memory_read(&mut self, cell: &Cell) -> Result<Word> {
        ensure!(!cell.flag("CLK_ENABLE"), "Yosys made a clocked read port");
        let address = self.word(cell, "ADDR");
        let (wires, width, first) = self.memory(cell)?;
        let (wires, address) = (wires.clone(), Operand { bits: &address, is_signed: false });
        let useful = first..=first + (wires.len() / width) as i64 - 1;
        Ok(self
            .circuit
            .logic
            .select(&wires, width, address, useful, &|at| (at - first) * width as i64))
    }

    pub fn memory_write(&mut self, name: &'a str, cell: &'a Cell) -> Result<()> {
        let clock = if cell.flag("CLK_ENABLE") {
            Clock::Rising(self.control(cell, "CLK", 0)?)
        } else {
            Clock::None
        };
        let (group, [address, data, enable]) = (
            self.group(name, cell, clock, &[]),
            ["ADDR", "DATA", "EN"].map(|it| self.word(cell, it)),
        );
        let (wires, width, first) = self.memory(cell)?;
        for (word, index) in wires.clone().chunks(width).zip(first..) {
            let is_chosen =
                self.circuit.logic.has_value(Operand { bits: &address, is_signed: false }, index);
            for ((&wire, &value), &enable) in word.iter().zip(&data).zip(&enable) {
                let enable = self.circuit.logic.and(is_chosen, enable);
                let enable = self.circuit.logic.decided(enable);
                self.write(group, wire, enable, value);
            }
        }
        Ok(())
    }

    /// The first values are constants, though they may come through buffers and multiplexers.
    fn start_memory(&mut self, cell: &Cell, found: &mut HashMap<Bit, Bit>) -> Result<()> {
        let [address, data, enable] = ["ADDR", "DATA", "EN"].map(|port| {
            self.word(cell, port).into_iter().map(|bit| self.folded(bit, found)).collect::<Word>()
        });
        let is_fixed =
            |bit: &Bit| bit.is_constant() || self.circuit.logic.is_undefined_constant(*bit);
        let cause = "a memory's first values must be constants";
        ensure!(data.iter().chain(&enable).all(is_fixed), cause);
        let (wires, width, first) = self.memory(cell)?;
        let start = (number(&address).context(cause)? as i64 - first) * width as i64;
        let own = (start..)
            .zip(data)
            .zip((0..width).cycle())
            .filter(|&(_, at)| enable.get(at) != Some(&Bit::FALSE));
        let own: Vec<_> = own
            .filter_map(|((at, value), _)| Some((*wires.get(usize::try_from(at).ok()?)?, value)))
            .collect();
        own.into_iter().for_each(|(wire, value)| self.circuit.give_declared_value(wire, value));
        Ok(())
    }

    /// The bit with each wire that has one driver replaced by it.
    fn folded(&mut self, bit: Bit, found: &mut HashMap<Bit, Bit>) -> Bit {
        let plain = bit.plain();
        if !found.contains_key(&plain) {
            found.insert(plain, plain);
            let folded = deeply(|| match self.drivers.get(&plain).map(Vec::as_slice) {
                Some(&[driver]) => self.folded(driver, found),
                _ => {
                    let operands: Word = self
                        .circuit
                        .logic
                        .node(plain)
                        .operands()
                        .map(|it| self.folded(it, found))
                        .collect();
                    self.circuit.logic.with_operands(plain, operands)
                }
            });
            found.insert(plain, folded);
        }
        found[&plain].negated_if(bit.is_negated())
    }

    pub fn check(&mut self, name: &'a str, cell: &'a Cell) -> Result<()> {
        let (sites, position) =
            (&self.survey.sources.outline.checks, self.position(&cell.attributes));
        let site =
            position.and_then(|at| sites.partition_point(|it| it.position <= at).checked_sub(1));
        let (site, (path, label)) =
            (site.context("Yosys made an assertion without a line")?, path_and_label(name));
        let title = self.circuit.labelled(SiteId(site), &path.replace('\\', ""), "", label);
        let kind = match cell.statement() {
            "assert" => CheckKind::Assert,
            "assume" => CheckKind::Assume,
            "cover" => CheckKind::Cover,
            "live" => {
                self.circuit.omitted.push((title, Omission::Liveness));
                return Ok(());
            }
            _ => {
                let text = "what this assumption asks of endless runs is left out";
                self.circuit.warn(sites[site].site.place, text);
                self.circuit.omitted.push((title, Omission::Liveness));
                return Ok(());
            }
        };
        let (mut holds, mut trigger) = (self.control(cell, "A", 0)?, self.control(cell, "EN", 0)?);
        let (mut clock, mut resets, mut owner) = (Clock::None, Word::new(), cell);
        // An older Yosys samples a clocked statement with flip-flops, which would make it a cycle late.
        if let Some(&(sampler, at)) =
            self.flip_flops.get(&trigger).filter(|_| cell.kind != "$check")
        {
            (trigger, clock, resets) = self.next_state(sampler, at)?;
            let &(other, at) =
                self.flip_flops.get(&holds).context("Yosys sampled half of an assertion")?;
            (holds, owner) = (self.next_state(other, at)?.0, sampler);
        } else if cell.flag("TRG_ENABLE") {
            ensure!(
                cell.port("TRG").len() < 2,
                "this Yosys cannot read an assertion under an asynchronous reset"
            );
            if cell.port("TRG").is_empty() {
                let first = self.circuit.logic.shared(Node::FirstFrame);
                trigger = self.circuit.logic.and(trigger, first);
            } else {
                clock = Clock::Rising(self.control(cell, "TRG", 0)?);
            }
        } else if position
            .and_then(|at| self.survey.procedure_at(at))
            .is_some_and(|it| self.survey.is_global(it))
        {
            clock = Clock::Global;
        }
        let procedure = position.and_then(|at| self.survey.procedure_at(at));
        let is_initial = procedure.is_some_and(|it| self.survey.is_initial(it));
        let group = self.group(name, owner, clock, &resets);
        let logic = &mut self.circuit.logic;
        let (trigger, holds) = (logic.decided(trigger), logic.decided(holds));
        let fires = logic.and(trigger, holds.negated_if(kind != CheckKind::Cover));
        self.groups[group].checks.push(Check {
            kind,
            title,
            fires,
            trigger,
            is_initial,
            endless: None,
        });
        Ok(())
    }

    /// When a wire takes a new value and which, if its multiplexers may also lead back to it.
    fn latch(
        &mut self,
        wire: Bit,
        bit: Bit,
        found: &mut HashMap<Bit, Option<(Bit, Bit)>>,
    ) -> Option<(Bit, Bit)> {
        if bit == wire {
            return Some((Bit::FALSE, Bit::FALSE));
        } else if let Some(&known) = found.get(&bit) {
            return known;
        }
        found.insert(bit, None);
        let latch = deeply(|| {
            match (self.circuit.logic.node(bit), self.drivers.get(&bit).map(Vec::as_slice)) {
                _ if bit.is_negated() => None,
                (_, Some(&[driver])) if self.circuit.signal_of(bit)?.name.is_empty() => {
                    self.latch(wire, driver, found)
                }
                (Node::Mux(select, one, zero), _) => {
                    let (held_one, held_zero) =
                        (self.latch(wire, one, found), self.latch(wire, zero, found));
                    held_one.or(held_zero)?;
                    let (one, zero) = (
                        held_one.unwrap_or((Bit::TRUE, one)),
                        held_zero.unwrap_or((Bit::TRUE, zero)),
                    );
                    let logic = &mut self.circuit.logic;
                    let select = logic.decided(select);
                    Some((logic.mux(select, one.0, zero.0), logic.mux(select, one.1, zero.1)))
                }
                _ => None,
            }
        });
        found.insert(bit, latch);
        latch
    }

    /// Yosys lets each procedure drive a loop's counter, though none reads what another left there.
    fn blank_shared_counters(&mut self) {
        let counters = self.survey.counters();
        let mut writers: HashMap<Bit, usize> =
            self.drivers.iter().map(|(&wire, all)| (wire, all.len())).collect();
        let writes = self.groups.iter().flat_map(|group| &group.process.writes);
        writes.for_each(|write| *writers.entry(write.wire).or_default() += 1);
        let is_counter = |wire| {
            self.circuit
                .signal_of(wire)
                .and_then(|it| it.name.rsplit('.').next())
                .is_some_and(|it| counters.contains(it))
        };
        let shared = writers.into_iter().filter(|&(wire, count)| count > 1 && is_counter(wire));
        self.blanks.extend(shared.map(|(wire, _)| wire));
        self.groups
            .iter_mut()
            .for_each(|group| group.process.writes.retain(|it| !self.blanks.contains(&it.wire)));
    }

    pub fn finish(mut self) -> Result<()> {
        let mut found = HashMap::default();
        for cell in std::mem::take(&mut self.memory_starts) {
            self.start_memory(cell, &mut found)
                .map_err(|cause| self.circuit.files.refusal(self.place(&cell.attributes), cause))?;
        }
        self.blank_shared_counters();
        let mut latches = Process::default();
        for (wire, drivers) in self.drivers.clone() {
            let is_named =
                self.circuit.signal_of(wire).is_some_and(|signal| !signal.name.is_empty());
            let latch = if let (true, &[driver]) = (is_named, &*drivers) {
                self.latch(wire, driver, &mut HashMap::default())
            } else {
                None
            };
            match latch {
                _ if self.blanks.contains(&wire) => {}
                Some((Bit::FALSE, _)) => {}
                Some((enable, value)) => {
                    latches.writes.push(Write { wire, enable, value, is_blocking: false })
                }
                None => drivers.into_iter().for_each(|driver| {
                    let driver = self.stored(wire, driver);
                    self.circuit.add_driver(wire, driver);
                }),
            }
        }
        let mut blanks: Word = self.blanks.into_iter().collect();
        blanks.sort();
        for wire in blanks {
            let x = self.circuit.logic.fresh(Node::X);
            self.circuit.add_driver(wire, x);
        }
        self.circuit.add_process(latches);
        for Group { mut process, checks, resets: own, .. } in self.groups {
            // A flip-flop that a reset leaves alone keeps its value during it.
            let all =
                if let Timing::Edges { resets, .. } = &process.timing { &**resets } else { &[] };
            for write in &mut process.writes {
                let own = own.get(&write.wire).map_or(&[][..], Vec::as_slice);
                let logic = &mut self.circuit.logic;
                let others: Word =
                    all.iter().copied().filter(|reset| !own.contains(reset)).collect();
                let (is_other, is_own) = (logic.any(&others), logic.any(own));
                let acts = logic.or(is_own, !is_other);
                let acts = logic.decided(acts);
                write.enable = logic.and(write.enable, acts);
            }
            process.checks = self.circuit.checks.len()..self.circuit.checks.len() + checks.len();
            self.circuit.checks.extend(checks);
            self.circuit.add_process(process);
        }
        Ok(())
    }
}
