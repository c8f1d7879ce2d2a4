//! `crr check`.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use crr::Engine;

use super::{
    Exit,
    input::{Input, Loaded},
    limits::{Budget, asked, witness_text},
    output::{Draft, keep_apart, print},
    properties,
    report::{Finding, Report, Summary},
    watch::Watch,
};
use crr::report::certifaiger::witness_circuit;

const EXAMPLES: &str = "\
Examples:
  crr check fifo.sv --vcd bug.vcd
  crr check top.sv fifo.sv --top top -P DEPTH=16 --each-property
  crr check model.aig --engine crr --bound 30000 --witness bug.aiw
  crr check model.aig --timeout 60 --json

Exit codes: 10 unsafe, 20 safe or safe up to the bound, 30 not decided in time, 1 bad input or a
failure, 2 bad usage.";

/// Decide whether a property can fail, and write a verified certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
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
    /// Give each property its own verdict and files: cert-0.json, cert-1.json, ...
    #[arg(long, conflicts_with = "property")]
    each_property: bool,
    /// Keep only the steps that the verdict rests on
    #[arg(long)]
    trim: bool,
    #[command(flatten)]
    budget: Budget,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    input: Input,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Files to write")]
struct Files {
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
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        let may_be_exact = matches!(self.engine, Engine::Auto | Engine::Crr);
        ensure!(may_be_exact || !self.exact, "--exact is for --engine crr, not {}", self.engine);
        keep_apart(&self.input.files, self.files.paths())?;
        let watch = Watch::start(self.budget.timeout)?;
        let Some(loaded) = self.input.load(&watch)? else {
            return self.show(&self.report(None, Vec::new()));
        };
        if self.each_property {
            return self.check_each(&watch, &loaded);
        }
        let property = self.property.as_ref().map(|name| properties::select(&loaded.model, name));
        self.show(&self.check(&watch, &loaded, property.transpose()?, &self.files, 1)?)
    }

    fn show(&self, report: &Report) -> anyhow::Result<Exit> {
        print(if self.json { format!("{}\n", report.to_json()) } else { report.to_string() })?;
        Ok(report.exit())
    }

    /// Each property gets an equal share of the time that those before it have left.
    fn check_each(&self, watch: &Watch, loaded: &Loaded) -> anyhow::Result<Exit> {
        let count = loaded.model.aig().properties().len();
        let mut summary = Summary::default();
        for index in 0..count {
            let files = self.files.numbered(index);
            keep_apart(&self.input.files, files.paths())?;
            let report = if watch.must_stop() {
                self.report(Some(loaded), vec![index])
            } else {
                self.check(watch, loaded, Some(index), &files, count - index)?
            };
            if !self.json {
                print(report.line())?;
            }
            summary.reports.push(report);
        }
        print(if self.json { format!("{}\n", summary.to_json()) } else { summary.to_string() })?;
        Ok(summary.exit())
    }

    fn check<'a>(
        &self,
        watch: &Watch,
        loaded: &'a Loaded,
        property: Option<usize>,
        files: &Files,
        shares: usize,
    ) -> anyhow::Result<Report<'a>> {
        let (model, aig) = (&loaded.model, loaded.model.aig());
        // A path that cannot be written is found before the search, not after it.
        let certificate = Draft::create(&files.cert)?;
        let witness = Draft::create_if_asked(files.witness.as_deref())?;
        let waveform = Draft::create_if_asked(files.vcd.as_deref())?;
        let circuit = Draft::create_if_asked(files.certifaiger.as_deref())?;

        let mut options = self.budget.options(watch);
        options.timeout = options.timeout.map(|left| left.div_f64(shares as f64));
        (options.engine, options.exact, options.trim) = (self.engine, self.exact, self.trim);
        (options.bound, options.property) = (self.bound, property);
        options.exportable = circuit.is_some();
        let certified = self.budget.certify(watch, certificate, || crr::prove(model, &options))?;

        let mut report = self.report(Some(loaded), asked(model, property));
        let proof = certified.as_ref().map(|certified| &certified.proof);
        let mut drafts = Vec::new();
        if let Some(draft) = witness {
            let text = witness_text(certified.as_ref(), &report.asked);
            drafts.push(("witness", Some(draft.with_text(text)?)));
        }
        if let Some(draft) = waveform {
            let run = proof.and_then(|proof| proof.counterexample.as_ref());
            let filled =
                run.map(|run| draft.filled(|file| crr_formats::vcd::write(aig, run, file)));
            drafts.push(("waveform", filled.transpose()?));
        }
        if let Some(draft) = circuit {
            let invariant = proof.and_then(|proof| proof.invariant.as_ref());
            let exported = invariant.map(|clauses| witness_circuit(aig, &report.asked, clauses));
            let filled = exported.map(|exported| draft.with_circuit(&exported));
            drafts.push(("witness circuit", filled.transpose()?));
        }
        // Nothing is replaced until everything is written.
        for (kind, draft) in drafts {
            report.exports.push((kind, draft.map(Draft::commit).transpose()?));
        }
        report.finding = certified.map(Finding::commit).transpose()?;
        Ok(report)
    }

    /// The report of a run that has found nothing.
    fn report<'a>(&self, loaded: Option<&'a Loaded>, asked: Vec<usize>) -> Report<'a> {
        let (engine, is_verified) = (self.engine, !self.budget.no_verify);
        Report { loaded, asked, engine, is_verified, finding: None, exports: Vec::new() }
    }
}

impl Files {
    fn paths(&self) -> impl Iterator<Item = &Path> {
        let optional = [&self.witness, &self.vcd, &self.certifaiger].into_iter().flatten();
        optional.chain([&self.cert]).map(PathBuf::as_path)
    }

    fn numbered(&self, index: usize) -> Self {
        let numbered = |path: &PathBuf| {
            if path.exists() && !path.is_file() {
                return path.clone(); // Such as /dev/null.
            }
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{index}"));
            if let Some(extension) = path.extension() {
                name.push(".");
                name.push(extension);
            }
            path.with_file_name(name)
        };
        Self {
            cert: numbered(&self.cert),
            witness: self.witness.as_ref().map(numbered),
            vcd: self.vcd.as_ref().map(numbered),
            certifaiger: self.certifaiger.as_ref().map(numbered),
        }
    }
}
