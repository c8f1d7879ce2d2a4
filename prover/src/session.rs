//! A design and a query to [`Results`]: its assertions and covers side by side, and then vacuity.
//!
//! Each result is written to its files and recorded as it comes, so the reports can be made at any time.

use std::{
    num::NonZeroUsize,
    path::PathBuf,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use crr_formats::{aiger::Section, vcd};

use crate::{
    Certificates, Engine, Options, Proof,
    budget::Cores,
    design::Probes,
    farm::Farm,
    inquiry::Limits,
    prove, prove_each,
    report::{
        Cover, Exports, Finding, Report, Results, Status, Subject,
        files::Files,
        folder::{EvidenceFolder, Folder},
    },
    vacuity::{self, Trigger, VacuityOptions},
};

/// Less would often end before the first answer, on a busy machine.
const LEAST_VACUITY_TIME: Duration = Duration::from_millis(300);

/// How the assertions are asked, and where their evidence goes.
#[derive(Clone, Copy)]
pub enum Query<'a> {
    /// All together, with the time for shortening a counterexample.
    Together(&'a Files, Option<Duration>),
    /// Each with numbered files of its own.
    Separate(&'a Files),
    Shared(&'a Folder),
}

pub struct Session<'a> {
    pub subject: Arc<Subject>,
    pub probes: Option<Probes>,
    pub query: Query<'a>,
    /// Its time-out counts from the start of [`run`](Self::run).
    pub options: Options,
    pub checks_covers: bool,
    pub vacuity: VacuityOptions,
    pub evidence: &'a EvidenceFolder,
    /// With the number of its jobs.
    pub farm: Option<(Farm, Option<NonZeroUsize>)>,
    pub results: &'a Mutex<Results>,
}

impl Session<'_> {
    pub fn run(mut self) -> Result<()> {
        let started = Instant::now();
        self.options.cores = Some(Cores::new(self.options.jobs));
        let all = self.question()?;
        // Until it is known that none was needed.
        self.results().searched = true;
        match self.query {
            Query::Together(..) => self.results().ask(all),
            Query::Separate(_) | Query::Shared(_) => self.results().ask_each(all),
        }
        let probes = self.probes.as_ref().filter(|probes| probes.covers > 0);
        let probes =
            self.checks_covers.then(|| probes.context("--cover needs Verilog with a cover statement"));
        let probes = probes.transpose()?;
        // An error on one side must not leave the other to search for ever.
        let or_stop = |done: Result<()>| done.inspect_err(|_| self.options.monitor.interrupt());
        let (this, or_stop) = (&self, &or_stop);
        thread::scope(|scope| {
            let covers = probes.map(|probes| scope.spawn(move || or_stop(this.covers(probes))));
            let assertions = or_stop(this.assertions(started));
            covers.map_or(Ok(()), |it| it.join().expect("the search has panicked")).and(assertions)
        })?;
        self.results().searched = self.options.monitor.has_searched();
        self.examine_proofs(started)
    }

    fn results(&self) -> MutexGuard<'_, Results> {
        self.results.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn question(&self) -> Result<Report> {
        let asked = self.options.asked(&self.subject.model)?;
        Ok(Report::new(Some(self.subject.clone()), asked, self.options.engine))
    }

    /// The options with the time that is left.
    fn later(&self, started: Instant) -> Options {
        let timeout = self.options.timeout.map(|all| all.saturating_sub(started.elapsed()));
        Options { timeout, ..self.options.clone() }
    }

    fn assertions(&self, started: Instant) -> Result<()> {
        let (model, mut report) = (&self.subject.model, self.question()?);
        match self.query {
            Query::Together(files, shorten) => {
                let drafts = files.drafts()?;
                let mut proof = prove(model, &self.options)?;
                if let Some(limit) = shorten {
                    proof = proof.shortened(limit, &self.later(started))?;
                }
                let (certificate, exports) =
                    drafts.commit(model, &report.asked, proof.verdict.and(Some(&proof)))?;
                report.finding = certificate.map(|it| Finding::new(&proof, proof.verdicts()[0], it));
                self.results().ask(Report { exports, ..report });
            }
            Query::Separate(files) => {
                files.numbered(0).drafts()?;
                let write = |index, proof: Option<&Proof>| {
                    files.numbered(index).drafts()?.commit(model, &[index], proof)
                };
                self.each(Certificates::Separate, &report.asked, |proof| {
                    let (certificate, exports) = write(proof.verdicts()[0].0, Some(proof))?;
                    Ok((certificate.unwrap_or_default(), exports))
                })?;
                // A witness can say "unknown" too.
                let results = self.results();
                let open = results.reports.iter().filter(|report| report.finding.is_none());
                for report in open.filter(|_| files.has_witness()) {
                    write(report.asked[0], None)?;
                }
            }
            Query::Shared(folder) => {
                self.each(Certificates::Shared, &report.asked, |proof| folder.store(proof))?;
                if self.results().reports.iter().all(|it| it.status() != Status::Undecided) {
                    folder.forget_earlier_run();
                }
            }
        }
        Ok(())
    }

    fn each(
        &self,
        certificates: Certificates,
        properties: &[usize],
        store: impl Fn(&Proof) -> Result<(PathBuf, Exports)> + Sync,
    ) -> Result<()> {
        let (model, options) = (&self.subject.model, &self.options);
        let record = |proof: &Proof| {
            let (certificate, exports) = store(proof)?;
            self.results().record(proof, &certificate, &exports);
            Ok(())
        };
        match &self.farm {
            Some((farm, jobs)) => farm.prove_each(model, certificates, *jobs, options, record),
            None => prove_each(model, properties, certificates, options, record),
        }
    }

    /// A named engine may find no runs, or prove nothing, so the covers always get all.
    fn covers(&self, probes: &Probes) -> Result<()> {
        let (aig, all) = (probes.model.aig(), Vec::from_iter(0..probes.covers));
        let open = |&index: &usize| Cover { name: aig.name(Section::Bad, index), ..Cover::default() };
        self.results().covers = all.iter().map(open).collect();
        let Options { bound, timeout, memory, monitor, cores, .. } = self.options.clone();
        let (engine, verify) = (Engine::Auto, true);
        let options =
            Options { engine, verify, bound, timeout, memory, monitor, cores, ..Options::default() };
        prove_each(&probes.model, &all, Certificates::Separate, &options, |proof| {
            let index = proof.verdicts()[0].0;
            if self.results().covers[index].is_decided {
                return Ok(());
            }
            let name = |ending| format!("cover-{index}.{ending}");
            let certificate = self.evidence.write(&name("json"), |it| proof.write_certificate(it))?;
            let draw = |run| self.evidence.write(&name("vcd"), |file| vcd::write(aig, run, file));
            let waveform = proof.counterexample.as_ref().map(draw).transpose()?.flatten();
            let (verdict, is_decided) = (proof.verdict, proof.decided);
            self.results().covers[index] =
                Cover { verdict, is_decided, certificate, waveform, ..open(&index) };
            Ok(())
        })
    }

    fn examine_proofs(&self, started: Instant) -> Result<()> {
        let holds = |report: &Report| (report.status() == Status::Holds).then(|| report.asked[0]);
        let proved = Vec::from_iter(self.results().reports.iter().filter_map(holds));
        if proved.is_empty() || self.subject.top.is_none() && !self.vacuity.is_asked_for() {
            return Ok(());
        }
        let (model, probes, options) = (&self.subject.model, self.probes.as_ref(), self.later(started));
        let subject = vacuity::Subject {
            model,
            properties: &proved,
            bound: options.bound,
            probes: probes.map_or(model, |probes| &probes.model).aig(),
            triggers: &probes.map(Trigger::all_of).unwrap_or_default(),
        };
        let limits = Limits::new(options.timeout, options.jobs, &options.monitor);
        let usual = vacuity::time_after(started.elapsed(), LEAST_VACUITY_TIME);
        let vacuity = self.vacuity.examine(&subject, &limits, usual)?;
        let place = |name: &str| self.evidence.file(&format!("vacuity-{name}.json"));
        self.results().vacuity = vacuity.map(|it| it.remarks(model, place)).transpose()?;
        Ok(())
    }
}
