//! Clocks without `multiclock`: each ticks in every cycle, so each must be an input.
//!
//! SymbiYosys leaves this check to `formalff -hierarchy`, which Yosys 0.23 lacks.

use anyhow::{bail, ensure};
use foldhash::HashMap;

use super::netlist::{Bit, Cell, Module, Net};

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
            Some((wire.hide_name, name, wire.attributes.replaced_by_gclk.as_ref()?, wire))
        }));
        wires.sort_by_key(|&(is_hidden, ..)| is_hidden);
        for (_, name, edge, wire) in wires {
            let &[bit] = &*wire.bits else { bail!("the clock `{name}` is not one bit wide") };
            let clock = || {
                bit.net().map_or(format!("`{name}`"), |net| {
                    module.describe(&[net]).unwrap_or(format!("`{name}`"))
                })
            };
            let Some((input, is_rising)) = drivers.source(bit, edge.contains('1')) else {
                bail!(
                    "the clock {} is gated, divided, constant or otherwise derived: {WAY_OUT}",
                    clock()
                );
            };
            ensure!(
                !inputs.contains(&(input, !is_rising)),
                "both edges of the clock {} are used: {WAY_OUT}",
                clock()
            );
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

/// For each net, the cell that drives it and its position among that cell's outputs.
struct Drivers<'a>(HashMap<Net, (&'a Cell, usize)>);

impl<'a> Drivers<'a> {
    fn of(module: &'a Module) -> Self {
        let outputs = |cell: &'a Cell| {
            cell.outputs().zip(0..).filter_map(move |(bit, at)| Some((bit.net()?, (cell, at))))
        };
        Self(module.cells.values().flat_map(outputs).collect())
    }

    /// The same edge as an edge of an input, if only inverters lie between.
    fn source(&self, mut bit: Bit, mut is_rising: bool) -> Option<(Net, bool)> {
        // The bound ends a ring of inverters.
        for _ in 0..=self.0.len() {
            let net = bit.net()?;
            match self.0.get(&net) {
                Some(&(cell, at)) if matches!(&*cell.kind, "$not" | "$_NOT_") => {
                    (bit, is_rising) = (*cell.port("A").get(at)?, !is_rising);
                }
                Some((cell, _)) if !cell.stands_for_no_driver() => return None,
                _ => return Some((net, is_rising)),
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
