//! Each file in tests/models/edge behaves as expected.tsv says, under every engine.

use std::fs;

use crr_tests::sandbox::{Sandbox, project_file};

const CAUSES: [(&str, &str); 8] = [
    ("reset-to-own-negation.aag", "latch \"l0\" (literal 2) has a cyclic reset"),
    ("gate-cycle.aag", "gate 6 depends on itself"),
    ("undefined-literal.aag", "line 3: literal 6 is not defined"),
    ("defined-twice.aag", "line 5: literal 4 is defined twice"),
    ("no-property.aag", "there is nothing to check"),
    ("truncated.aig", "the file ends after 23 bytes"),
    ("huge-header.aig", "past the limit"),
    ("empty.aig", "the file is empty"),
];

/// Each model with this verdict, in a sandbox, with its shortest depth.
pub fn models(verdict: &str) -> Vec<(String, Sandbox, Option<u64>)> {
    let table = fs::read_to_string(project_file("tests/models/edge/expected.tsv")).unwrap();
    let rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let model = |row: Vec<&str>| {
        let sandbox = Sandbox::with(&[&format!("tests/models/edge/{}", row[0])]);
        (row[0].to_owned(), sandbox, row[2].parse().ok())
    };
    let models: Vec<_> = rows.filter(|row| row[1] == verdict).map(model).collect();
    assert!(!models.is_empty());
    models
}

#[test]
fn unsafe_models_fail_at_their_shortest_depth_and_not_before() {
    for (model, sandbox, depth) in models("unsafe") {
        let depth = depth.unwrap();
        for engine in ["auto", "crr", "pdr", "bmc", "kind"] {
            let check = format!("crr check {model} --engine {engine}");
            let found = sandbox.json(10, &format!("{check} --witness bug.aiw --vcd bug.vcd"));
            assert!(found["depth"].as_u64().unwrap() >= depth, "{check}");
            sandbox.run(0, &format!("crr-verify --witness bug.aiw --model {model}"));
            assert_eq!(sandbox.json(10, &format!("{check} --bound {depth}"))["depth"], depth);
            sandbox.run(0, &format!("crr-verify cert.json --model {model}"));
            if let Some(bound) = depth.checked_sub(1) {
                let proved = sandbox.json(20, &format!("{check} --bound {bound}"));
                assert_eq!(proved["bound"], bound, "{check}");
            }
        }
    }
}

#[test]
fn safe_models_are_proved() {
    for (model, sandbox, _) in models("safe") {
        for engine in ["auto", "crr", "pdr", "kind"] {
            let check = format!("crr check {model} --engine {engine} --timeout 60");
            assert_eq!(sandbox.json(20, &check)["verdict"], "safe", "{check}");
            sandbox.run(0, &format!("crr-verify cert.json --model {model}"));
        }
        sandbox.run(20, &format!("crr check {model} --engine bmc --bound 5"));
    }
}

#[test]
fn a_model_with_only_justice_gets_its_lasso() {
    for (model, sandbox, _) in models("lasso") {
        assert_eq!(sandbox.json(10, &format!("crr check {model}"))["property"], "j0");
    }
}

#[test]
fn a_word_level_model_is_read() {
    for (model, sandbox, depth) in models("btor2") {
        assert_eq!(sandbox.json(10, &format!("crr check {model}"))["depth"].as_u64(), depth);
    }
}

#[test]
fn broken_models_are_refused_with_their_cause() {
    for (model, sandbox, _) in models("error") {
        let (_, cause) = CAUSES.iter().find(|(name, _)| *name == model).unwrap();
        sandbox.refuses(1, &format!("crr check {model}"), cause);
        assert_eq!(sandbox.files(), [model]);
    }
}
