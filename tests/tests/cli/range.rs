//! `crr range`.

use crr_tests::sandbox::{Sandbox, assert_contains};

/// A shift register: `first` takes the input, and `second` takes `first`.
const SHIFT: &str = "aag 3 1 2 1 0\n2\n4 2\n6 4\n6\ni0 in\nl0 first\nl1 second\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with(&["certs/fifo.aag"]);
    sandbox.write("shift.aag", SHIFT);
    sandbox
}

#[test]
fn a_clause_is_given_by_literals_or_names_and_h_has_latch_names() {
    let sandbox = sandbox();
    for clause in ["5", "!first", "-4"] {
        let printed = sandbox.run(20, &format!("crr range shift.aag --clause '{clause}'")).stdout;
        assert_contains(&printed, "C: !first\n");
        assert_contains(&printed, "\n  !second\n");
        assert_eq!(sandbox.json(0, "crr-verify cert.json")["verdict"], "range");
    }
    assert_contains(&sandbox.run(0, "crr explain cert.json").stdout, "with\n  second=1\n");
}

#[test]
fn a_seed_fixes_the_random_clause() {
    let sandbox = sandbox();
    let solve = |seed| sandbox.json(20, &format!("crr range fifo.aag --random 0.7 --seed {seed}"));
    let solved = solve(1);
    assert_eq!(solved["solved"], true);
    assert_eq!(solved["clauses"], sandbox.json(0, "crr-verify cert.json")["clauses"]);
    assert!(solved["d_sequents"].is_u64());
    assert_eq!(solve(1), solved);
    assert_ne!(solve(2)["clause"], solved["clause"]);
}

#[test]
fn bad_clauses_are_refused() {
    let sandbox = sandbox();
    sandbox.refuses(1, "crr range shift.aag --clause third", "no latch or input \"third\"");
    sandbox.refuses(1, "crr range shift.aag --clause 40", "literal 40 is not in the model");
    sandbox.refuses(2, "crr range shift.aag --random 1.5 --seed 1", "above 0 and at most 1");
    sandbox.refuses(2, "crr range shift.aag", "required");
}
