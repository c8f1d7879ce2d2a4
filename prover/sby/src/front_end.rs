//! Chooses who reads a task's design: Yosys, or else crr in the place of Verific.

use std::path::Path;

use anyhow::{bail, ensure};
use crr_budget::Limits;
use crr_formats::waveform::Note;
use crr_frontend::{Design, YosysCommand, check_clocks, lower};

use crate::{
    directives,
    file::{Config, Mode},
    log::Log,
    script::{self, Reader, Reading},
    yosys::{self, Refusal},
};

/// With the number of its cycles that one of SymbiYosys's steps may take. Nothing, in prep mode.
pub fn read(
    program: &YosysCommand,
    config: &Config,
    folder: &Path,
    limits: &Limits,
    log: &mut Log,
) -> anyhow::Result<Option<(Design, u32)>> {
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
    let mut design = lower(&output.netlist, config.options.encoding)?;
    let (files, options) = reading.design();
    let hazards = crr_frontend::hazards(&files, &options).into_iter();
    design.warnings.extend(hazards.map(|hazard| format!("this may hide a failure: {hazard}")));
    Ok(Some((design, 1)))
}

fn read_ourselves(
    reading: &Reading,
    config: &Config,
    limits: &Limits,
) -> anyhow::Result<(Design, u32)> {
    if let Some(line) = &reading.unsupported {
        bail!(script::refusal(line));
    }
    ensure!(!config.options.cover_assert, "crr's own front end lacks the option `cover_assert`");
    directives::check(reading)?;
    let (files, options) = reading.design();
    let options = crr_frontend::Options { probes: true, covers: true, ..options };
    let design = crr_frontend::read(&files, &options, || limits.is_spent())?;
    if let Some(line) = reading.misplaced_parameter(design.top.as_deref().unwrap_or_default()) {
        bail!(script::refusal(line));
    }
    // Without `multiclock`, SymbiYosys lets every clock tick in every step. So do our frames, if
    // the design has one plain clock.
    let prefixes = [Note::Rises, Note::Falls].map(|note| note.symbol(""));
    let mut symbols = design.model.aig().symbols.values();
    let has_one_clock = symbols.any(|symbol| prefixes.iter().any(|it| symbol.starts_with(it)));
    Ok((design, if config.options.multiclock || has_one_clock { 1 } else { 2 }))
}
