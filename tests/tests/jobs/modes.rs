//! What each mode and option means. The statuses are those that SymbiYosys gives.

use crr_tests::sandbox::assert_contains;

use crate::{counter_job, job, verdict, with_job};

const NEVER_FIVE: &str = "always @* not_five: assert (count != 5);";
const NEVER_TWELVE: &str = "always @* assert (count != 12);";
const COVERS_FIVE: &str = "always @* five: cover (count == 5);";
const DIES_AT_THREE: &str = "always @* begin assume (up); assume (count != 3); end";

#[test]
fn statuses_and_exit_codes_are_symbiyosyss() {
    let only_early = "always @* if ($initstate) assert (0);";
    let both = format!("{COVERS_FIVE} always @* assert (count != 2);");
    let dies = format!("{DIES_AT_THREE} {NEVER_FIVE}");
    let dies_after_cover = format!("{DIES_AT_THREE} always @* cover (count == 2);");
    for (options, checks, status, code) in [
        ("mode bmc\ndepth 5", NEVER_FIVE, "PASS", 0),
        ("mode bmc\ndepth 6", NEVER_FIVE, "FAIL", 2),
        ("mode bmc\nexpect fail", NEVER_FIVE, "FAIL", 0),
        ("mode bmc\nexpect fail,error", NEVER_TWELVE, "PASS", 1),
        ("mode bmc", only_early, "FAIL", 2),
        ("mode bmc\nskip 1", only_early, "PASS", 0),
        ("mode bmc\nskip 5\ndepth 6", NEVER_FIVE, "FAIL", 2),
        ("mode bmc\ndepth 3", &dies, "PASS", 0),
        ("mode bmc\ndepth 4", &dies, "ERROR", 16),
        ("mode prove", NEVER_FIVE, "FAIL", 2),
        ("mode prove", "always @* assert (count < 10);", "PASS", 0),
        ("mode cover\ndepth 5", COVERS_FIVE, "FAIL", 2),
        ("mode cover\ndepth 6", COVERS_FIVE, "PASS", 0),
        ("mode cover", &both, "PASS", 0),
        ("mode cover\ncover_assert on", &both, "FAIL", 2),
        ("mode cover", &dies_after_cover, "PASS", 0),
        ("mode cover\nappend 1", &dies_after_cover, "FAIL", 2),
        ("mode prove", "always @* assert (count ==);", "ERROR", 16),
    ] {
        let Some(sandbox) = with_job(&counter_job(options, checks)) else { return };
        let log = sandbox.run(code, "crr run job.sby").stdout;
        assert!(log.ends_with(&format!("[job] DONE ({status}, rc={code})\n")), "{options}\n{log}");
        assert!(sandbox.read("job/status").starts_with(&format!("{status} {code} ")));
        assert!(sandbox.path("job").join(status).is_file());
        assert_eq!(sandbox.read("job/logfile.txt"), log);
    }
}

#[test]
fn a_proof_goes_on_where_induction_fails() {
    let Some(sandbox) = with_job(&counter_job("mode prove\ndepth 2", NEVER_TWELVE)) else { return };
    sandbox.run(0, "crr run job.sby");
    assert_eq!(verdict(&sandbox, "job", "cert.json"), "safe");
}

#[test]
fn a_failure_has_its_name_its_waveform_and_its_certificate() {
    let Some(sandbox) = with_job(&counter_job("mode bmc\nappend 3", NEVER_FIVE)) else { return };
    let log = sandbox.run(2, "crr run job.sby").stdout;
    assert_contains(&log, "failed assertion not_five at top.sv:4.");
    assert_contains(&log, " step 5\n");
    assert_eq!(verdict(&sandbox, "job", "cert.json"), "unsafe");
    let appended = sandbox.read("job/engine_0/trace.vcd");
    assert_contains(&appended, "b101 ");
    assert_contains(&sandbox.read("job/job.xml"), "tracefile=\"engine_0/trace.vcd\"");

    sandbox.write("job.sby", counter_job("mode bmc", NEVER_FIVE));
    sandbox.run(2, "crr run -f job.sby");
    let moments = |waveform: &str| waveform.lines().filter(|line| line.starts_with('#')).count();
    assert!(moments(&appended) >= moments(&sandbox.read("job/engine_0/trace.vcd")) + 3);
}

