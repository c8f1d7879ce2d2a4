//! Verilog through Yosys's own reader, for where there is no slang.
//!
//! That reader is a synthesiser's. `guards` refuses or rewrites what it would get wrong, and the
//! netlist is taken before any pass has optimised it.

mod arrays;
mod cells;
mod guards;
mod import;
mod indices;
mod json;
mod state;
mod widths;

use anyhow::{Result, bail};
use foldhash::HashSet;

use super::{
    circuit::Circuit,
    marks::refuse_black_boxes,
    text::{Edits, Sources, Written},
    yosys::Yosys,
};
pub use guards::hazards;

/// `proc` without the steps that take `x` for a free choice. Latches are found afterwards.
const LOWERING: &[&str] = &[
    // In an `always`, it would drop the wildcards of a `casez` on a constant.
    "select a:crr_initial; proc_clean; select -clear",
    "proc_arst",
    // Else a procedure would read one driver of a net in place of the net.
    "insbuf",
    "proc_prune; proc_init; proc_mux; proc_dff; proc_memwr; proc_clean",
    // Else a constant would hide a second driver.
    "insbuf",
    // Flattening would mix the instances' lines into those of their cells.
    "setattr -unset src t:* t:$* %d t:$paramod* %u",
    "flatten",
    "write_json",
];

/// A refusal of what slang might read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NeedsSlang(String);

fn needs_slang(sources: &Sources, position: usize, cause: &str) -> anyhow::Error {
    NeedsSlang(format!("{}: {cause}", sources.describe(position))).into()
}

/// Fills the circuit, and returns the names of the units that the design may have. `top` is a plain
/// identifier.
pub fn read<'a>(
    yosys: &Yosys,
    sources: &Sources<'a>,
    mut edits: Edits,
    top: &'a str,
    circuit: &mut Circuit,
) -> Result<HashSet<&'a str>> {
    let units = sources.outline.below(top);
    refuse_black_boxes(sources, &units, top)?;
    let survey = guards::Survey::of(sources, top);
    survey.rewrite(&mut edits)?;
    let written = edits.applied_to(&sources.text.tokens).edited(indices::hide_undefined);
    let script = format!("hierarchy -check -top {top}; {}", LOWERING.join("; "));
    let output = yosys.run_on(&written.text, "verilog -sv -formal -defer", &script)?;
    let log = restored(&output.log, sources, &written);
    if !output.status.success() {
        bail!(NeedsSlang(format!("Yosys failed ({}):\n{}", output.status, log.trim_end())));
    }
    let module = json::top_module(&output.result)?;
    survey.refuse_races_with_simulation(&module)?;
    survey.refuse_ascending_parts(&module, &written)?;
    import::import(&module, &survey, &written, circuit)?;
    for warning in log.lines().filter(|line| line.contains("Warning: ")) {
        note_undeclared(warning, circuit)?;
        widths::refuse_widened_port(sources, warning)?;
        if !warning.contains("Replacing memory") && !warning.contains("tri-state") {
            circuit.warn_once(&format!("Yosys: {}", warning.replacen("Warning: ", "", 1)));
        }
    }
    Ok(units)
}

/// Yosys makes a floating wire of any name that it does not know.
fn note_undeclared(warning: &str, circuit: &mut Circuit) -> Result<()> {
    let named = warning.split_once(": Warning: Identifier `\\");
    let Some((place, name)) = named
        .and_then(|(place, rest)| Some((place, rest.split_once("' is implicitly declared")?.0)))
    else {
        return Ok(());
    };
    if name.contains('.') {
        bail!(NeedsSlang(format!(
            "{place}: this Yosys cannot follow the name `{name}`: use a port"
        )));
    }
    let own = circuit.signals.iter().filter(|signal| signal.name.rsplit('.').next() == Some(name));
    circuit.undeclared.extend(own.map(|signal| signal.first));
    Ok(())
}

/// The log with the user's files and lines.
fn restored(log: &str, sources: &Sources, written: &Written) -> String {
    let mut parts = log.split("<stdin>:");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (line, rest) =
            part.split_at(part.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(part.len()));
        text += &sources.describe(written.position(line.parse().unwrap_or(0)));
        text += rest
            .trim_start_matches(|letter: char| letter.is_ascii_digit() || ".-".contains(letter));
    }
    text
}
