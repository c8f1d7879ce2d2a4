//! Time-outs, signals, full disks and closed pipes: no half file, and no unchecked verdict.

use std::{
    io,
    process::{Child, Stdio},
    thread::sleep,
    time::Duration,
};

use crr_tests::sandbox::{Sandbox, assert_contains};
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
fn start_endless_search(sandbox: &Sandbox) -> Child {
    sandbox.run(0, "mkfifo pipe");
    let mut command = sandbox.command("exec crr check pipe --engine crr --json");
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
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
        sandbox.run(0, &format!("kill -{signal} {}", child.id()));
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(30), "{signal}");
        assert_bound_is_certified(&sandbox, &serde_json::from_slice(&output.stdout).unwrap());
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
    let mut child = start_endless_search(&sandbox);
    child.kill().unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"");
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
fn a_closed_pipe_is_an_error_and_no_verdict() {
    let sandbox = with_earlier_certificate();
    for (command, code) in [
        ("crr check counter.aag", 1),
        ("crr check counter.aag --cert /dev/stdout", 1),
        ("crr explain cert.json", 1),
        ("crr properties counter.aag", 1),
        ("crr completions bash", 1),
        ("crr-verify cert.json", 2),
    ] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(command).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{command}");
        assert_contains(&String::from_utf8_lossy(&output.stderr), "Broken pipe");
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
