//! Time-outs, signals, full disks and closed pipes: no half file, and no unchecked verdict.

use std::{io, thread::sleep, time::Duration};

use crr_tests::sandbox::{Running, Sandbox, assert_contains};
use serde_json::Value;

fn with_earlier_certificate() -> Sandbox {
    let sandbox = Sandbox::with(&["certs/counter.aag"]);
    sandbox.write("endless.aag", crate::endless_counter());
    sandbox.write("cert.json", "earlier");
    sandbox
}

#[track_caller]
fn assert_untouched(sandbox: &Sandbox) {
    assert_eq!(sandbox.files(), ["cert.json", "counter.aag", "endless.aag"]);
    assert_eq!(sandbox.read("cert.json"), "earlier");
}

/// Returns once the search is under way: the model comes through a pipe that `crr` must open.
fn start_endless_search(sandbox: &Sandbox) -> Running {
    sandbox.run(0, "mkfifo pipe");
    let child = sandbox.start("exec crr check pipe --engine crr --json");
    sandbox.run(0, "cat endless.aag > pipe && rm pipe");
    sleep(Duration::from_millis(700));
    child
}

#[track_caller]
fn assert_bound_is_certified(sandbox: &Sandbox, found: &Value) {
    assert_eq!(found["verdict"], "bounded");
    assert_eq!(sandbox.json(0, "crr-verify cert.json")["bound"], found["bound"]);
}

#[test]
fn a_time_out_gives_the_best_certified_bound() {
    let sandbox = with_earlier_certificate();
    let found = sandbox.json(30, "crr check endless.aag --timeout 3");
    assert_bound_is_certified(&sandbox, &found);
}

#[test]
fn ctrl_c_and_its_like_give_the_best_certified_bound() {
    for signal in ["INT", "TERM", "HUP"] {
        let sandbox = with_earlier_certificate();
        let child = start_endless_search(&sandbox);
        child.signal(signal);
        assert_bound_is_certified(
            &sandbox,
            &serde_json::from_str(&child.ends(Some(30)).stdout).unwrap(),
        );
    }
}

