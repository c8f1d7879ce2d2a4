//! The way from a model to a verdict that may be printed: search, write, verify the written file.

use std::{
    num::NonZeroUsize,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use anyhow::{Context, bail, ensure};
use crr::{Model, Proof, Verdict};
use crr_formats::{certificate::Claim, witness::Witness};

use super::{
    Exit,
    output::Draft,
    watch::{Watch, progress_line},
};

/// Verification may end this long after the time-out.
const VERIFICATION_GRACE: Duration = Duration::from_millis(1800);

/// The options of every command that makes a certificate.
#[derive(clap::Args)]
pub struct Budget {
    /// Stop after so many seconds, with the best bound certified by then
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The number of cores to use [default: all]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Do not run the checker. The certificate is complete all the same
    #[arg(long)]
    pub no_verify: bool,
    /// Say how long the justification took. For crr-bench only
    #[arg(long, hide = true)]
    timings: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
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
    /// The prover's options, for a search that gets one of so many equal `shares` of the time left.
    pub fn options(&self, watch: &Watch, shares: usize) -> crr::Options {
        let mut options = crr::Options::default();
        options.timeout = watch.time_left(Duration::ZERO).map(|left| left.div_f64(shares as f64));
        options.jobs = self.jobs;
        options.monitor = watch.monitor.clone();
        options
    }

    /// Nothing, if no verdict was found and verified in time.
    pub fn certify(
        &self,
        watch: &Watch,
        model: &Model,
        certificate: Draft,
        search: impl FnOnce() -> Result<Proof, crr::Error>,
    ) -> anyhow::Result<Option<Certified>> {
        let progress = watch.search_line();
        let mut proof = search()?;
        if self.timings {
            eprintln!("seconds to justify: {}", proof.time_to_justify.as_secs_f64());
        }
        drop(progress);
        // Only a time-out can cut the verification short.
        let is_at_risk = !self.no_verify && self.timeout.is_some();
        let fallback = match proof.fallback.take().filter(|_| is_at_risk) {
            Some(cheaper) => self.written(watch, model, certificate.another()?, *cheaper)?,
            None => None,
        };
        Ok(self.written(watch, model, certificate, proof)?.or(fallback))
    }

    fn written(
        &self,
        watch: &Watch,
        model: &Model,
        certificate: Draft,
        proof: Proof,
    ) -> anyhow::Result<Option<Certified>> {
        let Some(verdict) = proof.verdict else { return Ok(None) };
        let certificate = certificate.filled(|file| proof.write_certificate(file))?;
        let may_be_printed = self.no_verify || self.verify(watch, model, &certificate, verdict)?;
        Ok(may_be_printed.then_some(Certified { proof, verdict, certificate }))
    }

    /// Whether the checker agreed in time. It cannot be interrupted, so it gets its own thread.
    fn verify(
        &self,
        watch: &Watch,
        model: &Model,
        certificate: &Draft,
        verdict: Verdict,
    ) -> anyhow::Result<bool> {
        let _progress = progress_line("verifying");
        let mut options = crr_checker::Options::default();
        (options.model, options.jobs) = (Some(model.clone()), self.jobs);
        let (file, (sender, receiver)) = (certificate.reopen()?, mpsc::channel());
        thread::spawn(move || drop(sender.send(crr_checker::verify(file, &options))));
        let patience = watch.time_left(VERIFICATION_GRACE).unwrap_or(Duration::MAX);
        let verified = match receiver.recv_timeout(patience) {
            Ok(outcome) => {
                outcome.context("crr's own certificate does not verify: please report this")?
            }
            Err(RecvTimeoutError::Timeout) => return Ok(false),
            Err(RecvTimeoutError::Disconnected) => bail!("the checker crashed: please report this"),
        };
        ensure!(verified.verdict == verdict, "crr's own certificate has another verdict");
        Ok(true)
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

    pub fn failing(&self) -> Option<usize> {
        let Some(Claim::Unsafe { failing, .. }) = self.proof.claim else { return None };
        Some(failing)
    }

    pub fn witness(&self) -> Option<Witness> {
        Some(Witness { failing: vec![self.failing()?], run: self.proof.counterexample.clone()? })
    }
}

/// An AIGER witness: the counterexample, or else the status 0 for safe or 2 for unknown.
pub fn witness_text(certified: Option<&Certified>, properties: &[usize]) -> String {
    if let Some(witness) = certified.and_then(Certified::witness) {
        return witness.to_string();
    }
    let status = if certified.is_some_and(|known| known.verdict == Verdict::Safe) { 0 } else { 2 };
    let properties: String = properties.iter().map(|index| format!("b{index}")).collect();
    format!("{status}\n{properties}\n.\n")
}

/// The one property, or else all of them.
pub fn asked(model: &Model, property: Option<usize>) -> Vec<usize> {
    property.map_or_else(|| (0..model.aig().properties().len()).collect(), |index| vec![index])
}
