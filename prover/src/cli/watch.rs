//! The command's clock, its signals, and the progress line.

use std::{
    fmt::Write,
    time::{Duration, Instant},
};

use anyhow::Context;
use crr::{Monitor, budget::listen_for_signals};
use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use super::output::warn;

const TICK: Duration = Duration::from_millis(200);

pub struct Watch {
    deadline: Option<Instant>,
    pub monitor: Monitor,
}

impl Watch {
    /// The first signal ends the search, and the second the program. Call this once.
    pub fn start(timeout: Option<Duration>) -> anyhow::Result<Self> {
        let monitor = Monitor::default();
        listen_for_signals(&monitor).context("cannot listen for signals")?;
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Ok(Self { deadline, monitor })
    }

    /// Without a time-out there is no end.
    pub fn time_left(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }

    pub fn must_stop(&self) -> bool {
        self.monitor.is_interrupted() || self.time_left() == Some(Duration::ZERO)
    }

    /// Of what the run has met, once it is over.
    pub fn warn(&self) {
        if self.monitor.was_short_of_memory() {
            warn("memory ran short, so some of the work was stopped early");
        }
        if self.monitor.has_refused_a_hint() {
            warn("an earlier proof about this very circuit does not verify, so it was only a hint");
        }
    }

    /// A progress line that follows the search.
    pub fn search_line(&self) -> ProgressBar {
        let monitor = self.monitor.clone();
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
        let monitor = self.monitor.clone();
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
