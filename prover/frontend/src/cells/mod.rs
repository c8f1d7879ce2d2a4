//! From Yosys's flat netlist to a circuit, with the meaning that the job's engines give it.
//!
//! Yosys could make the gates itself, but its `techmap` takes longer than most proofs, and gives
//! undefined values another meaning than `write_smt2` does.

mod clocks;
mod liveness;
mod memory;
mod nets;
mod operators;

use anyhow::{Context, bail};
use crr_aig::Gates;
use crr_formats::{
    Model,
    aiger::{Aig, AigerLit, Section, write_binary},
    waveform::Note,
};
use foldhash::HashMap;

use self::{clocks::Clocks, nets::Nets};
use crate::{
    Check, Design,
    yosys::{
        netlist,
        netlist::{Cell, Module, Net, Pin, digits},
    },
};

/// What becomes of an address at which a memory has no word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Memories {
    /// There is a word for each address of just enough bits, and higher bits do not count.
    #[default]
    Array,
    /// As an array, but a missing word reads as 0.
    BitVector,
    /// A write is lost, and a missing word reads as anything.
    Registers,
    /// Whatever one of the others allows.
    Any,
}

/// What Verilog leaves undefined, each of SymbiYosys's back ends defines in its own way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    pub memories: Memories,
    /// The engine gets gates. So Yosys's optimiser chooses a quotient by 0, a bit beyond a vector
    /// and the result of overlapping parallel cases, and a proof must hold for any choice.
    pub is_synthesised: bool,
}

pub fn lower(json: &[u8], encoding: Encoding) -> anyhow::Result<Design> {
    let (top, module) = netlist::top_module(json)?;
    refuse_hidden_meaning(&module)?;
    let Clocks { inputs: clocks, warnings } = Clocks::of(&module)?;
    let first_values = first_values(&module);
    let mut nets =
        Nets::of(&module, first_values.iter().map(|bit| (bit.net, bit.value)).collect())?;
    nets.encoding = encoding;

    let (mut assertions, mut triggers, mut covers) = (Vec::new(), Vec::new(), Vec::new());
    for (statement, cell) in statements(&module, "$assert") {
        let (enabled, holds) = sides(&mut nets, cell)?;
        // `assert (0)` says that its place is never reached, so that is no vacuity.
        let trigger =
            if nets.is_always_false(cell.port("A")[0]) { AigerLit::TRUE } else { enabled };
        triggers.push((statement.clone(), trigger));
        assertions.push((statement, nets.builder.and(enabled, !holds)));
    }
    for (statement, cell) in statements(&module, "$cover") {
        let (enabled, holds) = sides(&mut nets, cell)?;
        covers.push((statement, nets.builder.and(enabled, holds)));
    }
    for (statement, cell) in statements(&module, "$assume") {
        let (enabled, holds) = sides(&mut nets, cell)?;
        assume(&mut nets, enabled, holds, Some(statement.name()));
    }
    let (waiting, live_triggers) = liveness::build(&module, &mut nets)?;
    // Each clock stays where it is just before its edge, as after `formalff -assume`.
    for &(clock, is_rising) in &clocks {
        let is_idle = nets.value(Pin::Net(clock))?.negated_if(is_rising);
        assume(&mut nets, AigerLit::TRUE, is_idle, None);
    }
    for bit in first_values.iter().filter(|bit| !nets.is_register(bit.net)).collect::<Vec<_>>() {
        let (is_first, value) = (nets.first_cycle(), nets.value(Pin::Net(bit.net))?);
        assume(&mut nets, is_first, value.having(bit.value), None);
    }
    nets.finish()?;
    let aig = with_wires(&module, &clocks, nets);
    let model = with_bad_states(aig.clone(), &assertions)?;
    // Only a cover's run is shown.
    let aig = if covers.is_empty() { crr_aig::Rewrite::of(&aig).0.aig } else { aig };
    let aig = aig.without_liveness();
    let goals = [&covers[..], &triggers, &live_triggers].concat();
    let probes = (!goals.is_empty()).then(|| with_bad_states(aig, &goals)).transpose()?;
    let [mut assertions, covers]: [Vec<_>; 2] =
        [assertions, covers].map(|all| all.into_iter().map(|it| it.0).collect());
    assertions.extend(waiting);
    Ok(Design { probes, assertions, covers, top: Some(top), warnings, ..model.into() })
}

fn with_bad_states(mut aig: Aig, checks: &[(Check, AigerLit)]) -> anyhow::Result<Model> {
    // A model needs a property.
    let nothing = (checks.is_empty() && aig.justice.is_empty())
        .then(|| ("no assertion".into(), AigerLit::FALSE));
    for (name, lit) in checks.iter().map(|(check, lit)| (check.name(), *lit)).chain(nothing) {
        aig.symbols.insert((Section::Bad, aig.bads.len()), name);
        aig.bads.push(lit);
    }
    Ok(Model::from_bytes(&write_binary(&aig))?)
}

/// For prep mode, which makes no circuit and needs no top module.
pub fn check_clocks(json: &[u8]) -> anyhow::Result<()> {
    netlist::modules(json)?.values().try_for_each(|module| Clocks::of(module).map(drop))
}

