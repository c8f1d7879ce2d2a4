//! Both directions of a PQE solution, over the bare transition relation.

use crate::prelude::*;

const HOLD: &str = "input x; latch a 0 a; latch b 0 x";

fn solves(rest: &str, clause: &str, solution: &str) -> Draft {
    Draft::solves(&format!("{HOLD}; {rest}"), clause, solution).range()
}

#[test]
fn true_solutions_are_accepted() {
    solves("bad a", "!a", "!a").accepted();
    solves("bad a", "x a", "b a").accepted();
    let steps = solves("bad a", "b", "").witness(Initial("0:a 1"), &["0:x"]).accepted().steps;
    assert_eq!((steps.pqe, steps.d_sequents), (1, 1));
}

#[test]
fn a_solution_excludes_all_that_the_clause_does() {
    // ¬bad, the constraint and the reset would each say that `a` is never true.
    for rest in ["bad a", "bad 0; constraint !a", "bad 0"] {
        solves(rest, "!a", "").forged(1, "range", false_goal("join", 0));
    }
}

#[test]
fn a_solution_excludes_no_more() {
    for rest in ["bad a", "bad 0; constraint !a", "bad 0"] {
        solves(rest, "x", "b, !a").forged(1, "range", false_goal("converse", 1));
    }
}

#[test]
fn a_witness_obeys_the_clause() {
    let same = solves("bad a", "x", "").witness(Initial("0:a 0:b"), &["0:x"]);
    same.forged(1, "range", false_goal("join", 0));
}

#[test]
fn every_witness_arrives_at_time_one() {
    let step = || solves("bad a", "x", "");
    step().witness(Initial("1:a 1:b"), &[]).forged(1, "range", EarlyInRange(0));
    step().witness(Window(0), &["0"]).forged(1, "range", NotFromRoot(0));
    let late = step().witness(Initial("0:a 0"), &["1", "0"]);
    late.forged(1, "range", ArrivesLate { d_sequent: 0, arrival: at(2) });
}

#[test]
fn a_solution_is_about_latches() {
    let draft = solves("bad a", "x", "b x");
    draft.refused(1, "range", NotALatch(draft.design.lit("x")));
}
