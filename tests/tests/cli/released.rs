//! The commands of release 0.1.0: every flag, exit code and JSON key. More may come, and none may go.

use crr_tests::sandbox::{Sandbox, assert_contains, installed};
use serde_json::{Value, json};

const VERILOG: &str = "--top -P --param -D --define -I --include --no-wires";
const BUDGET: &str = "--timeout -j --jobs --no-verify";
const CHECK_KEYS: &str =
    "verdict decided property properties engine steps verified vacuous certificate sha256 top";
const STEP_KEYS: &str = "pqe d_sequents equivalent_clauses unreachability_clauses collapses";
const VERIFIED_KEYS: &str = "verified verdict properties model_properties sha256 vacuous steps";

fn sandbox() -> Sandbox {
    Sandbox::with(&["certs/fifo.aag", "certs/fifo-buggy.aag", "certs/counter.aag", "certs/fifo.sv"])
}

#[track_caller]
fn assert_keys(object: &Value, keys: &str) {
    for key in keys.split(' ') {
        assert!(object.get(key).is_some(), "{key} is not in {object}");
    }
}

#[test]
fn every_flag_is_in_its_help() {
    let check = "--bound --engine --exact --property --each-property --trim --json --cert \
                 --witness --vcd --certifaiger";
    for (command, flags) in [
        ("crr", &["check explain properties aiger range sby hwmcc completions -V --version"][..]),
        ("crr check", &[check, BUDGET, VERILOG]),
        ("crr explain", &["--html --vcd"]),
        ("crr properties", &["--json", VERILOG]),
        ("crr aiger", &["-o --output", VERILOG]),
        ("crr range", &["--clause --random --seed --no-expansion --cert --json", BUDGET, VERILOG]),
        ("crr sby", &["--end --engine --cert", BUDGET]),
        ("crr hwmcc", &["--cert", BUDGET]),
        ("crr-verify", &["--model --witness --jobs --json --export-obligations -V --version"]),
    ] {
        let help = sandbox().run(0, &format!("{command} --help")).stdout;
        let words: Vec<&str> = help.split([' ', ',', '\n']).collect();
        for flag in flags.iter().flat_map(|flags| flags.split(' ')) {
            assert!(words.contains(&flag), "{command} has lost {flag}");
        }
    }
}

#[test]
fn every_command_keeps_its_exit_codes() {
    let sandbox = sandbox();
    sandbox.write("endless.aag", crate::endless_counter());
    for (code, command) in [
        (10, "crr check fifo-buggy.aag --engine bmc --witness w.aiw --vcd w.vcd --cert bug.json"),
        (20, "crr check fifo.aag --engine pdr --certifaiger proof.aig --trim -j 1"),
        (20, "crr check fifo-buggy.aag --engine kind --property 1 --bound 3 --no-verify"),
        (20, "crr check counter.aag --engine crr --exact --bound 2 --jobs 2 --timeout 600"),
        (30, "crr check endless.aag --engine auto --timeout 0.3 --cert endless.json --timings"),
        (10, "crr check fifo-buggy.aag --each-property"),
        (20, "crr check fifo.aag --each-property --engine crr --bound 3"),
        (30, "crr check endless.aag --each-property --timeout 0.3"),
        (1, "crr check missing.aag"),
        (2, "crr check fifo.aag --property 0 --each-property"),
        (0, "crr explain bug.json --html page.html --vcd again.vcd"),
        (1, "crr explain fifo.aag"),
        (0, "crr properties fifo.aag"),
        (0, "crr aiger fifo.aag -o fifo.aig && crr aiger fifo.aig --output again.aag"),
        (20, "crr range counter.aag --random 0.5 --seed 1 --no-expansion --cert range.json"),
        (0, "crr sby 3 fifo.aag && crr sby -e bmc --end 3 --witness fifo.aag --engine pdr"),
        (30, "crr sby endless.aag --timeout 0.3 --cert endless.json"),
        (10, "crr hwmcc fifo-buggy.aag sat unsat"),
        (20, "crr hwmcc fifo.aag sat unsat --cert kept.json"),
        (30, "crr hwmcc endless.aag sat unsat --timeout 0.3"),
        (0, "crr completions bash"),
        (0, "crr-verify kept.json --model fifo.aag --jobs 1 --export-obligations cnf"),
        (0, "crr-verify --witness w.aiw --model fifo-buggy.aag"),
        (1, "crr-verify bug.json --model fifo.aag"),
        (2, "crr-verify fifo.aag"),
        (2, "crr-verify"),
    ] {
        sandbox.run(code, command);
    }
    if installed(&["yosys"]) {
        sandbox.run(20, "crr check fifo.sv --top fifo -D UNUSED=1 -I . --no-wires");
    }
}

#[test]
fn check_keeps_its_json() {
    let sandbox = sandbox();
    let failed = sandbox.json(10, "crr check fifo-buggy.aag --engine bmc");
    assert_keys(&failed, &format!("{CHECK_KEYS} depth"));
    assert_keys(&failed["steps"], &format!("{STEP_KEYS} widened"));
    assert_keys(&failed["properties"][0], "index name");
    assert_eq!((&failed["certificate"], &failed["top"]), (&json!("cert.json"), &Value::Null));
    let bounded = sandbox.json(20, "crr check counter.aag --engine bmc --bound 2");
    assert_keys(&bounded, &format!("{CHECK_KEYS} bound"));

    let each = sandbox.json(10, "crr check fifo-buggy.aag --each-property");
    assert_eq!(each["verdict"], "unsafe");
    assert_keys(&each["summary"], "unsafe safe bounded unknown");
    for (index, verdict) in ["unsafe", "safe"].into_iter().enumerate() {
        let result = &each["results"][index];
        assert_keys(result, CHECK_KEYS);
        assert_keys(&result["steps"], &format!("{STEP_KEYS} widened"));
        assert_eq!((&result["verdict"], &result["verified"]), (&json!(verdict), &json!(true)));
        assert_eq!(result["certificate"], format!("cert-{index}.json"));
        let verified = sandbox.json(0, &format!("crr-verify cert-{index}.json"));
        assert_eq!(verified["properties"], result["properties"]);
        assert_contains(&sandbox.read(&format!("cert-{index}.json")), "\"format\":1,");
    }
}

#[test]
fn the_other_commands_keep_their_json() {
    let sandbox = sandbox();
    assert_keys(&sandbox.json(0, "crr properties fifo.aag")["properties"][1], "index name");
    let range = sandbox.json(20, "crr range counter.aag --clause 4");
    assert_keys(&range, "solved clauses d_sequents clause solution verified");
    assert_keys(&sandbox.json(0, "crr-verify cert.json"), &format!("{VERIFIED_KEYS} clauses"));
    for (code, arguments, key) in
        [(10, "fifo-buggy.aag", "depth"), (20, "counter.aag --engine bmc --bound 2", "bound")]
    {
        sandbox.run(code, &format!("crr check {arguments}"));
        let verified = sandbox.json(0, "crr-verify cert.json");
        assert_keys(&verified, &format!("{VERIFIED_KEYS} {key}"));
        assert_keys(&verified["steps"], STEP_KEYS);
        assert_keys(&verified["properties"][0], "index name");
    }
    let rejected = sandbox.json(1, "crr-verify cert.json --model fifo.aag");
    assert_keys(&rejected, "verified step rule cause");
    assert_keys(&sandbox.json(2, "crr-verify fifo.aag"), "verified error");
}
