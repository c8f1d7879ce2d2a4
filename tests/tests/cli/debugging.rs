//! What a failure, or an open property, says of itself.

use std::fs;

use crr_tests::sandbox::{Sandbox, assert_contains, installed, project_file};
use serde_json::json;

use crate::{explain::in_browser, verilog::design};

/// Each design of `tests/designs/planted`, as `top.sv`, with the line of its bug.
fn planted() -> Vec<(Sandbox, usize)> {
    let entries = fs::read_dir(project_file("tests/designs/planted")).unwrap();
    let with_line = |text: String| {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("top.sv", &text);
        (sandbox, 1 + text.lines().position(|line| line.ends_with("// planted")).unwrap())
    };
    let all = Vec::from_iter(
        entries.map(|it| with_line(fs::read_to_string(it.unwrap().path()).unwrap())),
    );
    assert_eq!(all.len(), 10);
    all
}

#[test]
fn a_planted_bug_is_among_the_first_five_causes() {
    for (sandbox, line) in planted() {
        let found = sandbox.json(10, "crr check top.sv --engine bmc");
        let why = &found["explanation"]["why"];
        let mut first = why.as_array().unwrap().iter().take(5);
        assert!(first.any(|it| it["place"] == format!("top.sv:{line}")), "line {line}: {why:#}");
    }
}

#[test]
fn its_test_bench_fails_in_icarus_at_the_same_time() {
    for (sandbox, _) in planted().into_iter().filter(|_| installed(&["iverilog", "vvp"])) {
        let depth =
            sandbox.json(10, "crr check top.sv --testbench bench.sv")["depth"].as_u64().unwrap();
        let printed = sandbox.run(0, "iverilog -g2012 bench.sv top.sv && vvp a.out").stdout;
        // With one clock, its edge ends the frame. With several, an edge begins one.
        let frame = depth + u64::from(!sandbox.read("top.sv").contains("slow"));
        let first = printed.split("Time: ").nth(1).and_then(|rest| rest.split_whitespace().next());
        assert_eq!(first, Some(&*(10 * frame).to_string()), "{printed}{}", sandbox.read("top.sv"));
    }
}

#[test]
fn so_does_that_of_a_concurrent_assertion_in_verilator() {
    if installed(&["verilator", "make", "g++"]) {
        let sandbox = Sandbox::with(&["certs/handshake.sv"]);
        let command =
            "crr check handshake.sv --reset '!reset_n' -P BUG=1 --engine bmc --testbench bench.sv";
        assert_eq!(sandbox.json(10, command)["depth"], 3);
        let build = "verilator --binary --assert -Wno-fatal -O0 bench.sv handshake.sv -MAKEFLAGS 'CXX=g++ LINK=g++ AR=ar OPT_FAST= OPT_GLOBAL=' >/dev/null";
        let printed = sandbox.run(0, &format!("{build} && ! obj_dir/Vbench")).stdout;
        assert_contains(&printed, "[40] %Error: handshake.sv:22");
    }
}

#[test]
fn the_assertions_own_signals_are_shown_by_name_and_with_x() {
    let sandbox = design(
        "typedef enum bit [1:0] {IDLE, BUSY} state_t; struct packed { state_t state; bit valid; } s; logic [1:0] v = 0;
         bit [2:0] n; bit unrelated; always @(posedge clk) begin n <= n + 1; unrelated <= a; s <= '{BUSY, 1};
         if (n == 3) v <= 2'b1x; end
         assert property (@(posedge clk) n == 2 && s.valid |-> ##2 !v[0]);",
    );
    let found = sandbox.json(10, "crr check design.sv --engine bmc --signals list.gtkw");
    let explanation = &found["explanation"];
    assert_eq!((&explanation["attempt_began"], &explanation["cycle"]), (&json!(2), &json!(4)));
    let last = explanation["signals"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} = {}", it["name"], it["values"][4]));
    let mut last = Vec::from_iter(last.map(|it| it.replace('"', "")));
    last.sort();
    assert_eq!(last, ["n = 4", "s = '{state: BUSY, valid: 1}", "v = 'b1x"]);
    assert_contains(&sandbox.read("list.gtkw"), "@22\ndesign.v[1:0]\n");
    let printed = sandbox.run(10, "crr check design.sv --engine bmc --signals list.sucl").stdout;
    assert_contains(&printed, "assert property (@(posedge clk) n == 2 && s.valid |-> ##2 !v[0])");
    assert_contains(&printed, "why: design.sv:4, cycle 3: v becomes 'b1x");
    assert_contains(&sandbox.read("list.sucl"), "variable_add design.v\n");
}

#[test]
fn the_chain_ends_in_inputs_and_uninitialised_registers_and_counts_clock_cycles() {
    let sandbox = design(
        "logic never_set; bit [1:0] n; bit seen; always @(posedge other) if (b == 3) never_set <= 0;
         always @(posedge clk) begin n <= n + 1; seen <= a && never_set; assert (n != 2 || !seen); end",
    );
    let found = sandbox.json(10, "crr check design.sv --engine bmc");
    assert_eq!((&found["depth"], &found["explanation"]["cycle"]), (&json!(5), &json!(2)));
    let starts = found["explanation"]["starts_from"].to_string();
    assert_contains(&starts, "a = 1 in cycle 1 (an input)");
    assert_contains(&starts, "never_set = 1 in cycle 1 (uninitialised)");
}

#[test]
fn an_open_property_shows_where_induction_fails_and_a_helper_closes_it() {
    let sandbox = design(
        "bit [31:0] n; bit stuck, bad; always @(posedge clk) begin n <= n + a; stuck <= stuck && a; if (stuck && n == 77) bad <= 1; end
         good: assert final (!bad);",
    );
    let command = "crr check design.sv --engine sim --timeout 6 --each-property --out proofs";
    let found = sandbox.json(30, command);
    let diagnosis = &found["results"][0]["diagnosis"];
    assert_eq!(diagnosis["latches"], 34);
    assert_eq!(diagnosis["induction"]["unseen"], json!(["stuck = 1"]));
    assert_contains(&diagnosis["induction"]["registers"].to_string(), "n = 77");
    assert_contains(&sandbox.read(diagnosis["induction"]["waveform"].as_str().unwrap()), "stuck");
    assert_contains(&sandbox.read("proofs/index.html"), "no run was seen to reach: stuck = 1");
    sandbox.run(20, "crr check design.sv --engine kind --assert '!stuck'");
}

#[test]
fn the_page_begins_with_what_failed_and_what_was_assumed_as_text() {
    if installed(&["chromium"]) {
        let sandbox =
            design("wire \\<i>w = a; always_comb \\<b>label : assert (\\<i>w || \"<u>\" == b);");
        sandbox.run(
            10,
            "crr check design.sv --assume 'b<1 || \"<s>\"' --cut '*w' --each-property --out proofs",
        );
        let page = in_browser(&sandbox, "proofs/index.html");
        let (summary, rest) = page.split_once("<details>").unwrap();
        assert_contains(summary, "Failed (1)</h2><ul><li><a href=\"#reasons-0\">&lt;b&gt;label");
        assert_contains(summary, "assume property (b&lt;1 || \"&lt;s&gt;\")");
        assert_contains(rest, "rests on the cut &lt;i&gt;w");
        assert!(["<i>", "<b>", "<u>", "<s>"].iter().all(|tag| !page.contains(tag)), "{page}");
    }
}
