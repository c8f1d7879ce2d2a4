//! The certificates in certs/: what this release writes, and what every release must verify.

use std::{collections::BTreeSet, fs};

use crr_tests::sandbox::{Sandbox, assert_contains, project_file};
use serde_json::Value;

/// The certificate's name, the command that makes it, and its exit code.
const EXAMPLES: [(&str, &str, i32); 11] = [
    ("counter-bug", "check counter.aag --engine crr", 10),
    ("counter-bounded", "check counter.aag --engine crr --bound 4", 20),
    ("fifo-exact", "check fifo.aag --exact --bound 3", 20),
    ("counter-range", "range counter.aag --random 1 --seed 1", 20),
    ("timer-bounded", "check timer.aag --engine crr --bound 3", 20),
    ("rolling-code-bounded", "check rolling-code.aag --engine crr --bound 35", 20),
    ("arbiter-chains", "check arbiter.aag --engine crr", 20),
    ("arbiter-invariant", "check arbiter.aag --engine pdr", 20),
    ("fifo-buggy-bug", "check fifo-buggy.aag --engine crr", 10),
    ("fifo-invariant", "check fifo.aag --engine pdr", 20),
    ("fifo-bounded", "check fifo.aag --engine bmc --bound 3", 20),
];

/// insta keeps each snapshot in certs/snapshots/. The .json file is the same bytes
/// without insta's header, and is written along with it under `INSTA_UPDATE=always`.
#[test]
fn the_examples_are_what_crr_writes() {
    for (name, command, code) in EXAMPLES {
        let model = format!("certs/{}", command.split(' ').nth(1).unwrap());
        let sandbox = Sandbox::with(&[&model]);
        sandbox.run(code, &format!("crr {command}"));
        let (written, stored) =
            (sandbox.read("cert.json"), project_file(&format!("certs/{name}.json")));
        insta::with_settings!({ snapshot_path => "../../../certs/snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, written);
        });
        if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
            fs::write(&stored, &written).unwrap();
        }
        assert!(fs::read_to_string(stored).unwrap() == written, "certs/{name}.json is out of date");
    }
}

/// Verifies each certificate in a folder. Returns their verdicts and the rules that they use.
fn verify_all(folder: &str) -> (BTreeSet<String>, BTreeSet<String>) {
    let (mut verdicts, mut rules) = (BTreeSet::new(), BTreeSet::new());
    for entry in fs::read_dir(project_file(folder)).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name.ends_with(".json") {
            let sandbox = Sandbox::with(&[&format!("{folder}/{name}")]);
            let report = sandbox.json(0, &format!("crr-verify {name}"));
            verdicts.insert(report["verdict"].as_str().unwrap().to_owned());
            let certificate: Value = serde_json::from_str(&sandbox.read(&name)).unwrap();
            let steps = certificate["steps"].as_array().unwrap().iter();
            rules.extend(steps.flat_map(|step| step.as_object().unwrap().keys().cloned()));
        }
    }
    (verdicts, rules)
}

/// The files in certs/format-1/ are never written again: they stand for users' stored certificates.
#[test]
fn the_examples_and_the_released_certificates_verify_and_use_every_rule() {
    let every_rule = "abandon abstract close collapse counterexample exclude induction loop no_bad_state pqe range unroll";
    for folder in ["certs", "certs/format-1"] {
        let (verdicts, rules) = verify_all(folder);
        assert_eq!(Vec::from_iter(verdicts), ["bounded", "range", "safe", "unsafe"], "{folder}");
        assert_eq!(Vec::from_iter(rules).join(" "), every_rule, "{folder}");
    }
}

/// Nor are those in certs/format-2/, which have what that version adds.
#[test]
fn the_certificates_of_format_2_verify() {
    let (verdicts, keys) = verify_all("certs/format-2");
    assert_eq!(Vec::from_iter(verdicts), ["safe", "unsafe"]);
    assert!(keys.contains("whole") && keys.contains("packed"), "{keys:?}");
    assert!(
        fs::read_to_string(project_file("certs/format-2/shared-trace.json"))
            .unwrap()
            .contains("\"also\"")
    );
}

/// Nor those in certs/format-3/.
#[test]
fn the_certificates_of_format_3_verify_and_use_every_new_rule() {
    let (verdicts, keys) = verify_all("certs/format-3");
    assert_eq!(Vec::from_iter(verdicts), ["bounded", "safe", "unsafe"]);
    for rule in ["define", "lemma", "end_lemma", "justice", "stabilise"] {
        assert!(keys.contains(rule), "{keys:?}");
    }
    let files = fs::read_dir(project_file("certs/format-3")).unwrap();
    let text =
        String::from_iter(files.filter_map(|it| fs::read_to_string(it.unwrap().path()).ok()));
    for key in "lasso nodes cut lookahead prophecy recurrence watch agree stable unfair".split(' ')
    {
        assert_contains(&text, &format!("{{\"{key}\":"));
    }
}

#[test]
fn a_folder_of_format_3_verifies_and_so_does_a_memory_against_its_latches() {
    let sandbox = Sandbox::with(&["certs/format-3/words.json", "certs/format-3/words.aag"]);
    sandbox.run(0, "crr-verify words.json --model words.aag");
    std::os::unix::fs::symlink(project_file("certs/format-3/results"), sandbox.path("results"))
        .unwrap();
    let report = sandbox.json(0, "crr-verify results");
    assert_eq!((&report["summary"]["safe"], &report["summary"]["unsafe"]), (&2.into(), &3.into()));
}

#[test]
fn a_folder_of_format_2_verifies_and_its_proofs_are_reused() {
    let (sandbox, stored) =
        (Sandbox::with(&["certs/format-2/lock.sv"]), project_file("certs/format-2/results"));
    std::os::unix::fs::symlink(stored, sandbox.path("results")).unwrap();
    let report = sandbox.json(0, "crr-verify results");
    let names = report["failing"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap());
    assert_eq!(Vec::from_iter(names), ["never_two (lock.sv:7)", "never_four (lock.sv:8)"]);
    assert_eq!(report["undecided"], serde_json::json!([]));
    assert_eq!(sandbox.json(0, "crr-verify results/probes/cover-0.json")["depth"], 3);
    let again = sandbox.json(10, "crr check lock.sv --each-property --reuse results --out new");
    assert_eq!((&again["searched"], &again["summary"]["safe"]), (&false.into(), &2.into()));
}
