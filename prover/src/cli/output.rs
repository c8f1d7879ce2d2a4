//! Everything that leaves the program. A full disk is an error, never a panic.

use std::{
    collections::HashSet,
    fmt::Display,
    fs,
    io::{self, Write},
    path::{self, Path, PathBuf},
};

use anyhow::{Context, bail};
use crr_formats::whole_file::unless_unread;
pub use crr_session::evidence::Draft;
use crr_session::evidence::earlier;

pub fn print(text: impl Display) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    let printed = stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush());
    unless_unread(printed).context("cannot write to standard output")
}

/// In its alternate form, which has colour, if a terminal is there to show it.
pub fn print_in_colour(text: impl Display) -> anyhow::Result<()> {
    if console::colors_enabled() { print(format_args!("{text:#}")) } else { print(text) }
}

pub fn warn(text: impl Display) {
    // A warning that cannot be shown is no reason to give up the run.
    let _ = writeln!(io::stderr(), "warning: {text}");
}

/// As [`keep_apart`], and then sets aside what an earlier run has left at the outputs.
pub fn claim<'a>(
    inputs: &[PathBuf],
    outputs: impl IntoIterator<Item = &'a Path>,
) -> anyhow::Result<()> {
    let outputs = Vec::from_iter(outputs);
    keep_apart(inputs, outputs.iter().copied())?;
    // One that is stuck must not keep the others in their places.
    let all = Vec::from_iter(outputs.into_iter().map(earlier::set_aside));
    all.into_iter().collect()
}

/// Refuses outputs that would replace an input, or each other.
pub fn keep_apart<'a>(
    inputs: &[PathBuf],
    outputs: impl IntoIterator<Item = &'a Path>,
) -> anyhow::Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().map(|input| resolved(input)).collect();
    let mut taken = HashSet::new();
    // A device or a pipe may take any number of outputs.
    for output in outputs.into_iter().filter(|output| output.is_file() || !output.exists()) {
        let place = resolved(output);
        if inputs.contains(&place) {
            bail!("{} is an input, and would be overwritten", output.display());
        } else if !taken.insert(place) {
            bail!("{} is named for two outputs", output.display());
        }
    }
    Ok(())
}

fn resolved(path: &Path) -> PathBuf {
    let absolute = path::absolute(path).unwrap_or_else(|_| path.into());
    let in_folder = || Some(fs::canonicalize(absolute.parent()?).ok()?.join(absolute.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or(absolute)
}
