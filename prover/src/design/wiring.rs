//! What drives each net, and whether one frame for each tick of one clock is true to the design.

use std::collections::BTreeSet;

use anyhow::{bail, ensure};
use foldhash::{HashMap, HashSet};

use super::netlist::{Bit, Cell, Direction, Module, Net};

pub struct Wiring<'a> {
    module: &'a Module,
    /// A net without one is an input, or floats.
    pub drivers: HashMap<Net, &'a Cell>,
    pub initial_values: HashMap<Net, bool>,
    pub clock: Option<Net>,
    /// The flip-flops that Yosys puts before a clocked `assert` or `assume`. They count as wires,
    /// so that a statement speaks of the cycle whose values it samples, and not of the next.
    pub samplers: HashSet<Net>,
}

impl<'a> Wiring<'a> {
    pub fn of(module: &'a Module) -> anyhow::Result<Self> {
        let mut wiring = Self {
            module,
            drivers: HashMap::default(),
            initial_values: initial_values(module),
            clock: None,
            samplers: HashSet::default(),
        };
        wiring.find_drivers()?;
        wiring.find_clock()?;
        wiring.find_samplers()?;
        Ok(wiring)
    }

    /// A name for messages.
    pub fn describe(&self, bit: Bit) -> String {
        let mut names = super::names::named_bits(self.module).into_iter();
        let name = names.find(|&(_, named)| named == bit && bit.net().is_some());
        name.map_or("an unnamed signal".into(), |(name, _)| format!("`{name}`"))
    }

    fn find_drivers(&mut self) -> anyhow::Result<()> {
        let inputs = self.module.ports.values().filter(|port| port.direction == Direction::Input);
        let inputs = inputs.flat_map(|port| &port.bits).map(|&bit| (bit, None));
        let cells = self.module.cells.values();
        let driven = cells.flat_map(|cell| cell.outputs().map(move |bit| (bit, Some(cell))));
        let mut seen = HashSet::default();
        for (bit, cell) in inputs.chain(driven) {
            if let Some(cell) = cell.filter(|cell| !cell.kind.starts_with('$')) {
                bail!("module {} is a black box: give its source", cell.kind);
            }
            match bit.net().filter(|&net| seen.insert(net)) {
                Some(net) => self.drivers.extend(cell.map(|cell| (net, cell))),
                None => bail!("{} has several drivers", self.describe(bit)),
            }
        }
        Ok(())
    }

    fn find_clock(&mut self) -> anyhow::Result<()> {
        let mut edges = BTreeSet::new();
        for cell in self.module.cells.values() {
            let edge = match &*cell.kind {
                "$_DFF_P_" => "posedge",
                "$_DFF_N_" => "negedge",
                _ => continue,
            };
            let Some(net) = cell.bit("C")?.net() else { bail!("a register's clock is constant") };
            edges.insert((net, edge));
        }
        if edges.len() > 1 {
            let describe = |&(net, edge): &_| format!("{edge} {}", self.describe(Bit::Net(net)));
            let edges: Vec<String> = edges.iter().take(8).map(describe).collect();
            bail!("it has several clocks ({}), and only one is supported", edges.join(", "));
        }
        self.clock = edges.first().map(|&(net, _)| net);
        if let Some(clock) = self.clock {
            ensure!(
                self.drivers.get(&clock).is_none_or(|cell| cell.kind == "$anyseq"),
                "its clock, {}, is gated or derived: use an input, and an enable for the rest",
                self.describe(Bit::Net(clock))
            );
        }
        Ok(())
    }

    /// The design's own registers are named, so none lies on a nameless path to a statement.
    fn find_samplers(&mut self) -> anyhow::Result<()> {
        let public = self.module.wires.values().filter(|wire| wire.is_public());
        let mut closed: HashSet<Net> =
            public.flat_map(|wire| &wire.bits).filter_map(|bit| bit.net()).collect();
        let mut open = Vec::new();
        for cell in self.module.cells.values() {
            if matches!(cell.statement(), "assert" | "assume") {
                open.extend([cell.bit("A")?, cell.bit("EN")?]);
            }
        }
        while let Some(bit) = open.pop() {
            let Some(net) = bit.net().filter(|&net| closed.insert(net)) else { continue };
            match self.drivers.get(&net) {
                Some(cell) if cell.is_flip_flop() => drop(self.samplers.insert(net)),
                Some(cell) => open.extend(cell.connections.values().flatten()),
                None => {}
            }
        }
        Ok(())
    }
}

fn initial_values(module: &Module) -> HashMap<Net, bool> {
    let mut values = HashMap::default();
    for wire in module.wires.values() {
        let digits = wire.attributes.init.as_deref().unwrap_or_default().chars().rev();
        for (bit, digit) in wire.bits.iter().zip(digits) {
            if let (Some(net), '0' | '1') = (bit.net(), digit) {
                values.insert(net, digit == '1');
            }
        }
    }
    values
}
