//! A SystemVerilog array has the same runs as a memory and as latches.

use crr_formats::aiger::Aig;
use crr_tests::sandbox::{Sandbox, assert_contains};

use crate::{LATCHES, PORTS, circuit, runs::assert_same_runs, with_file};

/// Around a body that drives `q`. The properties show each bit of it, with `x` and `z`.
pub fn design(body: &str) -> String {
    format!(
        "module top(input clk, other, rst, e, f, input [1:0] a, b, c, d);\nlogic [1:0] q;\n{body}\n\
         for (genvar k = 0; k < 2; k++) always_comb begin\n\
         assert (q[k]); assert (!q[k]); assert (!$isunknown(q[k])); assert (q[k] !== 1'bz);\n\
         end\nendmodule\n"
    )
}

/// Returns the circuit with ports.
#[track_caller]
pub fn compared(source: &str) -> Aig {
    let sandbox = with_file("top.sv", source);
    sandbox.write("words.hex", "1 x\n@3 2\n");
    let [ports, latches] = [PORTS, LATCHES].map(|setting| circuit(&sandbox, setting, "top.sv"));
    assert!(latches.memories.is_empty());
    let has_one_clock = |aig: &Aig| {
        aig.symbols.values().any(|it| it.starts_with("$rises.") || it.starts_with("$falls."))
    };
    match [&ports, &latches].map(has_one_clock) {
        // A second clock that writes only words that nothing reads counts only with ports.
        [false, true] => assert!(source.contains("negedge") || source.contains("posedge other")),
        [_, is_by_tick] => {
            assert_same_runs(&ports, &latches, if is_by_tick { 5 } else { 9 }, source)
        }
    }
    ports
}

const WRITE: &str = "always @(posedge clk) if (e) m[a] <= d;";

#[test]
fn these_stay_memories() {
    for body in [
        "logic [1:0] m [4]; WRITE assign q = m[b];",
        "bit [1:0] m [3]; WRITE always @(posedge clk) q <= m[b];",
        "logic [1:0] m [2:-1]; always @(posedge clk) m[$signed(a)] <= d; assign q = m[$signed({f, b})];",
        "logic [1:0] m [1:3][2]; always @(posedge clk) m[a][e] <= d; always_comb q = m[b][c];",
        "logic [1:0] m [4] = '{default: 2}; WRITE always @(posedge clk) q <= $past(m[1]) ^ $past(m[b]);",
        "logic [1:0] m [4]; initial $readmemh(\"words.hex\", m); WRITE assign q = m[b];",
        "logic [1:0] m [4]; initial $readmemh(\"words.hex\", m); assign q = m[b];",
        "logic [1:0] m [4]; integer i; initial for (i = 0; i < 4; i++) m[i] = i; WRITE assign q = m[b];",
        "logic [1:0] m [4]; initial begin m[1] = 3; foreach (m[i]) m[i][0] = 'x; m[2] = 0; end WRITE assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) begin m[a] <= f ? 'x : d; if (e) m[c] <= 'z; end assign q = m[b];",
        "logic [1:0] m [4]; WRITE assign q = m[f ? b : {1'bx, b[0]}];",
        "logic [1:0] m [4]; always @(posedge clk) begin m[a][e] <= f; {m[c][0], m[b][1]} <= d; end assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) begin m[c] <= 1; m[a] = d; m[b] += 1; m[c]++; q <= m[a]; end",
        "logic [1:0] m [4]; always @(posedge clk) m[a] = d; assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) if (e) m[a] <= #1 d; assign q = m[b];",
        "logic [1:0] m [4]; WRITE always @(posedge clk) if (f) m[c] <= ~d; assign q = m[b];",
        "logic [1:0] m [4]; WRITE always @(posedge other) begin m[c][0] <= f; m[b][1] <= e; end assign q = m[b];",
        "logic [1:0] m [4]; WRITE always @(negedge other) q <= m[b]; assert property (@(posedge other) m[c][0]);",
        "logic [1:0] m [4]; always @(posedge clk) if (rst) m <= '{default: 1}; else m[a] <= d; assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk, posedge rst) begin
           if (rst) for (int i = 0; i < 4; i++) m[i] <= 2; else m[a] <= d; assert (m[c][0]); end assign q = m[b];",
        "logic [1:0] m [4]; logic [3:0] v; always @(posedge clk)
           if (rst) for (int i = 0; i < 4; i++) begin m[i] <= c; v[i] <= 0; end else m[a] <= d; assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) for (int i = 0; i < 4; i++) begin m[i] <= d; if (e) break; end assign q = m[b];",
        "logic [1:0] m [4]; logic [1:0] n = 0; always @(posedge clk) for (int i = 0; i < 4; i++) begin m[i] <= n; n = d; end assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) for (int i = 0; i < 4; i++) m[i] <= 'x; assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) for (int i = 0; i < 4; i += 2) m[i] <= d; assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) for (int i = 0; i < 4 && i != 2; i++) m[i] <= d; assign q = m[b];",
        "logic [1:0] m [4]; always @(posedge clk) for (int i = 0; i < 4; i++) m[2'(i)] <= d; assign q = m[b];",
        "logic [1:0] m [2][2]; always @(posedge clk) for (int i = 0; i < 2; i++) m[i][i] <= d; assign q = m[e][f];",
        "logic [1:0] m [2][2]; always @(posedge clk) for (int i = 0; i < 2; i++) m[a][i] <= d; assign q = m[e][f];",
        "logic [1:0] m [4]; integer i; always @(posedge clk) begin for (i = 3; i >= 0; i--) m[i] <= d; q <= m[b] + i; end",
        "logic [1:0] m [4]; task put(input [1:0] at); m[at] <= d; endtask always @(posedge clk) put(a); assign q = m[b];",
        "logic [1:0] m [4]; global clocking @(posedge clk); endclocking always @($global_clock) m[a] <= d; assign q = m[b];",
    ] {
        let source = design(&body.replace("WRITE", WRITE));
        assert!(!compared(&source).memories.is_empty(), "{source}");
    }
}

