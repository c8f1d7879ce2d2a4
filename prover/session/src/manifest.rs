//! The record of a run with `--out`. To an audit it is a claim, and no evidence.

use std::{
    env, fs,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use crr_checker::Verdict;
use crr_frontend::{
    self as frontend, Check, Design, Explanation, Provenance, SourceFile, Unchecked,
};
use serde::{Deserialize, Serialize};

use crate::{
    Diagnosis, Findings, Results, Waiver,
    evidence::folder::{AUDIT, Folder},
    exclusions::Exclusions,
    word_for,
};

const NAME: &str = "manifest.json";

/// How the design was read. Its paths start at the working folder.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    pub files: Vec<PathBuf>,
    pub options: frontend::Options,
    /// The `crr.toml` that has given some of these.
    pub settings: Option<SourceFile>,
    pub variant: Option<String>,
    /// The whole command, with the options of the search.
    pub arguments: Vec<String>,
}

impl Reading {
    /// As a shell would take it.
    pub fn command(&self) -> String {
        shlex::try_join(self.arguments.iter().map(String::as_str)).unwrap_or_default()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Manifest {
    /// The version that has written it.
    pub crr: String,
    /// The run's working folder, from the folder of results.
    pub root: PathBuf,
    pub reading: Reading,
    pub top: Option<String>,
    /// Of the circuit.
    pub sha256: String,
    pub design: Provenance,
    pub waivers: Vec<Waiver>,
    pub warnings: Vec<String>,
    pub unchecked: Vec<Unchecked>,
    pub vacuity: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exclusions: Vec<Exclusions>,
    /// By index.
    pub assertions: Vec<Entry>,
    pub covers: Vec<Entry>,
}

/// Its paths start at the folder of results.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub name: String,
    pub text: String,
    pub verdict: String,
    /// Of a counterexample or a bound.
    pub depth: Option<usize>,
    /// For a lasso: the first frame of its loop, and what never happens there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub r#loop: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub never: Option<String>,
    pub certificate: Option<PathBuf>,
    pub waveform: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rests_on: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<Diagnosis>,
}

/// So that the sources and the folder can travel together.
pub fn relative(path: &Path) -> PathBuf {
    let here = env::current_dir().ok().filter(|_| path.is_absolute());
    let from_here = here.and_then(|here| pathdiff::diff_paths(path, here));
    from_here.map_or(path.into(), |it| if it.as_os_str().is_empty() { ".".into() } else { it })
}

impl Manifest {
    pub fn of(
        results: &Results,
        design: &Design,
        mut reading: Reading,
        folder: &Path,
    ) -> Result<Self> {
        let (here, mut provenance) = (env::current_dir()?, design.provenance.clone());
        let sources =
            provenance.sources.iter_mut().chain(&mut reading.settings).map(|it| &mut it.path);
        let paths = reading.files.iter_mut().chain(reading.options.paths_mut()).chain(sources);
        paths.for_each(|path| *path = relative(path));
        let prefix = format!("{}/", here.display());
        let local = |text: &String| {
            if here.parent().is_some() { text.replace(&prefix, "") } else { text.clone() }
        };
        reading.arguments = reading.arguments.iter().map(local).collect();
        let inside = |path: &Path| path.strip_prefix(folder).unwrap_or(path).to_owned();
        let entries = |checks: &[Check], findings: &Findings| {
            let entry = |(index, check): (usize, &Check)| {
                let (finding, verdict) =
                    (findings.of(index), findings.of(index).map(|it| it.verdict));
                Entry {
                    name: check.name(),
                    text: check.text.clone(),
                    verdict: word_for(verdict).into(),
                    depth: match verdict {
                        Some(Verdict::Unsafe { depth } | Verdict::Bounded { bound: depth }) => {
                            Some(depth)
                        }
                        _ => None,
                    },
                    certificate: finding
                        .and_then(|it| it.evidence.certificate.as_deref())
                        .map(inside),
                    waveform: finding.and_then(|it| it.evidence.waveform()).map(inside),
                    r#loop: finding.and_then(|it| it.proof.loop_start()),
                    never: None,
                    rests_on: Vec::new(),
                    explanation: None,
                    diagnosis: None,
                }
            };
            Vec::from_iter(checks.iter().enumerate().map(entry))
        };
        let mut assertions = entries(&design.assertions, &results.assertions);
        for (&index, failure) in &results.failures {
            assertions[index].rests_on.clone_from(&failure.rests_on);
            assertions[index].never.clone_from(&failure.never);
            assertions[index].explanation.clone_from(&failure.explanation);
        }
        for (&index, diagnosis) in &results.diagnoses {
            let own = assertions[index].diagnosis.insert(diagnosis.clone());
            own.induction
                .iter_mut()
                .flat_map(|it| &mut it.waveform)
                .for_each(|it| *it = inside(it));
        }
        let covers = if reading.options.covers { &design.covers[..] } else { &[] };
        let root = pathdiff::diff_paths(fs::canonicalize(&here)?, fs::canonicalize(folder)?);
        Ok(Self {
            crr: env!("CARGO_PKG_VERSION").into(),
            root: root.unwrap_or_default(),
            top: design.top.clone(),
            sha256: design.model.sha256().into(),
            design: provenance,
            waivers: results.waivers.clone(),
            warnings: results.all_warnings().map(local).collect(),
            unchecked: design.inventory.unchecked.clone(),
            vacuity: results.vacuity.iter().flatten().map(|it| it.text.clone()).collect(),
            exclusions: results.exclusions.iter().flatten().map(|it| it.moved(inside)).collect(),
            assertions,
            covers: entries(covers, &results.covers),
            reading,
        })
    }

    /// It fails for a path that is no Unicode.
    pub fn to_text(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self).context("cannot make the manifest")? + "\n")
    }

    pub fn write(folder: &Folder, text: &str) -> Result<()> {
        folder.audit.write(NAME, |out| out.write_all(text.as_bytes())).map(drop)
    }

    pub fn path_in(folder: &Path) -> PathBuf {
        folder.join(AUDIT).join(NAME)
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = Self::path_in(folder);
        let bytes = fs::read(&path).with_context(|| {
            format!(
                "cannot read {}, which `crr check --each-property --out` writes as it ends",
                path.display()
            )
        })?;
        let text = crr_formats::text::unix_text(&bytes).unwrap_or(bytes);
        serde_json::from_slice(&text).with_context(|| format!("{} is damaged", path.display()))
    }
}
