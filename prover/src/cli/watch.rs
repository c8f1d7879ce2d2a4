//! The command's clock, its signals, and the progress line.

use std::{
    fmt::Write,
    process,
    sync::{Mutex, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use anyhow::Context;
use crr_budget::{Control, Limits, PATIENCE_FOR_A_BOUND, listen_for_signals};
use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use super::Exit;

const TICK: Duration = Duration::from_millis(200);
const POLL: Duration = Duration::from_millis(10);
/// Work that has been told to stop is left behind after so long.
const GRACE: Duration = Duration::from_millis(700);

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Reading,
    Searching,
    /// The time-out counts on the nodes, and a signal must leave time to cancel their jobs.
    OnFarm,
}

pub struct Watchdog {
    pub limits: Limits,
    /// It tells when the deadline has passed, or memory has run out.
    control: Control,
    phase: Mutex<Phase>,
}

impl Watchdog {
    /// The first signal ends the search, and the second the program. Call this once.
    pub fn start(limits: Limits) -> anyhow::Result<Self> {
        listen_for_signals(&limits.monitor).context("cannot listen for signals")?;
        let control = Control::new(&limits).for_verdict();
        Ok(Self { limits, control, phase: Mutex::new(Phase::Reading) })
    }

    pub fn enter(&self, phase: Phase) {
        *self.phase.lock().unwrap_or_else(PoisonError::into_inner) = phase;
    }

    /// Works, and then concludes. If the work overruns a limit and does not stop, as in a blocked
    /// read or a long step of a solver, another thread concludes with what is known and exits.
    pub fn within_limits(
        &self,
        work: impl FnOnce() -> anyhow::Result<()>,
        conclude: impl FnOnce() -> anyhow::Result<Exit> + Send,
    ) -> anyhow::Result<Exit> {
        let (done, is_done) = mpsc::channel();
        thread::scope(|scope| {
            let watchdog = scope.spawn(move || {
                loop {
                    match is_done.recv_timeout(POLL) {
                        Ok(outcome) => return anyhow::Result::and_then(outcome, |()| conclude()),
                        Err(mpsc::RecvTimeoutError::Timeout) if !self.is_overrun() => {}
                        Err(mpsc::RecvTimeoutError::Timeout) => {
                            process::exit(super::exit_code(conclude()).into())
                        }
                        // The work has panicked.
                        Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(Exit::Failure),
                    }
                }
            });
            _ = { done }.send(work());
            watchdog.join().expect("concluding has panicked")
        })
    }

    fn is_overrun(&self) -> bool {
        let is_past = |at: Option<Instant>, wait| at.is_some_and(|at| at.elapsed() > wait + GRACE);
        let (signal, is_late) =
            (self.limits.monitor.interrupted_at(), is_past(self.limits.deadline, Duration::ZERO));
        match *self.phase.lock().unwrap_or_else(PoisonError::into_inner) {
            Phase::Reading => {
                let is_short = self.must_stop() && self.limits.monitor.was_short_of_memory();
                is_late || is_past(signal, Duration::ZERO) || is_short
            }
            // After a signal, a verdict is still certified.
            Phase::Searching => {
                is_late
                    || is_past(signal, PATIENCE_FOR_A_BOUND) && !self.limits.monitor.is_justifying()
            }
            Phase::OnFarm => false,
        }
    }

    pub fn must_stop(&self) -> bool {
        self.limits.monitor.is_interrupted() || self.control.is_over()
    }

    /// Of what the run has met, once it is over.
    pub fn warnings(&self) -> impl Iterator<Item = &'static str> {
        let short = "memory ran short, so some of the work was stopped early";
        let refused =
            "an earlier proof about this very circuit does not verify, so it was only a hint";
        let all = [
            (self.limits.monitor.was_short_of_memory(), short),
            (self.limits.monitor.has_refused_a_hint(), refused),
        ];
        all.into_iter().filter_map(|(has_happened, text)| has_happened.then_some(text))
    }

    /// A progress line that follows the search.
    pub fn search_line(&self) -> ProgressBar {
        let monitor = self.limits.monitor.clone();
        self.progress(move || match monitor.depth() {
            _ if monitor.is_justifying() => "writing the certificate".into(),
            depth => format!("searching at depth {depth}"),
        })
    }

    /// Shows the activity, which may have several lines, until a signal comes.
    pub fn progress(
        &self,
        activity: impl Fn() -> String + Clone + Send + Sync + 'static,
    ) -> ProgressBar {
        let monitor = self.limits.monitor.clone();
        show(move || {
            if monitor.is_interrupted() {
                "certifying what is known (Ctrl-C again quits)".into()
            } else {
                activity()
            }
        })
    }
}

/// Shown until it is dropped, and only on a terminal.
pub fn progress_line(activity: &'static str) -> ProgressBar {
    show(move || activity.into())
}

fn show(activity: impl Fn() -> String + Clone + Send + Sync + 'static) -> ProgressBar {
    let write_activity = move |_: &ProgressState, line: &mut dyn Write| {
        // The line is a string, so this cannot fail.
        let _ = line.write_str(&activity());
    };
    let style = ProgressStyle::with_template("{spinner} {elapsed} {activity}")
        .expect("the template is well formed")
        .with_key("activity", write_activity);
    let line = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
    if !line.is_hidden() {
        line.enable_steady_tick(TICK);
    }
    line
}
