//! `crr check` and `crr properties` on AIGER models.

use crr_tests::sandbox::{Sandbox, assert_contains, installed};
use serde_json::json;

#[test]
fn the_json_has_the_counts_that_the_checker_makes() {
    let sandbox = Sandbox::with(&["certs/counter.aag"]);
    let mut found = sandbox.json(20, "crr check counter.aag --engine crr --bound 4");
    assert_eq!((&found["verdict"], &found["bound"]), (&json!("bounded"), &json!(4)));
    assert_eq!((&found["engine"], &found["verified"]), (&json!("crr"), &json!(true)));
    assert_contains(found["property"].as_str().unwrap(), "below_limit");
    assert_eq!(found["steps"].as_object_mut().unwrap().remove("widened"), Some(json!(0)));
    assert!(found["steps"]["pqe"].as_u64() > Some(0));
    assert_eq!(found["steps"], sandbox.json(0, "crr-verify cert.json")["steps"]);
}

#[test]
fn no_verify_says_so_and_writes_the_same_certificate() {
    let sandbox = Sandbox::with(&["certs/arbiter.aag"]);
    let checked = sandbox.run(20, "crr check arbiter.aag --engine pdr");
    assert_contains(&checked.stdout, "cert.json (verified)");
    assert_eq!(checked.stderr, "", "progress is for terminals only");
    let unchecked = sandbox.run(20, "crr check arbiter.aag --engine pdr --no-verify --cert b.json");
    assert_contains(&unchecked.stdout, "b.json (not verified)");
    assert_eq!(sandbox.read("cert.json"), sandbox.read("b.json"));
}

#[test]
fn a_property_is_found_by_index_label_line_or_place() {
    let sandbox = Sandbox::with(&["certs/fifo-buggy.aag"]);
    assert_eq!(
        sandbox.run(0, "crr properties fifo-buggy.aag").stdout,
        "0\tno_overflow (fifo-buggy.sv:32)\n1\tpointers_agree (fifo-buggy.sv:33)\n"
    );
    for wanted in ["1", "pointers_agree", "fifo-buggy.sv:33", "b1"] {
        let found = sandbox.json(20, &format!("crr check fifo-buggy.aag --property {wanted}"));
        assert_eq!(found["property"], "pointers_agree (fifo-buggy.sv:33)");
    }
    let found = sandbox.json(10, "crr check fifo-buggy.aag");
    assert_eq!(found["property"], "no_overflow (fifo-buggy.sv:32)");
    sandbox.refuses(1, "crr check fifo-buggy.aag --property 2", "give an index from 0 to 1");
}

#[test]
fn each_property_gets_its_own_verdict_and_files() {
    let sandbox = Sandbox::with(&["certs/fifo-buggy.aag"]);
    let all = sandbox.json(10, "crr check fifo-buggy.aag --each-property --vcd bug.vcd");
    assert_eq!(all["summary"], json!({"unsafe": 1, "safe": 1, "bounded": 0, "unknown": 0}));
    assert_eq!(sandbox.files(), ["bug-0.vcd", "cert-0.json", "cert-1.json", "fifo-buggy.aag"]);
    for (index, verdict) in ["unsafe", "safe"].into_iter().enumerate() {
        let verified = sandbox.json(0, &format!("crr-verify cert-{index}.json"));
        assert_eq!(verified["verdict"], verdict);
        assert_eq!(verified["properties"][0]["index"], index);
        assert_eq!(all["results"][index]["verdict"], verdict);
    }
    let text = sandbox.run(10, "crr check fifo-buggy.aag --each-property").stdout;
    assert_contains(&text, "2 properties: 1 unsafe, 1 safe");
}

#[test]
fn a_hard_property_does_not_starve_the_next() {
    let sandbox = Sandbox::with(&[]);
    let hard = crate::endless_counter();
    let mut lines: Vec<&str> = hard.lines().collect();
    let header = format!("{}2", lines[0].strip_suffix('1').unwrap());
    lines[0] = &header;
    lines.insert(63, "0");
    sandbox.write("two.aag", lines.join("\n"));
    let all = sandbox.json(30, "crr check two.aag --each-property --engine pdr --timeout 3");
    assert_eq!(all["results"][1]["verdict"], "safe");
}

