//! Sources to a [`Design`], by [`read`]. A job's Yosys cells take a way of their own, [`lower`],
//! and so does BTOR2, [`read_btor2`].
//!
//! The rule: every behaviour that IEEE 1800 allows the design is a run of the circuit, and every
//! assertion in the sources is checked or named as unchecked. What cannot be modelled is refused.
//!
//! `text` preprocesses, and `readings` chooses the macros and the reader. `slang`, or for what only
//! Yosys reads `netlist`, makes a `circuit` of `logic`, with monitors from `sva`. `inventory`
//! accounts for the checks, and `emit` cuts the circuit into frames.

mod bridge;
mod btor2;
mod cells;
mod circuit;
mod design;
mod emit;
mod inventory;
mod logic;
mod memories;
mod netlist;
mod options;
mod origins;
mod pattern;
mod provenance;
mod readings;
mod slang;
mod sva;
mod text;
mod yosys;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Result, bail, ensure};
use bumpalo::Bump;
use crr_budget::{Bytes, affordable_stack};
use crr_formats::{Model, aiger::write_ascii};

pub use self::{
    btor2::{Btor2Witnesses, is_btor2, read_btor2, write_btor2},
    cells::{Encoding, Memories, check_clocks, lower},
    circuit::{LIVENESS_OF, property_matches},
    design::{Check, Design},
    inventory::{Inventory, Unchecked},
    options::{Options, Setting},
    origins::{Cause, Explanation, Origins, Playback, Register, Row, TEST_BENCH_MARK},
    pattern::Pattern,
    provenance::{Assumption, Ports, Provenance, SourceFile},
    yosys::YosysCommand,
};
use self::{
    circuit::{CheckKind, Circuit},
    emit::Clocks,
    logic::Bit,
    provenance::text_of,
    readings::Reader,
    text::Inputs,
};

/// slang and the reader of its model recurse as deeply as the design nests.
const STACK_SIZE: Bytes = Bytes(128 << 20);

/// The run had to stop before the design was read.
#[derive(Debug, thiserror::Error)]
#[error("stopped while the design was being read")]
pub struct Stopped;

