//! MC_CRR and simulation on deep bugs. These tests count steps. Time is the benchmark's business.

use crr_tests::sandbox::{Sandbox, assert_contains};
use serde_json::Value;

fn check(code: i32, path: &str, options: &str) -> Value {
    let name = path.rsplit('/').next().unwrap();
    let report = Sandbox::with(&[path]).json(code, &format!("crr check {name} {options}"));
    assert_eq!(
        (&report["verified"], &report["steps"]["widened"]),
        (&true.into(), &0.into()),
        "{path}"
    );
    report
}

fn count(report: &Value, kind: &str) -> u64 {
    report["steps"][kind].as_u64().unwrap()
}

#[test]
fn one_chain_follows_each_family_to_its_bug() {
    for family in ["counter", "lock", "reset", "data", "timer"] {
        let report = check(10, &format!("tests/models/deep/{family}-2000.aig"), "--engine crr");
        assert_eq!(report["depth"], 2000, "{family}");
        assert!((2000..3000).contains(&count(&report, "pqe")), "{family}: {report}");
        assert_eq!(count(&report, "unreachability_clauses"), 0, "{family}");
    }
}

#[test]
fn just_below_the_bug_one_chain_and_a_loop_are_the_proof() {
    for family in ["counter", "lock", "reset", "data"] {
        let path = format!("tests/models/deep/{family}-2000.aig");
        let report = check(20, &path, "--engine crr --bound 1999");
        assert_eq!(report["bound"], 1999, "{family}");
        assert_eq!((count(&report, "pqe"), count(&report, "collapses")), (1999, 1), "{family}");
        assert!(count(&report, "d_sequents") >= 1998, "{family}");
    }
}

#[test]
fn where_no_state_repeats_every_frame_collapses() {
    let report = check(20, "tests/models/deep/timer-200.aig", "--engine crr --bound 25");
    assert_eq!((&report["bound"], count(&report, "collapses")), (&25.into(), 25));
}

#[test]
fn at_a_far_bound_one_chain_without_the_timer_is_the_proof() {
    let report = check(20, "tests/models/deep/timer-2000.aig", "--engine crr --bound 1999");
    assert_eq!((&report["bound"], count(&report, "collapses")), (&1999.into(), 1));
    assert!((2000..2100).contains(&count(&report, "pqe")), "{report}");
    let trimmed = check(20, "tests/models/deep/timer-2000.aig", "--engine crr --bound 1999 --trim");
    assert_eq!(count(&trimmed, "pqe"), 1999);
}

#[test]
fn where_the_property_reads_the_timer_the_proof_is_linear_in_the_bound() {
    for bound in [200, 400] {
        let options = format!("--engine crr --bound {bound} --trim");
        let report = check(20, "tests/models/deep/stamp.aag", &options);
        assert_eq!((&report["bound"], count(&report, "pqe")), (&bound.into(), bound - 1));
    }
}

#[test]
fn an_abstraction_guides_a_run_past_a_data_path() {
    // The first needs no latch of the data path. The second needs its state machine, and finds that out.
    for (design, depth) in [("key_store", 500), ("receiver", 500)] {
        let path = format!("tests/models/deep/{design}.aag");
        let report = check(10, &path, "--engine crr");
        assert_eq!(
            (&report["depth"], count(&report, "unreachability_clauses")),
            (&depth.into(), 0)
        );
        let below = check(20, &path, &format!("--engine crr --bound {}", depth - 1));
        assert_eq!(count(&below, "unreachability_clauses"), 0, "{design}");
    }
}

#[test]
fn chains_follow_a_counter_of_several_speeds_and_a_pair_of_pointers() {
    for design in ["strides", "pointers"] {
        let report = check(10, &format!("tests/models/deep/{design}.aag"), "--engine crr");
        assert_eq!((&report["depth"], count(&report, "unreachability_clauses")), (&500.into(), 0));
    }
}

#[test]
fn a_rival_chain_finds_the_bug_that_the_first_choice_spreads_over() {
    let report = check(10, "benchmarks/deep/fifo-10000.aig", "--engine crr --trim");
    assert_eq!((&report["depth"], count(&report, "pqe")), (&10_000.into(), 0));
}

