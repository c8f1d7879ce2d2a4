//! Sends inquiries to a Slurm farm, through a folder that its nodes share.
//!
//! Only certificates come back, and each is verified here against the model in memory. All that a
//! call knows is in the folder or in Slurm's queue, so another call can take over at any moment.

mod folder;
mod slurm;

use std::{
    collections::{BTreeMap, HashSet},
    io::{self, Write},
    num::NonZeroUsize,
    path::{self, PathBuf},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use crr_budget::Limits;
use crr_schedule::Proof;
use crr_tunables::session_farm::*;

pub use self::folder::work_on_node;
use self::{
    folder::{OrderFolder, SharedFolder},
    slurm::{Element, Slurm},
};
use crate::{Findings, Goal, Inquiry, Standing};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Slurm")]
pub struct FarmOptions {
    /// Search on a Slurm farm, and verify here. Called again, it resumes
    #[arg(long)]
    pub slurm: bool,
    /// Options for sbatch, split into words as by a shell. May be repeated
    #[arg(long, value_name = "OPTIONS", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// A folder that the nodes see too [default: beside the results, ending in .slurm]
    #[arg(long, value_name = "FOLDER", requires = "slurm")]
    slurm_folder: Option<PathBuf>,
    /// The crr that the nodes run [default: this one]
    #[arg(long, value_name = "PROGRAM", requires = "slurm")]
    slurm_crr: Option<PathBuf>,
    /// Run at most so many jobs at a time
    #[arg(long, value_name = "N", requires = "slurm")]
    slurm_throttle: Option<NonZeroUsize>,
}

pub struct Farm {
    shared: SharedFolder,
    slurm: Slurm,
    throttle: Option<NonZeroUsize>,
}

/// The orders that wait to be submitted.
struct Backlog {
    folders: Vec<OrderFolder>,
    /// It shrinks until the site takes it.
    array_size: usize,
}

pub struct Order {
    pub inquiry: Inquiry,
    /// For the search on the node. Time in the queue does not count.
    pub timeout: Option<Duration>,
}

pub struct Delivery {
    pub findings: Findings,
    /// Why the order was given up.
    pub trouble: Option<String>,
}

/// An order that is being looked after.
struct Progress<'a> {
    order: &'a Order,
    folder: OrderFolder,
    delivery: Delivery,
    seen: HashSet<PathBuf>,
    attempts: u32,
    /// The latest attempt has returned a certificate that the checker refused.
    is_suspect: bool,
    is_over: bool,
}

impl FarmOptions {
    /// Nothing, without `--slurm`.
    pub fn farm(&self, default_folder: PathBuf) -> anyhow::Result<Option<Farm>> {
        if !self.slurm {
            return Ok(None);
        }
        let split = |text: &String| {
            shlex::split(text).with_context(|| format!("--sbatch {text}: a quote is not closed"))
        };
        let options = self.sbatch.iter().map(split).collect::<anyhow::Result<Vec<_>>>()?.concat();
        let program = match &self.slurm_crr {
            Some(named) if named.components().count() > 1 => path::absolute(named)?,
            Some(named) => named.clone(),
            None => std::env::current_exe().context("cannot tell the nodes where crr is")?,
        };
        let slurm = Slurm::new(options, program)?;
        Ok(Some(Farm {
            shared: SharedFolder::at(self.slurm_folder.as_ref().unwrap_or(&default_folder))?,
            slurm,
            throttle: self.slurm_throttle,
        }))
    }
}

impl Farm {
    /// As [`Inquiry::search`], with the properties in groups. Every proof has been verified, and
    /// they come at the end. The time that is left now holds on each node.
    pub fn search(
        &self,
        inquiry: &Inquiry,
        groups: Option<NonZeroUsize>,
        limits: &Limits,
        on_proof: impl Fn(&Proof) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let (count, timeout) = (inquiry.properties.len(), limits.time_left());
        let groups = groups.map_or(USUAL_GROUPS, NonZeroUsize::get).min(count);
        // Neighbours tend to read the same logic.
        let order = |group: usize| {
            let properties =
                inquiry.properties[group * count / groups..(group + 1) * count / groups].to_vec();
            Order { inquiry: Inquiry { properties, ..inquiry.clone() }, timeout }
        };
        limits.monitor.note_search();
        let deliveries = self.fulfil(&Vec::from_iter((0..groups).map(order)), limits)?;
        deliveries
            .iter()
            .flat_map(|it| it.findings.distinct())
            .try_for_each(|it| on_proof(&it.proof))
    }

