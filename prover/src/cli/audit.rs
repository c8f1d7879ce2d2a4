//! `crr audit`.

use std::{
    env, fs,
    path::{self, Path, PathBuf},
};

use anyhow::Context;
use crr_budget::Limits;
use crr_report::AuditReport;
use crr_session::{
    audit::{Audit, Auditor, changed_sources},
    manifest::{Manifest, Reading},
};

use super::{Exit, input::Input, output::print, settings::sources_of, watch::Watchdog};

const EXAMPLES: &str = "\
Examples:
  crr audit proofs
  crr audit proofs --lean --root ../checkout

Exit codes: 0 every assertion is proved or waived, none vacuously, and nothing is unchecked;
1 otherwise, with each reason; 2 bad usage.";

/// Read the sources again, and verify a folder of results against them, with no search
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// What `crr check --out` has written
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folder that the check ran in [default: where it was as seen from DIR, or else this one]
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    /// Accept a bound of at least this depth in place of a proof
    #[arg(long, value_name = "N")]
    bound: Option<usize>,
    /// Have the checker that is proved in Lean verify each certificate too
    #[arg(long, value_name = "PROGRAM")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "crr-verify-lean")]
    lean: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        let (manifest, folder) = (&Manifest::read(&self.folder)?, &path::absolute(&self.folder)?);
        let from_here = |it: &PathBuf| {
            if it.components().count() > 1 { path::absolute(it) } else { Ok(it.clone()) }
        };
        let lean = self.lean.as_ref().map(from_here).transpose()?;
        let Reading { files, options, .. } = &manifest.reading;
        let recorded = folder.join(&manifest.root);
        let has_sources = |root: &Path| {
            files
                .iter()
                .chain(manifest.design.sources.iter().map(|it| &it.path))
                .any(|it| root.join(it).exists())
        };
        let root = self.root.unwrap_or(if has_sources(&recorded) { recorded } else { ".".into() });
        env::set_current_dir(&root).with_context(|| format!("cannot enter {}", root.display()))?;

        let watch = Watchdog::start(Limits::new(None, None))?;
        let input = Input::of(files.clone(), options.clone());
        let (mut audit, design) = match input.load_for_audit(&watch) {
            Ok(design) => {
                let auditor = Auditor {
                    folder,
                    manifest,
                    design: &design,
                    bound: self.bound,
                    lean: lean.as_deref(),
                };
                (auditor.audit(&|| watch.must_stop())?, Some(design))
            }
            Err(cause) => {
                let faults = changed_sources(manifest)
                    .into_iter()
                    .chain([format!("the design cannot be read: {cause:#}")]);
                (Audit { faults: faults.collect(), ..Audit::default() }, None)
            }
        };
        audit.faults.extend(new_sources(&manifest.reading));
        let report = AuditReport { audit: &audit, design: design.as_ref(), options };
        if self.json {
            print(format_args!("{}\n", report.to_json()))?
        } else {
            print(report)?
        }
        Ok(if audit.faults.is_empty() { Exit::Done } else { Exit::Failure })
    }
}

/// A file that a wildcard of the settings has come to match may bind assertions of its own.
fn new_sources(reading: &Reading) -> Vec<String> {
    let Some(settings) = reading.settings.as_ref().map(|it| &it.path) else { return Vec::new() };
    let read = Vec::from_iter(reading.files.iter().flat_map(fs::canonicalize));
    let is_new = |path: &&PathBuf| fs::canonicalize(path).is_ok_and(|it| !read.contains(&it));
    let fault = |path: &PathBuf| {
        format!("{} names {}, which the run has not read", settings.display(), path.display())
    };
    match sources_of(settings, reading.variant.as_deref()) {
        Ok(all) => all.iter().filter(is_new).map(fault).collect(),
        Err(cause) => vec![format!("{}: {cause:#}", settings.display())],
    }
}
