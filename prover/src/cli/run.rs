//! `crr run`, and `crr node`, which a farm runs for it.

use std::{ffi::OsString, num::NonZeroUsize, path::PathBuf};

use anyhow::ensure;
use clap::ValueHint;
use crr_budget::Limits;
use crr_frontend::YosysCommand;
use crr_sby::{self, Batch, Destination, Invocation, JobFile, Leftovers, Task};
use crr_session::{
    farm::{self, FarmOptions},
    vacuity::VacuityOptions,
};

use super::{Exit, output::print, watch::Watchdog};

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
    /// The job [default: standard input]
    #[arg(value_name = "JOB.sby", value_hint = ValueHint::FilePath)]
    job: Option<PathBuf>,
    /// The tasks to run [default: those tagged `default`, or else all]
    #[arg(value_name = "TASK")]
    tasks: Vec<String>,
    /// A further task, as for a job on standard input. May be repeated
    #[arg(short = 'T', value_name = "TASK")]
    further_tasks: Vec<String>,
    /// Rename work folders that exist to FOLDER.bak000 and so on
    #[arg(short)]
    backup: bool,
    /// Work in temporary folders, and remove them at the end
    #[arg(short)]
    temporary: bool,
    /// Run one task at a time
    #[arg(long)]
    sequential: bool,
    /// The command for Yosys [default: the variable YOSYS, or else yosys]
    #[arg(long, value_name = "COMMAND")]
    yosys: Option<OsString>,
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
    #[arg(long, group = "dump")]
    dumptasks: bool,
    /// Only print the job as the one task sees it
    #[arg(long, group = "dump")]
    dumpcfg: bool,
    /// Only list the files that the tasks copy
    #[arg(long, group = "dump")]
    dumpfiles: bool,
    /// Only print each default task's mode, engines and script, as JSON
    #[arg(long, group = "dump")]
    dumptaskinfo: bool,
    #[command(flatten)]
    vacuity_options: VacuityOptions,
    #[command(flatten)]
    farm: FarmOptions,
}

impl Arguments {
    /// The exit code is SymbiYosys's.
    pub fn run(self) -> anyhow::Result<u8> {
        if let Some(job) = &self.job {
            let is_job = job.extension().is_some_and(|extension| extension == "sby");
            ensure!(is_job, "{} does not end in .sby", job.display());
        }
        let invocation = self.invocation();
        if self.dumptasks || self.dumpcfg || self.dumpfiles || self.dumptaskinfo {
            return self.dump(&invocation).map(|()| 0);
        }
        let usual = self.job.as_ref().filter(|_| !self.temporary).map(|job| job.with_extension(""));
        let prefix = self.folder.clone().or(self.prefix).or(usual);
        let place = match (self.folder, prefix.clone()) {
            (Some(folder), _) => Destination::Exactly(folder),
            (None, prefix) => prefix.map_or(Destination::Temporary, Destination::Prefix),
        };
        let leftovers = match (self.backup, self.force, self.farm.slurm) {
            (true, ..) => Leftovers::BackUp,
            (_, true, _) => Leftovers::Replace,
            (.., true) => Leftovers::Resume,
            _ => Leftovers::Refuse,
        };
        let tasks = crr_sby::tasks(&invocation, &place, leftovers)?;
        let mut farm_folder = prefix.map_or_else(
            || invocation.job_name().into(),
            |prefix| prefix.components().as_path().as_os_str().to_owned(),
        );
        farm_folder.push(".slurm");
        let farm = self.farm.farm(farm_folder.into())?;

        let batch = Batch {
            tasks: &tasks,
            yosys: YosysCommand::new(self.yosys.as_deref())?,
            is_sequential: self.sequential,
            limits: Watchdog::start(Limits::new(None, self.jobs))?.limits,
            vacuity_options: self.vacuity_options,
        };
        let codes = farm.map_or_else(|| batch.run_here(), |farm| batch.run_on(&farm))?;
        tasks.iter().filter(|_| self.temporary).try_for_each(Task::remove_folder)?;
        let failed = tasks.iter().zip(&codes).filter(|&(_, &code)| code != 0);
        let names = Vec::from_iter(
            failed.filter_map(|(task, _)| Some(format!("'{}'", task.name.as_ref()?))),
        );
        if !names.is_empty() {
            // The statuses are on disk, and must not be hidden by a closed pipe.
            let _ = print(crr_sby::stamped(format_args!(
                "The following tasks failed: [{}]",
                names.join(", ")
            )));
        }
        Ok(codes.into_iter().fold(0, |all, code| all | code))
    }

    fn invocation(&self) -> Invocation {
        let flags = [
            ("opt_force", self.force),
            ("opt_backup", self.backup),
            ("opt_tmpdir", self.temporary),
            ("sequential", self.sequential),
            ("dump_cfg", self.dumpcfg),
            ("dump_tasks", self.dumptasks),
            ("dump_files", self.dumpfiles),
            ("dump_taskinfo", self.dumptaskinfo),
        ];
        Invocation {
            job: self.job.clone(),
            tasks: [&self.tasks[..], &self.further_tasks].concat(),
            folder: self.folder.clone(),
            prefix: self.prefix.clone(),
            cores: self.jobs,
            yosys: self.yosys.clone(),
            flags: flags.into_iter().filter_map(|(name, is_on)| is_on.then_some(name)).collect(),
        }
    }

    fn dump(&self, invocation: &Invocation) -> anyhow::Result<()> {
        let (mut file, tasks) = (JobFile::read(invocation)?, &invocation.tasks);
        let lines = if self.dumpfiles {
            Vec::from_iter(file.files(tasks)?)
        } else if self.dumptaskinfo {
            vec![format!("{:#}", file.task_info()?)]
        } else if self.dumptasks {
            file.task_names()?.all
        } else {
            ensure!(tasks.len() <= 1, "name at most one task");
            let lines = file.lines_for(tasks.first().map(String::as_str))?;
            lines.into_iter().map(|line| line.text).collect()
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
