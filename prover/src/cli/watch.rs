//! The run's clock, Ctrl-C, and the progress line.

use std::{
    fmt::Write,
    process,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::{Duration, Instant},
};

use anyhow::Context;
use crr::Monitor;
use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use super::Exit;

const TICK: Duration = Duration::from_millis(200);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub struct Watch {
    deadline: Option<Instant>,
    pub monitor: Monitor,
}

impl Watch {
    /// The first Ctrl-C ends the search, and the second the program. Call this once.
    pub fn start(timeout: Option<Duration>) -> anyhow::Result<Self> {
        let monitor = Monitor::default();
        let search = monitor.clone();
        let on_ctrl_c = move || {
            if INTERRUPTED.swap(true, Relaxed) {
                process::exit(Exit::Abandoned as i32);
            }
            search.interrupt();
        };
        ctrlc::set_handler(on_ctrl_c).context("cannot listen for Ctrl-C")?;
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Ok(Self { deadline, monitor })
    }

    /// The time left, with some `grace` after the time-out. Without a time-out there is no end.
    pub fn time_left(&self, grace: Duration) -> Option<Duration> {
        let end = self.deadline?.checked_add(grace)?;
        Some(end.saturating_duration_since(Instant::now()))
    }

    pub fn must_stop(&self) -> bool {
        INTERRUPTED.load(Relaxed) || self.time_left(Duration::ZERO) == Some(Duration::ZERO)
    }

    /// A progress line that follows the search.
    pub fn search_line(&self) -> ProgressBar {
        let monitor = self.monitor.clone();
        show(move || match monitor.depth() {
            _ if INTERRUPTED.load(Relaxed) => {
                "certifying what is known (Ctrl-C again quits)".into()
            }
            _ if monitor.is_justifying() => "writing the certificate".into(),
            depth => format!("searching at depth {depth}"),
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
