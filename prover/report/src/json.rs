//! `--json`. docs/commands.md lists the keys.

use std::{collections::HashSet, path::Path};

use crr_checker::Verdict;
use crr_formats::Model;
use crr_session::{
    Failure, Finding, Results, Standing,
    vacuity::{Remark, Topic},
};
use serde_json::{Value, json};

use crate::{
    cases::{VERDICTS, count, question, verdict},
    exclusions::add_to_json,
    shortest,
};

pub fn properties_json(model: &Model, indices: &[usize]) -> Value {
    let property =
        |&index: &usize| json!({"index": index, "name": model.aig().property_name(index)});
    indices.iter().map(property).collect()
}

pub fn to_json(results: &Results) -> Value {
    let signs = HashSet::<_>::from_iter(results.signs_of_vacuity().map(|remark| remark.topic));
    let row = |&property: &usize| {
        let mut object = result(results, &[property], results.assertions.of(property));
        let is_vacuous = [Topic::RunsEnd, Topic::NeverTriggered { property }]
            .iter()
            .any(|it| signs.contains(it))
            || signs.contains(&Topic::NoFairRun)
                && results.design.as_ref().is_some_and(|it| it.model.aig().is_liveness(property));
        if is_vacuous && results.assertions.standing(property) == Standing::Unreached {
            object["vacuous"] = json!(true);
        }
        object
    };
    let counted = results.assertions.properties.iter().filter(|&&it| !results.is_left_open(it));
    let verdicts = HashSet::<_>::from_iter(counted.map(|&it| verdict(results.assertions.of(it))));
    let weakest =
        ["unsafe", "unknown", "bounded", "safe"].into_iter().find(|it| verdicts.contains(it));
    let mut object = match (&results.question, question(results)) {
        (Some(_), (properties, finding)) => result(results, &properties, finding),
        (None, _) => json!({
            "verdict": weakest.unwrap_or("unknown"),
            "summary": Value::from_iter(VERDICTS.map(|verdict| (verdict, count(results, verdict)))),
            "results": Value::from_iter(results.assertions.properties.iter().map(row)),
        }),
    };
    object["searched"] = json!(results.searched);
    object["warnings"] = results.all_warnings().cloned().collect();
    if let Some(design) = &results.design {
        object["unchecked"] = json!(results.unchecked());
        object["inventory"] = json!(design.inventory.sites);
        object["assumptions"] = json!(design.provenance.assumptions);
        results.exclusions.iter().for_each(|all| add_to_json(&mut object["assumptions"], all));
        object["cuts"] = json!(design.provenance.cuts);
        object["black_boxes"] = json!(design.provenance.black_boxes);
        let cover = |&index: &usize| {
            let (finding, words) =
                (results.covers.of(index), [("unsafe", "reached"), ("safe", "unreachable")]);
            let mut object = with_files(json!({"name": design.covers[index].name()}), finding);
            words
                .iter()
                .filter(|(old, _)| *old == verdict(finding))
                .for_each(|(_, new)| object["verdict"] = json!(new));
            object
        };
        if !results.covers.properties.is_empty() {
            object["covers"] = results.covers.properties.iter().map(cover).collect();
        }
    }
    if let Some(remarks) = &results.vacuity {
        object["vacuity"] = remarks.iter().map(remark).collect();
        object["vacuous"] = json!(object["vacuous"] == true || !signs.is_empty());
    }
    object
}

fn result(results: &Results, properties: &[usize], finding: Option<&Finding>) -> Value {
    let proof = finding.map(|finding| &finding.proof);
    let mut object = json!({
        "property": null,
        "engine": proof.map_or(results.engine, |proof| proof.engine).to_string(),
        "steps": proof.map(|proof| proof.steps).unwrap_or_default(),
        "decided": finding.is_some_and(|finding| finding.standing != Standing::Open),
        "verified": proof.is_some_and(|proof| proof.verified),
        "vacuous": proof.is_some_and(|proof| proof.vacuous),
    });
    object["steps"]["widened"] = json!(proof.map_or(0, |proof| proof.widened));
    if let Some(design) = &results.design {
        if let &[only] = properties {
            object["property"] = json!(design.model.aig().property_name(only));
            if let Some(Failure { rests_on, explanation, never }) = results.failures.get(&only) {
                never.iter().for_each(|it| object["never"] = json!(it));
                (object["rests_on"], object["explanation"]) = (json!(rests_on), json!(explanation));
            }
            results.diagnoses.get(&only).iter().for_each(|it| object["diagnosis"] = json!(it));
            results.waiver(only).iter().for_each(|it| object["waived"] = json!(it.reason));
        }
        object["properties"] = properties_json(&design.model, properties);
        (object["sha256"], object["top"]) = (json!(design.model.sha256()), json!(design.top));
        object["unchecked"] = json!(design.inventory.unchecked);
    }
    with_files(object, finding)
}

/// With the verdict too.
fn with_files(mut object: Value, finding: Option<&Finding>) -> Value {
    object["verdict"] = json!(verdict(finding));
    object["certificate"] = path(finding.and_then(|it| it.evidence.certificate.as_deref()));
    finding.and_then(|it| it.proof.loop_start()).iter().for_each(|it| object["loop"] = json!(it));
    object["waveform"] = path(finding.and_then(|it| it.evidence.waveform()));
    finding.iter().for_each(|finding| shortest::add_to_json(&mut object, finding));
    match finding.map(|finding| finding.verdict) {
        Some(Verdict::Unsafe { depth }) => object["depth"] = json!(depth),
        Some(Verdict::Bounded { bound }) => object["bound"] = json!(bound),
        _ => {}
    }
    object
}

fn remark(remark: &Remark) -> Value {
    let mut object = match remark.topic {
        Topic::RunsEnd => json!({"finding": "runs_end"}),
        Topic::NeverTriggered { property } => {
            json!({"finding": "never_triggered", "index": property})
        }
        Topic::NoFairRun => json!({"finding": "no_fair_run"}),
        Topic::Unneeded => json!({"finding": "unneeded_assumptions"}),
        Topic::Undecided => json!({"finding": "undecided"}),
    };
    (object["text"], object["certificate"]) =
        (json!(remark.text), path(remark.certificate.as_deref()));
    object
}

fn path(file: Option<&Path>) -> Value {
    json!(file.map(Path::to_string_lossy))
}