    /// Waits until each order is answered or given up. An interrupt cancels the rest.
    pub fn fulfil(&self, orders: &[Order], limits: &Limits) -> anyhow::Result<Vec<Delivery>> {
        let start = |order| Progress::new(order, &self.shared);
        let mut all = orders.iter().map(start).collect::<anyhow::Result<Vec<_>>>()?;
        let (mut pause, mut shown) = (FIRST_PAUSE, String::new());
        let mut backlog = Backlog { folders: Vec::new(), array_size: slurm::LARGEST_ARRAY };
        let (mut has_answered, mut last_success) = (false, Instant::now());
        loop {
            let is_interrupted = limits.is_interrupted();
            // The queue comes first: a job that has left it has written all that it will.
            let (outcome, may_retry) = match self.queue(&all) {
                Ok(queue) if is_interrupted => {
                    self.slurm.cancel(queue.iter().map(|(_, element)| element))?;
                    all.iter_mut().try_for_each(|progress| progress.collect(limits))?;
                    say("the jobs are cancelled. The same command resumes");
                    break;
                }
                Ok(queue) => {
                    has_answered = true;
                    attend(&mut all, &queue, &mut backlog, limits)?;
                    if all.iter().all(|progress| progress.is_over) {
                        break;
                    }
                    let submitted = self.submit(&mut backlog, queue.is_empty());
                    let state = overview(&all, &queue);
                    if std::mem::replace(&mut shown, state) != shown {
                        say(&shown);
                        pause = FIRST_PAUSE;
                    }
                    (submitted, false)
                }
                Err(error) => (Err(error), has_answered),
            };
            match outcome {
                Ok(()) => last_success = Instant::now(),
                Err(error)
                    if (may_retry || slurm::is_time_out(&error))
                        && last_success.elapsed() < LONGEST_OUTAGE
                        && !is_interrupted =>
                {
                    say(&format!("{error:#}. It is tried again"));
                }
                Err(error) => return Err(error),
            }
            let awake = Instant::now() + pause;
            while Instant::now() < awake && !limits.is_interrupted() {
                thread::sleep(FIRST_PAUSE / 10);
            }
            pause = (pause + pause / 8).min(LONGEST_PAUSE);
        }
        Ok(all.into_iter().map(|progress| progress.delivery).collect())
    }

    /// The jobs that work on these orders, whichever call has submitted them, by folder.
    fn queue(&self, all: &[Progress]) -> anyhow::Result<Vec<(OrderFolder, Element)>> {
        let elements = self.slurm.queue(&self.shared.clusters())?;
        let mut queue = self.shared.with_orders(elements);
        queue.retain(|(folder, _)| all.iter().any(|progress| progress.folder == *folder));
        Ok(queue)
    }

    /// Slurm throttles each array on its own, so under a throttle there is one at a time.
    fn submit(&self, backlog: &mut Backlog, mut is_queue_empty: bool) -> anyhow::Result<()> {
        while !backlog.folders.is_empty() && (is_queue_empty || self.throttle.is_none()) {
            let size = backlog.array_size.min(backlog.folders.len());
            let array = self.shared.new_array(&backlog.folders[..size])?;
            match self.slurm.submit(&array, size, self.throttle) {
                Err(error) if size > 1 && slurm::is_too_large(&error) => {
                    backlog.array_size = size / 2;
                }
                submitted => {
                    let job = submitted?;
                    self.shared.note_cluster(job.cluster.as_deref())?;
                    say(&format!(
                        "submitted array {} of {size}, with logs in {}",
                        job.id,
                        array.display()
                    ));
                    backlog.folders.drain(..size);
                    is_queue_empty = false;
                }
            }
        }
        Ok(())
    }
}

/// Takes what has come back, and adds to the backlog each order that needs another job.
fn attend(
    all: &mut [Progress],
    queue: &[(OrderFolder, Element)],
    backlog: &mut Backlog,
    limits: &Limits,
) -> anyhow::Result<()> {
    let is_queued = |folder: &OrderFolder| queue.iter().any(|(queued, _)| queued == folder);
    // An `sbatch` that timed out may have submitted them after all.
    backlog.folders.retain(|folder| !is_queued(folder) && !folder.is_done());
    for progress in all.iter_mut().filter(|progress| !progress.is_over) {
        let is_done = progress.folder.is_done();
        progress.collect(limits)?;
        let is_under_way =
            is_queued(&progress.folder) || backlog.folders.contains(&progress.folder);
        if progress.needs_a_job(is_under_way, is_done) {
            progress.folder.post(&progress.remainder())?;
            backlog.folders.push(progress.folder.clone());
        }
    }
    Ok(())
}

