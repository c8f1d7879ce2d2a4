//! `sbatch`, `squeue` and `scancel`. No name passes through a shell.

use std::{
    env,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, bail, ensure};

use crate::evidence::write_whole;

/// Slurm's MaxArraySize is 1001 unless the site has changed it.
pub const LARGEST_ARRAY: usize = 1000;
/// What Slurm's commands say when the controller is busy, and what `sbatch` says of too large an array.
const BUSY: [&str; 4] = ["timed out", "temporarily unavailable", "Zero Bytes were", "try again"];
const TOO_LARGE: &str = "Invalid job array specification";

/// The command may or may not have had its effect.
pub fn is_time_out(error: &anyhow::Error) -> bool {
    BUSY.iter().any(|words| error.to_string().contains(words))
}

pub fn is_too_large(error: &anyhow::Error) -> bool {
    error.to_string().contains(TOO_LARGE)
}

const SCRIPT: &str = "#!/bin/sh\nexec \"$@\" \"$SLURM_ARRAY_TASK_ID\"\n";
/// The options of `sbatch` that say what runs and where, or that keep it from answering at once.
const RESERVED: [&str; 10] =
    ["-a", "--array", "-D", "--chdir", "-W", "--wait", "--wrap", "--test-only", "-Q", "--quiet"];
/// The states of a job that will not run again. One that is requeued is pending once more.
const ENDED: [&str; 10] = ["BF", "CA", "CD", "DL", "F", "NF", "OOM", "PR", "RV", "TO"];

/// Pending, or held after a requeue, a special exit or the end of its reservation.
const WAITING: [&str; 4] = ["PD", "RH", "SE", "RD"];

pub struct Slurm {
    options: Vec<String>,
    program: PathBuf,
}

pub struct Submitted {
    pub id: u64,
    pub cluster: Option<String>,
}

/// A job of an array that runs, or still may.
pub struct Element {
    array: u64,
    cluster: Option<String>,
    pub index: usize,
    pub folder: PathBuf,
    /// Slurm's reason, if it is pending.
    pub waits_for: Option<String>,
}

impl Slurm {
    pub fn new(options: Vec<String>, program: PathBuf) -> anyhow::Result<Self> {
        for option in &options {
            // A long option may be cut short, and a short one may follow others that take no value.
            let is_meant =
                |reserved: &&&str| match (option.strip_prefix("--"), reserved.strip_prefix("--")) {
                    (Some(given), Some(long)) => {
                        let name = given.split('=').next().unwrap_or(given);
                        name.len() > 1 && long.starts_with(name)
                    }
                    (None, None) => option.strip_prefix('-').is_some_and(|letters| {
                        letters.trim_start_matches(['H', 'O', 's', 'v']).starts_with(&reserved[1..])
                    }),
                    _ => false,
                };
            if let Some(name) = RESERVED.iter().find(is_meant) {
                bail!("--sbatch cannot have {name}: crr sets up the job array itself");
            }
        }
        Ok(Self { options, program })
    }

    pub fn submit(
        &self,
        folder: &Path,
        jobs: usize,
        throttle: Option<NonZeroUsize>,
    ) -> anyhow::Result<Submitted> {
        let script = folder.join("job.sh");
        write_whole(&script, SCRIPT)?;
        let mut sbatch = Command::new("sbatch");
        // Of two values the later counts, so the user may change the first but not the last.
        sbatch.arg("--job-name=crr").args(&self.options).env_remove("SBATCH_WAIT");
        let throttle = throttle.map(|most| format!("%{most}")).unwrap_or_default();
        sbatch
            .args(["--parsable", &format!("--array=0-{}{throttle}", jobs - 1), "--chdir"])
            .arg(folder);
        let answer = output(sbatch.arg(script).arg(&self.program).arg("node").arg(folder))?;
        let mut fields = answer.lines().last().unwrap_or_default().trim().split(';');
        let id = fields.next().and_then(|id| id.parse().ok());
        let id = id.with_context(|| format!("sbatch has named no job, but said: {answer}"))?;
        Ok(Submitted { id, cluster: fields.next().map(String::from) })
    }

    /// The user's jobs, on the default cluster and on these.
    pub fn queue(&self, clusters: &[String]) -> anyhow::Result<Vec<Element>> {
        let mut elements = Vec::new();
        for cluster in clusters.iter().map(Some).chain([None]) {
            let mut squeue = unfiltered("squeue", cluster);
            squeue.args(["--me", "--all", "--array", "--noheader", "--states=all"]);
            let listed = output(squeue.arg("--format=%F|%K|%t|%r|%Z"))?;
            elements.extend(listed.lines().filter_map(|line| Element::parse(line, cluster)));
        }
        Ok(elements)
    }

    pub fn cancel<'a>(&self, elements: impl Iterator<Item = &'a Element>) -> anyhow::Result<()> {
        let mut elements = Vec::from_iter(elements);
        // Otherwise a pending job would start in the place of one that has just been cancelled.
        elements.sort_by_key(|element| (&element.cluster, element.waits_for.is_none()));
        elements.chunk_by(|one, other| one.cluster == other.cluster).try_for_each(|group| {
            let ids = group.iter().map(|element| format!("{}_{}", element.array, element.index));
            output(unfiltered("scancel", group[0].cluster.as_ref()).arg("--quiet").args(ids))
                .map(drop)
        })
    }
}

impl Element {
    /// Slurm's reason, and for a job that will not start by itself, the way out.
    pub fn why_it_waits(&self) -> Option<String> {
        let reason = self.waits_for.as_ref()?;
        let is_held = reason.to_lowercase().contains("held");
        Some(if is_held {
            format!("{reason}: `scontrol release {}` frees it", self.array)
        } else {
            reason.clone()
        })
    }

    fn parse(line: &str, cluster: Option<&String>) -> Option<Self> {
        let [array, index, state, reason, folder] = *Vec::from_iter(line.splitn(5, '|')) else {
            return None;
        };
        (!ENDED.contains(&state)).then_some(Self {
            array: array.parse().ok()?,
            cluster: cluster.cloned(),
            index: index.parse().ok()?,
            folder: folder.into(),
            waits_for: WAITING.contains(&state).then(|| reason.into()),
        })
    }
}

/// Without the variables, such as SQUEUE_PARTITION, by which the user hides jobs from it.
fn unfiltered(program: &str, cluster: Option<&String>) -> Command {
    let (mut command, prefix) = (Command::new(program), format!("{}_", program.to_uppercase()));
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with(&prefix))
    {
        command.env_remove(name);
    }
    command.args(cluster.map(|name| format!("--clusters={name}")));
    command
}

fn output(command: &mut Command) -> anyhow::Result<String> {
    // Ctrl-C must not reach `sbatch` halfway: its jobs could then not be cancelled.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let name = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("cannot run Slurm's `{name}`"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{name} failed ({}): {}", output.status, complaint.trim());
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
