//! Liveness assertions, from the sources to the audit.

use crr_tests::sandbox::{Sandbox, assert_contains};
use serde_json::{Value, json};

const ARBITER: &str = "crr check round_robin.sv --reset '!rst_n' --timeout 100";
const TIME_OUT: &str = "crr check time_out.sv --reset '!rst_n' --timeout 100";

fn sandbox() -> Sandbox {
    Sandbox::with(&["tests/live/round_robin.sv", "tests/live/time_out.sv"])
}

fn with_top(ports: &str, body: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    let clocking = "default clocking @(posedge clk); endclocking";
    sandbox.write(
        "top.sv",
        format!("module top(input clk, {ports});\n{clocking}\n{body}\nendmodule\n"),
    );
    sandbox
}

fn verdicts(all: &Value) -> Vec<&str> {
    all["results"].as_array().unwrap().iter().map(|it| it["verdict"].as_str().unwrap()).collect()
}

#[test]
fn an_arbiter_is_signed_off_and_its_proofs_are_reused() {
    let (sandbox, check) = (sandbox(), format!("{ARBITER} --each-property --out proofs --strict"));
    assert_eq!(verdicts(&sandbox.json(20, &check)), ["safe"; 5]);
    assert_contains(&sandbox.run(0, "crr audit proofs").stdout, "5 assertions proved");
    assert_eq!(sandbox.json(20, &format!("{check} --reuse proofs"))["searched"], false);

    let proof = &sandbox.json(20, &check)["results"][2]["certificate"];
    sandbox.run(0, &format!("rm {proof}"));
    assert_contains(&sandbox.run(1, "crr audit proofs").stdout, "port[1].served");
}

#[test]
fn one_certificate_speaks_of_safety_and_liveness_in_the_order_of_their_indices() {
    let sandbox = sandbox();
    sandbox.run(20, ARBITER);
    let verified = sandbox.json(0, "crr-verify cert.json");
    assert_eq!((&verified["verdict"], &verified["undecided"]), (&json!("safe"), &json!([])));
    assert_eq!(verified["properties"][0]["name"], "one_at_a_time (round_robin.sv:15)");
    assert_eq!(verified["properties"][4]["name"], "port[3].served (round_robin.sv:18)");
    assert_contains(&sandbox.read("cert.json"), "\"format\":3");

    sandbox.run(20, &format!("{ARBITER} --property one_at_a_time"));
    assert_contains(&sandbox.read("cert.json"), "\"format\":1");
}

#[test]
fn starvation_gives_a_lasso_that_every_report_marks() {
    let sandbox = sandbox();
    let check = format!(
        "{ARBITER} -P BUG=1 --vcd bug.vcd --witness bug.aiw --html bug.html --junit bug.xml"
    );
    let result = sandbox.json(10, &check);
    assert_eq!(result["unchecked"], json!([]));
    assert_contains(result["never"].as_str().unwrap(), "grant stays 1");
    let repeats = format!("repeats the frames {} to {} for ever", result["loop"], result["depth"]);
    for report in ["bug.html", "bug.xml"] {
        assert_contains(&sandbox.read(report), &repeats);
    }
    assert_contains(&sandbox.read("bug.vcd"), " loop $end");
    assert_contains(&sandbox.read("bug.vcd"), "grant stays 1");
    let explained = sandbox.run(0, "crr explain cert.json").stdout;
    assert_contains(&explained, &repeats);
    assert_contains(&explained, "\nloop ");
    assert_eq!(sandbox.json(0, "crr-verify cert.json")["loop"], result["loop"]);
    sandbox.run(0, "crr aiger round_robin.sv --reset '!rst_n' -P BUG=1 -o bug.aig");
    assert_contains(
        &sandbox.run(0, "crr-verify --witness bug.aiw --model bug.aig").stdout,
        "for ever",
    );

    let each = format!("{ARBITER} -P BUG=1 --each-property --out proofs");
    assert_eq!(verdicts(&sandbox.json(10, &each)), ["safe", "safe", "unsafe", "unsafe", "unsafe"]);
    assert_contains(&sandbox.run(1, "crr audit proofs").stdout, "port[1].served");
    assert_eq!(sandbox.json(10, &format!("{each} --reuse proofs"))["searched"], false);
}

#[test]
fn a_time_out_of_a_million_cycles_needs_no_k_of_a_million() {
    let sandbox = sandbox();
    for engine in ["auto", "klive", "rank"] {
        assert_eq!(sandbox.json(20, &format!("{TIME_OUT} --engine {engine}"))["verdict"], "safe");
    }
    for engine in ["auto", "klive", "bmc", "sim", "pdr"] {
        assert!(
            sandbox.json(10, &format!("{TIME_OUT} -P BUG=1 --engine {engine}"))["loop"].is_u64()
        );
    }
}

