//! Verilog in: Yosys lowers a design to gates, and those become an AIGER model with its names.

mod aliases;
mod circuit;
mod names;
mod netlist;
mod source;
mod wiring;
mod yosys;

use std::path::{Path, PathBuf};

use anyhow::Context;
use crr_formats::aiger::Aig;

pub use names::property_matches;
use yosys::{Lowered, Yosys};

/// How to read Verilog sources.
#[derive(Clone, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Verilog")]
pub struct Options {
    /// The top module [default: the one that Yosys picks]
    #[arg(long, value_name = "NAME", value_parser = identifier)]
    top: Option<String>,
    /// Set a parameter of the top module
    #[arg(long = "param", short = 'P', value_name = "NAME=NUMBER", value_parser = parameter)]
    parameters: Vec<Setting>,
    /// Define a macro. FORMAL is always defined
    #[arg(long = "define", short = 'D', value_name = "NAME[=VALUE]", value_parser = setting)]
    defines: Vec<Setting>,
    /// Look for included files here too
    #[arg(long = "include", short = 'I', value_name = "DIR")]
    include_folders: Vec<PathBuf>,
    /// Leave out the outputs that only name wires for waveforms. ABC takes them for properties
    #[arg(long)]
    no_wires: bool,
}

/// Both parts are free of anything that means something in a Yosys script.
#[derive(Clone, PartialEq)]
struct Setting {
    name: String,
    value: Option<String>,
}

pub struct Design {
    pub aig: Aig,
    pub top: String,
    /// What Yosys warned of, and what the verdict will not speak of.
    pub warnings: Vec<String>,
}

/// Yosys was stopped before it had finished.
#[derive(Debug, thiserror::Error)]
#[error("stopped while Yosys was running")]
pub struct Stopped;

pub fn is_source(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["v", "sv", "vh", "svh"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Fails with [`Stopped`] soon after `must_stop` says so.
pub fn synthesise(
    sources: &[PathBuf],
    options: &Options,
    must_stop: impl Fn() -> bool,
) -> anyhow::Result<Design> {
    let yosys = Yosys::reading(sources, options, &must_stop)?;
    let Lowered { top, module, mut warnings } = yosys.lower(options)?;
    let aig = circuit::translate(&module, !options.no_wires, &yosys.aliases, &mut warnings)
        .with_context(|| format!("cannot check module {top}"))?;
    Ok(Design { aig, top, warnings })
}

fn identifier(text: &str) -> Result<String, &'static str> {
    let starts_well =
        text.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_');
    if starts_well && made_of(text, "_$") {
        Ok(text.into())
    } else {
        Err("a name must be a plain Verilog identifier")
    }
}

fn setting(text: &str) -> Result<Setting, &'static str> {
    let (name, value) =
        text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)));
    if value.is_some_and(|value| !made_of(value, "_'.+-*/()[]:,")) {
        return Err("a value may hold only letters, digits and _'.+-*/()[]:,");
    }
    Ok(Setting { name: identifier(name)?, value: value.map(String::from) })
}

fn parameter(text: &str) -> Result<Setting, &'static str> {
    let setting = setting(text)?;
    let is_number = |value: &str| !value.is_empty() && made_of(value, "_'");
    if setting.value.as_deref().is_some_and(is_number) {
        Ok(setting)
    } else {
        Err("a parameter needs a number, as in DEPTH=16 or KEY=8'h5a")
    }
}

/// Whether the text has only ASCII letters, digits and the given marks.
fn made_of(text: &str, marks: &str) -> bool {
    text.chars().all(|letter| letter.is_ascii_alphanumeric() || marks.contains(letter))
}
