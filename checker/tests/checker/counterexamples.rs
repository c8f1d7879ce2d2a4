//! Runs in certificates, and AIGER witnesses.

use crr_checker::{Error, Verdict, Verified, verify_witness};

use crate::{
    prelude::*,
    support::{assert_unreadable, design::Design, rejection},
};

#[test]
fn a_run_need_not_be_the_shortest() {
    Draft::fails(TRAP, 0, 1).run("0", &["1", "0"]).accepted();
    Draft::fails(TRAP, 0, 2).run("0", &["1", "1", "0"]).accepted();
    Draft::fails(DEAD_END, 0, 0).run("0", &[""]).accepted();
}

#[test]
fn a_run_ends_in_a_bad_pair() {
    Draft::fails(STUCK, 0, 1).run("00", &["1"; 2]).forged(1, "counterexample", NotBad(at(1)));
    let passed = Draft::fails(TRAP, 0, 2).run("0", &["1", "0", "0"]);
    passed.refused(1, "counterexample", NotBad(at(2)));
    let other = Draft::fails("input x; bad x; bad 0", 1, 0).run("", &["1"]);
    other.forged(1, "counterexample", NotBad(at(0)));
}

#[test]
fn a_run_has_the_claimed_depth() {
    let longer = Draft::fails(TRAP, 0, 0).run("0", &["1", "0"]);
    longer.forged(1, "counterexample", WrongDepth { frames: 2, depth: at(0) });
    let empty = Draft::fails(TRAP, 0, 0).run("0", &[]);
    empty.forged(1, "counterexample", WrongDepth { frames: 0, depth: at(0) });
}

#[test]
fn a_run_obeys_the_resets() {
    let draft = Draft::fails(STUCK, 0, 0).run("01", &["0"]);
    draft.forged(1, "counterexample", BrokenReset(draft.design.lit("b")));
    let function = Draft::fails("input x; latch a x 0; gate fell a !x; bad fell", 0, 0);
    let draft = function.run("1", &["0"]);
    draft.forged(1, "counterexample", BrokenReset(draft.design.lit("a")));
}

#[test]
fn a_run_obeys_the_constraints_in_every_frame() {
    for (constraint, time) in [("!go", 0), ("!hit", 1)] {
        let draft = Draft::fails(&format!("{TRAP}; constraint {constraint}"), 0, 1);
        let broken = BrokenConstraint { constraint: 0, time: at(time) };
        draft.run("0", &["1", "0"]).forged(1, "counterexample", broken);
    }
}

#[test]
fn a_run_covers_the_whole_model() {
    let spare = || Draft::fails(&format!("{WIRE}; latch spare 1 0"), 0, 0);
    spare().run("1", &["1"]).accepted();
    let cause = WrongWidth { what: "latches", found: 0, expected: 1 };
    spare().run("", &["1"]).refused(1, "counterexample", cause);
}

#[test]
fn the_other_steps_are_checked_too() {
    let logged = Draft::fails(TRAP, 0, 1).run("0", &["1", "0"]).unroll(0, &["hit"]);
    logged.refused(2, "unroll", false_goal("unrolling", 0));
}

fn witness(text: &str) -> Result<Verified, Error> {
    let source = "input go; latch a 0 go; latch b 0 a; bad b; bad a; constraint 1";
    verify_witness(text.as_bytes(), &Design::new(source).model)
}

#[test]
fn a_witness_gives_the_first_failure_of_the_last_property_to_fail() {
    for (properties, depth, index) in [("b1", 1, 1), ("b0", 2, 0), ("b0b1", 2, 0)] {
        let verified = witness(&format!("1\n{properties}\n00\n1\n0\n0\n0\n.\n")).unwrap();
        assert_eq!(verified.verdict, Verdict::Unsafe { depth });
        assert_eq!(verified.properties[0].index, index);
    }
}

#[test]
fn a_witness_must_fail_every_property_that_it_names() {
    let found = rejection(witness("1\nb0b1\n00\n1\n0\n.\n"));
    assert_eq!((found.step, found.rule, found.cause), (None, "counterexample", NotBad(at(1))));
    assert_unreadable(witness("1\nb2\n00\n1\n.\n"), "no property b2");
    assert_unreadable(witness("1\nb1\n00\n1\n0\n"), "ends before");
}