/// Whether an argument is a Verilog file, or an option such as `+incdir+`.
pub fn is_source(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["v", "sv", "vh", "svh"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        || text::is_plus_option(path)
}

/// Fails with [`Stopped`] soon after `must_stop` says so.
pub fn read(files: &[PathBuf], options: &Options, must_stop: impl Fn() -> bool) -> Result<Design> {
    let read = |options: &Options| {
        let (arena, inputs) = (&Bump::new(), &Inputs::gather(files, options)?);
        let reader = Reader { arena, inputs, options, must_stop: &must_stop };
        let Bytes(stack) = affordable_stack(STACK_SIZE);
        stacker::grow(stack as usize, || {
            reader.read(&|circuit, top| finish(circuit, top, inputs, options))
        })
    };
    read(options).or_else(|cause| {
        // A property of `--assume` or `--assert` that has no clock gets the only one.
        let text = cause.to_string();
        if options.clock.is_some() || !text.starts_with("--as") || !text.contains("@(posedge clk)")
        {
            return Err(cause);
        }
        let (assumptions, assertions, skips) = Default::default();
        let bare = Options { assumptions, assertions, skips, is_survey: true, ..options.clone() };
        match &read(&bare)?.ports.clocks[..] {
            [only] => read(&Options { clock: Some(only.clone()), ..options.clone() }),
            _ => bail!("{text}, or give --clock"),
        }
    })
}

/// What a synthesiser's reading of these sources may hide from a proof.
pub fn hazards(files: &[PathBuf], options: &Options) -> Vec<String> {
    let Ok(inputs) = &Inputs::gather(files, options) else { return Vec::new() };
    let reader = Reader { arena: &Bump::new(), inputs, options, must_stop: &|| false };
    reader.sources(&["FORMAL", "YOSYS"]).map(|it| netlist::hazards(&it)).unwrap_or_default()
}

fn finish(mut circuit: Circuit, top: &str, inputs: &Inputs, options: &Options) -> Result<Design> {
    circuit.finish();
    circuit.refuse_unfit_memories()?;
    circuit.apply_setup(options)?;
    let ports = Ports::of(&circuit);
    let clocks = Clocks::of(&mut circuit)?;
    if let Some(condition) = circuit.reset_condition {
        let ticks = clocks.for_reset(&mut circuit, condition);
        circuit.hold_reset(
            condition,
            options.reset_cycles.unwrap_or(1),
            options.reset_once,
            &ticks,
        );
    }
    let safety = circuit.named_checks(CheckKind::is_property);
    let justice = clocks.justice(&circuit, &safety);
    let properties = [&safety[..], &justice].concat();
    let covers = circuit.named_checks(|kind| kind == CheckKind::Cover);
    let inventory = Inventory::of(&circuit, options.covers)?;
    if properties.is_empty() && !options.is_survey && (!options.covers || covers.is_empty()) {
        let first = inventory
            .unchecked
            .first()
            .map(|it| format!("\nunchecked: {}: {}", it.name, it.reason));
        bail!(
            "cannot check module {top}: it has no assertion to check: add one, such as `assert (count <= 4);`{}",
            first.unwrap_or_default()
        );
    }
    let mut warnings = circuit.warnings.clone();
    if !covers.is_empty() && !options.covers {
        warnings.push("cover statements are not checked without --cover".into());
    }
    if !justice.is_empty() && clocks.ticking.len() > 1 {
        let names = Vec::from_iter(clocks.ticking.iter().map(|&it| emit::clock_name(&circuit, it)));
        warnings
            .push(format!("liveness takes these clocks to tick for ever: {}", names.join(", ")));
    }
    let mut model = |bads: Vec<(String, Bit)>, justice: &[(String, Bit)]| -> Result<_> {
        // Without properties, the outputs would be taken for some.
        let wires = !options.no_wires && bads.len() + justice.len() > 0;
        let emitted = clocks.emit(&circuit, [&bads, justice], wires)?;
        for warning in emitted.warnings {
            warnings.extend((!warnings.contains(&warning)).then_some(warning));
        }
        Ok((Model::from_bytes(write_ascii(&emitted.aig).as_bytes())?, emitted.unfolded))
    };
    let mut bads: Vec<_> = safety.iter().map(|(name, it)| (name.clone(), it.fires)).collect();
    bads.extend(properties.is_empty().then(|| ("no assertion".into(), Bit::FALSE)));
    let recurs =
        |(name, it): &(String, &circuit::Check)| Some((name.clone(), it.endless.as_ref()?.recurs));
    let recurring = Vec::from_iter(justice.iter().filter_map(recurs));
    let failures =
        safety.iter().map(|it| it.1.fires).chain(recurring.iter().map(|it| it.1)).collect();
    let (main, unfolded) = model(bads, &recurring)?;
    // `assert (0)`, `$error` and `unique` promise no more than that a place is not reached.
    let trigger = |check: &circuit::Check| match check.kind {
        CheckKind::Assert if check.trigger != check.fires || check.fires == Bit::FALSE => {
            check.trigger
        }
        _ => Bit::TRUE,
    };
    let goals = covers.iter().map(|(name, check)| (name.clone(), check.fires));
    let goals = goals.chain(properties.iter().map(|(name, check)| (name.clone(), trigger(check))));
    let probes =
        options.probes.then(|| model(goals.collect(), &[])).transpose()?.map(|(model, _)| model);
    ensure!(
        options.reset.is_none() || circuit.reset_condition.is_some(),
        "the expression of --reset was lost"
    );
    let described = |(name, check): &(String, &circuit::Check)| Check {
        text: text_of(check, &circuit, inputs),
        ..Check::named(name.clone())
    };
    let (covers, mut design) = (covers.iter().map(described).collect(), Design::from(main));
    design.assertions.splice(..properties.len(), properties.iter().map(described));
    let provenance = Provenance::of(&circuit, inputs, options)?;
    let origins = Origins::of(circuit, unfolded, failures, top, options).map(Arc::new);
    Ok(Design {
        probes,
        covers,
        top: Some(top.into()),
        inventory,
        warnings,
        provenance,
        ports,
        origins,
        ..design
    })
}
