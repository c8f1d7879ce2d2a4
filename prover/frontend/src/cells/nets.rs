//! Gives each net its literal, on demand and without recursion.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};
use crr_aig::{AigBuilder, Gates, Word};
use crr_formats::aiger::{Aig, AigerLit, MAX_VARIABLES};
use foldhash::{HashMap, HashSet};

use super::{
    Encoding,
    memory::{Contents, Memory, written},
    operators,
};
use crate::{
    memories::Threshold,
    yosys::netlist::{Cell, Module, Net, Pin},
};

/// Latches that only a waveform would show are left out, if a memory has more than this.
const MOST_MEMORY_BITS_TO_SHOW: usize = 1 << 14;

/// One bit of a cell's output.
#[derive(Clone, Copy)]
struct Driver<'a> {
    name: &'a str,
    cell: &'a Cell,
    index: usize,
}

/// Latches that still lack their next state.
enum Unfinished<'a> {
    Register { latch: usize, next: Pin },
    Memory(Driver<'a>, Memory<'a>),
}

pub struct Nets<'a> {
    module: &'a Module,
    pub builder: AigBuilder,
    drivers: HashMap<Net, Driver<'a>>,
    first_values: HashMap<Net, bool>,
    values: HashMap<Net, AigerLit>,
    memories: BTreeMap<&'a str, Contents>,
    threshold: Threshold,
    unfinished: Vec<Unfinished<'a>>,
    first_cycle: Option<AigerLit>,
    pub encoding: Encoding,
    /// Once no property depends on what is still to be built: the nets that are left out.
    left_out: Option<HashSet<Net>>,
}

fn is_register(cell: &Cell) -> bool {
    matches!(&*cell.kind, "$ff" | "$dff" | "$anyinit" | "$_FF_" | "$_DFF_P_" | "$_DFF_N_")
}

impl<'a> Nets<'a> {
    pub fn of(module: &'a Module, first_values: HashMap<Net, bool>) -> anyhow::Result<Self> {
        let memories = module.cells.values().filter(|cell| cell.kind == "$mem_v2");
        let mut nets = Self {
            module,
            builder: AigBuilder::default(),
            drivers: HashMap::default(),
            first_values,
            values: HashMap::default(),
            memories: BTreeMap::new(),
            threshold: Threshold::among(memories.flat_map(Memory::of).map(|it| it.size())),
            unfinished: Vec::new(),
            first_cycle: None,
            encoding: Encoding::default(),
            left_out: None,
        };
        let inputs = module.ports.values().filter(|port| port.direction == "input");
        let inputs: HashSet<Net> =
            inputs.flat_map(|port| &port.bits).filter_map(|bit| bit.net()).collect();
        for (name, cell) in &module.cells {
            for (index, bit) in cell.outputs().enumerate() {
                let Some(net) = bit.net() else {
                    bail!("a signal{} has several drivers, one of them a constant", cell.place());
                };
                let earlier = nets.drivers.insert(net, Driver { name, cell, index });
                let is_alone = earlier.is_none() && !inputs.contains(&net);
                ensure!(is_alone, "{} has several drivers", nets.describe(&[net]));
            }
        }
        Ok(nets)
    }

    pub fn is_register(&self, net: Net) -> bool {
        self.drivers.get(&net).is_some_and(|driver| is_register(driver.cell))
    }

    /// Whether only a 0 or an `x` can come to this bit, through multiplexers and registers.
    pub fn is_always_false(&self, bit: Pin) -> bool {
        let (mut pending, mut seen) = (vec![bit], HashSet::default());
        while let Some(bit) = pending.pop() {
            let driver = match bit {
                Pin::Constant('1') => return false,
                Pin::Net(net) if seen.insert(net) => self.drivers.get(&net),
                _ => continue,
            };
            let Some(&Driver { cell, index, .. }) = driver else { return false };
            let ports: &[&str] = match &*cell.kind {
                "$mux" | "$pmux" => &["A", "B"],
                _ if cell.is_undefined() => &[],
                _ if is_register(cell) => &["D"],
                _ => return false,
            };
            let lanes = ports.iter().map(|port| cell.port(port).iter().skip(index));
            pending.extend(lanes.flat_map(|lane| lane.step_by(cell.outputs().count())));
        }
        true
    }

    pub fn first_cycle(&mut self) -> AigerLit {
        let words = &mut self.builder;
        *self.first_cycle.get_or_insert_with(|| !words.delayed(AigerLit::TRUE, 1))
    }

