//! Chooses who reads a task's design: Yosys, or else crr in the place of Verific.

use std::path::Path;

use anyhow::{bail, ensure};
use crr_formats::{
    aiger::{Aig, Section},
    waveform::Note,
};

use super::{
    circuit::{Circuit, Statement},
    directives,
    file::{Config, Mode},
    log::Log,
    lower::{check_clocks, lower},
    script::{self, Reader, Reading},
    yosys::{self, Refusal},
};
use crate::{
    design::{self, Design, YosysCommand},
    inquiry::Limits,
    vacuity::Trigger,
};

/// Nothing, in prep mode.
pub fn read(
    program: &YosysCommand,
    config: &Config,
    folder: &Path,
    limits: &Limits,
    log: &mut Log,
) -> anyhow::Result<Option<Circuit>> {
    let reading_by = |reader| Reading::of(&config.script, &folder.join("src"), reader);
    let (reading, mode) = (reading_by(Reader::Yosys), config.options.mode);
    let needs_verific = |Refusal(said): &Refusal| {
        reading.is_for_verific && (said.contains("Verific") || said.contains("ERROR: syntax error"))
    };
    let output = match yosys::run(program, config, folder, limits) {
        Err(refusal) if mode != Mode::Prep && refusal.downcast_ref().is_some_and(needs_verific) => {
            log.say(format_args!("{refusal}\nSo crr's own front end reads the design."));
            return read_ourselves(&reading_by(Reader::Verific), config, limits).map(Some);
        }
        output => output?,
    };
    output.messages.iter().for_each(|message| log.say(format_args!("yosys: {message}")));
    if mode == Mode::Prep {
        return check_clocks(&output.netlist).map(|()| None);
    }
    let mut circuit = lower(&output.netlist, config.options.horizon(), config.options.encoding)?;
    let (files, options) = reading.design();
    let hazards = design::hazards(&files, &options).into_iter();
    circuit.warnings.extend(hazards.map(|hazard| format!("this may hide a failure: {hazard}")));
    Ok(Some(circuit))
}

fn read_ourselves(reading: &Reading, config: &Config, limits: &Limits) -> anyhow::Result<Circuit> {
    if let Some(line) = &reading.obstacle {
        bail!(script::refusal(line));
    }
    ensure!(!config.options.cover_assert, "crr's own front end lacks the option `cover_assert`");
    directives::check(reading)?;
    let is_about_covers = config.options.mode == Mode::Cover;
    let (files, options) = reading.design();
    let options = design::Options { probes: true, covers: true, ..options };
    let Design { model, top, mut warnings, inventory, probes } =
        design::read(&files, &options, || limits.is_spent())?;
    if let Some(line) = reading.misplaced_parameter(&top) {
        bail!(script::refusal(line));
    }
    warnings.extend(
        inventory.unchecked.iter().map(|one| format!("unchecked: {}: {}", one.name, one.reason)),
    );
    let probes = probes.expect("they were asked for");
    let (aig, count) = match is_about_covers {
        true => (probes.model.aig(), probes.covers),
        false => (model.aig(), model.aig().bads.len()),
    };
    // Without `multiclock`, SymbiYosys lets every clock tick in every step.
    let frames_per_step = if config.options.multiclock || has_one_clock(aig) { 1 } else { 2 };
    let statements = Vec::from_iter((0..count).map(|index| statement(aig, index)));
    let mut aig = Aig { bads: Vec::new(), ..aig.clone() };
    aig.symbols.retain(|(section, _), _| *section != Section::Bad);
    let (assertions, covers) =
        if is_about_covers { (Vec::new(), statements) } else { (statements, Vec::new()) };
    let (triggers, probes) = (Trigger::all_of(&probes), Some(probes.model));
    Ok(Circuit { top, aig, assertions, covers, triggers, probes, frames_per_step, warnings })
}

/// If so, each frame is a tick. Otherwise a clock's cycle takes two.
fn has_one_clock(aig: &Aig) -> bool {
    let prefixes = [Note::Rises, Note::Falls].map(|note| note.symbol(""));
    aig.symbols.values().any(|symbol| prefixes.iter().any(|prefix| symbol.starts_with(prefix)))
}

fn statement(aig: &Aig, index: usize) -> Statement {
    let label = Some(aig.name(Section::Bad, index));
    Statement { scope: String::new(), label, location: String::new(), lit: aig.bads[index] }
}
