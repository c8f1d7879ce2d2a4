//! Witness circuits for Certifaiger, and the competition's calling convention.

use crr_formats::{
    Model,
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
    waveform::Replay,
};
use crr_tests::sandbox::{Sandbox, assert_contains};

#[test]
fn a_design_with_a_memory_gets_a_witness_circuit_for_its_latches() {
    let sandbox = Sandbox::with(&[]);
    let body = "bit m [2]; always @(posedge clk) m[a] <= m[!a]; always @* assert (!m[a]);";
    sandbox.write("top.sv", format!("module top(input clk, a); {body} endmodule"));
    let both = "crr aiger top.sv -o top.aag; crr check top.sv --certifaiger proof.aag";
    sandbox.run(20, &format!("export CRR_MOST_BITS_AS_LATCHES=0; {both}"));
    sandbox.run(0, "crr-verify cert.json --model top.aag");
    let [circuit, model] =
        ["proof.aag", "top.aag"].map(|it| Model::read(sandbox.path(it)).unwrap());
    assert_is_witness_circuit(circuit.aig(), model.aig());
}

fn vectors(width: usize) -> impl Iterator<Item = Bits> {
    (0..1_u32 << width).map(move |number| (0..width).map(|bit| number >> bit & 1 == 1).collect())
}

/// Certifaiger's conditions, by enumeration: the circuit is the model with a stronger property,
/// which holds at reset and is kept by each transition.
fn assert_is_witness_circuit(circuit: &Aig, model: &Aig) {
    let model = model.renumbered();
    assert_eq!((&circuit.inputs, &circuit.latches), (&model.inputs, &model.latches));
    assert!(circuit.constraints == model.constraints && circuit.gates.starts_with(&model.gates));
    let any = |replay: &Replay, lits: &[AigerLit]| lits.iter().any(|&lit| replay.value(lit));
    let is_legal = |replay: &Replay| model.constraints.iter().all(|&lit| replay.value(lit));
    let inputs = || vectors(model.inputs.len());
    for state in vectors(model.latches.len()) {
        for (first, second) in inputs().flat_map(|one| inputs().map(move |two| (one.clone(), two)))
        {
            let run = Run { state: state.clone(), inputs: vec![first, second] };
            let mut replay = Replay::new(circuit, &run);
            if replay.advance() && is_legal(&replay) {
                let mut latches = model.latches.iter();
                let is_reset = latches.all(|one| replay.value(one.lit) == replay.value(one.reset));
                if any(&replay, &circuit.bads) {
                    assert!(!is_reset, "the base fails on {run:?}");
                    continue;
                }
                assert!(!any(&replay, model.properties()), "the property fails on {run:?}");
                replay.advance();
                assert!(!is_legal(&replay) || !any(&replay, &circuit.bads), "not kept on {run:?}");
            }
        }
    }
}

#[test]
fn exported_proofs_are_inductive() {
    let mut models = crate::edge_models::models("safe");
    models.push(("arbiter.aag".into(), Sandbox::with(&["certs/arbiter.aag"]), None));
    for (model, sandbox, _) in models {
        for (proof, header) in [("proof.aag", b"aag"), ("proof.aig", b"aig")] {
            sandbox.run(20, &format!("crr check {model} --certifaiger {proof}"));
            let [circuit, model] =
                [proof, &model].map(|name| Model::read(sandbox.path(name)).unwrap());
            assert!(circuit.bytes().starts_with(header));
            assert_is_witness_circuit(circuit.aig(), model.aig());
        }
    }
}

#[test]
fn only_safe_has_a_witness_circuit() {
    let sandbox = Sandbox::with(&["certs/counter.aag"]);
    let printed = sandbox.run(20, "crr check counter.aag --bound 3 --certifaiger proof.aag");
    assert_contains(&printed.stdout, "witness circuit: none");
    assert_eq!(sandbox.files(), ["cert.json", "counter.aag"]);
}

#[test]
fn the_competition_gets_one_word_and_one_file() {
    let sandbox = Sandbox::with(&["certs/counter.aag", "certs/arbiter.aag"]);
    sandbox.write("endless.aag", crate::endless_counter());
    assert_eq!(sandbox.run(10, "crr hwmcc counter.aag a.sat a.unsat").stdout, "sat\n");
    sandbox.run(0, "crr-verify --witness a.sat --model counter.aag");
    assert_eq!(sandbox.run(20, "crr hwmcc arbiter.aag b.sat b.unsat").stdout, "unsat\n");
    let read = |name| Model::read(sandbox.path(name)).unwrap();
    assert_is_witness_circuit(read("b.unsat").aig(), read("arbiter.aag").aig());
    let undecided = sandbox.run(30, "crr hwmcc endless.aag c.sat c.unsat --timeout 0.3");
    assert_eq!(undecided.stdout, "unknown\n");
    assert_eq!(sandbox.files(), ["a.sat", "arbiter.aag", "b.unsat", "counter.aag", "endless.aag"]);
}
