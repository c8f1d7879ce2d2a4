//! `crr check`.

use std::{
    fmt::Display,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    time::Duration,
};

use anyhow::ensure;
use crr::{
    Certificates, Engine, Options, Proof,
    farm::FarmOptions,
    postscript::{Annex, Postscript},
    report::{
        Export, Exports, Finding, Live, Report, Status, Subject, Summary, files::Files,
        folder::Folder,
    },
};
use serde_json::{Value, json};

use super::{
    Exit, hints,
    input::{Input, Loaded},
    limits::{Budget, asked, seconds},
    output::{Draft, keep_apart, print, print_in_colour},
    probing::{Prober, Probing},
    properties,
    watch::Watch,
};

const EXAMPLES: &str = "\
Examples:
  crr check fifo.sv --vcd bug.vcd
  crr check top.sv fifo.sv --top top -P DEPTH=16 --each-property --out proofs
  crr check top.sv fifo.sv --each-property --reuse proofs --out proofs --junit report.xml
  crr check top.sv --cover --strict
  crr check model.aig --engine crr --bound 30000 --witness bug.aiw
  crr check model.aig --timeout 60 --json

Exit codes: 10 unsafe, 20 safe or safe up to the bound, 30 not decided in time, 1 bad input or a
failure, 2 bad usage.";

/// Decide whether a property can fail, and write a verified certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("slurm", |slurm| {
    slurm.requires("each_property").conflicts_with_all(["engine", "exact", "reuse", "certifaiger"])
}))]
pub struct Arguments {
    /// Look no deeper than so many transitions [default: no limit]
    #[arg(long, value_name = "N")]
    bound: Option<u32>,
    /// How to search
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Run MC_CRR with true PQE solutions only, as in the paper
    #[arg(long)]
    exact: bool,
    /// Check only this property [default: all together]
    #[arg(long, value_name = "I|NAME")]
    property: Option<String>,
    /// Give each property its own verdict. Without --out, its own files too: cert-0.json, ...
    #[arg(long, conflicts_with = "property")]
    each_property: bool,
    /// Start from an earlier certificate, or a folder of them. It is a hint, and never trusted
    #[arg(long, value_name = "CERT|DIR")]
    reuse: Vec<PathBuf>,
    /// Keep only the steps that the verdict rests on
    #[arg(long)]
    trim: bool,
    /// Take needless frames and input changes out of a counterexample, for up to so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, conflicts_with = "each_property")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "10")]
    shorten: Option<Duration>,
    #[command(flatten)]
    budget: Budget,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    probing: Probing,
    #[command(flatten)]
    farm: FarmOptions,
    /// Spread the properties over so many jobs [default: at most 16]
    #[arg(long, value_name = "N", requires = "slurm", help_heading = "Slurm")]
    slurm_jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    input: Input,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Files to write")]
struct Outputs {
    /// The certificate
    #[arg(long, value_name = "FILE", default_value = "cert.json")]
    cert: PathBuf,
    /// The counterexample, in AIGER's witness format
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// The counterexample, as a waveform
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// The proof, as a witness circuit for Certifaiger. Only such a proof then concludes "safe"
    #[arg(long, value_name = "FILE")]
    certifaiger: Option<PathBuf>,
    /// With --each-property: one certificate for all that is safe, each failure's certificate and waveform, and index.html
    #[arg(long, value_name = "DIR", requires = "each_property")]
    #[arg(conflicts_with_all = ["cert", "witness", "vcd", "certifaiger"])]
    out: Option<PathBuf>,
    /// The results, as JUnit's XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// The results, as a page with links to the evidence
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        let may_be_exact = matches!(self.engine, Engine::Auto | Engine::Crr);
        ensure!(may_be_exact || !self.exact, "--exact is for --engine crr, not {}", self.engine);
        let files = self.outputs.files();
        keep_apart(&self.input.files, files.paths().chain(self.outputs.reports()))?;
        let watch = Watch::start(self.budget.timeout)?;
        let triggers = !self.probing.scrutiny.is_off();
        let Some(Loaded { model, top, inventory, probes }) =
            self.input.load_with(&watch, triggers, self.probing.cover)?
        else {
            let reports = self.outputs.drafts(None)?;
            return self.conclude(
                &watch,
                &Report::new(None, Vec::new(), self.engine),
                reports,
                None,
            );
        };
        let subject = Arc::new(Subject { model, top, inventory });
        let property = self
            .property
            .as_ref()
            .map(|name| properties::select(&subject.model, name))
            .transpose()?;
        let hints = hints::read(&self.reuse, &subject.model, &watch);
        let mut options = self.budget.options(&watch);
        (options.engine, options.exact, options.trim) = (self.engine, self.exact, self.trim);
        (options.bound, options.property, options.hints) = (self.bound, property, hints);
        options.exportable = self.outputs.certifaiger.is_some();
        let annex = self
            .outputs
            .out
            .as_deref()
            .map_or_else(|| Annex::beside(&files.certificate), Annex::inside);
        let prober = self.probing.start(probes, annex, &options)?;
        options.timeout = watch.time_left();
        match &self.outputs.out {
            Some(folder) => self.check_into(folder, &watch, &subject, &options, prober),
            None if self.each_property => {
                self.check_apart(&files, &watch, &subject, &options, prober)
            }
            None => self.check(&files, &watch, &subject, &options, prober),
        }
    }

