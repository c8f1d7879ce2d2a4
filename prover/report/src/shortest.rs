//! What `--shortest` has shown of a run.

use crr_checker::Verdict;
use crr_session::{Finding, LowerBound};
use serde_json::{Value, json};

use crate::names::printable;

fn is_shortest(finding: &Finding, lower: &LowerBound) -> bool {
    matches!(finding.verdict, Verdict::Unsafe { depth } if depth <= lower.depth)
}

/// It goes after the headline.
pub fn remark(finding: &Finding) -> String {
    let Some(lower) = &finding.lower_bound else { return String::new() };
    let text = match lower.depth {
        _ if is_shortest(finding, lower) => "no run is shorter".into(),
        0 => "no time was left to show that no run is shorter".into(),
        depth => format!("a shortest run has a depth of at least {depth}"),
    };
    let file = lower.certificate.as_ref().map(|it| format!(" [{}]", it.display()));
    printable(&format!("; {text}{}", file.unwrap_or_default()))
}

pub fn add_to_json(object: &mut Value, finding: &Finding) {
    if let Some(lower) = &finding.lower_bound {
        let certificate = lower.certificate.as_ref().map(|it| it.to_string_lossy());
        object["shortest"] = json!(is_shortest(finding, lower));
        object["lower_bound"] = json!({"depth": lower.depth, "certificate": certificate});
    }
}
