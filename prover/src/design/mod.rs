//! Verilog and SystemVerilog in, AIGER out.
//!
//! The rule: every behaviour that IEEE 1800 allows the design is a run of the circuit, and every
//! assertion in the sources is checked or named as unchecked. What cannot be modelled is refused.
//!
//! `text` preprocesses. `slang`, or without it `netlist`, makes a `circuit` of `logic`, with
//! monitors from `sva`. `emit` cuts that into frames.

mod circuit;
mod emit;
mod logic;
mod marks;
mod netlist;
mod options;
mod slang;
mod sva;
mod text;
mod yosys;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use bumpalo::Bump;
use crr_formats::{Model, aiger::write_ascii};
use foldhash::HashSet;

pub use circuit::property_matches;
use circuit::{Circuit, Title, named};
use emit::Clocks;
use logic::Bit;
pub use options::{Options, Setting};
use slang::Compiled;
use text::{Inputs, Sources, outline::CheckKind};
use yosys::{HOW_TO_GET_SLANG, Yosys};

pub struct Design {
    pub model: Model,
    pub top: String,
    pub warnings: Vec<String>,
    pub unchecked: Vec<Unchecked>,
    pub probes: Option<Probes>,
}

/// An assertion that the verdict does not speak of.
#[derive(Clone, serde::Serialize)]
pub struct Unchecked {
    pub name: String,
    pub reason: String,
}

/// A second model with the design's assumptions, whose bad states are things to reach.
pub struct Probes {
    pub model: Model,
    /// The first so many are the covers. The trigger of each property follows, in their order.
    pub covers: usize,
}

/// Yosys was stopped before it had finished.
#[derive(Debug, thiserror::Error)]
#[error("stopped while Yosys was running")]
pub struct Stopped;

