//! The results as rows: one for each assertion, cover and sign of vacuity.

use std::path::Path;

use crr_checker::Verdict;
use crr_frontend::Explanation;
use crr_session::{Diagnosis, Finding, Results, Standing, Status, word_for};

use crate::{names::printable, shortest};

pub const VERDICTS: [&str; 4] = ["unsafe", "safe", "bounded", "unknown"];

#[derive(Default)]
pub struct Case<'a> {
    /// It is printable.
    pub name: String,
    pub headline: String,
    /// Nothing for a remark, which neither passes nor fails.
    pub status: Option<Status>,
    pub finding: Option<&'a Finding>,
    pub certificate: Option<&'a Path>,
    pub is_waived: bool,
    /// With the assertion's text.
    pub explanation: Option<(&'a str, &'a Explanation)>,
    /// What never happens in the loop of a lasso. It is printable.
    pub never: Option<String>,
    pub diagnosis: Option<&'a Diagnosis>,
}

impl<'a> Case<'a> {
    fn of(name: &str, headline: String, status: Status, finding: Option<&'a Finding>) -> Self {
        let headline = headline + &finding.map(shortest::remark).unwrap_or_default();
        let certificate = finding.and_then(|it| it.evidence.certificate.as_deref());
        Self {
            name: printable(name),
            headline,
            status: Some(status),
            finding,
            certificate,
            ..Self::default()
        }
    }

    pub fn assertion(name: &str, finding: Option<&'a Finding>) -> Self {
        let headline = match finding {
            None => "unknown: stopped before anything was certified".into(),
            Some(Finding { verdict, standing: Standing::Open, .. }) => {
                format!("not decided in time: {verdict}")
            }
            Some(Finding { verdict, proof, .. }) if proof.vacuous => {
                format!("{verdict}, but only because the constraints allow no first frame")
            }
            Some(Finding { verdict, proof, .. }) => match (verdict, proof.loop_start()) {
                (Verdict::Unsafe { depth }, Some(start)) => {
                    format!("unsafe: a fair run repeats the frames {start} to {depth} for ever")
                }
                _ => verdict.to_string(),
            },
        };
        Self::of(
            name,
            headline,
            finding.map_or(Status::Undecided, |it| it.standing.of_assertion()),
            finding,
        )
    }

    pub fn of_property(results: &'a Results, property: usize) -> Self {
        let Some(design) = &results.design else { return Self::assertion("", None) };
        let mut case = Self::assertion(
            &design.model.aig().property_name(property),
            results.assertions.of(property),
        );
        if design.model.aig().is_liveness(property) {
            match case.status {
                Some(Status::Holds) => case.headline = "safe: no fair run fails it".into(),
                Some(Status::Undecided) => {
                    case.headline = "unknown: liveness was not decided in time".into()
                }
                _ => {}
            }
        }
        if let Some(failure) = results.failures.get(&property) {
            case.never = failure.never.as_deref().map(printable);
            if !failure.rests_on.is_empty() {
                case.headline +=
                    &printable(&format!(", and rests on {}", failure.rests_on.join(" and ")));
            }
            case.explanation =
                failure.explanation.as_ref().map(|it| (&*design.assertions[property].text, it));
        }
        if let Some(waiver) = results.waiver(property) {
            (case.headline, case.is_waived) =
                (printable(&format!("waived ({}); {}", waiver.reason, case.headline)), true);
        }
        Self { diagnosis: results.diagnoses.get(&property), ..case }
    }

    pub fn waveform(&self) -> Option<&'a Path> {
        self.finding?.evidence.waveform()
    }

    pub fn loop_start(&self) -> Option<usize> {
        self.finding?.proof.loop_start()
    }

    pub fn is_verified(&self) -> bool {
        self.finding.is_none_or(|it| it.proof.verified)
    }
}

pub fn assertions(results: &Results) -> Vec<Case<'_>> {
    results.assertions.properties.iter().map(|&it| Case::of_property(results, it)).collect()
}

/// Failures first, and of those the shallowest.
pub fn ranked(results: &Results) -> Vec<Case<'_>> {
    let mut ranked = assertions(results);
    ranked.sort_by_key(|case| match case.finding.map(|finding| finding.verdict) {
        Some(Verdict::Unsafe { depth }) => (case.status, depth),
        _ => (case.status, 0),
    });
    ranked
}

pub fn covers(results: &Results) -> Vec<Case<'_>> {
    let Results { design: Some(design), covers, .. } = results else { return Vec::new() };
    let case = |&index: &usize| {
        let headline = match covers.of(index).map(|finding| finding.verdict) {
            Some(Verdict::Unsafe { depth }) => format!("reached at depth {depth}"),
            Some(Verdict::Safe) => "unreachable: it can never be reached".into(),
            Some(Verdict::Bounded { bound }) => format!("not reached up to depth {bound}"),
            _ => "not decided in time".into(),
        };
        let name = format!("cover {}", design.covers[index].name());
        Case::of(&name, headline, covers.standing(index).of_cover(), covers.of(index))
    };
    covers.properties.iter().map(case).collect()
}

/// The covers, and the signs of vacuity.
pub fn others(results: &Results) -> Vec<Case<'_>> {
    let signs = results.signs_of_vacuity().map(|remark| Case {
        name: printable(&remark.text),
        headline: "vacuous".into(),
        status: results.counts_as_failure(remark).then_some(Status::Fails),
        certificate: remark.certificate.as_deref(),
        ..Case::default()
    });
    covers(results).into_iter().chain(signs).collect()
}

/// The one question: the assertion that fails or else all, and what is known of them.
pub fn question(results: &Results) -> (Vec<usize>, Option<&Finding>) {
    match results.assertions.failure() {
        Some((property, finding)) => (vec![property], Some(finding)),
        None => {
            let mut asked = results.assertions.properties.clone();
            asked.retain(|&it| !results.is_left_open(it));
            let findings: Option<Vec<_>> =
                asked.iter().map(|&it| results.assertions.of(it)).collect();
            (asked, findings.and_then(|all| all.first().copied()))
        }
    }
}

pub fn verdict(finding: Option<&Finding>) -> &'static str {
    word_for(finding.map(|finding| finding.verdict))
}

pub fn count(Results { assertions, .. }: &Results, wanted: &str) -> usize {
    assertions.properties.iter().filter(|&&it| verdict(assertions.of(it)) == wanted).count()
}

/// As in `3 properties: 1 unsafe, 2 safe`.
pub fn totals(results: &Results) -> String {
    let counts =
        VERDICTS.into_iter().map(|it| (count(results, it), it)).filter(|&(count, _)| count > 0);
    let counts =
        Vec::from_iter(counts.map(|(count, verdict)| format!("{count} {verdict}"))).join(", ");
    let counts = match results
        .assertions
        .properties
        .iter()
        .filter(|&&it| results.waiver(it).is_some())
        .count()
    {
        0 => counts,
        waived => format!("{counts}; {waived} of them waived"),
    };
    match results.assertions.properties.len() {
        0 => "stopped before the model was read".into(),
        1 => format!("1 property: {counts}"),
        count => format!("{count} properties: {counts}"),
    }
}
