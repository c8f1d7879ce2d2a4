//! Explains a run in terms of the sources. No verdict depends on anything here.
//!
//! `playback` gives each bit of the circuit its value at each moment of a run, `why` follows a
//! failure back through the assignments that caused it, and `test_bench` writes the run as Verilog.

mod playback;
mod test_bench;
mod values;
mod why;

use std::fs;

use crr_formats::aiger::AigerLit;
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

pub use self::{playback::Playback, test_bench::TEST_BENCH_MARK};
use crate::{
    Options, Setting,
    circuit::{AssignedWord, Assignments, Circuit, Freed, Layout, Signal},
    emit::Unfolded,
    logic::{Bit, Logic, Node},
    text::token::{FileId, Place},
};

/// The circuit behind a model, and the sources behind that.
pub struct Origins {
    logic: Logic,
    signals: Vec<Signal>,
    unfolded: Unfolded,
    assignments: Assignments,
    /// By net, and for blocking ones by value: the indices of the assignments, in order.
    by_net: HashMap<Bit, Vec<usize>>,
    by_value: HashMap<Bit, Vec<usize>>,
    /// The wires that are joined to another.
    nets: HashMap<Bit, Bit>,
    freed: Vec<Freed>,
    /// By property: the instants at which it fails.
    failures: Vec<Bit>,
    /// The ticks that count the cycles of a property that has no clock.
    usual_tick: Option<Bit>,
    in_reset: Bit,
    /// By file: its name and its text.
    files: Vec<(String, String)>,
    top: String,
    parameters: Vec<Setting>,
}

/// Why an assertion fails in a run. Cycles count the ticks of its clock, from 0.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Explanation {
    pub cycle: usize,
    pub attempt_began: usize,
    /// The cycle of each value in the rows.
    pub cycles: Vec<usize>,
    /// The signals that the assertion reads.
    pub signals: Vec<Row>,
    /// The nearest first, and each line once.
    pub why: Vec<Cause>,
    /// The inputs, and the registers without a first value, at which those chains end.
    pub starts_from: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Row {
    pub name: String,
    pub values: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cause {
    pub cycle: usize,
    /// As in `fifo.sv:23`.
    pub place: String,
    /// As in `count becomes 5`.
    pub effect: String,
    /// The line itself.
    pub source: String,
}

/// The latches of a variable.
pub struct Register {
    pub name: String,
    /// From the most significant. A bit that the model lacks is false.
    pub bits: Vec<AigerLit>,
    /// Those that say that a bit is `x`.
    pub unknown: Vec<AigerLit>,
    /// Of an enumeration: each value in binary, with its name.
    pub members: Vec<(String, String)>,
}

impl Origins {
    /// Under their own names, where the model has those nearest the top.
    pub fn registers(&self) -> Vec<Register> {
        let stored =
            (0..self.logic.size()).map(Bit::of_var).filter_map(|bit| match self.logic.node(bit) {
                Node::Register(id) => Some((self.logic.register(id).wire?, bit)),
                _ => None,
            });
        let (stored, unfolded) = (HashMap::from_iter(stored), &self.unfolded);
        let register = |signal: &Signal| {
            let own = Vec::from_iter(signal.wires().map(|wire| stored.get(&wire).copied()));
            let latches = own.iter().rev().map(|bit| unfolded.value((*bit)?, 0));
            let bits = Vec::from_iter(latches.map(|lit| lit.unwrap_or(AigerLit::FALSE)));
            let unknown = own
                .iter()
                .flatten()
                .flat_map(|&bit| [unfolded.is_unknown(bit, 0), unfolded.is_undefined(bit, 0)]);
            let is_kept = !signal.name.is_empty() && bits.iter().any(|lit| !lit.is_constant());
            is_kept.then(|| Register {
                name: signal.name.clone(),
                bits,
                unknown: unknown.flatten().collect(),
                members: match signal.layout.as_deref() {
                    Some(Layout::Enumeration(members)) => members.clone(),
                    _ => Vec::new(),
                },
            })
        };
        self.signals.iter().filter_map(register).collect()
    }

    /// Nothing, unless the circuit has recorded its assignments.
    pub(crate) fn of(
        mut circuit: Circuit,
        unfolded: Unfolded,
        failures: Vec<Bit>,
        top: &str,
        options: &Options,
    ) -> Option<Self> {
        let assignments = circuit.assignments.take()?;
        let wires = circuit.signals.iter().flat_map(Signal::wires);
        let nets = wires.map(|wire| (wire, circuit.net_of(wire))).filter(|(wire, net)| wire != net);
        let (mut by_net, mut by_value) =
            (HashMap::<_, Vec<_>>::default(), HashMap::<_, Vec<_>>::default());
        for (index, assignment) in assignments.all.iter().enumerate() {
            by_net.entry(circuit.net_of(assignment.wire)).or_default().push(index);
            if assignment.is_blocking
                && circuit.logic.node(assignment.value).operands().next().is_some()
            {
                by_value.entry(assignment.value.plain()).or_default().push(index);
            }
        }
        let file = |(path, id): (&std::path::PathBuf, u32)| {
            let bytes = path.is_file().then(|| fs::read(path).ok()).flatten().unwrap_or_default();
            let text = crr_formats::text::unix_text(&bytes).unwrap_or_default();
            (circuit.files.short_name(FileId(id)), String::from_utf8_lossy(&text).into_owned())
        };
        Some(Self {
            files: circuit.files.paths.iter().zip(0..).map(file).collect(),
            usual_tick: circuit.edges.first().map(|&(edge, _)| edge),
            nets: nets.collect(),
            logic: circuit.logic,
            signals: circuit.signals,
            unfolded,
            assignments,
            by_net,
            by_value,
            freed: circuit.freed,
            failures,
            in_reset: circuit.in_reset,
            top: top.into(),
            parameters: options.parameters.clone(),
        })
    }

    /// The index of the signal that a bit is a wire of, if that has a name.
    fn signal_of(&self, bit: Bit) -> Option<usize> {
        Signal::index_of(&self.signals, bit.plain()).filter(|&it| !self.signals[it].name.is_empty())
    }

    /// The word of a memory that a wire stands for in an assignment.
    fn assigned_word(&self, wire: Bit) -> Option<&AssignedWord> {
        let words = &self.assignments.words;
        let word = &words[words.partition_point(|word| word.first <= wire).checked_sub(1)?];
        (wire.var() < word.first.var() + self.logic.memory(word.memory).width).then_some(word)
    }

    fn net_of(&self, wire: Bit) -> Bit {
        self.nets.get(&wire).copied().unwrap_or(wire)
    }

    /// What gives a wire its value.
    fn driver(&self, wire: Bit) -> Bit {
        match self.logic.node(self.net_of(wire)) {
            Node::Wire(driver) => driver,
            _ => wire,
        }
    }

    /// The place in words, and its line.
    fn line(&self, Place { file, line }: Place) -> (String, String) {
        let (name, text) = &self.files[file.0 as usize];
        let source = text.lines().nth((line as usize).saturating_sub(1)).unwrap_or_default();
        (format!("{name}:{line}"), source.trim().into())
    }
}
