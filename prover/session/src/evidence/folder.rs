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

use anyhow::{Context, bail};
use crr_checker::Verdict;
use crr_formats::whole_file::WholeFile;
use crr_schedule::{Proof, Series};

use super::{
    Draft, Evidence, Export,
    earlier::{self, Lock, files_in},
    files::{Aids, Files},
};

const EARLIER: &str = "earlier";
const PAGE: &str = "index.html";
/// What only `crr audit` reads has a folder of its own, so that each `*.json` stays a certificate.
pub const AUDIT: &str = "audit";
const SIGNAL_LISTS: [&str; 2] = ["gtkw", "sucl"];

pub struct Folder {
    path: PathBuf,
    pub audit: ProbeFolder,
    stems: Mutex<BTreeSet<String>>,
    _lock: Lock,
}

/// The certificates in a folder, and those of the runs before, in order.
pub fn certificates_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let is_wanted =
        |name: &str| name.ends_with(".json") || earlier::is_hidden_certificate(name.as_ref());
    let mut paths = files_in(folder, is_wanted)?;
    paths.extend(files_in(&folder.join(EARLIER), is_wanted).unwrap_or_default());
    Ok(paths)
}

/// Whether a run gives this name to a file.
fn is_own(name: &str) -> bool {
    let is_known =
        |ending: &str| ["json", "vcd"].contains(&ending) || SIGNAL_LISTS.contains(&ending);
    let stem = name.rsplit_once('.').filter(|(_, ending)| is_known(ending)).map(|(stem, _)| stem);
    let (kind, numbers) = stem.and_then(|stem| stem.split_once('-')).unwrap_or_default();
    let is_numbered = numbers.split('-').all(|number| number.parse::<usize>().is_ok());
    name == "safe.json"
        || name == PAGE
        || ["safe", "unsafe", "bounded"].contains(&kind) && is_numbered
}

/// Writes a proof's certificate, and a run's waveform.
fn store(stem: &Path, proof: &Proof, aids: &Aids) -> anyhow::Result<Evidence> {
    let waveform = proof.counterexample.as_ref().map(|_| (Export::Waveform, "vcd"));
    let lists = SIGNAL_LISTS.iter().filter(|_| !aids.signals.is_empty());
    let exports = waveform.into_iter().chain(lists.map(|&ending| (Export::SignalList, ending)));
    let exports = exports.map(|(kind, ending)| (kind, stem.with_extension(ending))).collect();
    let files = Files { certificate: stem.with_extension("json"), exports };
    files.drafts()?.commit(&proof.model, &[], Some(proof), aids)
}

impl Folder {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let (lock, cannot_write) =
            (Lock::on(path)?, || format!("cannot write to {}", path.display()));
        let audit = ProbeFolder::emptied(path.join(AUDIT))?;
        let own = files_in(path, is_own).with_context(cannot_write)?;
        let (outputs, others): (Vec<_>, Vec<_>) = own.iter().partition(|it| earlier::is_output(it));
        let move_away = |file: &&PathBuf| {
            fs::create_dir_all(path.join(EARLIER))?;
            fs::rename(file, path.join(EARLIER).join(file.file_name().unwrap_or_default()))
        };
        outputs.iter().try_for_each(move_away).with_context(cannot_write)?;
        if let Some(other) = others.first() {
            bail!("crr did not write {}, and would replace it: move it away", other.display());
        }
        Ok(Self { path: path.into(), audit, stems: Mutex::default(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn page(&self) -> PathBuf {
        self.path.join(PAGE)
    }

    pub fn store(&self, proof: &Proof, aids: &Aids) -> anyhow::Result<Evidence> {
        store(&self.path.join(self.stem(proof)), proof, aids)
    }

    /// The verdict and the first property. Only the growing certificate's name is used again.
    fn stem(&self, proof: &Proof) -> String {
        match proof.series {
            Some(Series(0)) => return "safe".into(),
            Some(Series(number)) => return format!("safe-0-0-{number}"),
            None => {}
        }
        let kind = match proof.verdict {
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
        let folder = self.path.join(EARLIER);
        let own = files_in(&folder, is_own).into_iter().flatten();
        own.filter(|file| earlier::is_output(file)).for_each(|file| _ = fs::remove_file(file));
        _ = fs::remove_dir(folder);
    }
}

/// Where evidence about other circuits than the model goes: that of covers and of vacuity. It is
/// made when it is first needed.
pub struct ProbeFolder(pub Option<PathBuf>);

impl ProbeFolder {
    pub fn inside(folder: &Path) -> anyhow::Result<Self> {
        Self::emptied(folder.join("probes"))
    }

    /// There is none beside a device or a pipe.
    pub fn beside(certificate: &Path) -> anyhow::Result<Self> {
        let is_file = !certificate.exists() || certificate.is_file() && !certificate.is_symlink();
        if is_file { Self::emptied(certificate.with_extension("probes")) } else { Ok(Self(None)) }
    }

    pub fn emptied(folder: PathBuf) -> anyhow::Result<Self> {
        let starts = [
            "cover-",
            "vacuity-",
            "induction-",
            "triggers-",
            "endless-",
            "fact-",
            "shortest-",
            "manifest.",
        ];
        let is_own = |name: &str| starts.iter().any(|start| name.starts_with(start));
        for file in files_in(&folder, is_own).unwrap_or_default() {
            if earlier::is_output(&file) && fs::remove_file(&file).is_err() && file.exists() {
                bail!("cannot remove {}, which an earlier run has left", file.display());
            }
        }
        Ok(Self(Some(folder)))
    }

    fn made(&self) -> anyhow::Result<Option<&Path>> {
        let Some(folder) = &self.0 else { return Ok(None) };
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Some(folder))
    }

    pub fn store(&self, stem: &str, proof: &Proof) -> anyhow::Result<Evidence> {
        let stored = self.made()?.map(|folder| store(&folder.join(stem), proof, &Aids::default()));
        Ok(stored.transpose()?.unwrap_or_default())
    }

    pub fn write(
        &self,
        name: &str,
        fill: impl FnOnce(&mut WholeFile) -> io::Result<()>,
    ) -> anyhow::Result<Option<PathBuf>> {
        self.made()?
            .map(|folder| Draft::create(&folder.join(name))?.filled(fill)?.commit())
            .transpose()
    }
}
