//! Clocks without `multiclock`: each ticks in every cycle, so each must be an input.
//!
//! SymbiYosys leaves this check to `formalff -hierarchy`, which Yosys 0.23 lacks.

use anyhow::{bail, ensure};
use foldhash::{HashMap, HashSet};

use crate::yosys::netlist::{Cell, Module, Net, Pin};

const WAY_OUT: &str = "that needs `multiclock on`";

pub struct Clocks {
    /// The inputs that clock registers, and whether their rising edge does.
    pub inputs: Vec<(Net, bool)>,
    pub warnings: Vec<String>,
}

impl Clocks {
    pub fn of(module: &Module) -> anyhow::Result<Self> {
        let drivers = Drivers::of(module);
        let mut inputs = Vec::new();
        // A name from the source makes a better message.
        let mut wires = Vec::from_iter(module.wires.iter().filter_map(|(name, wire)| {
            Some((!wire.is_public(), name, wire.attributes.replaced_by_gclk.as_ref()?, wire))
        }));
        wires.sort_by_key(|&(is_hidden, ..)| is_hidden);
        for (_, name, edge, wire) in wires {
            let &[bit] = &*wire.bits else { bail!("the clock `{name}` is not one bit wide") };
            let clock = || {
                let named = bit.net().and_then(|net| module.describe(&[net]));
                named.unwrap_or_else(|| format!("`{name}`"))
            };
            let Some((input, is_rising)) = drivers.source(bit, edge.contains('1')) else {
                let clock = clock();
                bail!("the clock {clock} is gated, divided, constant or unconnected: {WAY_OUT}");
            };
            let is_one_edge = !inputs.contains(&(input, !is_rising));
            ensure!(is_one_edge, "both edges of the clock {} are used: {WAY_OUT}", clock());
            if !inputs.contains(&(input, is_rising)) {
                inputs.push((input, is_rising));
            }
        }
        let memories = module.cells.values().filter(|cell| cell.kind == "$mem_v2");
        let warnings =
            memories.filter(|memory| drivers.has_ignored_clock(memory, &inputs)).map(|memory| {
                format!(
                    "this may hide a failure: the memory {} is written in every step, though its \
                 clock is derived or has the other edge: {WAY_OUT}",
                    memory.parameter("MEMID").trim_start_matches('\\')
                )
            });
        Ok(Self { warnings: warnings.collect(), inputs })
    }
}

struct Drivers<'a> {
    /// For each net, the cell that drives it and its position among that cell's outputs.
    cells: HashMap<Net, (&'a Cell, usize)>,
    ports: HashSet<Net>,
}

impl<'a> Drivers<'a> {
    fn of(module: &'a Module) -> Self {
        let outputs = |cell: &'a Cell| {
            cell.outputs().zip(0..).filter_map(move |(bit, at)| Some((bit.net()?, (cell, at))))
        };
        let ports = module.ports.values().flat_map(|port| &port.bits).filter_map(|bit| bit.net());
        Self { cells: module.cells.values().flat_map(outputs).collect(), ports: ports.collect() }
    }

    /// The same edge as an edge of an input, if only inverters lie between.
    fn source(&self, mut bit: Pin, mut is_rising: bool) -> Option<(Net, bool)> {
        // The bound ends a ring of inverters.
        for _ in 0..=self.cells.len() {
            let net = bit.net()?;
            match self.cells.get(&net) {
                Some(&(cell, at)) if matches!(&*cell.kind, "$not" | "$_NOT_") => {
                    (bit, is_rising) = (*cell.port("A").get(at)?, !is_rising);
                }
                Some((cell, _)) => {
                    let is_undriven = cell.is_undefined() && cell.attributes.driven.is_none();
                    return is_undriven.then_some((net, is_rising));
                }
                // Otherwise it is an instance's port that is left open.
                None => return self.ports.contains(&net).then_some((net, is_rising)),
            }
        }
        None
    }

    /// SymbiYosys does not look at the clocks of write ports.
    fn has_ignored_clock(&self, memory: &Cell, inputs: &[(Net, bool)]) -> bool {
        let edges = super::digits(memory.parameter("WR_CLK_POLARITY"));
        let mut used = inputs.to_vec();
        memory.flag("WR_CLK_ENABLE")
            && memory.port("WR_CLK").iter().zip(edges).any(|(&bit, edge)| {
                let source = self.source(bit, edge == Some(true));
                used.extend(source);
                source.is_none_or(|(input, is_rising)| used.contains(&(input, !is_rising)))
            })
    }
}
