//! No file of an earlier run passes for the result of a later one, however that ends.

use crr_tests::sandbox::{Sandbox, assert_contains};
use serde_json::json;

const DESIGN: &str =
    "module top(input clk, up); bit [3:0] n; always @(posedge clk) n <= n == 9 ? 0 : n + up;
always_comb begin low: assert (n < 10); early: assert (n != 3); cover (n == 2); end endmodule";
const REPORTS: &str = "--cover --junit report.xml --html page.html";
const MODES: [&str; 3] = [
    "--vcd bug.vcd --witness bug.aiw",
    "--each-property --vcd bug.vcd --witness bug.aiw",
    "--each-property --out proofs",
];

fn after_a_run(mode: &str) -> (Sandbox, String) {
    let (sandbox, check) = (Sandbox::with(&[]), format!("crr check top.sv {REPORTS} {mode}"));
    sandbox.write("top.sv", DESIGN);
    sandbox.run(10, &check);
    assert!(results(&sandbox).len() >= 7, "{:?}", results(&sandbox));
    sandbox.run(0, "mkdir -p proofs; echo mine | tee notes.json proofs/notes.json cert-1000.json");
    (sandbox, check)
}

/// The files in sight that speak of the design.
fn results(sandbox: &Sandbox) -> Vec<String> {
    let script = "grep -rl -e early -e '^b0' -e 'cover[^s]' --exclude-dir=earlier --exclude='.*' --exclude='*.sv' . || true";
    sandbox.run(0, script).stdout.lines().map(String::from).collect()
}

#[track_caller]
fn assert_withdrawn(sandbox: &Sandbox, what: &str) {
    assert_eq!(results(sandbox), [""; 0], "{what}");
    assert_eq!(
        sandbox.run(0, "cat notes.json proofs/notes.json cert-1000.json").stdout,
        "mine\n".repeat(3)
    );
}

#[test]
fn an_error_a_missing_source_or_a_time_out_leaves_no_earlier_result() {
    for mode in MODES {
        for (code, change, flags) in [
            (1, "rm top.sv", ""),
            (1, "echo nonsense >> top.sv", ""),
            (1, "true", "--top none"),
            (30, "rm top.sv; mkfifo top.sv", "--timeout 0.1"),
        ] {
            let (sandbox, check) = after_a_run(mode);
            sandbox.run(code, &format!("{change}; {check} {flags}"));
            assert_withdrawn(&sandbox, &format!("{change}; {mode}"));
        }
    }
}

#[test]
fn nor_does_a_signal_while_the_source_is_read_and_the_old_proofs_are_reused() {
    for (mode, earlier) in MODES.into_iter().zip(["cert.json", ".", "proofs"]) {
        for (signal, code) in [("TERM", Some(30)), ("KILL", None)] {
            let (sandbox, check) = after_a_run(mode);
            let run = sandbox
                .start(&format!("mv top.sv kept.sv; mkfifo top.sv; touch ready; exec {check}"));
            sandbox.wait_for("ready");
            // This returns once crr has opened the pipe.
            let writer = std::fs::File::create(sandbox.path("top.sv")).unwrap();
            if mode.contains("--out") {
                sandbox.refuses(
                    1,
                    &format!("crr check kept.sv {mode}"),
                    "another run is using proofs",
                );
            }
            run.signal(signal);
            run.ends(code);
            drop(writer);
            assert_withdrawn(&sandbox, &format!("{signal}: {mode}"));
            let again = format!("mv kept.sv top.sv; crr check top.sv {mode} --reuse {earlier}");
            assert_eq!(sandbox.json(10, &again)["searched"], false, "{mode}");
        }
    }
}

#[test]
fn a_verdict_without_a_waveform_leaves_none_and_fewer_properties_leave_fewer_files() {
    for mode in MODES {
        let (sandbox, _) = after_a_run(mode);
        sandbox.write("top.sv", "module top(input a); always_comb assert (a || !a); endmodule");
        let flags = mode.replace(" --witness bug.aiw", "");
        sandbox.run(
            20,
            &format!("rm -f *.aiw; crr check top.sv --junit report.xml --html page.html {flags}"),
        );
        assert_withdrawn(&sandbox, mode);
        assert_eq!(sandbox.run(0, "find . -name '*.vcd'").stdout, "");
    }
}

#[test]
fn a_users_file_under_one_of_crrs_names_is_not_replaced_in_a_folder() {
    let sandbox = Sandbox::with(&["certs/fifo.aag"]);
    sandbox.write("site/index.html", "mine");
    sandbox.refuses(
        1,
        "crr check fifo.aag --each-property --out site",
        "crr did not write site/index.html",
    );
    assert_eq!(sandbox.read("site/index.html"), "mine");
}

#[test]
fn one_certificate_names_the_properties_that_it_leaves_out() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("top.sv", DESIGN);
    sandbox.run(20, "crr check top.sv --property low");
    let left_out = json!([{"index": 0, "name": "early (top.sv:2)"}]);
    assert_eq!(sandbox.json(0, "crr-verify cert.json")["undecided"], left_out);
}

#[test]
fn a_warning_and_an_unchecked_assertion_reach_every_report() {
    for mode in ["", "--each-property"] {
        let sandbox = Sandbox::with(&[]);
        sandbox.write(
            "top.sv",
            DESIGN.replace(
                "endmodule",
                "\n`ifdef SLOW\nhidden: assert final (up);\n`endif\nendmodule",
            ),
        );
        let printed = sandbox.run(
            10,
            &format!("crr check top.sv {mode} --json --junit report.xml --html page.html"),
        );
        for report in
            [printed.stdout, printed.stderr, sandbox.read("report.xml"), sandbox.read("page.html")]
        {
            assert_contains(&report, "cover statements are not checked without --cover");
            assert_contains(&report, "hidden (top.sv:4)");
        }
    }
}
