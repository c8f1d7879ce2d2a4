//! Turns a netlist of ANDs, NOTs and flip-flops into AIGER, one frame for each tick of the clock.
//!
//! Whatever the design leaves undefined is free: `x`, `z`, floating wires, and the first value of a
//! register without one.

use anyhow::{bail, ensure};
use crr_formats::aiger::{Aig, AigerLit, Latch, Section};
use foldhash::{HashMap, HashSet};

use super::{
    aliases::Aliases,
    names,
    netlist::{Bit, Cell, Module, Net},
    wiring::Wiring,
};
use crate::aig_builder::AigBuilder;

struct Translation<'a> {
    wiring: Wiring<'a>,
    builder: AigBuilder,
    /// `None` for the clock and for what reads it, which have no one value in a frame.
    values: HashMap<Net, Option<AigerLit>>,
    /// The latches that still lack their next state, by index.
    unfinished: Vec<(usize, Bit)>,
}

/// With `wires`, each named bit that is no input or latch becomes an output, for waveforms.
pub fn translate(
    module: &Module,
    wires: bool,
    aliases: &Aliases,
    warnings: &mut Vec<String>,
) -> anyhow::Result<Aig> {
    let assertions = names::statements(module, "assert", aliases);
    for kind in ["cover", "live", "fair"] {
        if module.cells.values().any(|cell| cell.statement() == kind) {
            let what = if kind == "cover" { "cover statements" } else { "liveness statements" };
            warnings.push(format!("{what} are not checked"));
        }
    }
    warnings.dedup();
    ensure!(!assertions.is_empty(), "it has no assertion: add one, such as `assert (count <= 4);`");

    let mut translation = Translation {
        wiring: Wiring::of(module)?,
        builder: AigBuilder::default(),
        values: HashMap::default(),
        unfinished: Vec::new(),
    };
    let named = names::named_bits(module);
    translation.declare(&named)?;
    for (index, assertion) in assertions.into_iter().enumerate() {
        let violated = translation.violation(assertion.cell)?;
        translation.builder.aig.bads.push(violated);
        translation.builder.aig.symbols.insert((Section::Bad, index), assertion.name);
    }
    for (index, assumption) in names::statements(module, "assume", aliases).into_iter().enumerate()
    {
        let violated = translation.violation(assumption.cell)?;
        translation.builder.aig.constraints.push(!violated);
        translation.builder.aig.symbols.insert((Section::Constraint, index), assumption.name);
    }
    if wires {
        translation.expose(&named)?;
    }
    translation.finish()
}

