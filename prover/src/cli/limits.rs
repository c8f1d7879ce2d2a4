//! The limits of a run, and the way from its proof to a certificate file.

use std::{num::NonZeroUsize, time::Duration};

use crr::{Model, Proof, Verdict, budget::Bytes, report::files};
use crr_formats::witness::Witness;

use super::{Exit, output::{Draft, warn}, watch::Watch};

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

/// A proof whose certificate is written and, unless that was turned off, verified.
pub struct Certified {
    pub proof: Proof,
    pub verdict: Verdict,
    /// Still to be committed.
    pub certificate: Draft,
}

impl Budget {
    /// The prover's options, with the time that is left.
    pub fn options(&self, watch: &Watch) -> crr::Options {
        let mut options = crr::Options::default();
        (options.timeout, options.jobs) = (watch.time_left(), self.jobs);
        (options.memory, options.verify) = (self.memory.map(|Bytes(most)| most), !self.no_verify);
        options.monitor = watch.monitor.clone();
        options
    }

    pub fn watch(&self) -> anyhow::Result<Watch> {
        Watch::start(self.timeout, self.memory)
    }

    pub fn show_timing(&self, justification: Duration) {
        if self.timings {
            eprintln!("seconds to justify: {}", justification.as_secs_f64());
        }
    }

    /// Nothing, if no verdict was found and verified in time.
    pub fn certify(
        &self,
        watch: &Watch,
        certificate: Draft,
        search: impl FnOnce() -> Result<Proof, crr::Error>,
    ) -> anyhow::Result<Option<Certified>> {
        let progress = watch.search_line();
        let proof = search()?;
        drop(progress);
        self.show_timing(proof.time_to_justify);
        watch.warnings().for_each(warn);
        let Some(verdict) = proof.verdict else { return Ok(None) };
        let certificate = certificate.filled(|file| proof.write_certificate(file))?;
        Ok(Some(Certified { proof, verdict, certificate }))
    }
}

impl Certified {
    pub fn exit(&self) -> Exit {
        match self.verdict {
            Verdict::Unsafe { .. } => Exit::Unsafe,
            _ if self.proof.decided => Exit::Safe,
            _ => Exit::Undecided,
        }
    }

    pub fn witness(&self) -> Option<Witness> {
        files::witness(&self.proof)
    }
}

pub fn witness_text(certified: Option<&Certified>, properties: &[usize]) -> String {
    files::witness_text(certified.map(|certified| &certified.proof), properties)
}

/// The one property, or else all of them.
pub fn asked(model: &Model, property: Option<usize>) -> Vec<usize> {
    property.map_or_else(|| (0..model.aig().properties().len()).collect(), |index| vec![index])
}