    fn check(
        &self,
        files: &Files,
        watch: &Watch,
        subject: &Arc<Subject>,
        options: &Options,
        prober: Prober,
    ) -> anyhow::Result<Exit> {
        let (model, drafts, reports) =
            (&subject.model, files.drafts()?, self.outputs.drafts(None)?);
        let proof = self.budget.search(watch, || {
            let proof = crr::prove(model, options)?;
            let Some(limit) = self.shorten else { return Ok(proof) };
            let mut later = options.clone();
            later.timeout = watch.time_left();
            proof.shortened(limit, &later)
        })?;
        let mut report =
            Report::new(Some(subject.clone()), asked(model, options.property), self.engine);
        let (certificate, exports) =
            drafts.commit(model, &report.asked, proof.verdict.and(Some(&proof)))?;
        report.finding = certificate.map(|path| Finding::new(&proof, proof.verdicts()[0], path));
        self.conclude(watch, &Report { exports, ..report }, reports, Some(prober))
    }

    fn conclude(
        &self,
        watch: &Watch,
        report: &Report,
        reports: Reports,
        prober: Option<Prober>,
    ) -> anyhow::Result<Exit> {
        let summary = Summary::of_question(report);
        self.show(watch, (report, || report.to_json()), summary, reports, prober)
    }

    /// Each property gets files of its own.
    fn check_apart(
        &self,
        files: &Files,
        watch: &Watch,
        subject: &Arc<Subject>,
        options: &Options,
        prober: Prober,
    ) -> anyhow::Result<Exit> {
        let (model, reports) = (&subject.model, self.outputs.drafts(None)?);
        for index in asked(model, None) {
            keep_apart(
                &self.input.files,
                files.numbered(index).paths().chain(self.outputs.reports()),
            )?;
        }
        files.numbered(0).drafts()?;
        let write = |index, proof: Option<&Proof>| {
            files.numbered(index).drafts()?.commit(model, &[index], proof)
        };
        let summary = self.each(watch, subject, Certificates::Separate, options, |proof| {
            let (certificate, exports) = write(proof.verdicts()[0].0, Some(proof))?;
            Ok((certificate.unwrap_or_default(), exports))
        })?;
        // A witness can say "unknown" too.
        for report in summary
            .reports
            .iter()
            .filter(|report| report.finding.is_none() && self.outputs.witness.is_some())
        {
            write(report.asked[0], None)?;
        }
        self.conclude_each(watch, &summary, reports, prober)
    }

    fn check_into(
        &self,
        path: &Path,
        watch: &Watch,
        subject: &Arc<Subject>,
        options: &Options,
        prober: Prober,
    ) -> anyhow::Result<Exit> {
        let folder = Folder::open(path)?;
        let reports = self.outputs.drafts(Some(folder.page()))?;
        let summary =
            self.each(watch, subject, Certificates::Shared, options, |proof| folder.store(proof))?;
        if summary.reports.iter().all(|report| report.status() != Status::Undecided) {
            folder.forget_earlier_run();
        }
        self.conclude_each(watch, &summary, reports, prober)
    }