impl<'a> Progress<'a> {
    fn new(order: &'a Order, shared: &SharedFolder) -> anyhow::Result<Self> {
        Ok(Self {
            order,
            folder: shared.folder_for(&order.inquiry)?,
            delivery: Delivery { findings: Findings::none(&order.inquiry), trouble: None },
            seen: HashSet::new(),
            attempts: 0,
            is_suspect: false,
            is_over: false,
        })
    }

    fn collect(&mut self, limits: &Limits) -> anyhow::Result<()> {
        for path in self.folder.certificates()? {
            if !self.seen.insert(path.clone()) {
                continue;
            }
            if let Err(cause) = self.accept(&path, limits) {
                let aside = path.with_extension("rejected");
                let moved = std::fs::rename(&path, &aside);
                ensure!(moved.is_ok() || !path.exists(), "cannot move {} aside", path.display());
                say(&format!("rejected the certificate {}: {cause:#}", aside.display()));
                self.seen.remove(&path);
                self.is_suspect = true;
            }
        }
        Ok(())
    }

    /// Fails with the checker's cause, and then nothing has changed.
    fn accept(&mut self, certificate: &path::Path, limits: &Limits) -> anyhow::Result<()> {
        let (Inquiry { model, goal, .. }, text) =
            (&self.order.inquiry, std::fs::read(certificate)?);
        let proof = Proof::verified(model, &text, limits.cores.count())
            .map_err(anyhow::Error::from_boxed)?;
        let is_apart = matches!(goal, Goal::Each { apart: true } | Goal::Covers { .. });
        ensure!(!proof.verdicts().is_empty(), "it is about no property");
        ensure!(!is_apart || proof.verdicts().len() == 1, "it speaks of several properties");
        self.delivery.findings.record(&proof);
        Ok(())
    }

    /// Also decides whether the order is over.
    fn needs_a_job(&mut self, is_queued: bool, is_done: bool) -> bool {
        let Order { inquiry, timeout } = self.order;
        let findings = &self.delivery.findings;
        let is_complete = match inquiry.goal {
            Goal::Any { .. } | Goal::Inductive { .. } => {
                findings.failure().is_some() || findings.proof_of_all().is_some()
            }
            Goal::Each { .. } | Goal::Covers { .. } => findings.with(Standing::Open).is_empty(),
        };
        let may_run_out =
            timeout.is_some() || matches!(inquiry.goal, Goal::Inductive { patience: Some(_), .. });
        if is_queued && !(is_complete && is_done) {
            self.attempts = self.attempts.max(1);
        } else if is_complete || is_done && may_run_out && self.attempts > 0 && !self.is_suspect {
            self.is_over = true;
        } else if self.attempts == MOST_ATTEMPTS {
            let trouble =
                format!("{MOST_ATTEMPTS} jobs in a row have not answered {}", self.folder);
            say(&trouble);
            (self.delivery.trouble, self.is_over) = (Some(trouble), true);
        } else {
            if self.attempts > 0 {
                say(&format!("a job has ended without answering {}: it is run again", self.folder));
            }
            (self.attempts, self.is_suspect) = (self.attempts + 1, false);
            return true;
        }
        false
    }

    /// The order without what is decided.
    fn remainder(&self) -> Order {
        let mut inquiry = self.order.inquiry.clone();
        if let Goal::Each { .. } = inquiry.goal {
            inquiry.properties = self.delivery.findings.with(Standing::Open);
        }
        Order { inquiry, timeout: self.order.timeout }
    }
}

fn overview(all: &[Progress], queue: &[(OrderFolder, Element)]) -> String {
    let over = all.iter().filter(|progress| progress.is_over).count();
    let mut reasons = BTreeMap::<String, usize>::new();
    for reason in queue.iter().filter_map(|(_, element)| element.why_it_waits()) {
        *reasons.entry(reason).or_default() += 1;
    }
    let pending = reasons.iter().map(|(reason, count)| format!(", {count} pending ({reason})"));
    format!("{over} of {} jobs done{}", all.len(), String::from_iter(pending))
}

fn say(text: &str) {
    // News that cannot be shown is no reason to give up the farm's work.
    let _ = writeln!(io::stderr(), "slurm: {}", text.replace(char::is_control, " "));
}
