//! Proofs across long waits, and `--shortest`.

use crr_tests::sandbox::{Sandbox, assert_contains};
use serde_json::Value;

const LOOP: &str = "crr check serial_loop.sv --vacuity-time 0";

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        "tests/waits/kicked_watchdog.sv",
        "tests/waits/rate_meter.sv",
        "tests/waits/serial_loop.sv",
        "certs/uart.sv",
    ])
}

/// The certificate must speak of all runs that are shorter.
#[track_caller]
fn assert_shortest(sandbox: &Sandbox, result: &Value, depth: u64) {
    assert_eq!((&result["depth"], &result["shortest"]), (&depth.into(), &true.into()), "{result}");
    let file = result["lower_bound"]["certificate"].as_str().unwrap();
    assert_eq!(sandbox.json(0, &format!("crr-verify {file}"))["bound"], depth - 1);
}

#[test]
fn dividers_and_time_outs_are_proved_at_their_real_sizes() {
    let sandbox = sandbox();
    for design in [
        "kicked_watchdog.sv",
        "rate_meter.sv --reset '!rst_n'",
        "serial_loop.sv",
        "serial_loop.sv -P DIVIDER=868000",
    ] {
        let result =
            sandbox.json(20, &format!("crr check {design} --engine zones --vacuity-time 0"));
        assert_eq!((&result["verdict"], &result["verified"]), (&"safe".into(), &true.into()));
    }
    assert_eq!(sandbox.json(20, LOOP)["engine"], "zones");
    assert_eq!(sandbox.json(0, "crr-verify cert.json")["verdict"], "safe");
    assert_contains(&sandbox.run(0, "crr explain cert.json").stdout, "Safe at every depth");
}

#[test]
fn a_receiver_that_is_too_slow_fails() {
    let result =
        sandbox().json(10, &format!("{LOOP} -P DIVIDER=100 -P RECEIVER=110 --engine zones"));
    assert_eq!((&result["engine"], &result["verified"]), (&"zones".into(), &true.into()));
}

#[test]
fn the_flash_cannot_be_unlocked_before_four_whole_bytes() {
    let sandbox = sandbox();
    let result = sandbox.json(10, "crr check uart.sv -P DIVIDER=100 --shortest");
    // Two cycles to synchronise and one to unlock. A byte is seen, and takes nine and a half bits.
    assert_shortest(&sandbox, &result, 3 + 4 * (1 + 51 + 9 * 100));
    assert_eq!(sandbox.json(0, "crr-verify cert.json")["depth"], result["depth"]);
}

#[test]
fn each_assertion_and_cover_gets_its_own_shortest_run() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(
        "top.sv",
        "module top(input clk, input [1:0] step);
           logic [7:0] sum = 0;
           always @(posedge clk) sum <= sum + step;
           always @* begin
             near: assert (sum != 7);
             far: assert (sum != 40);
             at_once: assert (step != 3);
             between: cover (sum == 20);
           end
         endmodule",
    );
    let all = sandbox.json(10, "crr check top.sv --each-property --out proofs --cover --shortest");
    let named = |name: &str| {
        let is_named = |it: &&Value| it["property"].as_str().unwrap().starts_with(name);
        all["results"].as_array().unwrap().iter().find(is_named).unwrap()
    };
    assert_shortest(&sandbox, named("near"), 3);
    assert_shortest(&sandbox, named("far"), 14);
    assert_shortest(&sandbox, &all["covers"][0], 7);
    assert_eq!(
        (&named("at_once")["shortest"], &named("at_once")["depth"]),
        (&true.into(), &0.into())
    );

    // Simulation's run is longer, and is replaced.
    let printed = sandbox.run(10, "crr check top.sv --property far --engine sim --shortest").stdout;
    assert_contains(&printed, "at depth 14; no run is shorter [cert.probes/shortest-");
    sandbox.refuses(2, "crr check top.sv --shortest --shorten", "cannot be used with");
}