#[test]
fn these_get_latches_with_a_reason() {
    for (body, reason) in [
        ("logic [1:0] m [N], n [N]; WRITE assign n = m; assign q = n[b];", "as a whole"),
        ("logic [1:0] m [N]; always_latch if (e) m[a] = d; assign q = m[b];", "without a clock"),
        ("logic [1:0] m [N]; assign m[0] = d; assign q = m[b];", "without a clock"),
        (
            "logic [1:0] m [N]; always @(posedge clk) m[{a[1], f ? a[0] : 1'bx}] <= d; assign q = m[b];",
            "may be `x`",
        ),
        (
            "logic [1:0] m [N]; always @(posedge clk) m[a] = d; always @(posedge clk) q <= m[b];",
            "races",
        ),
        (
            "logic [1:0] m [N]; initial m[0] = 1; initial m[0] = 2; assign q = m[b];",
            "several initial blocks",
        ),
        ("logic [1:0] m [N]; initial m[0] = 1; wire [1:0] w = m[0]; initial q = w;", "races"),
        ("logic [1:0] m [N]; initial m[a] = d; assign q = m[b];", "not constant"),
        (
            "logic [1:0] m [N]; always @(posedge clk, posedge rst) if (rst) m[0] <= d; else m[a] <= d; assign q = m[b];",
            "asynchronous reset",
        ),
        ("logic [1:0] m [N]; WRITE always @(b) q = m[b];", "list of events"),
        ("logic [1:0] m [N]; WRITE always @(posedge m[0][0]) q <= d;", "a clock comes from it"),
        (
            "logic [1:0] m [N]; WRITE logic half = 0; always @(posedge clk) half <= !half; always @(posedge half) q <= m[b];",
            "derived clock",
        ),
        (
            "logic [1:0] m [N]; task automatic put(ref logic [1:0] w); w = d; endtask always @(posedge clk) put(m[a]); assign q = m[b];",
            "by ref",
        ),
    ] {
        let source = |words: &str| design(&body.replace("WRITE", WRITE).replace("[N]", words));
        assert!(compared(&source("[4]")).memories.is_empty(), "{body}");
        // Too large for latches.
        let sandbox = with_file("top.sv", &source("[1 << 23]"));
        let said = sandbox.run(1, "crr properties top.sv").stderr;
        assert_contains(&said, "`m` needs a latch for each bit, since");
        assert_contains(&said, reason);
    }
}