#[test]
fn each_cover_has_a_waveform_or_a_certificate_that_it_has_none() {
    let checks = format!("{COVERS_FIVE}\nalways @* twelve: cover (count == 12);");
    let Some(sandbox) = with_job(&counter_job("mode cover", &checks)) else { return };
    let log = sandbox.run(2, "crr run job.sby").stdout;
    assert_contains(&log, "  reached cover statement five at top.sv:4.");
    assert_contains(&log, "unreached cover statement twelve at top.sv:5.");
    assert_contains(&log, "it can never be reached [cert-1.json]");
    assert_contains(&sandbox.read("job/engine_0/trace0.vcd"), "b101 ");
    assert_eq!(verdict(&sandbox, "job", "cert-0.json"), "unsafe");
    assert_eq!(verdict(&sandbox, "job", "cert-1.json"), "safe");
}

#[test]
fn only_multiclock_lets_clocks_tick_apart() {
    let source = "module top(input a, input b); reg x = 0, y = 0;
        always @(posedge a) x <= !x; always @(posedge b) y <= !y; always @* assert (x == y);
        endmodule";
    for (options, code) in [("mode bmc", 0), ("mode bmc\nmulticlock on", 2)] {
        let Some(sandbox) = with_job(&job(options, source)) else { return };
        sandbox.run(code, "crr run job.sby");
    }
}

#[test]
fn a_time_out_is_no_pass() {
    let source = "module top(input clk, input up); reg [63:0] count = 0;
        always @(posedge clk) count <= count + up; always @* assert (~count); endmodule";
    for mode in ["prove", "bmc\ndepth 2000000000"] {
        let text = job(&format!("mode {mode}\ntimeout 1"), source);
        let Some(sandbox) = with_job(&text) else { return };
        assert_contains(&sandbox.run(8, "crr run job.sby").stdout, "DONE (TIMEOUT, rc=8)");
    }
}

#[test]
fn an_assertion_that_is_never_triggered_is_vacuous() {
    let checks = "always @* if (count == 12) idle: assert (up);
        always @* if (count == 7) busy: assert (count[0]);
        always @* if (count == 13) assert (0);";
    let Some(sandbox) = with_job(&counter_job("mode prove", checks)) else { return };
    let log = sandbox.run(0, "crr run job.sby --vacuity-time 60").stdout;
    assert_contains(&log, "vacuous: idle at top.sv:4.");
    assert_eq!(log.matches("vacuous").count(), 1, "{log}");
    assert_eq!(sandbox.json(0, "crr-verify job/vacuity-trigger-0.json")["verdict"], "safe");
    assert_contains(&sandbox.run(2, "crr run -f job.sby --strict").stdout, "DONE (FAIL");
    assert!(!sandbox.run(0, "crr run -f job.sby --vacuity-time 0").stdout.contains("vacuous"));
}

#[test]
fn runs_that_end_past_the_depth_are_vacuous() {
    let checks = format!("{DIES_AT_THREE} {NEVER_FIVE}");
    let Some(sandbox) = with_job(&counter_job("mode bmc\ndepth 2", &checks)) else { return };
    let log = sandbox.run(0, "crr run job.sby --vacuity-time 60").stdout;
    assert_contains(&log, "vacuous: the assumptions end every run: none gets past cycle 2 [");
    sandbox.run(0, "crr-verify job/vacuity-runs.json");
}

#[test]
fn needless_assumptions_are_named() {
    let checks = "wire [1:0] other = $anyseq;
        always @* needed: assume (count != 4 || !up);
        always @* needless: assume (other != 3);";
    let text = counter_job("mode prove", &format!("{checks} {NEVER_FIVE}"));
    let Some(sandbox) = with_job(&text) else { return };
    let log = sandbox.run(0, "crr run job.sby --vacuity-time 60").stdout;
    assert_contains(&log, "assumptions not needed: needless at top.sv:6.");
    assert!(!log.contains("needed at") && !log.contains("vacuous"), "{log}");
    assert_eq!(sandbox.json(0, "crr-verify job/vacuity-assumptions.json")["verdict"], "safe");
}

#[test]
fn what_has_no_circuit_is_an_error() {
    for (checks, cause) in [
        ("wire [3:0] all = $allconst; always @* assume (all != count);", "crr lacks $allconst"),
        ("reg r; always @(negedge clk) r <= up; always @* assert (r || count);", "polarity"),
        ("wire a, b; assign a = b ^ up, b = !a; always @* assert (a);", "logic loop through"),
    ] {
        let Some(sandbox) = with_job(&counter_job("mode bmc", checks)) else { return };
        assert_contains(&sandbox.run(16, "crr run job.sby").stdout, cause);
    }
}

#[test]
fn a_top_module_that_is_a_black_box_is_an_error() {
    let source = "(* blackbox *) module top(input a); always @* assert (a); endmodule";
    let Some(sandbox) = with_job(&job("mode bmc", source)) else { return };
    assert_contains(&sandbox.run(16, "crr run job.sby").stdout, "top is empty, or a black box");
}
