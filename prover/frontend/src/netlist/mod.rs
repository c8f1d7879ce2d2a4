//! Verilog through Yosys's own reader, for designs that slang rejects.
//!
//! That reader is a synthesiser's. `guards` refuses or rewrites what it would get wrong, and the
//! netlist is taken before any pass has optimised it.

mod arrays;
mod cells;
mod edits;
mod guards;
mod import;
mod indices;
mod settings;
mod state;
mod widths;

use anyhow::{Context, Result, anyhow, bail};
use foldhash::HashSet;
pub use guards::hazards;

use self::edits::Written;
use super::{
    circuit::{Circuit, Omission, SiteId},
    options::{self, Options},
    text::Sources,
};
use crate::yosys::{Yosys, netlist};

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

/// Yosys does not take the design either.
#[derive(Debug, thiserror::Error)]
#[error("Yosys cannot read the design")]
pub struct Unreadable;

fn refusal(sources: &Sources, position: usize, cause: &str) -> anyhow::Error {
    anyhow!("{}: {cause}", sources.describe(position))
}

/// Fills the circuit, whose first sites are then the outline's checks.
pub fn read(
    sources: &Sources,
    top: &str,
    options: &Options,
    circuit: &mut Circuit,
    must_stop: &dyn Fn() -> bool,
) -> Result<()> {
    options::identifier(top).map_err(|cause| anyhow!("the top module {top}: {cause}"))?;
    let unit = sources.outline.unit(top).context("the top module has gone")?;
    let (top, mut edits) = (unit.name, settings::with_options(sources, unit, options)?);
    let units = sources.outline.below(top);
    sources.refuse_black_boxes(&units, &[top])?;
    sources.outline.checks.iter().for_each(|check| _ = circuit.add_site(check.site.clone()));
    let survey = guards::Survey::of(sources, top);
    survey.rewrite(&mut edits)?;
    let written = edits.applied_to(&sources.text.tokens).edited(indices::hide_undefined);
    let script = format!("hierarchy -check -top {top}; {}", LOWERING.join("; "));
    // Else Yosys would make a wire of any name that it does not know.
    let output = Yosys::new(must_stop)?.run_on(
        &written.text,
        "verilog -sv -formal -defer -noautowire",
        &script,
    )?;
    let log = restored(&output.log, sources, &written);
    match output.status.success() {
        true => {}
        false if log.contains("syntax error") => bail!(Unreadable),
        false => bail!("{}", log.trim_end()),
    }
    let (_, module) = netlist::top_module(output.result.as_bytes())?;
    survey.refuse_races_with_simulation(&module)?;
    survey.refuse_ascending_parts(&module, &written)?;
    import::import(&module, &survey, &written, circuit)?;
    for warning in log.lines().filter(|line| line.contains("Warning: ")) {
        widths::refuse_widened_port(sources, warning)?;
        if !warning.contains("Replacing memory") && !warning.contains("tri-state") {
            circuit.warn_once(&format!("Yosys: {}", warning.replacen("Warning: ", "", 1)));
        }
    }
    list_the_rest(sources, &units, top, circuit);
    Ok(())
}

/// Gives each check that is not in the circuit its reason.
fn list_the_rest(sources: &Sources, units: &HashSet<&str>, top: &str, circuit: &mut Circuit) {
    let built = circuit.checks.iter().map(|check| check.title.site);
    let known: HashSet<_> =
        built.chain(circuit.omitted.iter().map(|(title, _)| title.site)).flatten().collect();
    for (index, check) in sources.outline.checks.iter().enumerate() {
        let unit = sources.outline.unit_at(check.position);
        let reason = match unit.filter(|it| it.keyword != "package" && !units.contains(it.name)) {
            _ if known.contains(&SiteId(index)) => continue,
            Some(unit) => Omission::NoInstance { top: top.into(), unit: unit.name.into() },
            None => Omission::DroppedByYosys,
        };
        circuit.omitted.push((circuit.title(SiteId(index), "", ""), reason));
    }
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
