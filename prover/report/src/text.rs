//! The results in words. The alternate form of `Display` has colour.

use std::{fmt, path::Path};

use console::{Color, style};
use crr_checker::Verdict;
use crr_session::{
    Results, Status,
    evidence::{Evidence, Export},
};

use crate::{
    cases::{Case, covers, question, ranked, totals},
    debugging::{write_diagnosis, write_explanation},
    exclusions::ByAssumption,
    names::{counted, printable},
};

/// The most properties that the one question names, and that are shown while the run goes on.
const MAX_NAMED: usize = 8;
const MAX_EXPLAINED: usize = 3;
const LIVE_ROWS: usize = 12;

pub struct Text<'a>(pub &'a Results);

/// The few rows that matter most, while the run goes on.
pub struct Live<'a>(pub &'a Results);

fn paint(status: Option<Status>, text: impl fmt::Display, f: &fmt::Formatter) -> String {
    let colour = match status {
        Some(Status::Fails) => Color::Red,
        Some(Status::Undecided) | None => Color::Yellow,
        Some(Status::Holds) => Color::Green,
    };
    style(text).fg(colour).force_styling(f.alternate()).to_string()
}

fn bracketed(path: Option<&Path>, note: &str) -> String {
    path.map(|path| format!(" [{}{note}]", path.display())).unwrap_or_default()
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let &Self(results) = self;
        if let Some(evidence) = &results.question {
            write_question(results, evidence, f)?;
            let asked = question(results).0.into_iter().map(|it| Case::of_property(results, it));
            write_reasons(&Vec::from_iter(asked), f)?;
        } else {
            let all = ranked(results);
            for case in &all {
                let certificate = bracketed(
                    case.certificate,
                    if case.is_verified() { "" } else { ", not verified" },
                );
                let (headline, waveform) =
                    (paint(case.status, &case.headline, f), bracketed(case.waveform(), ""));
                writeln!(f, "{}: {headline}{certificate}{waveform}", case.name)?;
            }
            write_reasons(&all, f)?;
            writeln!(f, "{}", paint(Some(results.status()), totals(results), f))?;
        }
        for remark in results.vacuity.iter().flatten() {
            writeln!(f, "{}", printable(&remark.line(Path::new(""))))?;
        }
        results.exclusions.iter().try_for_each(|all| write!(f, "{}", ByAssumption(all)))?;
        covers(results).iter().try_for_each(|case| {
            let files = bracketed(case.waveform(), "") + &bracketed(case.certificate, "");
            writeln!(f, "{}: {}{}", case.name, case.headline, printable(&files))
        })
    }
}

/// For the first few failures and open properties.
fn write_reasons(cases: &[Case], f: &mut fmt::Formatter) -> fmt::Result {
    let failures = cases
        .iter()
        .filter(|it| it.explanation.is_some() || it.never.is_some())
        .take(MAX_EXPLAINED);
    let open =
        cases.iter().filter(|it| it.diagnosis.is_some() && !it.is_waived).take(MAX_EXPLAINED);
    for case in failures.chain(open) {
        writeln!(f, "\n{}", paint(case.status, &case.name, f))?;
        case.explanation
            .iter()
            .try_for_each(|(text, it)| write_explanation(f, text, it, case.loop_start()))?;
        case.never.iter().try_for_each(|it| writeln!(f, "  {it}"))?;
        case.diagnosis.iter().try_for_each(|it| write_diagnosis(f, it))?;
    }
    Ok(())
}

fn write_question(results: &Results, evidence: &Evidence, f: &mut fmt::Formatter) -> fmt::Result {
    let (properties, finding) = question(results);
    let shown =
        properties.iter().find(|&&it| finding.is_some() == results.assertions.of(it).is_some());
    let case =
        shown.map_or_else(|| Case::assertion("", None), |&it| Case::of_property(results, it));
    writeln!(f, "{}", paint(case.status, &case.headline, f))?;
    if let Some(design) = &results.design {
        design.top.iter().try_for_each(|top| writeln!(f, "top module: {}", printable(top)))?;
        for &property in properties.iter().take(MAX_NAMED) {
            writeln!(f, "property: {}", printable(&design.model.aig().property_name(property)))?;
        }
    }
    if let Some(more @ 1..) = properties.len().checked_sub(MAX_NAMED) {
        writeln!(f, "and {more} more")?;
    }
    if let (Some(proof), Some(certificate)) = (finding.map(|it| &it.proof), case.certificate) {
        write!(f, "engine: {}", proof.engine)?;
        if proof.steps.pqe > 0 {
            let (steps, d_sequents) = (
                counted(proof.steps.pqe, "PQE step"),
                counted(proof.steps.d_sequents, "D-sequent"),
            );
            write!(f, ", with {steps} ({} widened) and {d_sequents}", proof.widened)?;
        }
        let checked = if proof.verified { "verified" } else { "not verified" };
        writeln!(f, "\ncertificate: {} ({checked})", certificate.display())?;
    }
    evidence.exports.iter().try_for_each(|(kind, path)| {
        let kind = match kind {
            Export::Witness => "witness",
            Export::Waveform => "waveform",
            Export::SignalList => "signal list",
            Export::TestBench => "test bench",
            Export::WitnessCircuit => "witness circuit",
        };
        match path {
            Some(path) => writeln!(f, "{kind}: {}", path.display()),
            None => writeln!(f, "{kind}: none for this verdict"),
        }
    })
}

impl fmt::Display for Live<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let cases = ranked(self.0);
        write!(f, "{}", totals(self.0))?;
        for case in cases.iter().take(LIVE_ROWS) {
            let state = match case.finding.map(|finding| finding.verdict) {
                Some(Verdict::Unsafe { depth }) => format!("fails at {depth}"),
                Some(Verdict::Bounded { bound }) => format!("safe to {bound}"),
                Some(_) => "safe".into(),
                None => "searching".into(),
            };
            write!(f, "\n  {} {}", paint(case.status, format!("{state:<16}"), f), case.name)?;
        }
        match cases.len().checked_sub(LIVE_ROWS) {
            Some(more @ 1..) => write!(f, "\n  and {more} more"),
            _ => Ok(()),
        }
    }
}
