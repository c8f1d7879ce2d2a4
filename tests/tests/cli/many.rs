//! `--each-property --out`, the reports, `--reuse`, and what a signal or a memory cap leaves.

use crr_tests::sandbox::{Running, Sandbox, assert_contains, installed};
use serde_json::{Value, json};

/// Property 0 fails at depth 2 and property 1 at depth 1, on the only run. Property 2 holds.
const CHAIN: &str = "aag 3 0 3 0 0 3\n2 1\n4 2\n6 6\n4\n2\n6\n\
                     b0 late (top.sv:7)\nb1 <early> & \"so\" (top.sv:8)\nb2 never (top.sv:9)\n";

fn with_chain() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("chain.aag", CHAIN);
    sandbox
}

/// The endless counter, with a property that holds and one that fails at once.
fn with_three_kinds() -> Sandbox {
    let hard = crate::endless_counter();
    let mut lines: Vec<&str> = hard.lines().collect();
    let header = format!("{}3", lines[0].strip_suffix('1').unwrap());
    lines[0] = &header;
    lines.insert(63, "0\n2");
    let sandbox = Sandbox::with(&[]);
    sandbox.write("three.aag", lines.join("\n"));
    sandbox
}

#[test]
fn one_trace_and_one_proof_serve_all_their_properties() {
    let sandbox = with_chain();
    let all = sandbox.json(10, "crr check chain.aag --each-property --out o");
    let of_each = |key| Value::from_iter((0..3).map(|at| all["results"][at][key].clone()));
    assert_eq!(of_each("depth"), json!([2, 1, null]));
    assert_eq!(
        of_each("certificate"),
        json!(["o/unsafe-0.json", "o/unsafe-0.json", "o/safe.json"])
    );
    assert_eq!(of_each("waveform"), json!(["o/unsafe-0.vcd", "o/unsafe-0.vcd", null]));
    assert_eq!(
        sandbox.run(0, "ls o").stdout,
        "audit\nindex.html\nsafe.json\nunsafe-0.json\nunsafe-0.vcd\n"
    );
    let verified = sandbox.json(0, "crr-verify o --model chain.aag");
    assert_eq!((&verified["summary"], &verified["undecided"]), (&all["summary"], &json!([])));
    assert_contains(&sandbox.run(0, "crr explain o/unsafe-0.json").stdout, "fails at depth 1");
}

#[test]
fn one_chain_serves_the_properties_of_its_cone() {
    let sandbox = Sandbox::with(&[]);
    // One of three latches is 1, in turn. No two are 1 at once.
    sandbox.write("ring.aag", "aag 5 0 3 0 2 2\n2 6 1\n4 2\n6 4\n8\n10\n8 2 4\n10 4 6\n");
    sandbox.run(20, "crr check ring.aag --each-property --out o --engine crr --jobs 1");
    assert_eq!(sandbox.run(0, "ls o").stdout, "audit\nindex.html\nsafe-0.json\n");
    assert_eq!(sandbox.json(0, "crr-verify o")["summary"]["safe"], 2);
}

#[test]
fn the_checker_names_what_several_certificates_leave_undecided() {
    let sandbox = with_chain();
    sandbox.run(10, "crr check chain.aag --each-property");
    sandbox.run(20, "crr check chain.aag --property 2 --bound 3 --engine bmc --cert bound.json");
    let text = sandbox.run(0, "crr-verify cert-1.json bound.json").stdout;
    assert_contains(&text, "undecided: property 0: \"late (top.sv:7)\"");
    assert_contains(&text, "undecided beyond depth 3: property 2");
    assert_contains(&text, "1 unsafe, 0 safe, 2 undecided");

    // Neither a forged proof nor one about another model may count.
    sandbox.write(
        "forged.json",
        sandbox.read("cert-2.json").replace("\"properties\":[2]", "\"properties\":[0,2]"),
    );
    sandbox.write("other.aag", CHAIN.replace("2 1\n", "2 0\n"));
    sandbox.run(20, "crr check other.aag --cert other.json");
    for (file, rule) in [("forged.json", "conclude"), ("other.json", "model")] {
        let found = sandbox.json(1, &format!("crr-verify cert-1.json {file}"));
        assert_eq!((&found["verified"], &found["summary"]["safe"]), (&json!(false), &json!(0)));
        assert_eq!(found["certificates"][1]["rule"], rule);
    }
    sandbox.refuses(2, "mkdir empty; crr-verify empty", "it holds no certificate");
    assert_contains(
        &sandbox.run(2, "crr-verify cert-1.json chain.aag").stderr,
        "not a certificate",
    );
}

