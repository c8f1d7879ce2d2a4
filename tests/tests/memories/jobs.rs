//! A job's memory has the same runs with ports and with latches.

use crr_formats::{Model, aiger::Aig};
use crr_tests::sandbox::{Sandbox, installed};

use crate::{LATCHES, PORTS, runs::assert_same_runs, with_file};

fn job(options: &str, engines: &str, body: &str) -> Sandbox {
    let text = format!(
        "[options]\nmode bmc\ndepth 1\n{options}\n[engines]\n{engines}\n[script]\nread -formal top.sv\n\
         prep -top top\n[file top.sv]\nmodule top(input clk, e, f, input [2:0] a, b, c, input [1:0] d);\n\
         {body}\nendmodule\n"
    );
    with_file("job.sby", &text)
}

fn circuit(sandbox: &Sandbox, setting: &str) -> Aig {
    sandbox.run(
        0,
        &format!("{setting} crr run -f job.sby --vacuity-time 0; test -f job/model/design.aig"),
    );
    Model::read(sandbox.path("job/model/design.aig")).unwrap().aig().clone()
}

#[test]
fn each_engine_and_kind_of_contents_has_the_same_runs_both_ways() {
    let accesses = "always @(posedge clk) begin if (e) m[a] <= d; if (f) m[c][1] <= d[0]; end
        wire [1:0] q = m[b], r = m[c];
        always @* begin assert (q[0]); assert (q[1]); assert (r[0]); end";
    let contents = [
        "reg [1:0] m [0:3];",
        "reg [1:0] m [2:7]; initial begin m[3] = 2'b1x; m[7] = 1; end",
        "reg [1:0] m [0:2]; integer i; initial for (i = 0; i < 3; i = i + 1) m[i] = 1;",
        "reg [1:0] m [0:3]; integer i; initial for (i = 0; i < 4; i = i + 1) m[i] = 2;",
    ];
    let ways = [
        ("", "smtbmc"),
        ("multiclock on", "smtbmc"),
        ("", "smtbmc --stbv"),
        ("", "abc bmc3"),
        ("", "smtbmc\nabc bmc3"),
    ];
    for (options, engines) in ways.into_iter().filter(|_| installed(&["yosys"])) {
        for contents in contents {
            let sandbox = job(options, engines, &format!("{contents} {accesses}"));
            let [ports, latches] = [PORTS, LATCHES].map(|setting| circuit(&sandbox, setting));
            assert!(!ports.memories.is_empty() && latches.memories.is_empty());
            assert_same_runs(&ports, &latches, 6, &format!("{options} {engines} {contents}"));
        }
    }
}

#[test]
fn a_port_that_no_check_reads_is_left_out_and_other_wires_stay() {
    let body = "reg [1:0] m [0:7]; (* keep *) reg [1:0] shown; (* keep *) reg [2:0] last;
        always @(posedge clk) begin m[a] <= d; shown <= m[c]; last <= a; end always @* assert (m[b]);";
    if installed(&["yosys"]) {
        let aig = circuit(&job("", "smtbmc", body), PORTS);
        let has = |name: &str| aig.symbols.values().any(|symbol| symbol == name);
        assert_eq!(
            (aig.memories[0].reads.len(), has("last[0]"), has("shown[0]")),
            (1, true, false)
        );
    }
}
