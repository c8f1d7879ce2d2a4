//! The folder that home and nodes share.
//!
//! | Path | What |
//! |---|---|
//! | `SHA.model` | a model |
//! | `order-KEY/order.json` | what is asked of it. The key is a hash of the question |
//! | `order-KEY/cert-*.json`, `done` | what the nodes have found, and that one has finished |
//! | `array-*/trays.json` | the order for each index of a job array, which runs in that folder |

use std::{
    collections::HashMap,
    env, fmt, fs, io,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Order, slurm::Element};
use crate::{
    Model, Monitor,
    inquiry::{Goal, Inquiry, Limits, write_whole},
};

const CLUSTER: &str = "cluster-";

pub struct Desk(PathBuf);

/// The folder of one order.
#[derive(Clone, PartialEq)]
pub struct Tray(PathBuf);

#[derive(Serialize, Deserialize)]
struct Slip {
    model: String,
    goal: Goal,
    timeout: Option<Duration>,
}

impl Desk {
    pub fn at(folder: &Path) -> anyhow::Result<Self> {
        let real = fs::create_dir_all(folder).and_then(|()| fs::canonicalize(folder));
        let real = real.with_context(|| format!("cannot make the folder {}", folder.display()))?;
        // `squeue` gives it on one line, and `sbatch` reads % and \ in the path of a job's log.
        let is_plain =
            |text: &str| !text.contains(|one: char| one.is_control() || "%\\".contains(one));
        ensure!(
            real.to_str().is_some_and(is_plain),
            "Slurm cannot work in {real:?}: choose a --slurm-folder without %, \\ or control characters"
        );
        Ok(Self(real))
    }

    pub fn tray_for(&self, inquiry: &Inquiry) -> anyhow::Result<Tray> {
        let question = serde_json::to_vec(&(inquiry.model.sha256(), &inquiry.goal))?;
        let folder =
            self.0.join(format!("order-{:.16}", format!("{:x}", Sha256::digest(question))));
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(Tray(folder))
    }

    /// Makes the folder in which a job array runs.
    pub fn new_array(&self, trays: &[Tray]) -> anyhow::Result<PathBuf> {
        let folder = tempfile::Builder::new().prefix("array-").tempdir_in(&self.0)?.keep();
        let names = trays.iter().filter_map(|tray| tray.0.file_name()?.to_str());
        write_whole(&folder.join("trays.json"), serde_json::to_vec(&Vec::from_iter(names))?)?;
        Ok(folder)
    }

    /// Those of the jobs that run in this folder, each with its order's tray.
    pub fn with_trays(&self, elements: Vec<Element>) -> Vec<(Tray, Element)> {
        let mut arrays = HashMap::new();
        let ours = elements.into_iter().filter(|one| one.folder.parent() == Some(&self.0));
        let with_tray = |element: Element| {
            let listed = arrays.entry(element.folder.clone());
            let trays = listed.or_insert_with(|| trays_of(&element.folder).unwrap_or_default());
            Some((trays.get(element.index)?.clone(), element))
        };
        ours.filter_map(with_tray).collect()
    }

    /// Remembers a cluster that the user's `sbatch --clusters` has chosen.
    pub fn note_cluster(&self, name: Option<&str>) -> anyhow::Result<()> {
        name.map_or(Ok(()), |name| write_whole(&self.0.join(format!("{CLUSTER}{name}")), ""))
    }

    pub fn clusters(&self) -> Vec<String> {
        let names =
            fs::read_dir(&self.0).into_iter().flatten().flatten().map(|one| one.file_name());
        names.filter_map(|name| Some(name.to_str()?.strip_prefix(CLUSTER)?.into())).collect()
    }
}

fn trays_of(array: &Path) -> anyhow::Result<Vec<Tray>> {
    let names: Vec<String> = serde_json::from_slice(&fs::read(array.join("trays.json"))?)?;
    Ok(names.into_iter().map(|name| Tray(array.with_file_name(name))).collect())
}

impl Tray {
    /// Makes the order ready for another job.
    pub fn post(&self, order: &Order) -> anyhow::Result<()> {
        let Inquiry { model, goal } = &order.inquiry;
        let path = self.model_file(model.sha256());
        if fs::read(&path).ok().as_deref() != Some(model.bytes()) {
            write_whole(&path, model.bytes())?;
        }
        let slip =
            Slip { model: model.sha256().into(), goal: goal.clone(), timeout: order.timeout };
        write_whole(&self.0.join("order.json"), serde_json::to_vec(&slip)?)?;
        match fs::remove_file(self.0.join("done")) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause.into()),
            _ => Ok(()),
        }
    }

    pub fn is_done(&self) -> bool {
        self.0.join("done").exists()
    }

    pub fn certificates(&self) -> anyhow::Result<Vec<PathBuf>> {
        let entries = fs::read_dir(&self.0).with_context(|| format!("cannot read {self}"))?;
        let is_certificate = |entry: &fs::DirEntry| {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
            is_file && name.starts_with("cert-") && name.ends_with(".json")
        };
        Ok(entries.flatten().filter(is_certificate).map(|entry| entry.path()).collect())
    }

    fn model_file(&self, sha256: &str) -> PathBuf {
        self.0.with_file_name(format!("{sha256}.model"))
    }
}

impl fmt::Display for Tray {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.display().fmt(f)
    }
}

/// What one job of an array does. A signal simply ends it: what it has written stays.
pub fn work_on_node(array: &Path, index: usize) -> anyhow::Result<()> {
    let trays = trays_of(array).with_context(|| format!("cannot read {}", array.display()))?;
    let tray = trays.get(index).with_context(|| format!("the array has no job {index}"))?;
    let Slip { model, goal, timeout } =
        serde_json::from_slice(&fs::read(tray.0.join("order.json"))?)?;
    let inquiry = Inquiry { model: Model::read(tray.model_file(&model))?, goal };
    let granted = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].map(env::var);
    let cores = granted.into_iter().find_map(|count| count.ok()?.parse().ok());
    let limits = Limits::new(timeout, cores.or(Some(NonZeroUsize::MIN)), &Monitor::default());
    inquiry.search(&limits, &mut |certificate| {
        let name = format!("cert-{:.16}.json", format!("{:x}", Sha256::digest(&certificate)));
        write_whole(&tray.0.join(name), certificate)
    })?;
    write_whole(&tray.0.join("done"), "")
}