    /// The literal of a bit, within one cycle.
    pub fn value(&mut self, bit: Pin) -> anyhow::Result<AigerLit> {
        // Each net on the path, with those of its operands that are still to be visited.
        let mut path: Vec<(Net, Vec<Pin>)> = Vec::new();
        let mut on_path = HashSet::default();
        let mut wanted = Some(bit);
        loop {
            if let Some(Pin::Net(net)) = wanted.filter(|&bit| self.known(bit).is_none()) {
                ensure!(!self.left_out.as_ref().is_some_and(|all| all.contains(&net)), "left out");
                if !on_path.insert(net) {
                    let cycle = path.iter().map(|&(net, _)| net).skip_while(|&other| other != net);
                    bail!(
                        "there is a logic loop through {}",
                        self.describe(&Vec::from_iter(cycle))
                    );
                }
                path.push((net, self.operands(net)?));
            }
            let Some((net, operands)) = path.last_mut() else {
                return self.known(bit).context("Yosys made a cell with too few outputs");
            };
            wanted = operands.pop();
            if wanted.is_none() {
                self.build(*net)?;
                path.pop();
            }
        }
    }

    /// Gives the latches made so far their next states.
    pub fn finish(&mut self) -> anyhow::Result<()> {
        while let Some(unfinished) = self.unfinished.pop() {
            match unfinished {
                Unfinished::Register { latch, next } => {
                    let next = self.value(next)?;
                    self.builder.drive(latch, next);
                }
                Unfinished::Memory(driver, memory) => self.write(driver, &memory)?,
            }
        }
        Ok(())
    }

    fn write(&mut self, driver: Driver, memory: &Memory) -> anyhow::Result<()> {
        let signals = memory.write_signals().into_iter().map(|bit| self.value(bit));
        let signals = signals.collect::<anyhow::Result<Word>>()?;
        let writes = memory.writes(&mut self.builder, &signals, self.encoding.memories);
        let words = &mut self.builder;
        match self.memories.get_mut(driver.name).expect("it has been declared") {
            Contents::Ports(_, ports) => *ports = writes,
            Contents::Words { bits, first_latch } => {
                for (latch, next) in (*first_latch..).zip(written(words, bits, &writes)) {
                    words.drive(latch, next);
                }
            }
        }
        Ok(())
    }

    /// From here on, nets are built only for waveforms, and so get no further port of a large
    /// memory. Returns the outputs that waveforms need for the memories.
    pub fn close_memories(&mut self) -> Vec<(String, AigerLit)> {
        let is_costly = |name: &str, cell: &Cell| {
            let is_large = |it: Memory| {
                it.has_ports(self.threshold)
                    || it.bits() > MOST_MEMORY_BITS_TO_SHOW && !self.memories.contains_key(name)
            };
            cell.kind == "$mem_v2" && Memory::of(cell).is_ok_and(is_large)
        };
        let mut open = Vec::from_iter(
            self.module.cells.iter().filter(|it| is_costly(it.0, it.1)).map(|it| it.1),
        );
        let mut readers = HashMap::<Net, Vec<&Cell>>::default();
        for cell in self.module.cells.values().filter(|_| !open.is_empty()) {
            cell.inputs()
                .filter_map(Pin::net)
                .for_each(|net| readers.entry(net).or_default().push(cell));
        }
        let mut left_out = HashSet::default();
        while let Some(cell) = open.pop() {
            for net in cell.outputs().filter_map(Pin::net) {
                if !self.values.contains_key(&net) && left_out.insert(net) {
                    open.extend(readers.remove(&net).unwrap_or_default());
                }
            }
        }
        self.left_out = Some(left_out);
        let mut outputs = Vec::new();
        for (name, contents) in std::mem::take(&mut self.memories) {
            match contents {
                Contents::Ports(memory, writes) => {
                    outputs.extend(memory.close(&mut self.builder, writes));
                }
                words => _ = self.memories.insert(name, words),
            }
        }
        outputs
    }

    pub fn into_aig(self) -> Aig {
        self.builder.aig
    }

    fn known(&self, bit: Pin) -> Option<AigerLit> {
        match bit {
            Pin::Net(net) => self.values.get(&net).copied(),
            // An `x` that `setundef` has left is 0, as it is in `write_smt2`.
            Pin::Constant(digit) => Some(AigerLit::constant(digit == '1')),
        }
    }

