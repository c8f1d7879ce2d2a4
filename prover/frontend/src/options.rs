//! How to read a design.

use std::{fmt, path::PathBuf};

use serde::{Deserialize, Serialize};

/// The longest reset.
const MAX_RESET_CYCLES: i64 = 1_000_000;
const SET_UP: &str = "Set-up";

#[derive(Clone, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Verilog")]
pub struct Options {
    /// A top module. It may be repeated [default: the one that no other instantiates]
    #[arg(long, value_name = "NAME", value_parser = identifier)]
    pub top: Vec<String>,
    /// Set a parameter of the top module
    #[arg(long = "param", short = 'P', value_name = "NAME=NUMBER", value_parser = parameter)]
    pub parameters: Vec<Setting>,
    /// Define a macro. FORMAL is defined already
    #[arg(long = "define", short = 'D', value_name = "NAME[=VALUE]", value_parser = setting)]
    pub defines: Vec<Setting>,
    /// Leave a macro undefined, such as FORMAL
    #[arg(long = "undefine", short = 'U', value_name = "NAME", value_parser = identifier)]
    pub undefines: Vec<String>,
    /// Look for included files here too
    #[arg(long = "include", short = 'I', value_name = "DIR")]
    pub include_folders: Vec<PathBuf>,
    /// Read sources and options from a file list, whose paths start from the working folder
    #[arg(long = "file-list", short = 'f', value_name = "FILE")]
    pub file_lists: Vec<PathBuf>,
    /// The same, with paths that start from the list's own folder
    #[arg(long = "relative-file-list", short = 'F', value_name = "FILE")]
    pub relative_file_lists: Vec<PathBuf>,
    /// Look here for a missing module, in a file of its name
    #[arg(long = "library", short = 'y', value_name = "DIR")]
    pub library_folders: Vec<PathBuf>,
    /// Hold this expression of the top module true at first, and check nothing meanwhile
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub reset: Option<String>,
    /// How long --reset lasts, in cycles of each clock [default: 1]
    #[arg(long, value_name = "N", requires = "reset")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MAX_RESET_CYCLES))]
    pub reset_cycles: Option<u32>,
    /// Keep --reset false once it has ended
    #[arg(long, requires = "reset")]
    pub reset_once: bool,
    /// Assume this property, in SystemVerilog, in the top module. It may begin with a label
    #[arg(long = "assume", value_name = "PROPERTY", allow_hyphen_values = true, help_heading = SET_UP)]
    pub assumptions: Vec<String>,
    /// Assert one too
    #[arg(long = "assert", value_name = "PROPERTY", allow_hyphen_values = true, help_heading = SET_UP)]
    pub assertions: Vec<String>,
    /// The clock of those, as in 'posedge clk' [default: the default clocking, or the only clock]
    #[arg(long, value_name = "EVENT", help_heading = SET_UP)]
    pub clock: Option<String>,
    /// Let these signals have any value in each cycle. In a pattern, * and ? are wildcards
    #[arg(long = "cut", value_name = "PATTERN", help_heading = SET_UP)]
    pub cuts: Vec<String>,
    /// Leave out what these modules do, and free their outputs. They need no source
    #[arg(long = "blackbox", value_name = "MODULE", help_heading = SET_UP)]
    pub black_boxes: Vec<String>,
    /// Leave out these assertions and assumptions
    #[arg(long = "skip", value_name = "PATTERN", help_heading = SET_UP)]
    pub skips: Vec<String>,
    /// Leave out the outputs that only name wires for waveforms. ABC takes them for properties
    #[arg(long)]
    pub no_wires: bool,
    /// For each source, in order, the macros that hold in that file alone. With these, crr defines
    /// none of its own.
    #[arg(skip)]
    #[serde(skip)]
    pub macros_by_file: Option<Vec<Vec<Setting>>>,
    /// Build [`Design::probes`](super::Design::probes) too.
    #[arg(skip)]
    #[serde(skip)]
    pub probes: bool,
    /// The covers among them will be checked, so a design needs no assertion.
    #[arg(skip)]
    pub covers: bool,
    /// Keep [`Origins`](super::Origins), which explain a failure.
    #[arg(skip)]
    #[serde(skip)]
    pub explains: bool,
    /// Only its ports and clocks are wanted, so a design needs no assertion.
    #[arg(skip)]
    #[serde(skip)]
    pub is_survey: bool,
}

impl Options {
    /// Every option that names a file or a folder.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let folders = self.include_folders.iter_mut().chain(&mut self.library_folders);
        folders.chain(&mut self.file_lists).chain(&mut self.relative_file_lists)
    }
}

/// A macro or a parameter.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub name: String,
    pub value: Option<String>,
}

impl Setting {
    /// From `NAME` or `NAME=VALUE`.
    pub fn unchecked(text: &str) -> Self {
        let (name, value) =
            text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)));
        Self { name: name.into(), value: value.map(String::from) }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)?;
        self.value.iter().try_for_each(|value| write!(f, "={value}"))
    }
}

pub fn identifier(text: &str) -> Result<String, &'static str> {
    let starts_well =
        text.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_');
    if starts_well && made_of(text, "_$") {
        Ok(text.into())
    } else {
        Err("a name must be a plain Verilog identifier")
    }
}

fn setting(text: &str) -> Result<Setting, &'static str> {
    let setting = Setting::unchecked(text);
    if setting.value.as_deref().is_some_and(|value| !made_of(value, "_'.+-*/()[]:,")) {
        return Err("a value may hold only letters, digits and _'.+-*/()[]:,");
    }
    identifier(&setting.name).map(|_| setting)
}

fn parameter(text: &str) -> Result<Setting, &'static str> {
    let setting = setting(text)?;
    if setting.value.as_deref().is_some_and(is_number) {
        Ok(setting)
    } else {
        Err("a parameter needs a number, as in DEPTH=16 or KEY=8'h5a")
    }
}

pub fn is_number(value: &str) -> bool {
    let digits = value.strip_prefix('-').unwrap_or(value);
    !digits.is_empty() && made_of(digits, "_'")
}

/// Whether the text has only ASCII letters, digits and the given marks.
pub fn made_of(text: &str, marks: &str) -> bool {
    text.chars().all(|letter| letter.is_ascii_alphanumeric() || marks.contains(letter))
}
