//! Covers and vacuity in `crr check`, and jobs that need crr's own front end.

use crr_tests::sandbox::{Sandbox, assert_contains, project_file, recent_yosys};

use crate::{COUNTER, counter_job, with_job};

/// A sandbox with the counter as top.sv.
fn with_counter(checks: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("top.sv", COUNTER.replace("CHECKS", checks));
    sandbox
}

const COVERS: &str = "default clocking @(posedge clk); endclocking
    always @* five: cover (count == 5);
    wraps: cover property (count == 9 ##1 count == 0);
    climbs: cover sequence (up [*3]);";

#[test]
fn each_kind_of_cover_gets_a_waveform() {
    let sandbox = with_counter(COVERS);
    let result = sandbox.json(20, "crr check top.sv --cover");
    let covers = result["covers"].as_array().unwrap();
    assert_eq!(covers.len(), 3);
    for (cover, least) in covers.iter().zip([5, 10, 2]) {
        assert_eq!(cover["verdict"], "reached");
        assert!(cover["depth"].as_u64() >= Some(least), "{cover}");
        assert_contains(&sandbox.read(cover["waveform"].as_str().unwrap()), " count");
        let verified = sandbox.json(0, &format!("crr-verify {}", cover["certificate"]));
        assert_eq!(verified["depth"], cover["depth"]);
    }
    let short = sandbox.run(10, "crr check top.sv --cover --bound 7").stdout;
    assert_contains(&short, "wraps (top.sv:6): not reached up to depth 7");
    sandbox.refuses(1, "crr check top.sv", "it has no assertion");
}

#[test]
fn a_cover_changes_nothing_unless_it_is_asked_for() {
    let checks = "always @* begin twelve: cover (count == 12); assert (count < 10); end";
    let sandbox = with_counter(checks);
    let plain = sandbox.json(20, "crr check top.sv");
    let asked = sandbox.json(10, "crr check top.sv --cover");
    assert!(plain["covers"].is_null());
    assert_eq!((&plain["properties"], &plain["sha256"]), (&asked["properties"], &asked["sha256"]));
    assert_eq!(asked["covers"][0]["verdict"], "unreachable");
    assert_eq!(sandbox.json(0, "crr-verify cert.probes/cover-0.json")["verdict"], "safe");
}

#[test]
fn the_reports_fail_for_a_cover_and_for_strict_vacuity() {
    let checks = "always @* begin twelve: cover (count == 12); five: cover (count == 5); end
        idle: assert property (@(posedge clk) count == 12 |=> up);";
    let sandbox = with_counter(checks);
    let check = "crr check top.sv --vacuity-time 60 --junit run.xml --html run.html";
    for (flags, code, counts, badge) in [
        ("", 20, r#"tests="2" failures="0""#, r#"undecided">vacuous"#),
        ("--strict", 10, r#"tests="2" failures="1""#, r#"fails">vacuous"#),
        ("--cover", 10, r#"tests="4" failures="1""#, r#"fails">unreachable"#),
    ] {
        sandbox.run(code, &format!("{check} {flags}"));
        assert_contains(&sandbox.read("run.xml"), counts);
        assert_contains(&sandbox.read("run.html"), badge);
        assert_eq!(sandbox.read("run.html").contains("<title>fails"), code == 10);
    }
    assert_contains(&sandbox.read("run.html"), r#".vcd">waveform"#);
}

#[test]
fn just_the_vacuous_designs_are_called_so() {
    let sandbox = with_counter("");
    let table = std::fs::read_to_string(project_file("tests/designs/expected.tsv")).unwrap();
    let rows = table.lines().map(|row| Vec::from_iter(row.split('\t')));
    let mut vacuous = 0;
    for row in rows.filter(|row| matches!(row[2], "safe" | "vacuous")) {
        let design = project_file("tests/designs").join(row[0]);
        let read = |command: &str| format!("crr {command} '{}' {}", design.display(), row[1]);
        let is_vacuous = row[2] == "vacuous";
        let result = sandbox.json(if is_vacuous { 10 } else { 20 }, &read("check --strict"));
        assert_eq!((&result["verdict"], &result["vacuous"]), (&"safe".into(), &is_vacuous.into()));
        for remark in result["vacuity"].as_array().unwrap() {
            sandbox.run(0, &format!("crr-verify {}", remark["certificate"]));
        }
        // Looking for triggers leaves the model as it is.
        sandbox.run(0, &(read("aiger -o top.aag") + " && crr-verify cert.json --model top.aag"));
        if is_vacuous {
            assert_contains(&sandbox.run(20, &read("check --vacuity-time 60")).stdout, "vacuous: ");
            vacuous += 1;
        }
    }
    assert!(vacuous >= 2);
}

#[test]
fn each_property_is_vacuous_on_its_own() {
    let checks = "assert property (@(posedge clk) count == 12 |=> up);
        assert property (@(posedge clk) count == 9 && up |=> count == 0);
        always @* if (count == 13) assert (0);
        always @(posedge clk) if (count == 14) $error(\"fourteen\");";
    let sandbox = with_counter(checks);
    let check = "crr check top.sv --each-property --out proofs --vacuity-time 60";
    let summary = sandbox.json(20, check);
    let results = summary["results"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(results.iter().map(|one| &one["vacuous"])),
        [true, false, false, false]
    );
    sandbox.run(0, "crr-verify proofs && crr-verify proofs/probes/vacuity-trigger-0.json");
}

#[test]
fn a_job_for_the_commercial_front_end_gets_ours() {
    let checks = "parameter LAST = 3;
        assert property (@(posedge clk) count == LAST && up |=> count == `NEXT);
        cover property (@(posedge clk) up ##1 count == 2);";
    let Some(yosys) = recent_yosys() else { return };
    let sandbox = with_counter(checks);
    for (mode, script, code, said) in [
        ("prove", "read -define NEXT=4\nread -sv top.sv\nprep -top top", 0, "can ever fail"),
        ("bmc", "read -define NEXT=5\nread -formal top.sv\nprep -top top", 2, "failed assertion"),
        ("cover", "verific -sv -DNEXT=4 top.sv; verific -import top", 0, "reached cover"),
        ("prove", "read -sv -DNEXT=0 top.sv\nchparam -set LAST 9 top\nprep -top top", 0, "PASS"),
        ("prove", "read -sv -DNEXT=4 top.sv\nprep\ncutpoint w:count", 16, "line 6: crr's own"),
        ("prove", "read -sv -DNEXT=4 top.sv\nchparam -set N 1 sub\nprep -top top", 16, "cannot do"),
        ("prove", "read -noverific\nread -sv -DNEXT=4 top.sv\nprep -top top", 16, "syntax error"),
    ] {
        sandbox.write(
            "job.sby",
            format!("[options]\nmode {mode}\n[script]\n{script}\n[files]\ntop.sv"),
        );
        let log = sandbox.run(code, &format!("YOSYS={yosys} crr run -f job.sby")).stdout;
        assert_contains(&log, said);
    }
}

#[test]
fn a_job_warns_of_what_yosys_hides() {
    let checks = "always @* assert (count < 10);
        // synthesis translate_off
        always @* assert (count < 5);
        // synthesis translate_on";
    let Some(sandbox) = with_job(&counter_job("mode prove", checks)) else { return };
    let log = sandbox.run(0, "crr run job.sby").stdout;
    assert_contains(&log, "warning: this may hide a failure: job/src/top.sv:6: Yosys drops");
}
