//! Files that appear whole or not at all.

use std::{
    fmt::Display,
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::Context;
use crr_formats::{
    aiger::{Aig, write_ascii, write_binary},
    whole_file::WholeFile,
};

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

    pub fn path(&self) -> &Path {
        &self.path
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
        super::earlier::forget(&self.path);
        Ok(self.path)
    }
}

pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> anyhow::Result<()> {
    Draft::create(path)?.filled(|file| file.write_all(contents.as_ref()))?.commit().map(drop)
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
