//! `crr range --assumptions` and `--unreachable`, and those facts in a check and its audit.

use std::fs;

use crr_tests::sandbox::{Sandbox, assert_contains, project_file};
use serde_json::Value;

/// These end once all is decided.
const RANGE: &str = "crr range --timeout 200";

fn with(design: &str) -> Sandbox {
    Sandbox::with(&[&format!("tests/over-constrained/{design}")])
}

fn texts(facts: &Value) -> Vec<&str> {
    facts.as_array().unwrap().iter().map(|it| it["text"].as_str().unwrap()).collect()
}

fn excluded_by<'a>(result: &'a Value, label: &str) -> &'a Value {
    let is_meant = |it: &&Value| it["name"].as_str().unwrap().starts_with(&format!("{label} "));
    &result["assumptions"].as_array().unwrap().iter().find(is_meant).unwrap()["excludes"]
}

#[test]
fn the_lost_fact_comes_early_with_its_evidence_and_a_harmless_assumption_has_none() {
    let table = fs::read_to_string(project_file("tests/over-constrained/expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [design, assumption, lost, _, harmless] = Vec::from_iter(row.split('\t'))[..] else {
            panic!("{row}")
        };
        let sandbox = with(design);
        let result = sandbox.json(20, &format!("{RANGE} {design} --assumptions"));
        let facts = excluded_by(&result, assumption);
        let fact = &facts[texts(facts).iter().take(3).position(|it| *it == lost).expect(row)];
        for (file, verdict) in
            fact["certificates"].as_array().unwrap().iter().zip(["unsafe", "safe"])
        {
            let verified = sandbox.json(0, &format!("crr-verify {file}"));
            assert_eq!(verified["verdict"], verdict, "{design}");
            assert!(
                verified["properties"].as_array().unwrap().iter().any(|it| it["name"] == *lost)
            );
        }
        assert_contains(&sandbox.read(fact["waveform"].as_str().unwrap()), "$enddefinitions");
        assert!(
            harmless.is_empty() || texts(excluded_by(&result, harmless)).is_empty(),
            "{result}"
        );
    }
}

#[test]
fn a_monitor_is_not_restated_and_the_reset_is_waited_for() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(
        "top.sv",
        "module top(input clk, rst_n, error, output logic alarm);
           logic [1:0] errors = 0;
           logic [8:5] history;
           always @(posedge clk) errors <= {errors[0], error};
           always @(posedge clk or negedge rst_n)
             if (!rst_n) {history, alarm} <= 0;
             else {history, alarm} <= {history[7:5], error, history[5] && error};
           apart: assume property (@(posedge clk) errors[0] |-> !error);
         endmodule",
    );
    let result = sandbox
        .json(20, &format!("{RANGE} top.sv --assumptions --reset '!rst_n' --reset-cycles 3"));
    assert_eq!(result["assumptions"].as_array().unwrap().len(), 1, "{result}");
    let facts = texts(excluded_by(&result, "apart"));
    assert_eq!(facts[0], "alarm");
    assert!(facts.contains(&"history[6] && history[7]"), "{facts:?}");
    assert!(!facts.iter().any(|it| it.contains("errors")), "{facts:?}");
}

#[test]
fn a_value_that_a_fifo_drops_is_named_and_what_is_asserted_is_not() {
    let sandbox = with("dropping_fifo.sv");
    let result = sandbox.json(20, &format!("{RANGE} dropping_fifo.sv --unreachable"));
    let facts = texts(&result["unreachable"]);
    assert!(facts.contains(&"out == 32'hc0def00d"), "{facts:?}");
    assert!(!facts.iter().any(|it| it.starts_with("count")), "{facts:?}");
    let file = &result["unreachable"][0]["certificates"][0];
    assert_eq!(sandbox.json(0, &format!("crr-verify {file}"))["verdict"], "safe");

    sandbox.write("silent.sv", sandbox.read("dropping_fifo.sv").replace("  assert", "  // "));
    let result = sandbox.json(20, &format!("{RANGE} silent.sv --unreachable"));
    assert_eq!(texts(&result["unreachable"])[0], "count >= 9");
}

#[test]
fn a_check_shows_the_facts_and_the_audit_believes_only_their_certificates() {
    let sandbox = with("requests.sv");
    let check =
        "crr check requests.sv --assumptions --each-property --out proofs --vacuity-time 60";
    let lost = ["waiting[1] && waiting[3]"];
    assert_eq!(texts(excluded_by(&sandbox.json(20, check), "polite")), lost);
    assert_contains(
        &sandbox.read("proofs/index.html"),
        "<code>waiting[1] &amp;&amp; waiting[3]</code>",
    );
    assert_eq!(texts(excluded_by(&sandbox.json(0, "crr audit proofs"), "polite")), lost);
    assert_contains(
        &sandbox.run(0, "crr audit proofs").stdout,
        "Excluded by assumptions:\n  polite",
    );

    let path = "proofs/audit/manifest.json";
    let manifest = sandbox.read(path);
    sandbox.write(path, manifest.replace(lost[0], "waiting[0] && waiting[3]"));
    assert_contains(
        &sandbox.run(1, "crr audit proofs").stdout,
        "excludes waiting[0] && waiting[3], and the certificates do not",
    );
    let mut blamed: Value = serde_json::from_str(&manifest).unwrap();
    blamed["exclusions"][0]["excludes"] = blamed["exclusions"][1]["excludes"].take();
    blamed["exclusions"][1]["excludes"] = Value::Array(Vec::new());
    sandbox.write(path, blamed.to_string());
    assert_contains(&sandbox.run(1, "crr audit proofs").stdout, "says that done_for_a_request");
}

#[test]
fn an_aiger_file_has_its_constraints_examined() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("held.aag", "aag 2 1 1 0 0 1 1\n2\n4 2\n4\n3\nl0 seen\nc0 quiet\n");
    let result = sandbox.json(20, &format!("{RANGE} held.aag --assumptions --out found"));
    assert_eq!(result["assumptions"][0]["name"], "quiet");
    assert_eq!(texts(&result["assumptions"][0]["excludes"]), ["seen"]);
    assert_eq!(result["assumptions"][0]["excludes"][0]["waveform"], "found/fact-0.vcd");
    for usage in
        ["--assumptions --unreachable", "--assumptions --clause 4", "--unreachable --no-verify"]
    {
        sandbox.refuses(2, &format!("crr range held.aag {usage}"), "cannot be used with");
    }
}