    fn each(
        &self,
        watch: &Watch,
        subject: &Arc<Subject>,
        certificates: Certificates,
        options: &Options,
        store: impl Fn(&Proof) -> anyhow::Result<(PathBuf, Exports)> + Sync,
    ) -> anyhow::Result<Summary> {
        let properties = asked(&subject.model, None);
        let summary = Arc::new(Mutex::new(Summary::new(subject.clone(), &properties, self.engine)));
        let shown = summary.clone();
        let results = self.outputs.out.as_ref().unwrap_or(&self.outputs.cert);
        let farm = self.farm.farm(results.with_extension("slurm"))?;
        let table = watch.progress(move || {
            let summary = shown.lock().expect("recording does not panic");
            if console::colors_enabled_stderr() {
                format!("{:#}", Live(&summary))
            } else {
                Live(&summary).to_string()
            }
        });
        let record = |proof: &Proof| {
            let (certificate, exports) = store(proof)?;
            summary.lock().expect("recording does not panic").record(proof, &certificate, &exports);
            anyhow::Ok(())
        };
        match farm {
            Some(farm) => {
                table.finish_and_clear();
                farm.prove_each(&subject.model, certificates, self.slurm_jobs, options, record)
            }
            None => crr::prove_each(&subject.model, &properties, certificates, options, record),
        }?;
        drop(table);
        watch.warn();
        Ok(summary.lock().expect("recording does not panic").clone())
    }

    fn conclude_each(
        &self,
        watch: &Watch,
        summary: &Summary,
        reports: Reports,
        prober: Prober,
    ) -> anyhow::Result<Exit> {
        self.show(watch, (summary, || summary.to_json()), summary.clone(), reports, Some(prober))
    }

    fn show(
        &self,
        watch: &Watch,
        (text, object): (impl Display, impl FnOnce() -> Value),
        mut summary: Summary,
        reports: Reports,
        prober: Option<Prober>,
    ) -> anyhow::Result<Exit> {
        let searched = watch.monitor.has_searched();
        let is_recalled = !searched && !self.reuse.is_empty() && !watch.must_stop();
        let postscript = prober.map(|prober| prober.finish(watch, &summary));
        // An error there must not cost the reports.
        summary.asides = postscript.iter().flatten().flat_map(Postscript::asides).collect();
        reports.commit(&summary)?;
        let postscript = postscript.transpose()?.unwrap_or_default();
        if self.json {
            let mut object = object();
            object["searched"] = json!(searched);
            postscript.amend(&mut object);
            return print(format_args!("{object}\n")).map(|()| summary.status().into());
        }
        print_in_colour(text)?;
        print(postscript.text())?;
        print(if is_recalled { "no search was needed\n" } else { "" })?;
        Ok(summary.status().into())
    }
}

/// The drafts of the reports, made before the search so that a wrong path costs nothing.
struct Reports {
    junit: Option<Draft>,
    pages: Vec<(PathBuf, Draft)>,
}

impl Reports {
    fn commit(self, summary: &Summary) -> anyhow::Result<()> {
        let junit = self.junit.map(|draft| draft.filled(|file| summary.write_junit(file)));
        let pages = self
            .pages
            .into_iter()
            .map(|(path, draft)| draft.filled(|file| summary.write_page(&path, file)));
        junit.into_iter().chain(pages).try_for_each(|draft| draft?.commit().map(drop))
    }
}

impl Outputs {
    fn files(&self) -> Files {
        let exports = [
            (Export::Witness, &self.witness),
            (Export::Waveform, &self.vcd),
            (Export::WitnessCircuit, &self.certifaiger),
        ];
        let exports = exports.into_iter().filter_map(|(kind, path)| Some((kind, path.clone()?)));
        Files { certificate: self.cert.clone(), exports: exports.collect() }
    }

    fn reports(&self) -> impl Iterator<Item = &Path> {
        self.junit.iter().chain(&self.html).map(PathBuf::as_path)
    }

    fn drafts(&self, index: Option<PathBuf>) -> anyhow::Result<Reports> {
        let page = |path: PathBuf| Draft::create(&path).map(|draft| (path, draft));
        let pages =
            self.html.clone().into_iter().chain(index).map(page).collect::<Result<_, _>>()?;
        Ok(Reports { junit: Draft::create_if_asked(self.junit.as_deref())?, pages })
    }
}
