//! One task, from its work folder to its closing line.

use std::{
    path::{Path, PathBuf},
    sync::mpsc,
    thread,
    time::Instant,
};

use crr_budget::Limits;
use crr_frontend::YosysCommand;
use crr_session::{
    Findings, Inquiry,
    evidence::{
        earlier::{self, Lock},
        write_whole,
    },
    vacuity::VacuityOptions,
};
use crr_tunables::sby_task::*;
use tempfile::TempDir;

use super::{
    Status,
    file::Config,
    folder, front_end,
    junit::Suite,
    log::Log,
    outcome::{Judge, Outcome},
    question::Question,
};

pub struct Task {
    /// The job file's name without its folder and `.sby`.
    pub job: String,
    /// Nothing, in a job without tasks.
    pub name: Option<String>,
    pub folder: PathBuf,
    pub config: Config,
    pub(super) is_on_stdin: bool,
    pub(super) _lock: Lock,
    pub(super) _temporary: Option<TempDir>,
}

/// A task whose work folder stands.
pub struct Running<'a> {
    pub task: &'a Task,
    log: Log,
    started: Instant,
}

impl Task {
    pub fn start(&self) -> anyhow::Result<Running<'_>> {
        folder::create(&self.folder, &self.config)?;
        let log = Log::create(&self.folder)?;
        Ok(Running { task: self, log, started: Instant::now() })
    }

    /// What the user has put there stays, and the folder with it.
    pub fn remove_folder(&self) -> anyhow::Result<()> {
        folder::remove_own(&self.folder)
    }

    /// The limits with the task's own time-out, which starts now.
    pub fn limits(&self, outer: &Limits) -> Limits {
        self.config.options.timeout.map_or_else(|| outer.clone(), |time| outer.at_most(time))
    }

    fn file(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.join(name)
    }
}

impl Running<'_> {
    /// Runs the script. In prep mode that is all, and there is no question.
    pub fn elaborate(
        &mut self,
        yosys: &YosysCommand,
        limits: &Limits,
    ) -> anyhow::Result<Option<Question>> {
        let Task { config, folder, .. } = self.task;
        config.refusal.clone().map_or(Ok(()), Err)?;
        let read = front_end::read(yosys, config, folder, limits, &mut self.log)?;
        let Some((design, frames_per_step)) = read else { return Ok(None) };
        let question = Question::new(design, frames_per_step, &config.options)?;
        let Question { design, inquiry: Inquiry { model, properties, .. }, .. } = &question;
        let unchecked = design
            .inventory
            .unchecked
            .iter()
            .map(|it| format!("unchecked: {}: {}", it.name, it.reason));
        for warning in design.warnings.iter().cloned().chain(unchecked) {
            self.log.say(format_args!("warning: {warning}"));
        }
        write_whole(&self.task.file("model/design.aig"), model.bytes())?;
        let (latches, gates) = (model.aig().latches.len(), model.aig().gates.len());
        let statements = properties.len().min(design.assertions.len() + design.covers.len());
        self.log
            .say(format_args!("model: properties {statements}, latches {latches}, gates {gates}"));
        Ok(Some(question))
    }

    pub fn search(&mut self, question: &Question, limits: &Limits) -> anyhow::Result<Findings> {
        let (done, is_done) = mpsc::channel::<()>();
        let (log, started) = (&mut self.log, self.started);
        thread::scope(|scope| {
            scope.spawn(move || {
                let mut pause = FIRST_NEWS;
                while is_done.recv_timeout(pause) == Err(mpsc::RecvTimeoutError::Timeout) {
                    let (seconds, depth) = (started.elapsed().as_secs(), limits.monitor.depth());
                    log.say(format_args!("searching for {seconds} s, now at step {depth}"));
                    pause = LATEST_NEWS.min(2 * pause);
                }
            });
            let _done = done;
            question.inquiry.answer(limits)
        })
    }

    /// After a signal: says what has been shown, and gives the task no status.
    pub fn abandon(mut self, outcome: anyhow::Result<Outcome>) {
        let summary = outcome.map(|outcome| outcome.summary).unwrap_or_default();
        summary.iter().for_each(|line| self.log.say(format_args!("summary: {line}")));
        self.log.say("interrupted, so there is no status");
    }

    pub fn judge(
        &self,
        question: &Question,
        findings: Findings,
        limits: &Limits,
        vacuity_options: VacuityOptions,
    ) -> anyhow::Result<Outcome> {
        let (options, folder) = (&self.task.config.options, &self.task.folder);
        let (time_so_far, outcome) =
            (self.started.elapsed(), Outcome::bare(Status::Unknown, Vec::new()));
        Judge { question, options, folder, limits, vacuity_options, time_so_far, outcome }
            .judge(findings)
    }

    /// Writes the files that scripts read, and returns the task's exit code. An error is a status
    /// too, and `stopped` is the status of a task that was cut short before it had one.
    pub fn finish(
        mut self,
        outcome: anyhow::Result<Outcome>,
        stopped: Option<Status>,
    ) -> anyhow::Result<u8> {
        let mut outcome = outcome.unwrap_or_else(|error| match stopped {
            Some(_) if error.is::<crr_frontend::Stopped>() => {
                Outcome::bare(Status::Unknown, Vec::new())
            }
            _ => Outcome::bare(Status::Error, vec![format!("ERROR: {error:#}")]),
        });
        if outcome.status == Status::Unknown {
            outcome.status = stopped.unwrap_or(Status::Unknown);
        }
        let (task, status, seconds) = (self.task, outcome.status, self.started.elapsed().as_secs());
        let (hours, minutes) = (seconds / 3600, seconds / 60 % 60);
        let clock = format!("{hours}:{minutes:02}:{:02} ({seconds})", seconds % 60);
        outcome.summary.insert(0, format!("Elapsed clock time [H:MM:SS (secs)]: {clock}"));
        outcome.summary.iter().for_each(|line| self.log.say(format_args!("summary: {line}")));
        write_whole(&task.file(status.to_string()), outcome.summary.join("\n") + "\n")?;

        let expected = &task.config.options.expect;
        let code = status.exit_code(expected);
        self.log.say(format_args!("DONE ({status}, rc={code})"));
        let suite = Suite {
            job: &task.job,
            task: task.name.as_deref().unwrap_or("default"),
            expected,
            outcome: &outcome,
            seconds,
            log: &self.log.text,
        };
        let name = match (&task.name, task.is_on_stdin) {
            (Some(name), false) => format!("{}_{name}", task.job),
            (None, false) => task.job.clone(),
            (name, true) => name.clone().unwrap_or("junit".into()),
        };
        write_whole(&task.file(name + ".xml"), suite.to_xml()?)?;
        if matches!(status, Status::Pass | Status::Fail) {
            let kept =
                earlier::files_in(&task.folder, |it| earlier::is_hidden_certificate(it.as_ref()));
            kept.unwrap_or_default().iter().for_each(|file| _ = std::fs::remove_file(file));
        }
        write_whole(&task.file("status"), format!("{status} {code} {seconds}\n"))?;
        Ok(code)
    }
}
