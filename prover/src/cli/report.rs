//! What `crr check` prints, in words and as JSON.

use std::{fmt, path::PathBuf};

use crr::{Engine, StepCounts, Verdict};
use serde_json::{Value, json};

use super::{Exit, input::Loaded, limits::Certified, properties};
use crr::report::names::{counted, printable};

const VERDICTS: [&str; 4] = ["unsafe", "safe", "bounded", "unknown"];
/// The most properties that are named in words.
const MAX_NAMED: usize = 8;

pub struct Report<'a> {
    /// Nothing, if time ran out while the model was being made.
    pub loaded: Option<&'a Loaded>,
    pub asked: Vec<usize>,
    /// The engine that was asked for.
    pub engine: Engine,
    pub is_verified: bool,
    pub finding: Option<Finding>,
    /// Each kind of file that was asked for, with its path if this verdict has one.
    pub exports: Vec<(&'static str, Option<PathBuf>)>,
}

/// What remains of a proof once its certificate is in place.
pub struct Finding {
    verdict: Verdict,
    exit: Exit,
    failing: Option<usize>,
    engine: Engine,
    steps: StepCounts,
    widened: usize,
    is_vacuous: bool,
    certificate: PathBuf,
}

impl Finding {
    pub fn commit(certified: Certified) -> anyhow::Result<Self> {
        Ok(Self {
            verdict: certified.verdict,
            exit: certified.exit(),
            failing: certified.failing(),
            engine: certified.proof.engine,
            steps: certified.proof.steps,
            widened: certified.proof.widened,
            is_vacuous: certified.proof.vacuous,
            certificate: certified.certificate.commit()?,
        })
    }
}

impl Report<'_> {
    pub fn exit(&self) -> Exit {
        self.finding.as_ref().map_or(Exit::Undecided, |finding| finding.exit)
    }

    fn verdict(&self) -> &'static str {
        match self.finding.as_ref().map(|finding| finding.verdict) {
            Some(Verdict::Unsafe { .. }) => "unsafe",
            Some(Verdict::Safe) => "safe",
            Some(Verdict::Bounded { .. }) => "bounded",
            _ => "unknown",
        }
    }

    /// The property that fails, or else those that were asked about.
    fn subjects(&self) -> &[usize] {
        let failing = self.finding.as_ref().and_then(|finding| finding.failing.as_ref());
        failing.map_or(&self.asked, std::slice::from_ref)
    }

    fn names(&self) -> impl Iterator<Item = String> {
        let name = |&index: &usize| Some(self.loaded?.model.aig().property_name(index));
        self.subjects().iter().filter_map(name)
    }

    fn headline(&self) -> String {
        match &self.finding {
            None => "unknown: stopped before anything was certified".into(),
            Some(Finding { verdict, exit: Exit::Undecided, .. }) => {
                format!("not decided in time: {verdict}")
            }
            Some(Finding { verdict, is_vacuous: true, .. }) => {
                format!("{verdict}, but only because the constraints allow no first frame")
            }
            Some(finding) => finding.verdict.to_string(),
        }
    }

    /// One line, for a list of properties.
    pub fn line(&self) -> String {
        let name = printable(&self.names().next().unwrap_or_default());
        let checked = if self.is_verified { "" } else { ", not verified" };
        let certificate = self.finding.as_ref().map(|finding| finding.certificate.display());
        let certificate = certificate.map(|path| format!(" [{path}{checked}]")).unwrap_or_default();
        format!("{name}: {}{certificate}\n", self.headline())
    }

    pub fn to_json(&self) -> Value {
        let finding = self.finding.as_ref();
        let mut object = json!({
            "verdict": self.verdict(),
            "property": self.names().next().filter(|_| self.subjects().len() == 1),
            "engine": finding.map_or(self.engine, |finding| finding.engine).to_string(),
            "steps": finding.map(|finding| finding.steps).unwrap_or_default(),
            "decided": self.exit() != Exit::Undecided,
            "verified": self.is_verified && finding.is_some(),
            "vacuous": finding.is_some_and(|finding| finding.is_vacuous),
            "certificate": finding.map(|finding| finding.certificate.to_string_lossy()),
        });
        object["steps"]["widened"] = json!(finding.map_or(0, |finding| finding.widened));
        match finding.map(|finding| finding.verdict) {
            Some(Verdict::Unsafe { depth }) => object["depth"] = json!(depth),
            Some(Verdict::Bounded { bound }) => object["bound"] = json!(bound),
            _ => {}
        }
        if let Some(Loaded { model, top }) = self.loaded {
            object["properties"] = properties::to_json(model, self.subjects());
            object["sha256"] = json!(model.sha256());
            object["top"] = json!(top);
        }
        object
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        if let Some(top) = self.loaded.and_then(|loaded| loaded.top.as_ref()) {
            writeln!(f, "top module: {}", printable(top))?;
        }
        for name in self.names().take(MAX_NAMED) {
            writeln!(f, "property: {}", printable(&name))?;
        }
        if let Some(more @ 1..) = self.subjects().len().checked_sub(MAX_NAMED) {
            writeln!(f, "and {more} more")?;
        }
        if let Some(Finding { engine, steps, widened, certificate, .. }) = &self.finding {
            write!(f, "engine: {engine}")?;
            if steps.pqe > 0 {
                let d_sequents = counted(steps.d_sequents, "D-sequent");
                write!(
                    f,
                    ", with {} ({widened} widened) and {d_sequents}",
                    counted(steps.pqe, "PQE step")
                )?;
            }
            let checked = if self.is_verified { "verified" } else { "not verified" };
            writeln!(f, "\ncertificate: {} ({checked})", certificate.display())?;
        }
        self.exports.iter().try_for_each(|(kind, path)| match path {
            Some(path) => writeln!(f, "{kind}: {}", path.display()),
            None => writeln!(f, "{kind}: none for this verdict"),
        })
    }
}

/// The reports of `--each-property`.
#[derive(Default)]
pub struct Summary<'a> {
    pub reports: Vec<Report<'a>>,
}

impl Summary<'_> {
    /// One bug makes the design unsafe, and it is safe only if every property is.
    pub fn exit(&self) -> Exit {
        let occurs = |exit: &Exit| self.reports.iter().any(|report| report.exit() == *exit);
        [Exit::Unsafe, Exit::Undecided].into_iter().find(occurs).unwrap_or(Exit::Safe)
    }

    fn count(&self, verdict: &str) -> usize {
        self.reports.iter().filter(|report| report.verdict() == verdict).count()
    }

    pub fn to_json(&self) -> Value {
        let weakest = ["unsafe", "unknown", "bounded"].into_iter().find(|one| self.count(one) > 0);
        json!({
            "verdict": weakest.unwrap_or("safe"),
            "summary": Value::from_iter(VERDICTS.map(|verdict| (verdict, self.count(verdict)))),
            "results": Value::from_iter(self.reports.iter().map(Report::to_json)),
        })
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let occurring = VERDICTS.into_iter().filter(|verdict| self.count(verdict) > 0);
        let counts: Vec<_> = occurring.map(|one| format!("{} {one}", self.count(one))).collect();
        let noun = if self.reports.len() == 1 { "property" } else { "properties" };
        writeln!(f, "{} {noun}: {}", self.reports.len(), counts.join(", "))
    }
}
