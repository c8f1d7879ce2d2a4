//! Inputs in place of latches.

use crate::prelude::*;

/// Safe, whatever the clock does.
const CLOCKED: &str =
    "latch tick 0 !tick; latch slow 0 tick; gate both slow b; latch b 0 both; bad b";

/// δ = 2, when the clock has ticked.
const LATE: &str = "latch tick 0 !tick; latch hit 0 tick; bad hit";

#[test]
fn without_the_clock_one_collapse_closes_a_loop() {
    let draft = Draft::safe(CLOCKED);
    draft.clone().collapse("000", "").repeats(0).refused(2, "loop", NoRepeat(at(0)));
    draft.freeing("slow").collapse("0", "1").repeats(0).accepted();
}

#[test]
fn a_freed_latch_takes_any_value_in_every_frame() {
    let freed = || Draft::safe(LATE).freeing("tick");
    freed().collapse("0", "0").repeats(0).forged(2, "collapse", false_goal("collapse", 1));
    freed().induction(1, &[(Forever, "!hit")]).forged(2, "induction", false_goal("step", 0));
    let reset = Draft::bounded(LATE, 0).freeing("hit").unroll(0, &["!hit"]);
    reset.refused(2, "unroll", false_goal("unrolling", 0));
}

#[test]
fn a_reset_that_reads_a_freed_latch_reads_an_input() {
    let source = "latch x 1 !x; latch a x 1; gate fell a !x; bad fell";
    let draft = Draft::safe(source).freeing("x").collapse("1", "1").repeats(0);
    draft.forged(3, "loop", ResetReadsInput);
}

#[test]
fn what_only_freed_latches_read_leaves_the_cone() {
    let draft = Draft::safe(CLOCKED).freeing("slow").unroll(0, &["!tick"]);
    draft.refused(2, "unroll", OutsideCone(!draft.design.lit("tick")));
}

#[test]
fn each_abstraction_replaces_the_one_before() {
    let draft = Draft::bounded(LATE, 1).freeing("tick").freeing("()");
    draft.unroll(0, &["!hit", "!hit"]).accepted();
}

#[test]
fn nothing_that_was_shown_outlives_an_abstraction() {
    // The loop holds only up to the horizon, and must not stay when that goes.
    let looped = Draft::safe(TRAP).open(0, "!go").close().collapse("0", "0").repeats(0);
    looped.freeing("()").forged(0, "conclude", NotShownGood(at(0)));
    let g = Draft::safe(TRAP).open(0, "!go").close().freeing("()").collapse("0", "0").repeats(0);
    g.forged(5, "collapse", false_goal("collapse", 1));
    let facts = Draft::safe(TRAP).open(0, "1").close().induction(1, &[(Forever, "1")]);
    facts.freeing("()").forged(0, "conclude", NotShownGood(at(0)));
    let dead = Draft::bounded(TRAP, 1).open(0, "()").close().unroll(0, &["()"]);
    dead.freeing("()").forged(0, "conclude", NotShownGood(at(0)));
}

#[test]
fn a_horizon_does_not_outlive_it_either() {
    let closed = Draft::safe(CLOCKED).open(0, "()").close().freeing("slow");
    closed.collapse("0", "0").repeats(0).accepted();
}

#[test]
fn the_steps_before_it_are_checked_and_counted() {
    let proof = |draft: Draft| draft.freeing("slow").collapse("0", "0").repeats(0);
    assert_eq!(proof(Draft::safe(CLOCKED).collapse("000", "")).accepted().steps.collapses, 2);
    proof(Draft::safe(CLOCKED).unroll(0, &["tick"])).refused(
        1,
        "unroll",
        false_goal("unrolling", 0),
    );
}

#[test]
fn a_proof_that_was_shown_vacuous_stays_so() {
    let draft = Draft::safe("latch a 0 a; constraint a; bad 0").unroll(0, &["()"]);
    assert!(draft.freeing("a").induction(1, &[(Forever, "1")]).accepted().vacuous);
}

#[test]
fn only_latches_are_freed_and_each_once() {
    let source = "input x; latch a 0 x; gate both a x; bad both";
    for (freed, fault) in [("x", "x"), ("both", "both"), ("!a", "!a"), ("a a", "a"), ("0", "0")] {
        let draft = Draft::safe(source).freeing(freed);
        draft.refused(1, "abstract", NotALatch(draft.design.lit(fault)));
    }
}

#[test]
fn it_serves_neither_an_open_chain_nor_a_range_claim() {
    Draft::safe(TRAP).exclude("go").freeing("hit").refused(2, "abstract", ChainOpen);
    Draft::solves(TRAP, "go", "").freeing("hit").refused(1, "abstract", WrongKindOfClaim);
}

#[test]
fn a_counterexample_is_still_one_of_the_model() {
    let draft = Draft::fails(LATE, 0, 1).freeing("tick").run("00", &["", ""]);
    draft.forged(2, "counterexample", NotBad(at(1)));
    Draft::fails(LATE, 0, 2).freeing("tick").run("00", &["", "", ""]).accepted();
}
