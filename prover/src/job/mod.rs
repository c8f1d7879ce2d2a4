//! SymbiYosys's jobs: from a `.sby` file to a work folder with a status and its certificates.
//!
//! `file` reads the job. `front_end` makes a circuit of a task's script, `question` a model of
//! that, and `outcome` a status of the verified certificates. docs/jobs.md is the reference.

mod batch;
mod circuit;
mod directives;
mod file;
mod folder;
mod front_end;
mod junit;
mod log;
mod lower;
mod outcome;
mod question;
mod script;
mod status;
mod task;
mod yosys;

use std::path::PathBuf;

use anyhow::{Context, ensure};

pub use self::{
    batch::{Batch, Interrupted},
    file::{Invocation, JobFile},
    folder::Leftovers,
    log::stamped,
    status::Status,
    task::Task,
};

/// Where the work folders go.
pub enum Place {
    /// The folder of the only task.
    Exactly(PathBuf),
    /// To this path, each task adds `_` and its name.
    Prefix(PathBuf),
}

/// The named tasks of a job, or else its default ones. Nothing is written until all are sound.
pub fn tasks(
    invocation: &Invocation,
    place: &Place,
    leftovers: Leftovers,
) -> anyhow::Result<Vec<Task>> {
    let (path, named) = (&*invocation.job, &invocation.tasks);
    let mut file = JobFile::read(invocation)?;
    let names = if named.is_empty() { file.task_names()?.default } else { named.to_vec() };
    let is_first = |&(index, name): &(usize, &String)| !names[..index].contains(name);
    let mut names: Vec<_> =
        names.iter().enumerate().filter(is_first).map(|(_, name)| Some(name)).collect();
    if names.is_empty() {
        names.push(None);
    }
    let job = path.file_stem().unwrap_or_default().to_string_lossy();
    let count = names.len();
    let task = |name: Option<&String>| {
        let config = file.config(name.map(String::as_str))?;
        ensure!(!name.is_some_and(|name| name.contains('/')), "a task's name must have no `/`");
        let folder = match place {
            Place::Exactly(folder) => {
                ensure!(
                    count == 1,
                    "-d is for one task, and there are {count}: name one, or use --prefix"
                );
                folder.clone()
            }
            Place::Prefix(prefix) => {
                let mut folder = prefix.clone().into_os_string();
                folder.extend(
                    name.map(|name| format!("_{name}").into()) as Option<std::ffi::OsString>
                );
                folder.into()
            }
        };
        folder::inspect(&folder, path, &config, leftovers)?;
        folder::find_sources(&config).with_context(|| path.display().to_string())?;
        Ok(Task { job: job.to_string(), name: name.cloned(), folder, config })
    };
    names.into_iter().map(task).collect()
}

/// Whether the word is in a list that white space divides.
fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}
