//! The files of a design: how each is found and decoded, and what it is called.

use std::{
    fmt::Display,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, ensure};
use crr_formats::text::unix_text;

use super::token::{FileId, Place};
use crate::bridge::Buffer;

#[derive(Clone, Default)]
pub struct Files {
    pub paths: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
}

impl Files {
    pub fn open(&mut self, path: &Path) -> Result<Buffer> {
        let context = || format!("cannot read {}", path.display());
        let bytes = unix_text(&fs::read(path).with_context(context)?).with_context(context)?;
        let text = String::from_utf8_lossy(&bytes).into_owned() + "\n";
        Ok(Buffer { file: self.add(path), text })
    }

    pub fn add(&mut self, path: &Path) -> FileId {
        let known = self.paths.iter().position(|known| known == path);
        FileId(known.unwrap_or_else(|| {
            self.paths.push(path.into());
            self.paths.len() - 1
        }) as u32)
    }

    pub fn include(&mut self, from: FileId, name: &str) -> Result<Buffer> {
        let path = self.locate(from, name, &self.include_folders)?.with_context(|| {
            format!("cannot find the include {name:?}: name its folder with -I DIR")
        })?;
        self.open(&path)
    }

    /// A data file that the source at `place` names.
    pub fn data_file(&self, place: Place, name: &str) -> Result<PathBuf> {
        self.locate(place.file, name, &[])?.with_context(|| {
            format!("cannot find {name:?} in the working folder or beside the source")
        })
    }

    /// Looks in the working folder, beside the source, and then in the others.
    fn locate(&self, from: FileId, name: &str, others: &[PathBuf]) -> Result<Option<PathBuf>> {
        let folders = [PathBuf::new(), self.path(from).with_file_name("")];
        let paths = folders.iter().chain(others).map(|folder| folder.join(name));
        let found: Vec<_> = paths.filter(|path| path.is_file()).collect();
        // Tools disagree on whether the working folder comes first.
        if let [path, other, ..] = &found[..]
            && path == Path::new(name)
        {
            ensure!(
                fs::read(path).ok() == fs::read(other).ok(),
                "{name:?} could be {} or {}, which differ: run from another folder",
                path.display(),
                other.display()
            );
        }
        Ok(found.into_iter().next())
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.paths[file.0 as usize]
    }

    /// The file without its folder, as the names of properties have it.
    pub fn short_name(&self, file: FileId) -> String {
        let name = self.path(file).file_name().unwrap_or_default();
        name.to_string_lossy().replace(char::is_control, " ")
    }

    pub fn describe(&self, place: Place) -> String {
        format!("{}:{}", self.path(place.file).display(), place.line)
    }

    pub fn refusal(&self, place: Place, cause: impl Display) -> anyhow::Error {
        anyhow!("{}: {cause}", self.describe(place))
    }
}
