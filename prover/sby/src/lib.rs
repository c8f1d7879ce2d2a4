//! SymbiYosys's jobs: from a `.sby` file to a work folder with a status and its certificates.
//!
//! `file` reads the job. `front_end` makes a design of a task's script, `question` an inquiry of
//! that, and `outcome` a status of the verified certificates. docs/jobs.md is the reference.

mod batch;
mod directives;
mod file;
mod folder;
mod front_end;
mod junit;
mod log;
mod outcome;
mod question;
mod script;
mod status;
mod task;
mod yosys;

use std::path::PathBuf;

use anyhow::{Context, ensure};
use crr_session::evidence::earlier::Lock;
use tempfile::TempDir;

use self::file::Config;
pub use self::{
    batch::{Batch, Interrupted},
    file::{Invocation, JobFile},
    folder::Leftovers,
    log::stamped,
    status::Status,
    task::Task,
};

/// Where the work folders go.
pub enum Destination {
    /// The folder of the only task.
    Exactly(PathBuf),
    /// To this path, each task adds `_` and its name.
    Prefix(PathBuf),
    /// Each task gets a new one, which goes when the run ends.
    Temporary,
}

impl Destination {
    fn of(&self, task: Option<&str>) -> Option<PathBuf> {
        match self {
            Self::Exactly(folder) => Some(folder.clone()),
            Self::Prefix(prefix) => {
                let mut folder = prefix.clone().into_os_string();
                folder.push(task.map(|name| format!("_{name}")).unwrap_or_default());
                Some(folder.into())
            }
            Self::Temporary => None,
        }
    }

    /// The folders that this call would have filled, as far as they are known without the job.
    fn earlier(&self, invocation: &Invocation) -> Vec<PathBuf> {
        let named = invocation.tasks.iter().filter(|name| !name.contains('/'));
        match self {
            Self::Prefix(prefix) if invocation.tasks.is_empty() => {
                folder::earlier_of(&invocation.job_name(), prefix)
            }
            Self::Prefix(_) => named.filter_map(|name| self.of(Some(name))).collect(),
            Self::Exactly(_) | Self::Temporary => Vec::from_iter(self.of(None)),
        }
    }
}

/// The named tasks of a job, or else its default ones, each with its folder locked.
///
/// Nothing is written until all are sound. But the results in the folders that may be replaced are
/// withdrawn in any case, so that none passes for this run's.
pub fn tasks(
    invocation: &Invocation,
    place: &Destination,
    leftovers: Leftovers,
) -> anyhow::Result<Vec<Task>> {
    let job = invocation.job.as_deref();
    let configs = read_configs(invocation, place).inspect_err(|_| {
        for folder in place.earlier(invocation) {
            // The job's own fault is the one to report.
            _ = folder::refuse_precious(&folder, job, &[])
                .and_then(|()| folder::take_over(&folder, leftovers));
        }
    })?;
    let take_over = |(name, config): &(Option<String>, Config)| {
        let Some(folder) = place.of(name.as_deref()) else { return Ok(None) };
        folder::refuse_precious(&folder, job, &config.sources)?;
        let lock = folder::take_over(&folder, leftovers)?;
        folder::refuse_occupied(&folder, leftovers).map(|()| lock)
    };
    let locks = Vec::from_iter(configs.iter().map(take_over));
    let locks = locks.into_iter().collect::<anyhow::Result<Vec<_>>>()?;
    for (_, config) in &configs {
        folder::find_sources(config).with_context(|| invocation.shown_job())?;
    }
    let task = |((name, config), lock): ((Option<String>, Config), Option<Lock>)| {
        let (folder, temporary) = match place.of(name.as_deref()) {
            Some(folder) => (folder, None),
            None => {
                let made =
                    TempDir::with_prefix("crr-").context("cannot make a temporary folder")?;
                (made.path().into(), Some(made))
            }
        };
        let lock = lock.map_or_else(|| Lock::on(&folder), Ok)?;
        let (job, is_on_stdin) = (invocation.job_name(), job.is_none());
        Ok(Task { job, is_on_stdin, name, folder, config, _lock: lock, _temporary: temporary })
    };
    configs.into_iter().zip(locks).map(task).collect()
}

fn read_configs(
    invocation: &Invocation,
    place: &Destination,
) -> anyhow::Result<Vec<(Option<String>, Config)>> {
    let (mut file, named) = (JobFile::read(invocation)?, &invocation.tasks);
    let names = if named.is_empty() { file.task_names()?.default } else { named.to_vec() };
    let is_first = |&(index, name): &(usize, &String)| !names[..index].contains(name);
    let mut names: Vec<_> =
        names.iter().enumerate().filter(is_first).map(|(_, name)| Some(name.clone())).collect();
    if names.is_empty() {
        names.push(None);
    }
    let count = names.len();
    let config = |name: Option<String>| {
        let config = file.config(name.as_deref())?;
        ensure!(
            !name.as_ref().is_some_and(|it| it.contains('/')),
            "a task's name must have no `/`"
        );
        ensure!(
            count == 1 || !matches!(place, Destination::Exactly(_)),
            "-d is for one task, and there are {count}: name one, or use --prefix"
        );
        Ok((name, config))
    };
    names.into_iter().map(config).collect()
}

/// Whether the word is in a list that white space divides.
fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}
