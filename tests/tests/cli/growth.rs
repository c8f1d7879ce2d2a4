//! Designs that are large, or past any limit. These tests count files. Time is the benchmark's business.

use crr_tests::sandbox::Sandbox;

use crate::verilog::design;

fn with_many(check: &str) -> Sandbox {
    let checks =
        String::from_iter((0..400).map(|value| check.replace('#', &value.to_string()) + "\n"));
    design(&format!(
        "logic [19:0] r = '1; wire [19:0] d = $anyseq; always @(posedge clk) r <= d;\n{checks}"
    ))
}

#[test]
fn hundreds_of_failures_or_covers_share_a_few_dozen_certificates() {
    let sandbox = with_many("assert property (@(posedge clk) r != #);");
    let check = "crr check design.sv --each-property --out proofs";
    assert_eq!(sandbox.json(10, check)["summary"]["unsafe"], 400);
    let verified = sandbox.json(0, "crr-verify proofs");
    assert_eq!(verified["summary"]["unsafe"], 400);
    assert!(verified["certificates"].as_array().unwrap().len() < 60);
    assert_eq!(sandbox.json(10, &format!("{check} --reuse proofs"))["searched"], false);

    let sandbox = with_many("cover property (@(posedge clk) r == #);");
    let found = sandbox.json(20, "crr check design.sv --cover");
    assert!(found["covers"].as_array().unwrap().iter().all(|cover| cover["verdict"] == "reached"));
    assert!(
        sandbox.json(0, "crr-verify cert.probes")["certificates"].as_array().unwrap().len() < 60
    );
}

#[test]
fn a_module_that_instantiates_itself_is_named() {
    let sandbox = design(
        "endmodule module inner(input a); inner again(a); always_comb assert (a); endmodule module outer(input a); inner first(a);",
    );
    sandbox.refuses(1, "crr check design.sv --top outer", "recursive instantiation of 'again'");
}
