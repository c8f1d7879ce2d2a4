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

#[test]
fn what_doubles_forty_times_is_refused_with_its_cause() {
    let chain = |first: &str, link: &str| {
        let links = (1..=40)
            .map(|at| link.replace('N', &at.to_string()).replace('P', &(at - 1).to_string()));
        format!("{first}\n{}\n", Vec::from_iter(links).join("\n"))
    };
    let sequences = chain("sequence s0; a; endsequence", "sequence sN; sP ##1 sP; endsequence");
    let function = "function automatic f(int n); if (n == 0) return a; return f(n - 1) ^ f(n - 1); endfunction\n";
    for (declarations, property, cause) in [
        (sequences, "s40", "over 100000 sequences"),
        (chain("`define m0 a", "`define mN (`mP | `mP)"), "`m40", "a macro expands to over"),
        (function.into(), "f(40)", "its loops and calls take more than"),
    ] {
        let sandbox =
            design(&format!("{declarations}assert property (@(posedge clk) {property});"));
        sandbox.refuses(1, "crr check design.sv", cause);
    }
}

#[test]
fn a_long_case_takes_its_first_match_and_a_few_gates_for_each_arm() {
    let arms = String::from_iter((0..500).map(|at| format!("{}: r[{at}] = 1;\n", at % 400)));
    let sandbox = design(&format!(
        "wire [8:0] at = $anyseq; bit [511:0] r; always_comb begin r = 0; case (at)\n{arms}default: r[511] = 1; endcase
         assert (r == (at < 400 ? 512'd1 << at : 512'd1 << 511)); end"
    ));
    sandbox.run(20, "crr check design.sv");
    assert!(sandbox.run(0, "crr aiger design.sv").stdout.lines().count() < 40_000);
}
