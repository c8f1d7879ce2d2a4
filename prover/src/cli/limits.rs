//! The limits of a run.

use std::{num::NonZeroUsize, time::Duration};

use crr::{Model, Options, Proof};
use crr_budget::{Bytes, Limits};

use super::{output::warn, watch::Watchdog};

/// The options of every command that makes a certificate.
#[derive(clap::Args)]
pub struct Budget {
    /// Stop after so many seconds, with the best bound certified by then
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The number of cores to use [default: all]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Stop the hungriest engine before the run takes this much, as in 512M or 4G
    /// [default: what the machine, the cgroup and the ulimit allow]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
    /// Do not run the checker. The certificate is complete all the same
    #[arg(long)]
    pub no_verify: bool,
    /// Say how long the justification took. For crr-bench only
    #[arg(long, hide = true)]
    timings: bool,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a positive number of seconds")
}

impl Budget {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.verify = !self.no_verify;
        options
    }

    pub fn watch(&self) -> anyhow::Result<Watchdog> {
        Watchdog::start(Limits { memory: self.memory, ..Limits::new(self.timeout, self.jobs) })
    }

    pub fn show_timing(&self, justification: Duration) {
        if self.timings {
            eprintln!("seconds to justify: {}", justification.as_secs_f64());
        }
    }

    /// Nothing, if no verdict was found and verified in time.
    pub fn search(
        &self,
        watch: &Watchdog,
        search: impl FnOnce(Options) -> Result<Proof, crr::Error>,
    ) -> anyhow::Result<Option<Proof>> {
        let progress = watch.search_line();
        let proof = search(self.options().within(&watch.limits))?;
        drop(progress);
        self.show_timing(proof.time_to_justify);
        watch.warnings().for_each(warn);
        Ok(proof.verdict.and(Some(proof)))
    }
}

pub fn all_properties(model: &Model) -> Vec<usize> {
    (0..model.aig().property_count()).collect()
}
