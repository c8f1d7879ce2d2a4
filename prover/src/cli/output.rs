//! Everything that leaves the program. A closed pipe or a full disk is an error, never a panic.

use std::{
    fmt::Display,
    fs,
    io::{self, Write},
    path::{self, Path, PathBuf},
};

use anyhow::{Context, bail};
use crr_formats::{
    aiger::{Aig, write_ascii, write_binary},
    whole_file::WholeFile,
};

pub fn print(text: impl Display) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    let printed = stdout.write_all(text.to_string().as_bytes()).and_then(|()| stdout.flush());
    printed.context("cannot write to standard output")
}

pub fn warn(text: impl Display) {
    // A warning that cannot be shown is no reason to give up the run.
    let _ = writeln!(io::stderr(), "warning: {text}");
}

/// A file in the making, whose errors name it.
pub struct Draft {
    file: WholeFile,
    path: PathBuf,
}

impl Draft {
    pub fn create(path: &Path) -> anyhow::Result<Self> {
        let file = WholeFile::create(path).with_context(|| cannot_write(path))?;
        Ok(Self { file, path: path.into() })
    }

    pub fn create_if_asked(path: Option<&Path>) -> anyhow::Result<Option<Self>> {
        path.map(Self::create).transpose()
    }

    pub fn filled(
        mut self,
        fill: impl FnOnce(&mut WholeFile) -> io::Result<()>,
    ) -> anyhow::Result<Self> {
        let written = fill(&mut self.file).and_then(|()| self.file.flush());
        written.with_context(|| cannot_write(&self.path))?;
        Ok(self)
    }

    pub fn with_text(self, text: impl Display) -> anyhow::Result<Self> {
        self.filled(|file| write!(file, "{text}"))
    }

    /// Binary if the name ends in `.aig`, and otherwise ASCII.
    pub fn with_circuit(self, aig: &Aig) -> anyhow::Result<Self> {
        if self.path.extension().is_some_and(|extension| extension == "aig") {
            self.filled(|file| file.write_all(&write_binary(aig)))
        } else {
            self.with_text(write_ascii(aig))
        }
    }

    pub fn commit(self) -> anyhow::Result<PathBuf> {
        self.file.commit().with_context(|| cannot_write(&self.path))?;
        Ok(self.path)
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Refuses outputs that would replace an input, or each other.
pub fn keep_apart<'a>(
    inputs: &[PathBuf],
    outputs: impl IntoIterator<Item = &'a Path>,
) -> anyhow::Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().map(|input| resolved(input)).collect();
    let mut taken = Vec::new();
    // A device or a pipe may take any number of outputs.
    for output in outputs.into_iter().filter(|output| output.is_file() || !output.exists()) {
        let place = resolved(output);
        if inputs.contains(&place) {
            bail!("{} is an input, and would be overwritten", output.display());
        } else if taken.contains(&place) {
            bail!("{} is named for two outputs", output.display());
        }
        taken.push(place);
    }
    Ok(())
}

fn resolved(path: &Path) -> PathBuf {
    let absolute = path::absolute(path).unwrap_or_else(|_| path.into());
    let in_folder = || Some(fs::canonicalize(absolute.parent()?).ok()?.join(absolute.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or(absolute)
}
