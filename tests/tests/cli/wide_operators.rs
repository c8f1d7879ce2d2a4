//! Multipliers, dividers and wide registers, which a solver cannot take bit by bit in any time.

use crr_tests::sandbox::{Sandbox, assert_contains};

fn check(code: i32, engine: &str, body: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    let head = "module top(input clk, v, input [1:0] op, input [23:0] a, b, c, d);
        default clocking @(posedge clk); endclocking";
    sandbox.write("top.sv", format!("{head}\n{body}\nendmodule\n"));
    let result = sandbox
        .json(code, &format!("crr check top.sv --vacuity-time 0 --timeout 100 --engine {engine}"));
    assert_eq!(result["verified"], true);
    sandbox
}

#[test]
fn two_with_equal_operands_are_equal() {
    let body = "logic [23:0] ra, rb, rc, rd; logic valid = 0;
        always @(posedge clk) {valid, ra, rb, rc, rd} <= {v, a, b, c, d};
        wire [47:0] p = ra * rb, q = rc * rd;
        assume property (v |-> a == c && b == d && b != 0);
        assert property (valid |-> p == q && ra / rb == rc / rd);";
    check(20, "kind", body);
    check(10, "kind", &body.replace("b == d", "b[22:0] == d[22:0]"));
}

const UNIT: &str = "logic [23:0] r = 0;
    always @(posedge clk) case (op) 0: r <= 5; 1: r <= a * b; 2: r <= a / (b | 1); endcase";

#[test]
fn one_that_does_not_matter_is_cut() {
    let body = format!("{UNIT} assert property (op == 0 ##1 op == 3 |=> r == 5);");
    assert_contains(&check(20, "local", &body).read("cert.json"), "\"cut\"");
    check(20, "kind", &body);
}

#[test]
fn one_that_matters_is_put_back() {
    for engine in ["local", "kind", "bmc --bound 2"] {
        let product = |value| {
            format!("{UNIT} assert property (op == 1 && a == 3000 && b == 3000 |=> r != {value});")
        };
        check(10, engine, &product(9_000_000));
        check(20, engine, &product(9_000_000 ^ 1 << 23));
    }
}

#[test]
fn the_proof_that_a_register_is_stable_grows_as_its_width() {
    let bytes = [500, 5000].map(|width| {
        let body = format!(
            "logic [{width}:1] r = 0; (* anyseq *) logic [{width}:1] given;
             always @(posedge clk) if (v) r <= given; assert property (!v |=> $stable(r));"
        );
        check(20, "kind", &body).read("cert.json").len()
    });
    assert!(bytes[1] < 13 * bytes[0], "{bytes:?}");
}