fn huge(body: &str) -> Sandbox {
    let head = "module top(input clk, rst, input [3:0] on, input [23:0] a, b, input [31:0] d);
        localparam N = 1 << 24; logic [31:0] m [N], q; integer i, j; always @* assert (q != 7);";
    with_file("top.sv", &format!("{head}\n{body}\nendmodule\n"))
}

#[test]
fn the_number_of_words_costs_nothing() {
    for (body, writes) in [
        (
            "always @(posedge clk) for (i = 0; i < 4; i++) if (on[i]) m[a][8 * i +: 8] <= d[8 * i +: 8];",
            1,
        ),
        (
            "for (genvar k = 0; k < 4; k++) always @(posedge clk) if (on[k]) m[a][8 * k +: 8] <= d;",
            1,
        ),
        ("initial for (i = 0; i < N; i = i + 1) m[i] = 0; always @(posedge clk) m[a] <= d;", 2),
        ("always @(posedge clk) if (rst) foreach (m[k]) m[k] <= d; else m[a] <= d;", 2),
        (
            "always @(posedge clk, posedge rst) if (rst) for (int k = N - 1; k >= 0; --k) m[k] <= '1;",
            1,
        ),
        (
            "always @(posedge clk) for (i = 0; i <= N - 1; i++) for (j = 0; j < 4; j++) if (on[j]) m[i][j] <= 0;",
            1,
        ),
    ] {
        let aig = circuit(&huge(&format!("{body} assign q = m[b];")), "", "top.sv");
        assert_eq!(
            (aig.memories[0].reads.len(), aig.memories[0].writes.len()),
            (1, writes),
            "{body}"
        );
    }
    let filled = "logic [31:0] some [1 << 17] = '{default: 5}; assign q = some[b];
        always @(posedge clk) some[a] <= d;";
    assert_eq!(circuit(&huge(filled), "", "top.sv").memories[0].writes.len(), 2);
    let rows = "logic [31:0] ways [3][1000000]; assign q = ways[on][b];
        always @(posedge clk) for (i = 0; i < 3; i++) for (j = 0; j < 1000000; j++) ways[i][j] <= d;";
    assert_eq!(circuit(&huge(rows), "", "top.sv").memories[0].address_bits, 22);
}

#[test]
fn what_no_check_reads_gets_no_port_and_no_warning() {
    let write = "always @(posedge clk) m[a] <= d; wire [31:0] shown = m[a];";
    let sandbox = huge(&format!("{write} assign q = d;"));
    assert!(circuit(&sandbox, "", "top.sv").memories.is_empty());
    assert_eq!(sandbox.run(0, "crr aiger top.sv").stderr, "");
    let sandbox = huge(&format!("{write} assign q = m[b] + m[b];"));
    assert_eq!(circuit(&sandbox, "", "top.sv").memories[0].reads.len(), 1);
}

#[test]
fn an_array_of_many_words_stays_a_memory_only_beside_a_large_one() {
    let tags = "logic [1:0] m [64]; always @(posedge clk) m[a] <= d; assign q = m[b];";
    for (other, memories) in [("logic [31:0] data [128];", 0), ("logic [31:0] data [129];", 2)] {
        let sandbox = with_file("top.sv", &design(&format!("{tags} {other}")));
        // The second says which bits have been given a value.
        assert_eq!(circuit(&sandbox, "", "top.sv").memories.len(), memories);
    }
}

#[test]
fn an_array_past_the_limit_of_slang_is_refused() {
    huge("logic [31:0] more [1 << 30];").refuses(1, "crr check top.sv", "object size exceeds");
}

#[test]
fn a_word_that_is_cut_is_free() {
    let sandbox = with_file("top.sv", &design("bit [1:0] m [4]; assign q = m[1];"));
    let [ports, latches] = [PORTS, LATCHES].map(|it| circuit(&sandbox, it, "top.sv --cut '*[1]'"));
    assert_eq!(ports, latches);
}
