//! The ways in which scripts call SymbiYosys.

use crr_tests::sandbox::assert_contains;
use serde_json::{Value, json};

use crate::{counter_job, with_job};

fn two_tasks() -> String {
    let rest = counter_job("mode bmc\nshort: depth 3", "always @* assert (count != 5);");
    format!("[tasks]\nshort\nlong\n{rest}")
}

#[test]
fn a_job_may_come_on_standard_input() {
    let Some(sandbox) = with_job(&two_tasks()) else { return };
    assert_contains(&sandbox.run(0, "crr run -T short < job.sby").stdout, "DONE (PASS, rc=0)");
    assert_eq!(sandbox.files(), ["job.sby"]);
    sandbox.run(2, "crr run -T long -d out < job.sby");
    sandbox.run(0, "test -f out/FAIL && test -f out/long.xml");
}

#[test]
fn folders_may_be_temporary_or_backed_up() {
    let Some(sandbox) = with_job(&two_tasks()) else { return };
    sandbox.run(2, "crr run -t job.sby");
    assert_eq!(sandbox.files(), ["job.sby"]);
    sandbox.run(
        0,
        "for turn in 1 2 3; do crr run -b job.sby short; done; test -f job_short.bak001/PASS",
    );
    assert_eq!(sandbox.files(), ["job.sby", "job_short", "job_short.bak000", "job_short.bak001"]);
}

#[test]
fn sequential_tasks_do_not_overlap() {
    let Some(sandbox) = with_job(&two_tasks()) else { return };
    let log = sandbox.run(2, "crr run job.sby --sequential -j 2").stdout;
    assert!(log.rfind("[job_short]") < log.find("[job_long]"), "{log}");
}

#[test]
fn the_command_for_yosys_may_have_arguments() {
    let Some(sandbox) = with_job(&two_tasks()) else { return };
    sandbox
        .write("my tools/wrap", "#!/bin/sh\necho \"$1\" > ../called; shift; exec yosys \"$@\"\n");
    sandbox.run(0, "chmod +x my*/wrap; YOSYS=\"'my tools/wrap' 'a b'\" crr run job.sby short");
    assert_eq!(sandbox.read("job_short/called"), "a b\n");
    sandbox.run(0, "YOSYS=none crr run -f job.sby short --yosys 'my\\ tools/wrap c'");
    assert_eq!(sandbox.read("job_short/called"), "c\n");
}

#[test]
fn files_and_tasks_are_listed_without_a_run() {
    let text = "[tasks]\na\nb\n[options]\na: mode bmc\nb: mode prove\n[engines]\nsmtbmc z3\n\
        [script]\nread x.v\n[files]\nx.v\nb: y.v rtl/z.v\n";
    let Some(sandbox) = with_job(text) else { return };
    assert_eq!(sandbox.run(0, "crr run job.sby --dumpfiles a").stdout, "x.v\n");
    assert_eq!(sandbox.run(0, "crr run job.sby --dumpfiles a b").stdout, "rtl/z.v\nx.v\n");
    let info: Value =
        serde_json::from_str(&sandbox.run(0, "crr run job.sby --dumptaskinfo").stdout).unwrap();
    let task = json!({"mode": "prove", "engines": {"null": [["smtbmc", "z3"]]}, "script": ["read x.v"], "cancelledby": []});
    assert_eq!(info["b"], task);
    assert_eq!(sandbox.files(), ["job.sby"]);
}

#[test]
fn keep_going_puts_every_failure_into_the_junit_file() {
    let checks = "always @* assert (count != 2);\nalways @* assert (count != 7);\nalways @* assert (count < 10);";
    let text = counter_job("mode bmc", checks);
    let Some(sandbox) = with_job(&text.replace("smtbmc", "smtbmc --keep-going")) else { return };
    sandbox.run(2, "crr run job.sby");
    let xml = sandbox.read("job/job.xml");
    assert_eq!(
        (xml.matches("<failure type=\"ASSERT\"").count(), xml.matches("<skipped").count()),
        (2, 0),
        "{xml}"
    );
    assert_contains(&xml, "tracefile=\"engine_0/trace1.vcd\"");
}

#[test]
fn a_trace_has_the_top_modules_name_and_a_clock_that_toggles() {
    let Some(sandbox) = with_job(&two_tasks()) else { return };
    sandbox.run(2, "crr run job.sby long");
    let trace = sandbox.read("job_long/engine_0/trace.vcd");
    let declared = trace.split_once("$scope module top $end").unwrap().1.lines();
    let code = declared
        .filter_map(|line| line.strip_suffix(" clk $end")?.rsplit(' ').next())
        .next()
        .unwrap();
    for level in [0, 1] {
        assert!(
            trace.lines().filter(|&line| line == format!("{level}{code}")).count() >= 5,
            "{trace}"
        );
    }
}
