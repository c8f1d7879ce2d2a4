//! `crr-verify-lean` as a command, and that its theorem bites. The checker's own tests compare the
//! two checkers on forgeries and lies.
#![cfg(unix)]

use std::fs;

use crr_tests::sandbox::{Sandbox, assert_contains, installed, project_file};

#[test]
fn it_verifies_every_example_with_the_same_claim() {
    if !installed(&["crr-verify-lean"]) {
        return;
    }
    let (sandbox, certs) = (Sandbox::with(&[]), project_file("certs"));
    let claims = |checker: &str| {
        let each = format!("for c in *.json format-*/*.json; do {checker} $c || exit; done");
        let printed = sandbox.run(0, &format!("cd '{}'; {each}", certs.display())).stdout;
        let is_claim = |line: &&str| line.starts_with("verified") || line.contains("SHA-256");
        Vec::from_iter(printed.lines().filter(is_claim).map(String::from))
    };
    let expected = claims("crr-verify");
    assert!(expected.len() > 40);
    assert_eq!(claims("crr-verify-lean"), expected);
}

#[test]
fn it_has_the_same_exit_codes() {
    if !installed(&["crr-verify-lean"]) {
        return;
    }
    let sandbox = Sandbox::with(&["certs/fifo.aag", "certs/fifo-buggy.aag"]);
    sandbox.run(20, "crr aiger fifo.aag -o fifo.aig; crr check fifo.aig --engine bmc --bound 9");
    sandbox.run(0, "crr-verify-lean cert.json --model fifo.aig");
    sandbox.refuses(1, "crr-verify-lean cert.json --model fifo-buggy.aag", "another model");
    sandbox.write("deeper.json", sandbox.read("cert.json").replace("\"bound\":9", "\"bound\":10"));
    sandbox.refuses(1, "crr-verify-lean deeper.json", "time 10 is not shown good");
    sandbox.refuses(2, "head -c -3 cert.json | crr-verify-lean /dev/stdin", "expected");
    sandbox.refuses(2, "crr-verify-lean none.json", "none.json");
    sandbox.refuses(2, "crr-verify-lean --help", "usage");
    sandbox.refuses(2, "crr-verify-lean cert.json >/dev/full", "space");
}

/// A file of `Crr/Rules`, a side condition in it, and the theorem that needs it.
const CONDITIONS: [(&str, &str, &str); 9] = [
    ("Chain", "chain.isGood \"bad states have not been ruled out\"\n  let horizon", "close_sound"),
    ("Collapse", "(repeats = 0 → c.resetReadsInput = false)", "loop_sound"),
    ("Collapse", "(Satisfies (bit pair) s.stage.equivalent)", "collapse_sound"),
    ("DSequent", "(origin.1 + inputs.length ≤ last)", "witness_sound"),
    ("DSequent", "(anchor.stage = s.stage.time)", "onTime_sound"),
    ("Facts", "(s.horizon.reaches claimed 0)", "conclude_sound"),
    ("Facts", "(levels.Pairwise fun a b => a.1.reaches b.1 0 ∧ a.1 ≠ b.1)", "induction_sound"),
    (
        "Lasso",
        "(model.fairness.all fun lit => (List.range period).any fun t => holds (frames (start + t)) lit)",
        "closes_sound",
    ),
    ("Stabilise", "(c.fileLit fair ∈ 1 :: model.fairness)", "stabilise_sound"),
];

#[test]
fn the_proof_fails_without_a_side_condition() {
    if !installed(&["crr-verify-lean", "lean"]) {
        return;
    }
    let (sandbox, lean) = (Sandbox::with(&[]), project_file("checker/lean"));
    let check = format!("LEAN_PATH='{}/.lake/build/lib/lean' lean Weak.lean", lean.display());
    for (file, condition, theorem) in CONDITIONS {
        let source = fs::read_to_string(lean.join(format!("Crr/Rules/{file}.lean"))).unwrap();
        // The test stays in its place and always passes, so the proof fails for no lesser reason.
        let weak = source.replace(&format!("ensure {condition}"), &{
            let (test, rest) = condition.split_at(condition.find(" \"").unwrap_or(condition.len()));
            format!("ensure (0 = 0 ∨ {test}){rest}")
        });
        sandbox.write("Weak.lean", &weak);
        let errors = sandbox.run(1, &check).stdout;
        let error = errors.lines().find(|line| line.contains(": error")).unwrap();
        let before = weak.lines().take(error.split(':').nth(1).unwrap().parse().unwrap());
        assert_contains(before.filter(|line| line.starts_with("theorem")).last().unwrap(), theorem);
    }
}

#[test]
fn nothing_is_taken_on_trust() {
    let sandbox = Sandbox::with(&[]);
    let words = "sorry|native_decide|implemented_by|extern|unsafe def|csimp|^axiom";
    let search = format!("grep -rnE '{words}' --include='*.lean' --exclude-dir=.lake");
    sandbox.run(1, &format!("{search} '{}'", project_file("checker/lean").display()));
}