impl Translation<'_> {
    /// Makes the named inputs and registers first, so that the bits of a bus lie side by side.
    fn declare(&mut self, named: &[(String, Bit)]) -> anyhow::Result<()> {
        for (name, bit) in named {
            let Some(net) = bit.net().filter(|net| !self.values.contains_key(net)) else {
                continue;
            };
            if self.operands(net)?.is_empty() && self.wiring.clock != Some(net) {
                let latches = self.builder.aig.latches.len();
                self.value(*bit)?;
                let aig = &mut self.builder.aig;
                let place = if aig.latches.len() > latches {
                    (Section::Latch, latches)
                } else {
                    (Section::Input, aig.inputs.len() - 1)
                };
                aig.symbols.insert(place, name.clone());
            }
        }
        Ok(())
    }

    fn expose(&mut self, named: &[(String, Bit)]) -> anyhow::Result<()> {
        let declared: HashSet<String> = self.builder.aig.symbols.values().cloned().collect();
        for (name, bit) in named.iter().filter(|(name, _)| !declared.contains(name)) {
            if let Some(lit) = self.value(*bit)? {
                let aig = &mut self.builder.aig;
                aig.symbols.insert((Section::Output, aig.outputs.len()), name.clone());
                aig.outputs.push(lit);
            }
        }
        Ok(())
    }

    fn finish(mut self) -> anyhow::Result<Aig> {
        while let Some((index, next)) = self.unfinished.pop() {
            self.builder.aig.latches[index].next = self.data(next)?;
        }
        let aig = &mut self.builder.aig;
        drop_unused(aig);
        let symbols = &mut aig.symbols;
        for (section, count, name) in [
            (Section::Input, aig.inputs.len(), "$undefined"),
            (Section::Latch, aig.latches.len(), "$internal"),
        ] {
            let named = (0..count).take_while(|&index| symbols.contains_key(&(section, index)));
            let first = named.count();
            let nameless =
                (first..count).map(|at| ((section, at), format!("{name}[{}]", at - first)));
            symbols.extend(nameless);
        }
        Ok(aig.renumbered())
    }

    fn violation(&mut self, statement: &Cell) -> anyhow::Result<AigerLit> {
        let (reached, holds) = (self.data(statement.bit("EN")?)?, self.data(statement.bit("A")?)?);
        Ok(self.builder.and(reached, !holds))
    }

    fn data(&mut self, bit: Bit) -> anyhow::Result<AigerLit> {
        self.value(bit)?.ok_or_else(|| {
            anyhow::anyhow!("it reads its clock as data, but a frame is a whole clock cycle")
        })
    }

    /// Builds the bit's cone within one frame, without recursion.
    fn value(&mut self, bit: Bit) -> anyhow::Result<Option<AigerLit>> {
        let mut path: Vec<Net> = bit.net().into_iter().collect();
        let mut entered = HashSet::default();
        while let Some(&net) = path.last() {
            if self.values.contains_key(&net) {
                path.pop();
                continue;
            }
            entered.insert(net);
            let operands = self.operands(net)?;
            let mut nets = operands.iter().filter_map(|operand| operand.net());
            match nets.find(|operand| !self.values.contains_key(operand)) {
                Some(operand) if entered.contains(&operand) => {
                    let cycle = path.iter().skip_while(|&&net| net != operand);
                    let names = cycle.map(|&net| self.wiring.describe(Bit::Net(net)));
                    // A quoted name sorts before the words for a signal without one.
                    let name = names.take(100).min().unwrap_or_default();
                    bail!("it has a combinational loop through {name}");
                }
                Some(operand) => path.push(operand),
                None => {
                    let value = self.build(net, &operands)?;
                    self.values.insert(net, value);
                }
            }
        }
        Ok(self.built(bit))
    }

    /// What the net reads within a frame.
    fn operands(&self, net: Net) -> anyhow::Result<Vec<Bit>> {
        let Some(cell) = self.wiring.drivers.get(&net) else { return Ok(Vec::new()) };
        let ports: &[&str] = match &*cell.kind {
            "$_AND_" => &["A", "B"],
            "$_NOT_" | "$_BUF_" => &["A"],
            _ if self.wiring.samplers.contains(&net) => &["D"],
            _ => &[],
        };
        ports.iter().map(|port| cell.bit(port)).collect()
    }

    fn build(&mut self, net: Net, operands: &[Bit]) -> anyhow::Result<Option<AigerLit>> {
        let operands: Option<Vec<_>> = operands.iter().map(|&bit| self.built(bit)).collect();
        let Some(operands) = operands.filter(|_| self.wiring.clock != Some(net)) else {
            return Ok(None);
        };
        let Some(&cell) = self.wiring.drivers.get(&net) else { return Ok(Some(self.input())) };
        let initial_value = self.wiring.initial_values.get(&net).copied();
        Ok(Some(match (&*cell.kind, &*operands) {
            ("$_NOT_", &[operand]) => !operand,
            (_, &[operand]) => operand,
            (_, &[one, other]) => self.builder.and(one, other),
            ("$anyseq", _) => self.input(),
            ("$anyconst", _) => self.latch(None, Bit::Net(net)),
            ("$initstate", _) => self.latch(Some(true), Bit::Constant('0')),
            _ if cell.is_flip_flop() => self.latch(initial_value, cell.bit("D")?),
            (kind, _) => bail!("it needs a {kind}, which AIGER cannot express"),
        }))
    }

    /// Each mention of an undefined constant is a new input.
    fn built(&mut self, bit: Bit) -> Option<AigerLit> {
        match bit {
            Bit::Net(net) => self.values[&net],
            Bit::Constant(digit @ ('0' | '1')) => Some(AigerLit::constant(digit == '1')),
            Bit::Constant(_) => Some(self.input()),
        }
    }

    fn input(&mut self) -> AigerLit {
        let lit = self.builder.fresh();
        self.builder.aig.inputs.push(lit);
        lit
    }

    fn latch(&mut self, initial_value: Option<bool>, next: Bit) -> AigerLit {
        let lit = self.builder.fresh();
        let reset = initial_value.map_or(lit, AigerLit::constant);
        self.unfinished.push((self.builder.aig.latches.len(), next));
        self.builder.aig.latches.push(Latch { lit, next: lit, reset });
        lit
    }
}

/// Drops the gates and the nameless inputs, which come last, that folding constants has left unread.
fn drop_unused(aig: &mut Aig) {
    let nexts = aig.latches.iter().map(|latch| &latch.next);
    let roots = nexts.chain(&aig.outputs).chain(&aig.bads).chain(&aig.constraints);
    let mut used: HashSet<usize> = roots.map(|lit| lit.var()).collect();
    for gate in aig.gates.iter().rev() {
        if used.contains(&gate.lit.var()) {
            used.extend(gate.fan_ins.map(AigerLit::var));
        }
    }
    aig.gates.retain(|gate| used.contains(&gate.lit.var()));
    let named = aig.symbols.keys().filter(|(section, _)| *section == Section::Input).count();
    let nameless = aig.inputs.split_off(named);
    aig.inputs.extend(nameless.into_iter().filter(|input| used.contains(&input.var())));
}