#[test]
fn a_rival_that_ended_in_vain_has_its_last_step_logged() {
    let sandbox = Sandbox::with(&["benchmarks/deep/fifo-10000.aig"]);
    sandbox.run(20, "crr check fifo-10000.aig --engine crr --bound 60");
    let certificate: Value = serde_json::from_str(&sandbox.read("cert.json")).unwrap();
    let steps = certificate["steps"].as_array().unwrap();
    let ends_with_no_state = |two: &[Value]| {
        let lit = |index: usize| two[0]["pqe"]["excluded"][0][index].as_u64();
        two[1].get("abandon").is_some() && lit(0).is_some_and(|first| lit(1) == Some(first ^ 1))
    };
    assert!(steps.windows(2).any(ends_with_no_state));
}

#[test]
fn chains_stay_precise_on_the_verilog_families() {
    for family in ["dma", "pipeline", "serial", "watchdog"] {
        let report = check(
            20,
            &format!("benchmarks/deep/{family}-10000.aig"),
            "--engine crr --bound 200 --trim",
        );
        assert!((200..220).contains(&count(&report, "pqe")), "{family}: {report}");
    }
}

#[test]
fn a_race_logs_only_the_counterexample_of_a_deep_bug() {
    let report = check(10, "tests/models/deep/timer-2000.aig", "--jobs 1");
    assert!(report["engine"] == "crr" || report["engine"] == "sim", "{report}");
    assert_eq!(count(&report, "pqe"), 0);
}

/// The depth of the bug that simulation finds, once `crr-verify` has accepted it too.
fn simulated_depth(sandbox: &Sandbox, arguments: &str) -> u64 {
    let report = sandbox.json(10, &format!("crr check {arguments} --engine sim --timeout 200"));
    assert_eq!(sandbox.json(0, "crr-verify cert.json")["depth"], report["depth"], "{arguments}");
    report["depth"].as_u64().unwrap()
}

#[test]
fn simulation_finds_the_key_of_each_family() {
    for family in ["counter", "lock", "reset", "data", "timer"] {
        let sandbox = Sandbox::with(&[&format!("tests/models/deep/{family}-2000.aig")]);
        assert!(simulated_depth(&sandbox, &format!("{family}-2000.aig")) >= 2000, "{family}");
    }
}

#[test]
fn simulation_fills_two_counters_repeats_a_packet_and_meets_a_crc() {
    for (design, least) in [("two_counters", 5000), ("packets", 18_000), ("spi_flash", 13_000)] {
        let sandbox = Sandbox::with(&[&format!("benchmarks/deep/waits/{design}.aig")]);
        assert!(simulated_depth(&sandbox, &format!("{design}.aig")) >= least, "{design}");
    }
}

#[test]
fn simulation_obeys_constraints_over_a_long_run() {
    for family in ["dma", "fifo", "pipeline", "watchdog"] {
        let sandbox = Sandbox::with(&[&format!("benchmarks/deep/{family}-10000.aig")]);
        assert!(simulated_depth(&sandbox, &format!("{family}-10000.aig")) >= 10_000, "{family}");
    }
}

#[test]
fn a_shortened_run_to_the_uarts_bug_reads_as_a_few_events() {
    let sandbox = Sandbox::with(&["certs/uart.aag"]);
    // Four bytes, each up to the middle of its stop bit, at 868 cycles a bit.
    assert!((32_900..36_000).contains(&simulated_depth(&sandbox, "uart.aag --shorten=100")));
    let text = sandbox.run(0, "crr explain cert.json --html page.html").stdout;
    assert_contains(&text, &format!("command={}", u32::from_be_bytes(*b"crr!")));
    assert!((16..40).contains(&text.matches(" rx=").count()), "{text}");
    assert_contains(text.split_once("Too busy to list").unwrap().1, "remaining");
    assert_contains(&sandbox.read("page.html"), "<h2>Events</h2>");
}

#[test]
fn shorten_leaves_a_proof_alone_and_refuses_what_it_cannot_do() {
    let sandbox = Sandbox::with(&["certs/arbiter.aag"]);
    assert_eq!(sandbox.json(20, "crr check --shorten arbiter.aag")["verdict"], "safe");
    sandbox.refuses(2, "crr check arbiter.aag --shorten=soon", "positive number of seconds");
    sandbox.refuses(2, "crr check arbiter.aag --shorten --each-property", "cannot be used with");
}
