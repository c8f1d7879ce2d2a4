//! Plain names for the paths that Yosys might take for a pattern, an option or source text.

#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(windows)]
use std::os::windows::fs::symlink_file as symlink;
use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Context;
use tempfile::TempDir;

use super::made_of;

#[derive(Default)]
pub struct Aliases {
    folder: Option<TempDir>,
    originals: Vec<(String, PathBuf)>,
}

impl Aliases {
    /// The path itself if it is plain, and otherwise a link to it.
    pub fn plain_name(&mut self, path: &Path) -> anyhow::Result<String> {
        if let Some(plain) = as_plain(path) {
            return Ok(plain.into());
        }
        let alias = self.new_alias(path)?;
        let linked = fs::canonicalize(path).and_then(|original| symlink(original, &alias));
        linked.with_context(|| format!("cannot link to {}", path.display()))?;
        Ok(alias)
    }

    /// A file with this text, which stands for `path`.
    pub fn copy(&mut self, path: &Path, text: &[u8]) -> anyhow::Result<String> {
        let alias = self.new_alias(path)?;
        fs::write(&alias, text).with_context(|| format!("cannot write {alias}"))?;
        Ok(alias)
    }

    fn new_alias(&mut self, path: &Path) -> anyhow::Result<String> {
        let folder = match &mut self.folder {
            Some(folder) => folder,
            empty => empty.insert(TempDir::with_prefix("crr-")?),
        };
        let alias = folder.path().join(format!("{}.sv", self.originals.len()));
        let alias = as_plain(&alias).context("TMPDIR has characters that Yosys would misread")?;
        self.originals.push((alias.into(), path.into()));
        Ok(alias.into())
    }

    /// The text with the user's own names in place of the aliases.
    pub fn restore(&self, text: &str) -> String {
        let restore = |text: String, (alias, original): &(String, PathBuf)| {
            text.replace(alias, &original.to_string_lossy())
        };
        self.originals.iter().fold(text.into(), restore)
    }
}

fn as_plain(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| made_of(text, "_./-") && !text.starts_with('-'))
}
