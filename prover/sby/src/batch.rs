//! Runs the tasks of a job side by side, here or on a farm.

use std::{
    sync::{Mutex, OnceLock},
    thread,
    time::Duration,
};

use crr_budget::{Limits, Monitor};
use crr_frontend::YosysCommand;
use crr_session::{
    farm::{Farm, Order},
    vacuity::VacuityOptions,
};

use super::{Status, outcome::Outcome, task::Task};

const POLL: Duration = Duration::from_millis(20);

pub struct Batch<'a> {
    pub tasks: &'a [Task],
    pub yosys: YosysCommand,
    /// One task at a time, with all the cores.
    pub is_sequential: bool,
    pub limits: Limits,
    pub vacuity_options: VacuityOptions,
}

/// The user has stopped the job. Its unfinished tasks have no status.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Interrupted;

/// How the tasks of a batch can stop each other.
#[derive(Default)]
struct Switch {
    monitor: Monitor,
    finished: OnceLock<()>,
}

impl Batch<'_> {
    /// Each task's exit code.
    pub fn run_here(&self) -> anyhow::Result<Vec<u8>> {
        let switches: Vec<Switch> = self.tasks.iter().map(|_| Switch::default()).collect();
        let supervisor = thread::current();
        thread::scope(|scope| {
            let work = scope.spawn(|| {
                let codes = self.side_by_side(
                    self.tasks.iter().zip(&switches),
                    |(task, switch), limits| {
                        self.cancel_redundant(&switches);
                        let code = self
                            .run_one(task, &Limits { monitor: switch.monitor.clone(), ..limits });
                        switch.finished.get_or_init(|| ());
                        code
                    },
                );
                supervisor.unpark();
                codes
            });
            while !work.is_finished() && switches.iter().any(|one| one.finished.get().is_none()) {
                self.cancel_redundant(&switches);
                thread::park_timeout(POLL);
            }
            let codes = work.join().expect("a task has panicked");
            self.check_interrupt()?;
            codes
        })
    }

    /// Only the search is sent away. The model is made here, and so is the status.
    pub fn run_on(&self, farm: &Farm) -> anyhow::Result<Vec<u8>> {
        let elaborated = self.side_by_side(self.tasks.iter(), |task, limits| {
            self.check_interrupt()?;
            let (mut running, limits) = (task.start()?, task.limits(&limits));
            let question = running.elaborate(&self.yosys, &limits);
            Ok((running, question, limits.is_spent()))
        })?;
        let orders = elaborated.iter().filter_map(|(running, question, _)| {
            let inquiry = question.as_ref().ok()?.as_ref()?.inquiry.clone();
            Some(Order { inquiry, timeout: running.task.config.options.timeout })
        });
        let mut deliveries = farm.fulfil(&Vec::from_iter(orders), &self.limits)?.into_iter();
        let delivered = elaborated.into_iter().map(|(running, question, was_late)| {
            let answered = question.map(|question| question.map(|one| (one, deliveries.next())));
            (running, answered, was_late)
        });
        self.side_by_side(
            Vec::from_iter(delivered).into_iter(),
            |(running, answered, mut was_late), limits| {
                let limits = running.task.limits(&limits);
                let outcome = answered.and_then(|answered| {
                    let Some((question, Some(delivery))) = answered else { return Ok(prepared()) };
                    was_late |= running.task.config.options.timeout.is_some();
                    let outcome = running.judge(
                        &question,
                        delivery.findings,
                        &limits,
                        self.vacuity_options,
                    )?;
                    match delivery.trouble.filter(|_| outcome.status == Status::Unknown) {
                        Some(trouble) => Err(anyhow::anyhow!(trouble)),
                        None => Ok(outcome),
                    }
                });
                self.check_interrupt()?;
                running.finish(outcome, was_late.then_some(Status::Timeout))
            },
        )
    }

    fn run_one(&self, task: &Task, limits: &Limits) -> anyhow::Result<u8> {
        self.check_interrupt()?;
        let (mut running, limits) = (task.start()?, task.limits(limits));
        let mut was_cut_short = false;
        let outcome = running.elaborate(&self.yosys, &limits).and_then(|question| {
            let Some(question) = question else { return Ok(prepared()) };
            let findings = running.search(&question, &limits)?;
            // An engine may stop a little early, to certify its bound in time.
            was_cut_short = limits.deadline.is_some();
            running.judge(&question, findings, &limits, self.vacuity_options)
        });
        let is_decided = outcome.as_ref().is_ok_and(|outcome| outcome.status != Status::Unknown);
        if self.limits.is_interrupted() && !is_decided {
            running.abandon(outcome);
            return Err(Interrupted.into());
        }
        let stopped = match limits.is_interrupted() {
            true => Some(Status::Cancelled),
            false => (was_cut_short || limits.is_spent()).then_some(Status::Timeout),
        };
        running.finish(outcome, stopped)
    }

    /// Stops the tasks whose `[cancelledby]` names one that has finished, or all after Ctrl-C.
    fn cancel_redundant(&self, switches: &[Switch]) {
        let finished =
            self.tasks.iter().zip(switches).filter(|(_, one)| one.finished.get().is_some());
        let finished: Vec<&String> = finished.filter_map(|(task, _)| task.name.as_ref()).collect();
        for (task, switch) in self.tasks.iter().zip(switches) {
            let is_redundant = task.config.cancelled_by.iter().any(|name| finished.contains(&name));
            if is_redundant || self.limits.is_interrupted() {
                switch.monitor.interrupt();
            }
        }
    }

    fn check_interrupt(&self) -> Result<(), Interrupted> {
        if self.limits.is_interrupted() { Err(Interrupted) } else { Ok(()) }
    }

    /// Their searches take turns on the same cores. The results keep the order of the items.
    fn side_by_side<Item, Done: Send>(
        &self,
        items: impl ExactSizeIterator<Item = Item> + Send,
        work: impl Fn(Item, Limits) -> anyhow::Result<Done> + Sync,
    ) -> anyhow::Result<Vec<Done>> {
        let most = if self.is_sequential { 1 } else { self.limits.cores.count() };
        let threads = items.len().clamp(1, most);
        let queue = Mutex::new(items.enumerate());
        let next = || queue.lock().expect("taking an item does not panic").next();
        let run = |(index, item)| (index, work(item, self.limits.clone()));
        let mut results: Vec<_> = thread::scope(|scope| {
            let start = |_| scope.spawn(|| Vec::from_iter(std::iter::from_fn(next).map(run)));
            let workers: Vec<_> = (0..threads).map(start).collect();
            workers.into_iter().flat_map(|one| one.join().expect("a task has panicked")).collect()
        });
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

fn prepared() -> Outcome {
    Outcome::bare(Status::Pass, vec!["the design is in model/design_prep.il".into()])
}
