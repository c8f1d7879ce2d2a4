//! `crr run`, and `crr node`, which a farm runs for it.

use std::{num::NonZeroUsize, path::PathBuf};

use anyhow::ensure;
use clap::ValueHint;
use crr::{
    farm::{self, FarmOptions},
    inquiry::Limits,
    job::{self, Batch, Invocation, JobFile, Leftovers, Place},
    vacuity::Scrutiny,
};

use super::{Exit, output::print, watch::Watch};

const EXAMPLES: &str = "\
Examples:
  crr run -f fifo.sby                    Run the job's default tasks
  crr run -f fifo.sby prove -d build     Run one task, in the folder build
  crr run fifo.sby --slurm --sbatch '-p long --mem 8G'

A job runs its author's code, as a Makefile does.

Exit codes: 0 if each task has a status that it expects. Otherwise the OR of 1 PASS, 2 FAIL,
4 UNKNOWN, 8 TIMEOUT, 16 ERROR and 32 CANCELLED. A damaged job or Ctrl-C gives 1.";

/// Run a SymbiYosys job, with a certificate for each status
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[arg(value_name = "JOB.sby", value_hint = ValueHint::FilePath)]
    job: PathBuf,
    /// The tasks to run [default: those tagged `default`, or else all]
    #[arg(value_name = "TASK")]
    tasks: Vec<String>,
    /// Replace work folders that exist
    #[arg(short)]
    force: bool,
    /// The work folder of the one task [default: JOB_TASK]
    #[arg(short = 'd', value_name = "FOLDER", conflicts_with = "prefix")]
    folder: Option<PathBuf>,
    /// Call the work folders PREFIX_TASK
    #[arg(long)]
    prefix: Option<PathBuf>,
    /// The number of cores to use [default: all]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Only list the job's tasks
    #[arg(long)]
    dumptasks: bool,
    /// Only print the job as the one task sees it
    #[arg(long, conflicts_with = "dumptasks")]
    dumpcfg: bool,
    #[command(flatten)]
    scrutiny: Scrutiny,
    #[command(flatten)]
    farm: FarmOptions,
}

impl Arguments {
    /// The exit code is SymbiYosys's.
    pub fn run(self) -> anyhow::Result<u8> {
        let is_job = self.job.extension().is_some_and(|extension| extension == "sby");
        ensure!(is_job, "{} does not end in .sby", self.job.display());
        let invocation = self.invocation();
        if self.dumptasks || self.dumpcfg {
            return self.dump().map(|()| 0);
        }
        let prefix =
            self.folder.clone().or(self.prefix).unwrap_or_else(|| self.job.with_extension(""));
        let place = self.folder.map_or_else(|| Place::Prefix(prefix.clone()), Place::Exactly);
        let leftovers = match (self.force, self.farm.slurm) {
            (true, _) => Leftovers::Replace,
            (false, true) => Leftovers::Resume,
            (false, false) => Leftovers::Refuse,
        };
        let tasks = job::tasks(&invocation, &place, leftovers)?;
        let mut farm_folder = prefix.components().as_path().as_os_str().to_owned();
        farm_folder.push(".slurm");
        let farm = self.farm.farm(farm_folder.into())?;

        let limits = Limits::new(None, self.jobs, &Watch::start(None)?.monitor);
        let batch = Batch { tasks: &tasks, limits, scrutiny: self.scrutiny };
        let codes = farm.map_or_else(|| batch.run_here(), |farm| batch.run_on(&farm))?;
        let failed = tasks.iter().zip(&codes).filter(|&(_, &code)| code != 0);
        let names = Vec::from_iter(
            failed.filter_map(|(task, _)| Some(format!("'{}'", task.name.as_ref()?))),
        );
        if !names.is_empty() {
            // The statuses are on disk, and must not be hidden by a closed pipe.
            let _ = print(job::stamped(format_args!(
                "The following tasks failed: [{}]",
                names.join(", ")
            )));
        }
        Ok(codes.into_iter().fold(0, |all, code| all | code))
    }

    fn invocation(&self) -> Invocation {
        Invocation {
            job: self.job.clone(),
            tasks: self.tasks.clone(),
            folder: self.folder.clone(),
            prefix: self.prefix.clone(),
            cores: self.jobs,
            force: self.force,
            dumpcfg: self.dumpcfg,
            dumptasks: self.dumptasks,
        }
    }

    fn dump(&self) -> anyhow::Result<()> {
        ensure!(self.tasks.len() <= 1, "name at most one task");
        let mut file = JobFile::read(&self.invocation())?;
        let lines = match self.dumptasks {
            true => file.task_names()?.all,
            false => Vec::from_iter(
                file.lines_for(self.tasks.first().map(String::as_str))?
                    .into_iter()
                    .map(|line| line.text),
            ),
        };
        print(String::from_iter(lines.iter().map(|line| format!("{line}\n"))))
    }
}

#[derive(clap::Args)]
pub struct Node {
    array: PathBuf,
    index: usize,
}

impl Node {
    pub fn run(self) -> anyhow::Result<Exit> {
        farm::work_on_node(&self.array, self.index).map(|()| Exit::Done)
    }
}