/// Cells that could change the verdict though no property reads their outputs.
fn refuse_hidden_meaning(module: &Module) -> anyhow::Result<()> {
    for cell in module.cells.values() {
        match &*cell.kind {
            kind @ ("$allconst" | "$allseq") => {
                bail!("crr lacks {kind}{}: a circuit has no \"for all\"", cell.place())
            }
            kind @ "$check" => bail!("a {kind}{} is left", cell.place()),
            kind if !kind.starts_with('$') || kind.starts_with("$paramod") => {
                bail!("the module {kind}{} has no body that Yosys can flatten", cell.place())
            }
            _ => {}
        }
    }
    Ok(())
}

struct FirstValue {
    net: Net,
    value: bool,
}

fn first_values(module: &Module) -> Vec<FirstValue> {
    let bits = module.wires.values().flat_map(|wire| {
        wire.bits.iter().zip(digits(wire.attributes.init.as_deref().unwrap_or_default()))
    });
    bits.filter_map(|(bit, value)| Some(FirstValue { net: bit.net()?, value: value? })).collect()
}

/// In the order of the source.
fn statements<'a>(module: &'a Module, kind: &str) -> Vec<(Check, &'a Cell)> {
    let cells = module.cells.iter().filter(|(_, cell)| cell.kind == kind);
    let mut found: Vec<_> = cells.map(|(name, cell)| (statement(name, cell), cell)).collect();
    found.sort_by_cached_key(|(statement, _)| {
        let (file, position) = statement.location.rsplit_once(':').unwrap_or_default();
        let numbers = position.split(['.', '-']).map(|number| number.parse::<u32>().ok());
        (statement.scope.clone(), file.to_owned(), numbers.collect::<Vec<_>>())
    });
    found
}

/// A flattened cell is called `dut.fifo.label`, or `$flatten\dut.\fifo.$assert$fifo.v:12$34`.
fn statement(name: &str, cell: &Cell) -> Check {
    let (scope, label) = match name.strip_prefix("$flatten") {
        Some(path) => (path.split_once(".$").unwrap_or_default().0.replace('\\', ""), None),
        None if name.starts_with('$') => (String::new(), None),
        None => {
            let (scope, label) = name.rsplit_once('.').unwrap_or(("", name));
            (scope.into(), Some(label.into()))
        }
    };
    let location =
        cell.attributes.src.as_deref().unwrap_or_default().replace(char::is_control, " ");
    Check { scope, label, location, text: String::new() }
}

/// Whether the statement is reached, and whether its condition holds.
fn sides(nets: &mut Nets, cell: &Cell) -> anyhow::Result<(AigerLit, AigerLit)> {
    let mut side = |port| nets.value(*cell.port(port).first().context("a statement lacks a port")?);
    Ok((side("EN")?, side("A")?))
}

fn assume(nets: &mut Nets, enabled: AigerLit, holds: AigerLit, name: Option<String>) {
    let violated = nets.builder.and(enabled, !holds);
    let aig = &mut nets.builder.aig;
    aig.symbols.extend(name.map(|name| ((Section::Constraint, aig.constraints.len()), name)));
    aig.constraints.push(!violated);
}

/// Names the inputs and latches, and makes an output of every other named bit, for waveforms.
fn with_wires(module: &Module, clocks: &[(Net, bool)], mut nets: Nets) -> Aig {
    let mut named = nets.close_memories();
    let essential = nets.builder.aig.clone();
    for (name, wire) in module.wires.iter().filter(|(_, wire)| wire.is_public()) {
        // The circuit holds a clock still, and a waveform shows it ticking.
        if let Some(&(_, is_rising)) =
            clocks.iter().find(|(clock, _)| wire.bits == [Pin::Net(*clock)])
        {
            let note = if is_rising { Note::Rises } else { Note::Falls };
            named.push((note.symbol(name), AigerLit::FALSE));
            continue;
        }
        // What no property reads need not have a meaning.
        let values: Result<Vec<_>, _> = wire.bits.iter().map(|&bit| nets.value(bit)).collect();
        let bits = values.into_iter().flatten().enumerate();
        named.extend(bits.map(|(position, lit)| (wire.name_of_bit(name, position), lit)));
    }
    let mut aig = if nets.finish().is_ok() { nets.into_aig() } else { essential };

    let inputs = aig.inputs.iter().copied().zip((0..).map(|at| (Section::Input, at)));
    let latches = aig.latches.iter().map(|one| one.lit).zip((0..).map(|at| (Section::Latch, at)));
    let mut unnamed: HashMap<AigerLit, (Section, usize)> = inputs.chain(latches).collect();
    for (name, lit) in named.into_iter().filter(|(_, lit)| lit.var() <= aig.max_var) {
        let place = unnamed.remove(&lit).unwrap_or_else(|| {
            aig.outputs.push(lit);
            (Section::Output, aig.outputs.len() - 1)
        });
        aig.symbols.insert(place, name);
    }
    // One bus takes less room in a viewer than thousands of nameless bits.
    let mut places: Vec<_> = unnamed.into_values().collect();
    places.sort_unstable();
    aig.symbols.extend(places.into_iter().zip((0..).map(|at| format!("$internal[{at}]"))));
    aig
}
