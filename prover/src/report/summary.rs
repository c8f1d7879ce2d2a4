//! A result for each property. The alternate form of `Display` has colour.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use serde_json::{Value, json};

use super::{Exports, Finding, Report, Status, Subject};
use crate::{Engine, Proof, Verdict};

const VERDICTS: [&str; 4] = ["unsafe", "safe", "bounded", "unknown"];
const LIVE_ROWS: usize = 12;

#[derive(Clone)]
pub struct Summary {
    pub subject: Option<Arc<Subject>>,
    /// Each is about one property. They ascend.
    pub reports: Vec<Report>,
    pub asides: Vec<Aside>,
}

/// A result about something else than a property: a cover, or the vacuity of a proof.
#[derive(Clone)]
pub struct Aside {
    pub name: String,
    pub headline: String,
    /// Nothing for a remark, which neither passes nor fails.
    pub status: Option<Status>,
    pub certificate: Option<PathBuf>,
    pub waveform: Option<PathBuf>,
}

impl Aside {
    /// Each with its kind.
    pub(super) fn files(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let files = [("waveform", &self.waveform), ("certificate", &self.certificate)];
        files.into_iter().filter_map(|(kind, path)| Some((kind, path.as_deref()?)))
    }
}

/// The few rows that matter most, while the run goes on.
pub struct Live<'a>(pub &'a Summary);

impl Summary {
    pub fn new(subject: Arc<Subject>, properties: &[usize], engine: Engine) -> Self {
        let report = |&index: &usize| Report::new(Some(subject.clone()), vec![index], engine);
        let reports = properties.iter().map(report).collect();
        Self { reports, subject: Some(subject), asides: Vec::new() }
    }

    /// One question about several properties. Where one fails, the others are not decided.
    pub fn of_question(whole: &Report) -> Self {
        let failing = whole.finding.as_ref().and_then(|finding| finding.failing);
        let blank = |index| Report::new(whole.subject.clone(), vec![index], whole.engine);
        let report = |&index: &usize| match failing {
            Some(failing) if failing != index => blank(index),
            _ => Report {
                finding: whole.finding.clone(),
                exports: whole.exports.clone(),
                ..blank(index)
            },
        };
        let reports = whole.asked.iter().map(report).collect();
        Self { subject: whole.subject.clone(), reports, asides: Vec::new() }
    }

    /// Takes what a proof says of each property, unless more is known.
    pub fn record(&mut self, proof: &Proof, certificate: &Path, exports: &Exports) {
        let worth =
            |verdict| if let Verdict::Bounded { bound } = verdict { bound } else { usize::MAX };
        for (index, verdict) in proof.verdicts() {
            let Ok(at) = self.reports.binary_search_by_key(&index, |report| report.asked[0]) else {
                continue;
            };
            let report = &mut self.reports[at];
            if report.finding.as_ref().is_none_or(|known| worth(known.verdict) <= worth(verdict)) {
                report.finding = Some(Finding::new(proof, (index, verdict), certificate.into()));
                report.exports.clone_from(exports);
            }
        }
    }

    /// One bug makes the design unsafe, and it is safe only if every property is.
    pub fn status(&self) -> Status {
        let own = self.reports.iter().map(Report::status).min().unwrap_or(Status::Undecided);
        self.asides.iter().filter_map(|aside| aside.status).fold(own, Status::min)
    }

    /// Failures first, and of those the shallowest.
    pub(super) fn ranked(&self) -> Vec<&Report> {
        let mut ranked = Vec::from_iter(&self.reports);
        ranked.sort_by_key(|report| match report.finding.as_ref().map(|finding| finding.verdict) {
            Some(Verdict::Unsafe { depth }) => (report.status(), depth),
            _ => (report.status(), 0),
        });
        ranked
    }

    fn count(&self, verdict: &str) -> usize {
        self.reports.iter().filter(|report| report.verdict() == verdict).count()
    }

    /// As in `3 properties: 1 unsafe, 2 safe`.
    pub(super) fn totals(&self) -> String {
        let occurring = VERDICTS.into_iter().filter(|verdict| self.count(verdict) > 0);
        let counts: Vec<_> = occurring.map(|one| format!("{} {one}", self.count(one))).collect();
        let noun = if self.reports.len() == 1 { "property" } else { "properties" };
        match self.reports.len() {
            0 => "stopped before the model was read".into(),
            count => format!("{count} {noun}: {}", counts.join(", ")),
        }
    }

    pub fn to_json(&self) -> Value {
        let weakest =
            ["unsafe", "unknown", "bounded", "safe"].into_iter().find(|one| self.count(one) > 0);
        let mut object = json!({
            "verdict": weakest.unwrap_or("unknown"),
            "summary": Value::from_iter(VERDICTS.map(|verdict| (verdict, self.count(verdict)))),
            "results": Value::from_iter(self.reports.iter().map(Report::to_json_row)),
        });
        self.subject.iter().for_each(|subject| subject.add_to(&mut object));
        object
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for report in self.ranked() {
            write!(f, "{}: {}", report.name(), report.status().paint(report.headline(), f))?;
            if let Some(Finding { certificate, is_verified, .. }) = &report.finding {
                write!(
                    f,
                    " [{}{}]",
                    certificate.display(),
                    if *is_verified { "" } else { ", not verified" }
                )?;
            }
            report
                .waveform()
                .into_iter()
                .try_for_each(|path| write!(f, " [{}]", path.display()))?;
            writeln!(f)?;
        }
        writeln!(f, "{}", self.status().paint(self.totals(), f))
    }
}

impl fmt::Display for Live<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(summary) = self;
        write!(f, "{}", summary.totals())?;
        for report in summary.ranked().into_iter().take(LIVE_ROWS) {
            let state = match report.finding.as_ref().map(|finding| finding.verdict) {
                Some(Verdict::Unsafe { depth }) => format!("fails at {depth}"),
                Some(Verdict::Bounded { bound }) => format!("safe to {bound}"),
                Some(_) => "safe".into(),
                None => "searching".into(),
            };
            write!(
                f,
                "\n  {} {}",
                report.status().paint(format!("{state:<16}"), f),
                report.name()
            )?;
        }
        match summary.reports.len().checked_sub(LIVE_ROWS) {
            Some(more @ 1..) => write!(f, "\n  and {more} more"),
            _ => Ok(()),
        }
    }
}
