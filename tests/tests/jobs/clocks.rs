//! Clocks without `multiclock`, in old and new versions of Yosys.

use crr_tests::sandbox::{assert_contains, recent_yosys};

use crate::{job, with_job};

const DERIVED: &str = "is gated, divided, constant or unconnected: that needs `multiclock on`";

/// Two counters that agree if the clock of the instance ticks with `clk`.
fn counters(body: &str) -> String {
    format!(
        "module counter(input tick, output reg [1:0] count = 0);
            always @(posedge tick) count <= count + 1;
        endmodule
        module top(input clk, on, input [1:0] other);
            wire [1:0] one, two;
            counter first(clk, one);
            {body}
            always @* assert (one == two);
        endmodule"
    )
}

#[track_caller]
fn expect(options: &str, source: &str, code: i32, said: &str) {
    let Some(sandbox) = with_job(&job(options, source)) else { return };
    for yosys in ["yosys"].into_iter().chain(recent_yosys()) {
        assert_contains(
            &sandbox.run(code, &format!("YOSYS={yosys} crr run -f job.sby")).stdout,
            said,
        );
    }
}

#[test]
fn a_derived_clock_is_an_error() {
    for body in [
        "counter second(clk & on, two);",
        "counter second(~(clk | on), two);",
        "counter second(on ? clk : other[0], two);",
        "counter second(one[0], two);",
        "counter second(1'b0, two);",
        "counter second(1'bx, two);",
        "counter second(.count(two));",
        "(* anyseq *) wire free; counter second(free, two);",
        "reg held; always @* if (!clk) held = on; counter second(clk & held, two);",
        "counter second(clk, two); wire gated = clk & on; always @(posedge gated) cover (one);",
    ] {
        expect("mode bmc", &counters(body), 16, DERIVED);
    }
    let gated = counters("counter second(clk & on, two);");
    expect("mode prep", &gated, 16, DERIVED);
    expect("mode bmc\nmulticlock on", &gated, 2, "failed assertion");
}

#[test]
fn both_edges_of_a_clock_are_an_error() {
    expect("mode bmc", &counters("counter second(~clk, two);"), 16, "both edges of the clock");
    let body = "counter second(clk, two); always @(negedge clk) cover (one);";
    expect("mode bmc", &counters(body), 16, "both edges of the clock `clk`");
}

#[test]
fn any_input_may_be_a_clock() {
    for clock in ["clk", "other[1]", "~on", "undriven"] {
        let body = format!("wire undriven; counter second({clock}, two);");
        expect("mode prove", &counters(&body), 0, "no assertion can ever fail");
    }
}

#[test]
fn the_clock_of_a_removed_statement_is_held() {
    let source = "module top(input on, strobe);
        always @(posedge strobe) cover (on); always @* assert (!strobe); endmodule";
    expect("mode bmc", source, 0, "no assertion fails");
}

#[test]
fn a_memory_with_a_derived_clock_gets_a_warning() {
    let body = "counter second(clk, two); reg [1:0] words [0:3];
        always @(posedge (clk & on)) words[other] <= one; always @* assume (words[other] != 3);";
    expect("mode bmc\ndepth 3", &counters(body), 0, "the memory words is written in every step");
}
