//! `crr audit` passes a whole proof of today's sources, and nothing else.

use crr_tests::sandbox::{Sandbox, assert_contains, installed};
use serde_json::Value;

const MANIFEST: &str = "proofs/audit/manifest.json";
const CHECK: &str =
    "crr check top.sv -D STEP=1 --reset rst --each-property --out proofs --vacuity-time 60";
const DESIGN: &str = r#"`include "limit.svh"
module top(input clk, rst, go);
  logic [3:0] count;
  always @(posedge clk) if (rst) count <= 0; else if (go) count <= count + `STEP;
  stops: assume property (@(posedge clk) count >= `LIMIT |-> !go);
  small_enough: assert property (@(posedge clk) count <= `LIMIT + 1);
  rises: assert property (@(posedge clk) disable iff (rst) go && count == 2 |=> count > 2);
  // More.
endmodule
"#;

fn checked(more: &str, options: &str, code: i32) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("limit.svh", "`define LIMIT 6\n");
    sandbox.write("top.sv", DESIGN.replace("// More.", more));
    sandbox.run(code, &format!("{CHECK} {options}"));
    sandbox
}

#[track_caller]
fn assert_fails(sandbox: &Sandbox, reason: &str) {
    assert_contains(&sandbox.run(1, "crr audit proofs").stdout, reason);
    assert_eq!(sandbox.json(1, "cd proofs/audit && crr audit ..")["passed"], false);
}

fn edit(sandbox: &Sandbox, file: &str, old: &str, new: &str) {
    assert_contains(&sandbox.read(file), old);
    sandbox.write(file, sandbox.read(file).replace(old, new));
}

fn edit_manifest(sandbox: &Sandbox, change: impl FnOnce(&mut Value)) {
    let mut manifest = serde_json::from_str(&sandbox.read(MANIFEST)).unwrap();
    change(&mut manifest);
    sandbox.write(MANIFEST, manifest.to_string());
}

#[test]
fn a_good_folder_passes_from_anywhere_and_says_what_was_assumed() {
    let sandbox = checked("", "", 20);
    let printed = sandbox.run(0, "crr audit proofs").stdout;
    assert_contains(
        &printed,
        "stops (top.sv:5): assume property (@(posedge clk) count >= 6 |-> !go)",
    );
    assert_contains(&printed, "Read with:\n  --top top\n  -D STEP=1\n");
    assert_contains(&printed, "audit passed: 2 assertions proved");
    sandbox.run(0, "mkdir -p moved/far && cp -r top.sv limit.svh proofs moved && cd moved/far && crr audit ../proofs");
    sandbox.run(0, "mv moved/proofs moved/far && crr audit moved/far/proofs && cd moved/far && crr audit proofs --root ..");
    sandbox.run(20, &CHECK.replace("top.sv", "$PWD/top.sv -I $PWD/moved"));
    assert!(
        !sandbox.read(MANIFEST).contains(sandbox.path("").to_str().unwrap().trim_end_matches('/'))
    );
    sandbox.run(0, "crr audit proofs && crr-verify proofs/*.json");
    assert_contains(
        &sandbox.run(0, "crr explain proofs/safe.json").stdout,
        "stops (top.sv:5): assume",
    );
    if installed(&["crr-verify-lean"]) {
        sandbox.run(0, "crr audit proofs --lean");
        assert_contains(
            &sandbox.run(1, "crr audit proofs --lean=false").stdout,
            "rejected by the proved checker",
        );
    }
}

#[test]
fn one_run_may_trigger_many_assertions() {
    let many = "for (genvar i = 0; i < 5; i++) assert property (@(posedge clk) count == i |-> count != 9);";
    assert_contains(
        &checked(many, "", 20).run(0, "crr audit proofs").stdout,
        "7 assertions proved",
    );
}

#[test]
fn another_design_fails() {
    let sandbox = checked("// More.", "", 20);
    edit(&sandbox, "top.sv", "More.", "Less.");
    assert_fails(&sandbox, "top.sv has changed");
    edit(&sandbox, "top.sv", "Less.", "More.");
    edit(&sandbox, "limit.svh", "6", "7");
    assert_fails(&sandbox, "limit.svh has changed");
    // Nor does it help to take the file out of the record.
    edit_manifest(&sandbox, |it| it["design"]["sources"] = Value::Array(Vec::new()));
    assert_fails(&sandbox, "give another circuit");

    let sandbox = checked("", "", 20);
    edit_manifest(&sandbox, |it| it["reading"]["options"]["defines"][0]["value"] = "2".into());
    assert_fails(&sandbox, "give another circuit");
    let hash = sandbox.run(0, "crr aiger top.sv -D STEP=2 --reset rst | sha256sum").stdout;
    edit_manifest(&sandbox, |it| it["sha256"] = hash[..64].into());
    assert_fails(&sandbox, "safe.json is rejected");
}