/// Whether an argument is a Verilog file, or an option such as `+incdir+`.
pub fn is_source(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["v", "sv", "vh", "svh"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        || text::is_plus_option(path)
}

/// Fails with [`Stopped`] soon after `must_stop` says so.
pub fn read(files: &[PathBuf], options: &Options, must_stop: impl Fn() -> bool) -> Result<Design> {
    let (arena, inputs) = (Bump::new(), Inputs::gather(files, options)?);
    let (sources, passed_over) = Sources::fullest(&arena, &inputs)?;
    let name = options.top.as_deref().map_or_else(|| sources.outline.top(sources.library), Ok)?;
    let top = sources
        .outline
        .unit(name)
        .with_context(|| format!("there is no module {name} in the sources"))?;
    options::identifier(top.name).map_err(|cause| anyhow!("the top module {name}: {cause}"))?;

    let (yosys, edits) = (Yosys::new(&must_stop)?, marks::with_options(&sources, top, options)?);
    let mut circuit = Circuit::new(&sources.text.files);
    if options.reset.is_some() {
        circuit.expect_reset();
    }
    let units = match slang::compile(&yosys, &sources, edits.clone(), top.name)? {
        Compiled::Tree(json) => {
            slang::read(&arena, arena.alloc_str(&json), &sources, &mut circuit, options.probes)?
        }
        Compiled::Unavailable => netlist::read(&yosys, &sources, edits, top.name, &mut circuit)
            .map_err(|cause| {
                let advice = format!("{cause}\nIf that is valid SystemVerilog, {HOW_TO_GET_SLANG}");
                if cause.is::<netlist::NeedsSlang>() { anyhow!(advice) } else { cause }
            })?,
        Compiled::Rejected(errors) => {
            let first = errors.to_string().lines().next().unwrap_or_default().to_owned();
            circuit.warn_once(&format!("{first}; so the design is read in Yosys's own dialect"));
            let units = netlist::read(&yosys, &sources, edits, top.name, &mut circuit);
            units.map_err(|cause| if cause.is::<Stopped>() { cause } else { errors })?
        }
    };
    marks::refuse_black_boxes(&sources, &units, top.name)?;
    circuit.unchecked.extend(passed_over);
    note_outsiders(&sources, &units, top.name, &mut circuit);
    finish(circuit, top.name, options)
}

/// What a synthesiser's reading of these sources may hide from a proof.
pub fn hazards(files: &[PathBuf], options: &Options) -> Vec<String> {
    let arena = Bump::new();
    let Ok(inputs) = Inputs::gather(files, options) else { return Vec::new() };
    Sources::read(&arena, &inputs, true)
        .map(|sources| netlist::hazards(&sources))
        .unwrap_or_default()
}

fn note_outsiders(sources: &Sources, units: &HashSet<&str>, top: &str, circuit: &mut Circuit) {
    for site in sources
        .outline
        .checks
        .iter()
        .filter(|it| it.kind == CheckKind::Assert && it.position < sources.library)
    {
        let Some(unit) = sources.outline.unit_at(site.position) else { continue };
        if !units.contains(unit.name) && unit.keyword != "package" {
            let title = Title::new(circuit.files, site, "", "", site.label.unwrap_or_default());
            circuit.unchecked.push((title, format!("{top} has no instance of {}", unit.name)));
        }
    }
}

fn finish(mut circuit: Circuit, top: &str, options: &Options) -> Result<Design> {
    circuit.finish()?;
    let clocks = Clocks::of(&circuit)?;
    if let Some(condition) = circuit.reset_condition {
        let ticks = clocks.for_reset(&mut circuit, condition);
        circuit.hold_reset(condition, options.reset_cycles.unwrap_or(1), &ticks);
    }
    let of_kind = |is_wanted: fn(CheckKind) -> bool| {
        let checks = circuit.checks.iter().filter(|check| is_wanted(check.kind));
        named(checks.map(|check| (&check.title, check)).collect())
    };
    let properties = of_kind(|kind| !matches!(kind, CheckKind::Assume | CheckKind::Cover));
    let covers = of_kind(|kind| kind == CheckKind::Cover);
    let unchecked =
        named(circuit.unchecked.iter().map(|(title, reason)| (title, reason.clone())).collect());
    let unchecked: Vec<_> =
        unchecked.into_iter().map(|(name, reason)| Unchecked { name, reason }).collect();
    if properties.is_empty() && (!options.covers || covers.is_empty()) {
        let first = unchecked.first().map(|it| format!("\nunchecked: {}: {}", it.name, it.reason));
        bail!(
            "cannot check module {top}: it has no assertion to check: add one, such as `assert (count <= 4);`{}",
            first.unwrap_or_default()
        );
    }
    let mut warnings = circuit.warnings.clone();
    if !covers.is_empty() && !options.covers {
        warnings.push("cover statements are not checked without --cover".into());
    }
    let mut model = |bads: Vec<(String, Bit)>| -> Result<Model> {
        // Without bad states, the outputs would be taken for properties.
        let emitted = clocks.emit(&circuit, &bads, !options.no_wires && !bads.is_empty())?;
        warnings.extend(emitted.warning.filter(|warning| !warnings.contains(warning)));
        Ok(Model::from_bytes(write_ascii(&emitted.aig).as_bytes())?)
    };
    let mut bads: Vec<_> = properties.iter().map(|(name, it)| (name.clone(), it.fires)).collect();
    bads.extend(bads.is_empty().then(|| ("no assertion".into(), Bit::FALSE)));
    let main = model(bads)?;
    // `assert (0)`, `$error` and `unique` promise no more than that a place is not reached.
    let trigger = |check: &circuit::Check| match check.kind {
        CheckKind::Assert if check.trigger != check.fires || check.fires == Bit::FALSE => {
            check.trigger
        }
        _ => Bit::TRUE,
    };
    let goals = covers.iter().map(|(name, check)| (name.clone(), check.fires));
    let goals = goals.chain(properties.iter().map(|(name, check)| (name.clone(), trigger(check))));
    let probes = options.probes.then(|| model(goals.collect())).transpose()?;
    ensure!(
        options.reset.is_none() || circuit.reset_condition.is_some(),
        "the expression of --reset was lost"
    );
    let probes = probes.map(|model| Probes { model, covers: covers.len() });
    Ok(Design { model: main, top: top.into(), warnings, unchecked, probes })
}
