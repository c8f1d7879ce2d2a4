//! `crr check`.

use std::{
    ffi::OsString,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use anyhow::{Context, ensure};
use clap::error::ErrorKind;
use crr::{Engine, Model};
use crr_formats::aiger::write_ascii;
use crr_frontend::{self as frontend, Pattern, SourceFile};
use crr_report::{Live, Text, to_json, write_junit, write_page};
use crr_session::{
    Query, Results, Session, Waiver,
    evidence::{
        Export,
        files::Files,
        folder::{Folder, ProbeFolder},
    },
    exclusions,
    farm::FarmOptions,
    manifest::{Manifest, Reading},
    vacuity::VacuityOptions,
};

use super::{
    Exit, hints,
    input::Input,
    limits::{Budget, all_properties, seconds},
    output::{Draft, claim, keep_apart, print, print_in_colour, warn},
    properties,
    watch::{Phase, Watchdog},
};

const EXAMPLES: &str = "\
Examples:
  crr check fifo.sv --vcd bug.vcd
  crr check top.sv fifo.sv --top top -P DEPTH=16 --each-property --out proofs
  crr check top.sv fifo.sv --each-property --reuse proofs --out proofs --junit report.xml
  crr check top.sv --reset rst --cut u_ram.q --assume 'req && !ack |=> req' --testbench bug.sv
  crr check --variant small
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
    /// Check only these properties. It may be repeated, and * and ? are wildcards [default: all]
    #[arg(long, value_name = "I|PATTERN")]
    property: Vec<String>,
    /// Accept these assertions if they stay open, vacuous or unchecked. It implies --each-property
    #[arg(long, value_name = "PATTERN=REASON", conflicts_with = "shorten")]
    waive: Vec<Waiver>,
    /// Give each property its own verdict. Without --out, its own files too: cert-0.json, ...
    #[arg(long)]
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
    /// Give a shortest counterexample or cover, with a certificate that none is shorter
    #[arg(long, conflicts_with_all = ["shorten", "slurm"])]
    shortest: bool,
    #[command(flatten)]
    budget: Budget,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    outputs: Outputs,
    /// Check the cover statements too. One that cannot be reached is a failure
    #[arg(long, help_heading = None)]
    cover: bool,
    /// List what each assumption keeps the design from reaching, as `crr range --assumptions` does
    #[arg(long = "assumptions", help_heading = None)]
    examines_assumptions: bool,
    #[command(flatten)]
    vacuity: VacuityOptions,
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
    /// The counterexample, in the witness format of AIGER, or for BTOR2 in its own
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// The counterexample, as a waveform
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// The signals that matter, for GTKWave, or if FILE ends in .sucl for Surfer
    #[arg(long, value_name = "FILE")]
    signals: Option<PathBuf>,
    /// The counterexample, as a test bench for your own sources
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    /// The proof, as a witness circuit for Certifaiger. Only such a proof then concludes "safe"
    #[arg(long, value_name = "FILE")]
    certifaiger: Option<PathBuf>,
    /// With --each-property: one certificate for all that is safe, each failure's certificate and waveform, index.html, and what `crr audit` needs
    #[arg(long, value_name = "DIR", requires = "each_property")]
    #[arg(conflicts_with_all = ["cert", "witness", "vcd", "signals", "testbench", "certifaiger"])]
    out: Option<PathBuf>,
    /// The results, as JUnit's XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// The results, as a page with links to the evidence
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Arguments {
    /// `typed` has the options of the settings too.
    pub fn run(mut self, typed: &[OsString], settings: Option<&Path>) -> anyhow::Result<Exit> {
        if let ([only], true, None, None) =
            (&self.property[..], self.each_property, settings, &self.outputs.out)
            && !Pattern::has_wildcards(only)
        {
            let cause = "--each-property cannot be used with one --property: leave it out, or give a pattern\n";
            clap::Error::raw(ErrorKind::ArgumentConflict, cause).exit();
        }
        self.each_property |= !self.waive.is_empty();
        let reading = Reading {
            files: self.input.files.clone(),
            options: frontend::Options { covers: self.cover, ..self.input.verilog.clone() },
            settings: settings.map(SourceFile::read).transpose()?,
            variant: self.input.variant.clone(),
            arguments: ["crr".into()]
                .into_iter()
                .chain(typed[1..].iter().map(|it| it.to_string_lossy().into()))
                .collect(),
        };
        let may_be_exact = matches!(self.engine, Engine::Auto | Engine::Crr);
        ensure!(may_be_exact || !self.exact, "--exact is for --engine crr, not {}", self.engine);
        let (files, out) = (self.outputs.files(), self.outputs.out.as_deref());
        keep_apart(&self.input.files, files.paths().chain(self.outputs.reports()))?;
        let folder = out.map(Folder::open).transpose()?;
        let (query, earlier) = match &folder {
            Some(folder) => (Query::Shared(folder), Vec::new()),
            None if self.each_property => (Query::Separate(&files), files.numbered_earlier()),
            None => {
                (Query::Together(&files, self.shorten), files.paths().map(Into::into).collect())
            }
        };
        claim(
            &self.input.files,
            earlier.iter().map(PathBuf::as_path).chain(self.outputs.reports()),
        )?;
        let probes =
            out.map_or_else(|| ProbeFolder::beside(&files.certificate), ProbeFolder::inside)?;
        let reports = self.outputs.drafts(folder.as_ref().map(Folder::page))?;

        let watch = self.budget.watch()?;
        let (engine, is_strict, question) =
            (self.engine, self.vacuity.strict, Some(Default::default()));
        let (waivers, command) = (self.waive.clone(), Some(reading.command()));
        let results = Arc::new(Mutex::new(Results {
            engine,
            is_strict,
            is_selection: !self.property.is_empty(),
            question,
            waivers,
            command,
            ..Results::default()
        }));
        watch.within_limits(
            || self.check(&watch, query, &probes, &results),
            || {
                let mut results = results.lock().unwrap_or_else(PoisonError::into_inner);
                results.warnings.extend(watch.warnings().inspect(|it| warn(it)).map(String::from));
                let known = results.design.as_ref().map_or(0, |it| it.inventory.unchecked.len());
                results.unchecked()[known..]
                    .iter()
                    .for_each(|it| warn(format!("unchecked: {}: {}", it.name, it.reason)));
                if let (Some(folder), Some(design)) = (&folder, &results.design) {
                    // Without it there is no audit, but the verdicts stand.
                    match Manifest::of(&results, design, reading, folder.path())?.to_text() {
                        Ok(text) => Manifest::write(folder, &text)?,
                        Err(cause) => warn(format!("{cause:#}")),
                    }
                }
                self.conclude(&watch, &results, reports)
            },
        )
    }

    fn check(
        &self,
        watch: &Watchdog,
        query: Query,
        probes: &ProbeFolder,
        results: &Arc<Mutex<Results>>,
    ) -> anyhow::Result<()> {
        let (has_probes, covers) = (!self.vacuity.is_off() || self.cover, self.cover);
        let wanted = frontend::Options {
            probes: has_probes,
            covers,
            explains: true,
            ..self.input.verilog.clone()
        };
        let Some(mut design) = self.input.load_with(watch, wanted)? else {
            return Ok(());
        };
        let has_memories = design.top.is_some() && !design.model.aig().memories.is_empty();
        if has_memories && self.outputs.certifaiger.is_some() {
            let plain =
                design.model.aig().expanded().context("a witness circuit has no memories")?;
            (design.model, design.origins) =
                (Model::from_bytes(write_ascii(&plain).as_bytes())?, None);
        }
        let model = &design.model;
        self.waive.iter().try_for_each(|waiver| waiver.refuse_unless_it_matches(&design))?;
        ensure!(
            self.outputs.testbench.is_none() || design.origins.is_some(),
            "--testbench needs Verilog that slang reads"
        );
        if let Query::Separate(files) = query {
            for index in all_properties(model) {
                let own = files.numbered(index);
                keep_apart(&self.input.files, own.paths().chain(self.outputs.reports()))?;
            }
        }
        let (properties, hints) =
            (properties::select(model, &self.property)?, hints::read(&self.reuse, model, watch));
        let mut options = self.budget.options();
        (options.engine, options.exact, options.trim) = (self.engine, self.exact, self.trim);
        (options.bound, options.properties, options.hints) = (self.bound, properties, hints);
        options.exportable = self.outputs.certifaiger.is_some();
        let beside = self.outputs.out.as_ref().unwrap_or(&self.outputs.cert);
        let farm = self.farm.farm(beside.with_extension("slurm"))?;

        watch.enter(if farm.is_some() { Phase::OnFarm } else { Phase::Searching });
        let shown = results.clone();
        let table = move || {
            let results = shown.lock().unwrap_or_else(PoisonError::into_inner);
            match console::colors_enabled_stderr() {
                true => format!("{:#}", Live(&results)),
                false => Live(&results).to_string(),
            }
        };
        let _progress = (farm.is_none())
            .then(|| if self.each_property { watch.progress(table) } else { watch.search_line() });
        let design = Arc::new(design);
        let limits = &match self.examines_assumptions {
            true => exclusions::leaving_time(&watch.limits),
            false => watch.limits.clone(),
        };
        Session {
            design: design.clone(),
            limits,
            query,
            options,
            checks_covers: self.cover,
            proves_shortest: self.shortest,
            vacuity: self.vacuity,
            probes,
            farm: farm.map(|farm| (farm, self.slurm_jobs)),
            results,
        }
        .run()?;
        if self.examines_assumptions {
            let limits = exclusions::in_usual_time(&design, &watch.limits);
            let found = exclusions::of_assumptions(&design, &limits, probes)?;
            results.lock().unwrap_or_else(PoisonError::into_inner).exclusions = Some(found);
        }
        Ok(())
    }

    fn conclude(
        &self,
        watch: &Watchdog,
        results: &Results,
        reports: Reports,
    ) -> anyhow::Result<Exit> {
        reports.commit(results)?;
        if let Some(finding) =
            results.question.as_ref().and(results.assertions.best.values().next())
        {
            self.budget.show_timing(finding.proof.time_to_justify);
        }
        if self.json {
            print(format_args!("{}\n", to_json(results)))?;
        } else {
            print_in_colour(Text(results))?;
            let is_recalled = !results.searched && !self.reuse.is_empty() && !watch.must_stop();
            print(if is_recalled { "no search was needed\n" } else { "" })?;
        }
        Ok(results.status().into())
    }
}

/// The drafts of the reports, made before the search so that a wrong path costs nothing.
struct Reports {
    junit: Option<Draft>,
    pages: Vec<(PathBuf, Draft)>,
}

impl Reports {
    fn commit(self, results: &Results) -> anyhow::Result<()> {
        let junit = self.junit.map(|draft| draft.filled(|file| write_junit(results, file)));
        let pages = self
            .pages
            .into_iter()
            .map(|(path, draft)| draft.filled(|file| write_page(results, &path, file)));
        junit.into_iter().chain(pages).try_for_each(|draft| draft?.commit().map(drop))
    }
}

impl Outputs {
    fn files(&self) -> Files {
        let exports = [
            (Export::Witness, &self.witness),
            (Export::Waveform, &self.vcd),
            (Export::SignalList, &self.signals),
            (Export::TestBench, &self.testbench),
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
