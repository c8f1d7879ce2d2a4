//! The folder that home and nodes share.
//!
//! | Path | What |
//! |---|---|
//! | `SHA.model` | a model |
//! | `order-KEY/order.json` | what is asked of it. The key is a hash of the question |
//! | `order-KEY/cert-*.json`, `done` | what the nodes have found, and that one has finished |
//! | `array-*/orders.json` | the order for each index of a job array, which runs in that folder |

use std::{
    collections::HashMap,
    env, fmt, fs, io,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, ensure};
use crr_budget::Limits;
use crr_formats::Model;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Order, slurm::Element};
use crate::{Goal, Inquiry, evidence::write_whole};

const CLUSTER: &str = "cluster-";

pub struct SharedFolder(PathBuf);

/// The folder of one order.
#[derive(Clone, PartialEq)]
pub struct OrderFolder(PathBuf);

#[derive(Serialize, Deserialize)]
struct OrderFile {
    model: String,
    properties: Vec<usize>,
    bound: Option<u32>,
    goal: Goal,
    timeout: Option<Duration>,
}

impl SharedFolder {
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

    pub fn folder_for(&self, inquiry: &Inquiry) -> anyhow::Result<OrderFolder> {
        let Inquiry { model, properties, bound, goal } = inquiry;
        let question = serde_json::to_vec(&(model.sha256(), properties, bound, goal))?;
        let folder =
            self.0.join(format!("order-{:.16}", format!("{:x}", Sha256::digest(question))));
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(OrderFolder(folder))
    }

    /// Makes the folder in which a job array runs.
    pub fn new_array(&self, folders: &[OrderFolder]) -> anyhow::Result<PathBuf> {
        let folder = tempfile::Builder::new().prefix("array-").tempdir_in(&self.0)?.keep();
        let names = folders.iter().filter_map(|folder| folder.0.file_name()?.to_str());
        write_whole(&folder.join("orders.json"), serde_json::to_vec(&Vec::from_iter(names))?)?;
        Ok(folder)
    }

    /// Those of the jobs that run in this folder, each with its order's folder.
    pub fn with_orders(&self, elements: Vec<Element>) -> Vec<(OrderFolder, Element)> {
        let mut arrays = HashMap::new();
        let ours = elements.into_iter().filter(|one| one.folder.parent() == Some(&self.0));
        let with_tray = |element: Element| {
            let listed = arrays.entry(element.folder.clone());
            let folders = listed.or_insert_with(|| orders_of(&element.folder).unwrap_or_default());
            Some((folders.get(element.index)?.clone(), element))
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

fn orders_of(array: &Path) -> anyhow::Result<Vec<OrderFolder>> {
    let names: Vec<String> = serde_json::from_slice(&fs::read(array.join("orders.json"))?)?;
    Ok(names.into_iter().map(|name| OrderFolder(array.with_file_name(name))).collect())
}

impl OrderFolder {
    /// Makes the order ready for another job.
    pub fn post(&self, order: &Order) -> anyhow::Result<()> {
        let Inquiry { model, properties, bound, goal } = order.inquiry.clone();
        let path = self.model_file(model.sha256());
        if fs::read(&path).ok().as_deref() != Some(model.bytes()) {
            write_whole(&path, model.bytes())?;
        }
        let file = OrderFile {
            model: model.sha256().into(),
            properties,
            bound,
            goal,
            timeout: order.timeout,
        };
        write_whole(&self.0.join("order.json"), serde_json::to_vec(&file)?)?;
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

impl fmt::Display for OrderFolder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.display().fmt(f)
    }
}

/// What one job of an array does. A signal simply ends it: what it has written stays.
pub fn work_on_node(array: &Path, index: usize) -> anyhow::Result<()> {
    let folders = orders_of(array).with_context(|| format!("cannot read {}", array.display()))?;
    let folder = folders.get(index).with_context(|| format!("the array has no job {index}"))?;
    let OrderFile { model, properties, bound, goal, timeout } =
        serde_json::from_slice(&fs::read(folder.0.join("order.json"))?)?;
    let inquiry =
        Inquiry { model: Model::read(folder.model_file(&model))?, properties, bound, goal };
    let granted = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].map(env::var);
    let cores = granted.into_iter().find_map(|count| count.ok()?.parse().ok());
    let limits = Limits::new(timeout, cores.or(Some(NonZeroUsize::MIN)));
    inquiry.search(&Default::default(), &limits, &|proof| {
        let mut certificate = Vec::new();
        proof.write_certificate(&mut certificate)?;
        let name = format!("cert-{:.16}.json", format!("{:x}", Sha256::digest(&certificate)));
        write_whole(&folder.0.join(name), certificate)
    })?;
    write_whole(&folder.0.join("done"), "")
}
