//! Our gates for Yosys's cells, against those that Yosys's own `techmap` makes.

use std::fmt::Write;

use crr_tests::sandbox::assert_contains;

use crate::{job, with_job};

const BINARY: &str = "+ - * / % & | ^ ~^ << >> <<< >>> < <= > >= == != === !== && ||";
const UNARY: &str = "- ~ ! & | ^ ~^";

/// A module with an output for each operator, at random widths and signs.
fn operators(random: &mut fastrand::Rng) -> String {
    let binary = BINARY.split(' ').map(|operator| format!("A {operator} B"));
    let unary = UNARY.split(' ').map(|operator| format!("{operator}A"));
    let (mut ports, mut body) = (String::new(), String::new());
    for (at, form) in binary.chain(unary).chain(["a[0] ? A : B".into()]).enumerate() {
        let mut operand = |name| {
            let cast = if random.u8(..3) > 0 { "$signed" } else { "$unsigned" };
            format!("{cast}({name}[{}:0])", random.u8(..5))
        };
        let (a, b) = (operand("a"), operand("b"));
        // A quotient by 0 is `x`, for which `techmap` picks another value.
        let guard =
            if form.contains(['/', '%']) { format!("{b} == 0 ? 1'sb0 :") } else { "".into() };
        let value = form.replace('A', &a).replace('B', &b);
        write!(ports, ", output [{}:0] y{at}", random.u8(..7)).unwrap();
        writeln!(body, "assign y{at} = {guard} {value};").unwrap();
    }
    format!("module top(input [4:0] a, input [4:0] b{ports});\n{body}endmodule\n")
}

/// Bounded equivalence of `top` with what the passes make of it.
fn miter(source: &str, passes: &str) -> String {
    let script = format!(
        "hierarchy -top top\nproc\nmemory_collect\ncopy top gates\ncd gates\n{passes}\ncd\n\
         miter -equiv -make_assert -flatten top gates both\nhierarchy -top both"
    );
    job("mode bmc\ndepth 4", source).replace("prep -top top", &script)
}

#[test]
fn operators_agree_with_techmap() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..12 {
        let Some(sandbox) = with_job(&miter(&operators(&mut random), "techmap")) else { return };
        sandbox.run(0, "crr run job.sby --vacuity-time 0");
    }
}

#[test]
fn the_miter_tells_a_wrong_operator() {
    let text = miter(&operators(&mut fastrand::Rng::with_seed(1)), "chtype -map $le $lt\ntechmap");
    let Some(sandbox) = with_job(&text) else { return };
    assert_contains(&sandbox.run(2, "crr run job.sby").stdout, "failed assertion");
}

#[test]
fn memories_cases_and_selections_agree_with_techmap() {
    let source = "module top(input clk, input [1:0] a, b, c, input [3:0] d, input [2:0] on,
            output [3:0] read, output reg [1:0] chosen, output [1:0] part);
        reg [3:0] words [4:7];
        initial begin words[4] = 1; words[5] = 2; words[6] = 7; words[7] = 12; end
        always @(posedge clk) begin
            if (on[0]) words[{1'b1, a}] <= d;
            if (on[1]) words[{1'b1, b}][2:1] <= ~d[1:0];
        end
        assign read = words[{1'b1, c}];
        always @* case (a) 0: chosen = b; 1: chosen = c; 2: chosen = d; default: chosen = 3; endcase
        wire [6:0] wide = {on, d};
        assign part = wide[a +: 2];
        endmodule";
    let Some(sandbox) = with_job(&miter(source, "memory_map\ntechmap")) else { return };
    sandbox.run(0, "crr run job.sby");
}

const WITH_PORTS: &str = "CRR_MOST_BITS_AS_LATCHES=0 crr run job.sby --vacuity-time 0";

/// Two read ports and two write ports.
const LARGE_MEMORY: &str = "module top(input clk, input [4:0] a, b, c, e, input [1:0] d, on,
        output [1:0] one, other);
    reg [1:0] words [0:31];
    always @(posedge clk) begin
        if (on[0]) words[a] <= d;
        if (on[1]) words[b][1] <= d[0];
    end
    assign one = words[c], other = words[e];
    REST
    endmodule";

#[test]
fn a_memory_with_ports_agrees_with_its_words() {
    let first = "integer i; initial for (i = 0; i < 32; i = i + 1) words[i] = i % 3;";
    let text = miter(&LARGE_MEMORY.replace("REST", first), "memory_map");
    for options in ["depth 4", "depth 6\nmulticlock on"] {
        let Some(sandbox) = with_job(&text.replace("depth 4", options)) else { return };
        sandbox.run(0, WITH_PORTS);
    }
}

#[test]
fn a_memory_with_ports_keeps_free_first_values() {
    let watched = "reg [2:0] age = 0; reg [4:0] place; reg [1:0] seen; reg written = 0;
        initial words[3] = 2;
        always @(posedge clk) begin
            age <= age + (age < 7); written <= written || on;
            if (age == 0) begin place <= c; seen <= one; end
        end";
    for (mode, statement, code) in [
        ("bmc", "if (c == e) assert (one == other);", 0),
        ("bmc", "if (age && !written && e == place) assert (other == seen);", 0),
        ("bmc", "if (!written && c == 3) assert (one == 2);", 0),
        ("cover", "cover (age == 3 && !written && one == 1 && other == 3 && seen == 0);", 0),
        ("cover", "cover (age == 3 && e == place && other != seen);", 0),
        // It can be reached, but only past the depth.
        ("cover", "begin assume (!on || !age); cover (age == 7 && c == 3 && one == 1); end", 2),
    ] {
        let source = LARGE_MEMORY.replace("REST", &format!("{watched} always @* {statement}"));
        let text = job(&format!("mode {mode}\ndepth 4"), &source);
        let Some(sandbox) = with_job(&text) else { return };
        let log = sandbox.run(code, WITH_PORTS).stdout;
        assert!(!log.contains("never be reached"), "{log}");
    }
}