#[test]
fn so_does_a_new_file_that_a_wildcard_matches() {
    let sandbox = checked("", "", 20);
    sandbox.write("crr.toml", "reset = 'rst'\nout = 'proofs'\n[variants.all]\nsources = ['*.sv']");
    sandbox.run(20, "crr check --variant all -D STEP=1 --vacuity-time 60");
    sandbox.run(0, "crr audit proofs");
    sandbox.write("more.sv", "module more; assert final (0); endmodule bind top more m();");
    assert_fails(&sandbox, "crr.toml names more.sv, which the run has not read");
}

#[test]
fn so_does_a_certificate_that_is_removed_swapped_or_forged() {
    let sandbox = checked("", "", 20);
    let proof = sandbox.read("proofs/safe.json");
    sandbox.run(0, "rm proofs/safe.json");
    assert_fails(&sandbox, "safe.json is missing");
    sandbox.run(20, "crr check top.sv -D STEP=2 --reset rst --cert proofs/safe.json");
    assert_fails(&sandbox, "rule model");
    sandbox
        .run(20, "crr check top.sv -D STEP=1 --reset rst --property rises --cert proofs/safe.json");
    assert_fails(&sandbox, "small_enough (top.sv:6) has no proof");
    sandbox.write(
        "proofs/safe.json",
        format!("{}\"steps\":[]}}", proof.split_once("\"steps\"").unwrap().0),
    );
    assert_fails(&sandbox, "rule conclude");
    sandbox.write("proofs/safe.json", proof);
    sandbox.run(0, "crr audit proofs");
}

#[test]
fn so_does_a_manifest_that_hides_something() {
    let sandbox = checked("wire spare = go;", "--cut spare", 20);
    let honest = sandbox.read(MANIFEST);
    for (key, reason) in
        [("assumptions", "the assumption stops (top.sv:5)"), ("cuts", "the cut spare")]
    {
        sandbox.write(MANIFEST, &honest);
        edit_manifest(&sandbox, |it| _ = it["design"][key].as_array_mut().unwrap().remove(0));
        assert_fails(&sandbox, &format!("the manifest leaves out {reason}"));
    }
    sandbox.write(MANIFEST, honest);
    // A run that ends in an error leaves none.
    sandbox.run(1, &format!("{CHECK} --cut nothing"));
    sandbox.refuses(1, "crr audit proofs", "manifest.json");
}

#[test]
fn so_does_a_vacuous_proof_or_one_without_its_runs() {
    let never = "never: assert property (@(posedge clk) count == 9 |-> go);";
    assert_fails(&checked(never, "", 20), "never (top.sv:8) may be vacuous");
    let waived = checked(never, "--strict --waive 'never=dead code'", 20);
    assert_contains(&waived.run(0, "crr audit proofs").stdout, "Reason: dead code");
    let ends = "bit [3:0] age; always @(posedge clk) age <= age + 1; assume final (age < 9);";
    assert_fails(&checked(ends, "", 20), "the assumptions may end every run");

    let sandbox = checked("", "", 20);
    sandbox.run(0, "cp proofs/audit/endless-run.aiw proofs/audit/triggers-9.aiw");
    assert_fails(&sandbox, "audit/triggers-9.aiw is rejected");
    sandbox.run(0, "rm proofs/audit/triggers-*");
    assert_fails(&sandbox, "rises (top.sv:7) may be vacuous");
}

#[test]
fn so_does_an_unchecked_assertion() {
    let hidden = "\n`ifdef SIMULATION\nhidden: assert final (0);\n`endif";
    assert_fails(&checked(hidden, "", 20), "hidden (top.sv:10) is unchecked");
    assert_fails(&checked("", "--skip rises", 20), "rises (top.sv:7) is unchecked");
    checked(hidden, "--waive hidden=simulation", 20).run(0, "crr audit proofs");
}

#[test]
fn so_does_a_failure_even_if_waived() {
    let sandbox = checked("wrong: assert final (count != 3);", "--waive wrong=known", 10);
    assert_fails(&sandbox, "wrong (top.sv:8) fails at depth");
}

#[test]
fn a_bound_passes_only_if_asked_for_and_if_the_triggers_lie_within_it() {
    let sandbox = checked("", "--engine bmc --bound 10", 20);
    assert_fails(&sandbox, "is safe only up to depth 10");
    sandbox.run(1, "crr audit proofs --bound 11");
    assert_contains(
        &sandbox.run(0, "crr audit proofs --bound 10").stdout,
        "2 safe up to the bound",
    );
    let shallow = checked("", "--engine bmc --bound 2", 20);
    assert_contains(
        &shallow.run(1, "crr audit proofs --bound 2").stdout,
        "rises (top.sv:7) may be vacuous",
    );
}