#[test]
fn failures_come_first_and_names_stay_text_in_every_report() {
    let sandbox = with_chain();
    let command = "crr check chain.aag --each-property --out 'a b' --junit r.xml --html r.html";
    let text = sandbox.run(10, command).stdout;
    assert_eq!(
        text.lines().next().unwrap(),
        "<early> & \"so\" (top.sv:8): unsafe: a bad state is reached at depth 1 \
         [a b/unsafe-0.json] [a b/unsafe-0.vcd]"
    );
    let junit = sandbox.read("r.xml");
    assert_contains(&junit, r#"tests="3" failures="2" errors="0""#);
    assert_contains(&junit, r#"name="&lt;early&gt; &amp; &quot;so&quot; (top.sv:8)"><failure"#);
    assert_contains(&sandbox.read("r.html"), "href=\"a%20b/unsafe-0.vcd\"");
    let page = sandbox.read("a b/index.html");
    for part in ["<p class=\"badge fails\">", "<li>&lt;early&gt; &amp;", "href=\"safe.json\""] {
        assert_contains(&page, part);
    }
    sandbox.run(0, "crr explain 'a b/unsafe-0.json' --html why.html");
    assert_contains(&sandbox.read("why.html"), "<p class=\"badge fails\">verified failure");
}

#[test]
fn one_question_leaves_the_other_properties_undecided_in_junit() {
    let sandbox = with_chain();
    sandbox.run(10, "crr check chain.aag --junit r.xml");
    assert_contains(&sandbox.read("r.xml"), r#"tests="3" failures="1" errors="2""#);
    sandbox.refuses(1, "crr check chain.aag --junit chain.aag", "is an input");
    sandbox.refuses(2, "crr check chain.aag --out o", "--each-property");
    sandbox.refuses(1, "crr check chain.aag --each-property --out chain.aag", "cannot write to");
}

#[test]
fn a_terminal_sees_a_table_in_the_verdicts_colours() {
    if installed(&["script"]) && cfg!(target_os = "linux") {
        let command = "crr check three.aag --each-property --out o --timeout 2";
        let on_terminal = format!("unset NO_COLOR; TERM=xterm script -qec '{command}' /dev/null");
        let shown = with_three_kinds().run(10, &on_terminal).stdout;
        for part in ["searching", "\x1b[31mfails at 0", "\x1b[31munsafe", "\x1b[32msafe"] {
            assert_contains(&shown, part);
        }
    }
}

#[test]
fn a_rerun_replaces_its_own_files_and_no_others() {
    let sandbox = with_chain();
    sandbox.write("o/unsafe-notes.vcd", "mine");
    sandbox.run(10, "crr check chain.aag --each-property --out o");
    sandbox.refuses(1, "crr check missing.aag --each-property --out o", "No such file");
    let again = sandbox.json(10, "crr check chain.aag --each-property --reuse o --out o");
    assert_eq!(again["searched"], false);
    sandbox.write("chain.aag", CHAIN.replace("2 1\n", "2 0\n"));
    sandbox.run(20, "crr check chain.aag --each-property --reuse o --out o");
    assert_eq!(sandbox.run(0, "ls o").stdout, "audit\nindex.html\nsafe.json\nunsafe-notes.vcd\n");
}

#[test]
fn a_damaged_or_useless_hint_costs_a_warning() {
    let sandbox = Sandbox::with(&[
        "certs/fifo.aag",
        "certs/fifo-invariant.json",
        "certs/arbiter-invariant.json",
    ]);
    let proof = sandbox.read("fifo-invariant.json");
    sandbox.write("cut.json", &proof[..proof.len() - 9]);
    sandbox.write("forged.json", proof.replace("\"clauses\":[[", "\"clauses\":[[0],["));
    for (file, cause) in [
        ("missing.json", "No such file"),
        ("cut.json", "the file ends before"),
        ("arbiter-invariant.json", "too little in common"),
        ("forged.json", "does not verify"),
    ] {
        let printed = sandbox.run(20, &format!("crr check fifo.aag --no-verify --reuse {file}"));
        assert_contains(&printed.stderr, cause);
        sandbox.run(0, "crr-verify cert.json --model fifo.aag");
    }
    let printed = sandbox.run(20, "crr check fifo.aag --reuse cert.json");
    assert_contains(&printed.stdout, "no search was needed");
    assert_eq!(printed.stderr, "");
}

#[test]
fn comments_and_names_need_no_search_and_a_new_bug_is_found() {
    if !installed(&["yosys"]) {
        return;
    }
    let sandbox = Sandbox::with(&["certs/fifo.sv"]);
    let source = sandbox.read("fifo.sv");
    sandbox.run(20, "crr check fifo.sv --engine pdr --cert old.json");
    sandbox.write("fifo.sv", format!("// A new line.\n{}", source.replace("count", "a_level")));
    assert_eq!(sandbox.json(20, "crr check fifo.sv --reuse old.json")["searched"], false);
    sandbox.write("fifo.sv", source.replace("count == 4", "count > 4"));
    assert_eq!(sandbox.json(10, "crr check fifo.sv --reuse old.json")["searched"], true);
    assert_eq!(sandbox.json(10, "crr check fifo.sv --reuse cert.json")["searched"], false);
}

/// Returns once the two easy properties are in the folder.
fn start_until_two_are_decided(sandbox: &Sandbox) -> Running {
    let child = sandbox.start("exec crr check three.aag --each-property --out o --json");
    ["o/safe.json", "o/unsafe-2.json"].iter().for_each(|file| sandbox.wait_for(file));
    child
}

#[test]
fn every_signal_leaves_the_verified_results() {
    for signal in ["INT", "TERM", "HUP", "KILL"] {
        let sandbox = with_three_kinds();
        let child = start_until_two_are_decided(&sandbox);
        child.signal(signal);
        let output = child.ends((signal != "KILL").then_some(10));
        let verified = sandbox.json(0, "crr-verify o --model three.aag");
        assert_eq!(verified["undecided"], json!([{"index": 0, "name": "b0"}]), "{signal}");
        if signal == "KILL" {
            let resumed = sandbox.json(20, "crr check three.aag --property 1 --reuse o");
            assert_eq!(resumed["searched"], false);
        } else {
            let printed: Value = serde_json::from_str(&output.stdout).unwrap();
            assert_eq!(printed["summary"], verified["summary"], "{signal}");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_is_short_of_memory_ends_with_a_bound() {
    let sandbox = Sandbox::with(&["benchmarks/deep/fifo-10000.aig"]);
    let command = "crr check fifo-10000.aig --engine bmc --json";
    for capped in [format!("{command} --memory 60M"), format!("ulimit -v 250000; {command}")] {
        let printed = sandbox.run(30, &capped);
        assert_contains(&printed.stderr, "memory ran short");
        let found: Value = serde_json::from_str(&printed.stdout).unwrap();
        assert_eq!(sandbox.json(0, "crr-verify cert.json")["bound"], found["bound"], "{capped}");
    }
    sandbox.refuses(2, &format!("{command} --memory 12"), "such as 512M");
}