#[test]
fn the_time_out_covers_yosys() {
    let sandbox = Sandbox::with(&["certs/fifo.sv"]);
    sandbox.write("fifo.sv", sandbox.read("fifo.sv") + crr_tests::designs::ONLY_YOSYS);
    sandbox.write("slow-yosys", "#!/bin/sh\nexec sleep 60\n");
    let script = "chmod +x slow-yosys; YOSYS=./slow-yosys crr check fifo.sv --timeout 0.2";
    assert_eq!(sandbox.json(30, script)["verdict"], "unknown");
    assert_eq!(sandbox.files(), ["fifo.sv", "slow-yosys"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_kill_leaves_nothing_behind() {
    let sandbox = with_earlier_certificate();
    let child = start_endless_search(&sandbox);
    child.signal("KILL");
    assert_eq!(child.ends(None).stdout, "");
    assert_untouched(&sandbox);
}

#[test]
fn a_disk_that_fills_up_keeps_the_earlier_certificate() {
    let sandbox = with_earlier_certificate();
    // Writes fail past the first block, as on a full disk.
    let script = "trap '' XFSZ; ulimit -f 1; crr check counter.aag";
    sandbox.refuses(1, script, "cannot write cert.json");
    assert_untouched(&sandbox);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error_for_any_output() {
    let sandbox = with_earlier_certificate();
    for option in ["--cert", "--witness", "--vcd"] {
        let script = format!("crr check counter.aag {option} /dev/full");
        sandbox.refuses(1, &script, "cannot write /dev/full: No space left");
        assert_untouched(&sandbox);
    }
    sandbox.refuses(1, "crr check counter.aag > /dev/full", "cannot write to standard output");
    sandbox.run(0, "crr-verify cert.json");
    sandbox.run(1, "crr check missing.aag 2> /dev/full");
}

#[test]
fn a_closed_pipe_does_not_change_the_exit_code() {
    let sandbox = with_earlier_certificate();
    for (command, code) in [
        ("crr check counter.aag", 10),
        ("crr check counter.aag --cert /dev/stdout", 10),
        ("crr check counter.aag --each-property --json --bound 1", 20),
        ("crr explain cert.json", 0),
        ("crr properties counter.aag", 0),
        ("crr completions bash", 0),
        ("crr-verify cert.json", 0),
        ("crr-verify cert.json --model endless.aag", 1),
    ] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(command).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{command}");
    }
}

#[test]
fn an_output_sent_to_a_redirected_stdout_keeps_its_place() {
    let sandbox = with_earlier_certificate();
    sandbox.run(10, "exec > log; echo before; crr check counter.aag --witness /dev/stdout");
    let log = sandbox.read("log");
    assert!(log.starts_with("before\n1\nb0\n"), "{log}");
    assert_contains(&log, "\n.\nunsafe");
}

/// Each of these keeps one phase busy for longer than a test waits.
const SLOW_IN_SLANG: &str = "function automatic int slow(int n); return n < 2 ? 1 : slow(n - 1) + slow(n - 2); endfunction
for (genvar i = 0; i < 100000; i++) begin : g localparam P = slow(16 + i % 2); end assert property (@(posedge clk) a || !a);";
const ENDLESS: &str = "bit [59:0] n; always @(posedge clk) n <= n + 1;";

#[test]
fn a_time_out_or_a_signal_ends_every_phase() {
    let quick = "always_comb assert (a || !a);";
    for (code, body, flags, first) in [
        (30, SLOW_IN_SLANG.into(), "", None),
        (
            30,
            format!("{ENDLESS} {quick} always_comb assert (!(&n));"),
            "--each-property",
            Some("cert-0.json"),
        ),
        (30, format!("{ENDLESS} {quick} always_comb cover (&n);"), "--cover", Some("cert.json")),
        (
            20,
            format!("{ENDLESS} assert property (@(posedge clk) &n |-> n[0]);"),
            "--vacuity-time 600",
            Some("cert.json"),
        ),
    ] {
        let (sandbox, check) =
            (crate::verilog::design(&body), format!("exec crr check design.sv {flags}"));
        let run = sandbox.start(&check);
        first.map_or_else(|| sleep(Duration::from_secs(1)), |file| sandbox.wait_for(file));
        run.signal("INT");
        run.ends(Some(code));
        sandbox.start(&format!("{check} --timeout 4")).ends(Some(code));
    }
}

#[test]
fn a_hard_cover_starves_no_assertion() {
    let sandbox = crate::verilog::design(&format!(
        "{ENDLESS} always_comb begin cover (&n); assert (n != 300); end"
    ));
    let run = sandbox.start("exec crr check design.sv --cover --jobs 1");
    sandbox.wait_for("cert.json");
    run.signal("TERM");
    assert_contains(&run.ends(Some(10)).stdout, "unsafe");
}

#[test]
#[cfg(target_os = "linux")]
fn memory_limits_hold_while_the_design_is_read() {
    let sandbox = crate::verilog::design(
        "logic [31:0] m [1 << 15]; wire [14:0] at = $anyseq, to = $anyseq; wire [31:0] d = $anyseq;
         always_latch if (a) m[to] = d; always_comb assert (m[at] != 7);",
    );
    assert_contains(
        &sandbox.run(30, "crr check design.sv --memory 100M").stderr,
        "memory ran short",
    );
    let output = sandbox.command("ulimit -v 400000; exec crr check design.sv").output().unwrap();
    assert!(matches!(output.status.code(), Some(1 | 30)), "{output:?}");
    assert_contains(&String::from_utf8_lossy(&output.stderr), "memory");
}

#[test]
fn a_temporary_folder_that_cannot_be_written_is_named() {
    let sandbox = Sandbox::with(&["certs/fifo.sv"]);
    sandbox.write("fifo.sv", sandbox.read("fifo.sv") + crr_tests::designs::ONLY_YOSYS);
    for limit in ["export TMPDIR=/dev/null/none", "trap '' XFSZ; ulimit -f 0"] {
        sandbox.refuses(1, &format!("{limit}; crr check fifo.sv"), "is it read-only or full?");
    }
}