#[test]
fn a_witness_without_a_bug_holds_only_its_status() {
    let sandbox = Sandbox::with(&["certs/fifo.aag", "certs/counter.aag"]);
    sandbox.run(20, "crr check fifo.aag --property 1 --witness w.aiw");
    assert_eq!(sandbox.read("w.aiw"), "0\nb1\n.\n");
    sandbox.run(20, "crr check counter.aag --bound 2 --witness w.aiw");
    assert_eq!(sandbox.read("w.aiw"), "2\nb0\n.\n");
}

#[test]
fn a_wrong_witness_is_rejected_at_its_frame() {
    let sandbox = Sandbox::with(&["tests/models/edge/two-properties.aag"]);
    sandbox.write("w.aiw", "1\nb0\n00\n00\n10\n00\n.\n");
    let command = "crr-verify --witness w.aiw --model two-properties.aag";
    sandbox.refuses(1, command, "constraint");
    sandbox.refuses(1, command, "frame 1");
}

#[test]
fn awkward_names_stay_text() {
    let sandbox = Sandbox::with(&["tests/models/edge/awkward-names.aag"]);
    let found = sandbox.json(10, "crr check awkward-names.aag --vcd bug.vcd");
    assert_eq!(found["property"], "größe \"x\" $end");
    if installed(&["vcd2fst", "fst2vcd"]) {
        let read_back = sandbox.run(0, "vcd2fst bug.vcd bug.fst && fst2vcd bug.fst").stdout;
        for name in
            ["<b>go_&_stop</b> $end", "größe_\"x\"_$end $end", " q [0] $end", " q#2 [0] $end"]
        {
            assert_contains(&read_back, name);
        }
    }
}

#[test]
fn fairness_without_justice_is_mentioned() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("fair.aag", "aag 1 0 1 0 0 1 0 0 1\n2 3\n0\n2\n");
    assert_contains(&sandbox.run(20, "crr check fair.aag").stderr, "fairness");
}

#[test]
fn bad_usage_and_bad_input_have_their_own_codes() {
    let sandbox = Sandbox::with(&["certs/counter.aag"]);
    for (code, arguments, cause) in [
        (2, "counter.aag --engine magic", "invalid value 'magic'"),
        (2, "counter.aag --timeout nan", "a positive number of seconds"),
        (2, "counter.aag --jobs 0", "invalid value '0'"),
        (2, "counter.aag --bound 4294967296", "invalid value"),
        (1, "missing.aag", "missing.aag: No such file"),
        (1, "counter.aag counter.aag", "only Verilog comes in several files"),
        (1, "counter.aag --top counter", "options for Verilog"),
        (1, "counter.aag --cert ./counter.aag", "is an input"),
        (1, "counter.aag --witness cert.json", "named for two outputs"),
        (1, "counter.aag --vcd missing/bug.vcd", "cannot write missing/bug.vcd"),
    ] {
        sandbox.refuses(code, &format!("crr check {arguments}"), cause);
        assert_eq!(sandbox.files(), ["counter.aag"]);
    }
}

#[test]
fn a_terminal_sees_progress() {
    if installed(&["script"]) && cfg!(target_os = "linux") {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("endless.aag", crate::endless_counter());
        let on_terminal = "TERM=xterm script -qec 'crr check endless.aag --timeout 2' /dev/null";
        assert_contains(&sandbox.run(30, on_terminal).stdout, "searching");
    }
}

#[test]
fn a_large_unrolling_has_hints_and_verifies_without_them_too() {
    let sandbox = Sandbox::with(&["benchmarks/deep/fifo-10000.aig"]);
    sandbox.run(20, "crr check fifo-10000.aig --engine bmc --bound 40");
    assert!(sandbox.read("cert.json").matches("\"h ").count() > 1);
    sandbox.run(0, r#"sed -E 's/([";])h [0-9: ]*;/\1/g' cert.json > bare.json"#);
    assert!(sandbox.read("bare.json").len() < sandbox.read("cert.json").len());
    assert_eq!(sandbox.json(0, "crr-verify bare.json")["bound"], 40);
}
