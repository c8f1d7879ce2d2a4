//! What a user gets for a design with a large memory: certificates, witnesses and waveforms.

use crr_tests::sandbox::{assert_contains, installed};

use crate::with_file;

/// It fails in cycle 1, if word 700 starts at 5 and word 9 has been given 6.
const DESIGN: &str = "module top(input clk, input [9:0] a, input [7:0] d);
  logic [7:0] m [1:1000];
  initial m[3] = 4;
  logic late = 0;
  always @(posedge clk) late <= 1;
  always @(posedge clk) m[9] <= d;
  always @* if (late) assert (m[700] != 5 || m[9] != 6 || m[3] != 4);
endmodule
";

/// The values of a signal in a waveform, in their order.
fn values<'t>(vcd: &'t str, name: &str) -> Vec<&'t str> {
    let declaration = vcd.lines().find(|line| line.contains(name)).expect(name);
    let code = format!(" {}", declaration.split(' ').nth(3).unwrap());
    vcd.lines().filter_map(|line| line.strip_prefix('b')?.strip_suffix(&code)).collect()
}

#[test]
fn a_failure_shows_the_words_that_it_touches() {
    let sandbox = with_file("top.sv", DESIGN);
    let check = "crr check top.sv --engine bmc --vcd bug.vcd --witness bug.aiw --testbench bug.sv";
    let found = sandbox.json(10, check);
    assert_eq!(found["depth"], 1);
    assert_contains(&found["explanation"]["why"].to_string(), "m[9] is written");
    assert_contains(&found["explanation"]["starts_from"].to_string(), "m[700] (uninitialised)");
    let vcd = sandbox.read("bug.vcd");
    assert_eq!(values(&vcd, "m[700] "), ["00000101"]);
    assert_eq!(values(&vcd, "m[3] "), ["00000100"]);
    assert_eq!(values(&vcd, "m[9] ").last(), Some(&"00000110"));
    assert_eq!(vcd.matches("m[").count(), 3, "{vcd}");

    sandbox.run(0, "crr aiger top.sv -o top.aag && crr-verify cert.json --model top.aag");
    sandbox.run(0, "crr-verify --witness bug.aiw --model top.aag");
    assert_contains(&sandbox.read("bug.sv"), "initial {dut.m[700], unused} = {8'b00000101, 1'b0};");
    if installed(&["iverilog"]) {
        let simulated = sandbox.run(0, "iverilog -g2012 top.sv bug.sv && vvp a.out").stdout;
        assert_contains(&simulated, "ERROR: top.sv:7");
    }
}

#[test]
fn a_failure_rests_on_a_cut_behind_the_memory() {
    let source = DESIGN
        .replace("m[9] <= d;", "m[9] <= w;")
        .replace("logic late", "wire [7:0] w = 0; logic late");
    let found = with_file("top.sv", &source).json(10, "crr check top.sv --cut w");
    assert_eq!(found["rests_on"][0], "the cut w");
}

#[test]
fn a_witness_of_btor2_lists_the_first_words_that_are_read() {
    let text = "1 sort bitvec 1\n2 sort bitvec 20\n3 sort array 2 1\n4 state 3 flags\n5 next 3 4 4\n\
        6 ones 2\n7 read 1 4 6\n8 bad 7\n";
    let sandbox = with_file("model.btor2", text);
    sandbox.run(10, "crr check model.btor2 --engine bmc --witness bug.txt");
    assert_eq!(sandbox.read("bug.txt"), "sat\nb0\n#0\n0 [11111111111111111111] 1 flags#0\n@0\n.\n");
}
