//! The folder of a run with many properties. Each result is there as soon as it is verified.
//!
//! An earlier run's files move to `earlier/` first, so that the folder never mixes two models, and
//! a run that is cut short loses no hint.

use std::{
    collections::BTreeSet,
    fs, io,
    path::{Path, PathBuf},
    sync::Mutex,
};

use anyhow::Context;

use super::{Draft, Export, Exports};
use crate::{Proof, Verdict};

const EARLIER: &str = "earlier";
const PAGE: &str = "index.html";

pub struct Folder {
    path: PathBuf,
    stems: Mutex<BTreeSet<String>>,
}

/// The files in a folder that end in `.json`, and those of the run before, in order.
pub fn certificates_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = files_in(folder)?;
    paths.extend(files_in(&folder.join(EARLIER)).unwrap_or_default());
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
    Ok(paths)
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.is_file());
    paths.sort();
    Ok(paths)
}

/// Those with a name that a run gives. No other file is ever moved or removed.
fn own_files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let is_own = |name: &str| {
        let stem = name.strip_suffix(".json").or(name.strip_suffix(".vcd"));
        let (kind, numbers) = stem.and_then(|stem| stem.split_once('-')).unwrap_or_default();
        let is_numbered = numbers.split('-').all(|number| number.parse::<usize>().is_ok());
        name == "safe.json"
            || name == PAGE
            || ["safe", "unsafe", "bounded"].contains(&kind) && is_numbered
    };
    let mut paths = files_in(folder)?;
    paths.retain(|path| path.file_name().and_then(|name| name.to_str()).is_some_and(is_own));
    Ok(paths)
}

impl Folder {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let prepare = || {
            fs::create_dir_all(path)?;
            for file in own_files_in(path)? {
                fs::create_dir_all(path.join(EARLIER))?;
                fs::rename(&file, path.join(EARLIER).join(file.file_name().unwrap_or_default()))?;
            }
            io::Result::Ok(())
        };
        prepare().with_context(|| format!("cannot write to {}", path.display()))?;
        Ok(Self { path: path.into(), stems: Mutex::default() })
    }

    pub fn page(&self) -> PathBuf {
        self.path.join(PAGE)
    }

    /// Writes a proof's certificate, and a failure's waveform. Returns their paths.
    pub fn store(&self, proof: &Proof) -> anyhow::Result<(PathBuf, Exports)> {
        let stem = self.stem(proof);
        let draft = |extension| Draft::create(&self.path.join(&stem).with_extension(extension));
        let mut exports = Exports::new();
        if let Some(run) = &proof.counterexample {
            let waveform = draft("vcd")?
                .filled(|file| crr_formats::vcd::write(proof.model.aig(), run, file))?;
            exports.push((Export::Waveform, Some(waveform.commit()?)));
        }
        Ok((draft("json")?.filled(|file| proof.write_certificate(file))?.commit()?, exports))
    }

    /// The verdict and the first property. Only the growing certificate's name is used again.
    fn stem(&self, proof: &Proof) -> String {
        let kind = match proof.verdict {
            _ if proof.is_cumulative => return "safe".into(),
            Some(Verdict::Unsafe { .. }) => "unsafe",
            Some(Verdict::Safe) => "safe",
            _ => "bounded",
        };
        let first = proof.verdicts().into_iter().map(|(index, _)| index).min().unwrap_or(0);
        let mut stems = self.stems.lock().expect("naming does not panic");
        let mut names = (1..).map(|serial| match serial {
            1 => format!("{kind}-{first}"),
            _ => format!("{kind}-{first}-{serial}"),
        });
        names.find(|name| stems.insert(name.clone())).expect("numbers do not end")
    }

    /// For when every property is decided. What cannot be removed does no harm.
    pub fn forget_earlier_run(&self) {
        let earlier = self.path.join(EARLIER);
        own_files_in(&earlier).into_iter().flatten().for_each(|file| _ = fs::remove_file(file));
        _ = fs::remove_dir(earlier);
    }
}