#[test]
fn a_counter_that_is_reloaded_ranks_the_wait() {
    let body = "logic [19:0] divider = 0; logic [3:0] bits = 0; logic busy = 0;
        always @(posedge clk)
          if (!busy) {busy, bits, divider} <= {send, 24'd0};
          else if (divider != 867999) divider <= divider + 1;
          else {busy, bits, divider} <= {bits != 9, bits + 4'd1, 20'd0};
        assert property (s_eventually !busy);";
    let result = with_top("send", body).json(20, "crr check top.sv --engine rank --timeout 100");
    assert_eq!(result["verdict"], "safe");
}

#[test]
fn an_assumption_is_fairness_and_one_that_no_run_meets_is_vacuous() {
    let body = "logic stuck = 0; always @(posedge clk) stuck <= stuck || a;
        served: assert property (b |-> s_eventually stuck);";
    with_top("a, b", body).run(10, "crr check top.sv");
    let fair = format!("{body} assume property (s_eventually a);");
    let sandbox = with_top("a, b", &fair);
    sandbox.run(20, "crr check top.sv --strict --each-property --out proofs");
    sandbox.run(0, "crr audit proofs");

    let sandbox = with_top("a, b", &format!("{fair} assume property (s_eventually !stuck);"));
    let printed = sandbox.run(10, "crr check top.sv --strict --each-property --out proofs").stdout;
    assert_contains(&printed, "vacuous: no endless run is fair");
    assert_contains(&sandbox.run(1, "crr audit proofs").stdout, "liveness may be vacuous");
}

#[test]
fn a_run_is_endless_only_if_the_memories_that_an_assumption_reads_come_back_too() {
    let body = "bit used [4]; always @(posedge clk) used[a] <= b;
        assume property (!used[a]); assert property (b |=> a != $past(a));";
    let check = "CRR_MOST_BITS_AS_LATCHES=0 crr check top.sv --strict --each-property --out proofs";
    let sandbox = with_top("input [1:0] a, input b", body);
    sandbox.run(20, check);
    sandbox.run(0, "CRR_MOST_BITS_AS_LATCHES=0 crr audit proofs");
    let ending = with_top("input [1:0] a, input b", &body.replace("<= b", "<= 1"));
    assert_contains(&ending.run(10, check).stdout, "the assumptions end every run");
}

#[test]
fn clocks_tick_for_ever_but_a_gated_one_need_not() {
    let body = "logic request = 0, seen = 0, seen_behind_gate = 0; wire gated = slow && enable;
        always @(posedge clk) if (send) request <= 1;
        always @(posedge slow) seen <= request;
        always @(posedge gated) seen_behind_gate <= request;
        assert property (request |-> s_eventually seen);
        assert property (request |-> s_eventually seen_behind_gate);
        assert property (@(posedge clk) request |=> @(posedge slow) s_eventually seen);";
    let all = with_top("slow, send, enable", body).json(10, "crr check top.sv --each-property");
    assert_eq!(verdicts(&all), ["safe", "safe", "unsafe", "safe"]);
    assert_eq!(all["results"][3]["property"], "liveness of top.sv:9");
    assert_contains(all["warnings"][0].as_str().unwrap(), "tick for ever: clk, slow");
}

#[test]
fn only_what_is_plainly_a_clock_ticks_for_ever() {
    let gate = "logic open; always_latch if (!clk) open = a; wire g = clk && open;";
    let ever = "logic seen = 0; assert property (s_eventually seen);";
    let toggles = "logic q = 0; always @(posedge g) q <= !q;";
    for (code, options, body) in [
        // A reset need not come, however it is written.
        (10, "", "EVER wire n = !r; always @(posedge clk, posedge r) if (!n) seen <= 1;"),
        (
            10,
            "",
            "EVER task step; if (r) seen <= 1; endtask always @(posedge clk, posedge r) step();",
        ),
        (
            10,
            "",
            "EVER bit y; always @(posedge clk, posedge r) if (r) seen <= 1; always @(posedge r) y <= a; assert property (y || !y);",
        ),
        (10, "", "EVER always @(posedge r) seen <= 1; assert property (disable iff (r) a || !a);"),
        (20, "", "EVER always @(posedge r) seen <= 1;"),
        // Nor need what only a cover or a skipped assertion samples at.
        (10, "", "EVER always_latch if (a) seen = 1; cover property (@(posedge a) b);"),
        (
            10,
            "--skip other",
            "EVER always_latch if (a) seen = 1; other: assert property (@(posedge a) s_eventually b);",
        ),
        // An attempt that never begins asks for no tick.
        (
            10,
            "",
            "GATE EVER always @(posedge g) seen <= 1; assume property (@(posedge g) s_eventually a ##1 @(posedge clk) b);",
        ),
        (
            10,
            "",
            "GATE EVER always @(posedge g) seen <= 1; initial assume property (@(posedge g) s_eventually a ##1 @(posedge clk) b);",
        ),
        (20, "", "GATE assert property (@(posedge g) strong(1 ##1 @(posedge clk) 1));"),
        (20, "", "GATE initial assert property (@(posedge g) strong(1 ##1 @(posedge clk) 1));"),
        (10, "", "GATE initial assert property (@(posedge clk) strong(1 ##1 @(posedge g) 1));"),
        // A bounded operator that is strong needs its ticks.
        (10, "", "assert property (@(posedge clk iff a) s_nexttime 1);"),
        (10, "", "GATE assert property (@(edge g) s_nexttime 1);"),
        (10, "", "GATE assert property (@(posedge g) b |-> b #=# 1);"),
        (20, "", "assert property (b |-> b #=# 1);"),
        (
            20,
            "",
            "GATE assume property (@(posedge g) r |-> s_eventually [1:3] b); assert property (@(posedge g) r |-> s_eventually b);",
        ),
        (10, "", "GATE TOGGLES assert property (@(posedge g) s_eventually q);"),
        (
            20,
            "",
            "GATE TOGGLES assert property (@(posedge g) s_eventually q); always_comb assume (a);",
        ),
        (
            10,
            "--cut g",
            "GATE TOGGLES assert property (@(posedge g) s_eventually q); always_comb assume (a);",
        ),
        (
            10,
            "--blackbox gate",
            "wire g; gate u(clk, g); TOGGLES assert property (@(posedge g) s_eventually q);
            endmodule module gate(input i, output o); assign o = i;",
        ),
    ] {
        let body = body.replace("GATE", gate).replace("EVER", ever).replace("TOGGLES", toggles);
        let check = format!("crr check top.sv --top top --vacuity-time 0 {options}");
        let result = with_top("a, b, r", &body).json(code, &check);
        assert_eq!(result["loop"].is_u64(), code == 10, "{body}");
    }
}

#[test]
fn a_clock_may_come_in_a_structure_or_an_interface() {
    let checks = "logic q = 0, seen = 0; always @(posedge p.clk) q <= !q;
        always @(posedge p.clk, negedge p.rst_n) if (!p.rst_n) seen <= 1;
        assert property (@(posedge p.clk) s_eventually q);
        assert property (@(posedge p.clk) s_eventually seen);";
    for port in ["input struct packed {logic clk, rst_n;} p", "pins p"] {
        let sandbox = Sandbox::with(&[]);
        let pins = "interface pins; logic clk, rst_n; endinterface";
        sandbox.write("top.sv", format!("{pins} module top({port}); {checks} endmodule"));
        let all = sandbox.json(10, "crr check top.sv --top top --each-property");
        assert_eq!(verdicts(&all), ["safe", "unsafe"], "{port}");
    }
}

#[test]
fn fairness_that_has_no_monitor_is_named_and_refuses_nothing() {
    let body = "always @(posedge clk) begin automatic logic v = a; assume property (s_eventually b == v); end
        assert property (a || !a);";
    let result = with_top("a, b", body).json(20, "crr check top.sv");
    assert_eq!(result["unchecked"][0]["kind"], "assume");
}

#[test]
fn an_open_one_leaves_the_verdict_of_the_others_and_is_named() {
    // Each of its loops is 2^64 cycles long.
    let body = "logic [63:0] count = 0; always @(posedge clk) count <= count + 1;
        assert property (count[0] |=> !count[0]);
        never: assert property (s_eventually a && count[63]);";
    let sandbox = with_top("a", body);
    let check = "crr check top.sv --timeout 2 --vacuity-time 0";
    let result = sandbox.json(20, check);
    assert_contains(result["unchecked"][0]["name"].as_str().unwrap(), "never");
    let verified = sandbox.json(0, "crr-verify cert.json");
    assert_contains(verified["undecided"][0]["name"].as_str().unwrap(), "never");
    sandbox.run(30, &format!("{check} --property never"));
    sandbox.run(20, &format!("{check} --each-property --out proofs"));
    assert_contains(&sandbox.run(1, "crr audit proofs").stdout, "never");
}

#[test]
fn outputs_beside_justice_are_no_properties_and_the_competition_gets_its_witness() {
    let sandbox = Sandbox::with(&[]);
    // The latch follows the input, and the output is always true.
    sandbox.write("waits.aag", "aag 2 1 1 1 0 0 0 1\n2\n4 2\n1\n1\n5\n");
    sandbox.write("sticks.aag", "aag 1 0 1 1 0 0 0 1\n2 1\n1\n1\n3\n");
    let listed = sandbox.run(0, "crr properties waits.aag");
    assert_eq!(listed.stdout, "0\tj0\n");
    assert_contains(&listed.stderr, "outputs are no properties");
    sandbox.write("both.aag", "aag 1 0 1 0 0 1 0 1\n2 1\n0\n1\n3\n");
    sandbox.run(20, "crr check both.aag --certifaiger proof.aag");
    assert!(sandbox.read("proof.aag").starts_with("aag 1 0 1 0 0 1\n"));
    assert_eq!(sandbox.run(10, "crr hwmcc waits.aag sat.txt unsat.aig").stdout, "sat\n");
    assert!(sandbox.read("sat.txt").starts_with("1\nj0\n0\n"));
    assert_eq!(sandbox.run(20, "crr hwmcc sticks.aag sat.txt unsat.aig").stdout, "unsat\n");
}