    /// What the net reads within a cycle.
    fn operands(&self, net: Net) -> anyhow::Result<Vec<Pin>> {
        let Some(&Driver { cell, index, .. }) = self.drivers.get(&net) else {
            return Ok(Vec::new());
        };
        Ok(match &*cell.kind {
            _ if is_register(cell) => Vec::new(),
            "$mem_v2" => {
                let memory = Memory::of(cell)?;
                let writes = memory.is_transparent.then(|| memory.write_signals());
                [memory.read_address(index / memory.width), &writes.unwrap_or_default()].concat()
            }
            _ => operators::lane(cell, index)
                .unwrap_or_else(|| [cell.port("A"), cell.port("B")].concat()),
        })
    }

    /// Builds the net, whose operands are built, and perhaps the other outputs of its cell.
    fn build(&mut self, net: Net) -> anyhow::Result<()> {
        let operands = self.operands(net)?.into_iter().map(|bit| self.known(bit));
        let operands = operands.collect::<Option<Word>>().context("an operand was not built")?;
        let Some(&driver @ Driver { cell, index, .. }) = self.drivers.get(&net) else {
            let input = self.builder.input();
            self.values.insert(net, input);
            return Ok(());
        };
        let lacking = || format!("crr lacks Yosys's cell {}{}", cell.kind, cell.place());
        let (first, mut results) = match &*cell.kind {
            "$anyseq" => (index, vec![self.builder.input()]),
            "$anyconst" => (index, vec![self.builder.latch(None).0]),
            "$initstate" => (index, vec![self.first_cycle()]),
            "$mem_v2" => self.read(driver, &operands)?,
            _ if is_register(cell) => {
                let first_value = self.first_values.get(&net).copied();
                let (lit, latch) = self.builder.latch(first_value);
                let next = *cell.port("D").get(index).with_context(lacking)?;
                self.unfinished.push(Unfinished::Register { latch, next });
                (index, vec![lit])
            }
            kind if operators::lane(cell, index).is_some() => (
                index,
                vec![operators::bit(&mut self.builder, kind, &operands).with_context(lacking)?],
            ),
            _ => {
                let (a, b) = operands.split_at(cell.port("A").len());
                (0, operators::word(&mut self.builder, cell, a, b).with_context(lacking)?)
            }
        };
        if self.encoding.is_synthesised {
            let words = &mut self.builder;
            let undefined = operators::undefined(words, cell, &operands);
            for (result, is_undefined) in results.iter_mut().zip(undefined) {
                if is_undefined != AigerLit::FALSE {
                    let anything = words.input();
                    *result = words.mux(is_undefined, anything, *result);
                }
            }
        }
        let outputs = cell.outputs().skip(first).zip(results);
        self.values.extend(outputs.filter_map(|(bit, lit)| Some((bit.net()?, lit))));
        let size = self.builder.aig.max_var;
        ensure!(size <= MAX_VARIABLES, "the circuit is past the limit of {MAX_VARIABLES} nodes");
        Ok(())
    }

    /// The word at a read port, and the position of its first bit among the cell's outputs.
    fn read(&mut self, driver: Driver<'a>, operands: &[AigerLit]) -> anyhow::Result<(usize, Word)> {
        let (memory, words) = (Memory::of(driver.cell)?, &mut self.builder);
        if !self.memories.contains_key(driver.name) {
            self.memories.insert(driver.name, memory.declare(words, self.threshold));
            if !memory.write_signals().is_empty() {
                self.unfinished.push(Unfinished::Memory(driver, memory));
            }
        }
        let port = driver.index / memory.width;
        let (address, writes) = operands.split_at(memory.read_address(port).len());
        let address = memory.counting(address);
        let memories = self.encoding.memories;
        let writes =
            if memory.is_transparent { memory.writes(words, writes, memories) } else { Vec::new() };
        let word = match self.memories.get_mut(driver.name).expect("it has been declared") {
            Contents::Ports(ports, _) => {
                let mut word = ports.read(words, &address);
                for write in &writes {
                    let is_here = words.equal(&write.address, &address);
                    words.overwrite_word(&mut word, is_here, write);
                }
                word
            }
            Contents::Words { bits, .. } => {
                let written = written(words, bits, &writes);
                words.word_at(&written, &address)
            }
        };
        Ok((port * memory.width, memory.unless_missing(words, &address, word, memories)))
    }

    /// One of the nets, by a name from the source if any has one.
    fn describe(&self, nets: &[Net]) -> String {
        let named = self.module.describe(nets);
        let place = nets.iter().filter_map(|net| Some(self.drivers.get(net)?.cell.place())).max();
        named.unwrap_or_else(|| format!("a signal{}", place.unwrap_or_default()))
    }
}
