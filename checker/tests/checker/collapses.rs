//! The kept pair, and loops of the trace.

use crate::prelude::*;

const TOGGLE: &str = "latch a 0 !a; latch b 0 0; gate both a b; bad both";

#[test]
fn a_trace_that_repeats_proves_safety() {
    let twice = Draft::safe(TOGGLE).collapse("00", "").collapse("10", "");
    assert_eq!(twice.clone().repeats(0).accepted().steps.collapses, 2);
    twice.collapse("00", "").repeats(1).accepted();
}

#[test]
fn n_collapses_prove_the_times_before_n() {
    let once = |bound| Draft::bounded("latch a 0 1; bad a", bound).collapse("0", "");
    once(0).accepted();
    once(1).forged(0, "conclude", NotShownGood(at(1)));
}

#[test]
fn a_collapse_shows_not_bad() {
    Draft::safe(WIRE).collapse("", "0").repeats(0).forged(1, "collapse", false_goal("collapse", 0));
    let second = Draft::safe("input x; bad 0; bad x").collapse("", "0").repeats(0);
    second.forged(1, "collapse", false_goal("collapse", 1));
}

#[test]
fn every_live_pair_goes_where_the_kept_pair_goes() {
    let draft = Draft::safe(TRAP).collapse("0", "0").repeats(0);
    draft.forged(1, "collapse", false_goal("collapse", 1));
    let free = Draft::safe("latch a a a; latch b 0 a; bad b").collapse("00", "").repeats(0);
    free.refused(1, "collapse", false_goal("collapse", 1));
}

#[test]
fn g_is_empty_again_after_a_collapse() {
    let idle = Draft::safe(ARMED).open(0, "!go").pqe(0, 1, "").witness(Initial("0 0"), &["0"]);
    let draft = idle.collapse("00", "0").collapse("10", "0").repeats(1);
    draft.forged(5, "collapse", false_goal("collapse", 2));
}

#[test]
fn the_first_kept_state_is_initial() {
    let draft = Draft::safe("latch a 0 1; bad a").collapse("1", "").repeats(0);
    draft.forged(1, "collapse", BrokenReset(draft.design.lit("a")));
}

#[test]
fn the_kept_pair_is_live() {
    let once = Draft::safe(TOGGLE).collapse("00", "");
    once.collapse("11", "").refused(2, "collapse", NotTheRoot);
    let idle = Draft::safe(ARMED).open(0, "armed !go").pqe(0, 1, "");
    idle.witness(Initial("0 0"), &["0"]).collapse("00", "1").refused(
        4,
        "collapse",
        KeptPairExcluded,
    );
    let constrained = Draft::safe(&format!("{ARMED}; constraint 1; constraint go"));
    let broken = BrokenConstraint { constraint: 1, time: at(0) };
    constrained.collapse("00", "0").refused(1, "collapse", broken);
}

#[test]
fn the_kept_pair_covers_the_cone_and_no_more() {
    let spare = || Draft::safe(&format!("{TOGGLE}; input unused; latch spare 0 0"));
    let width = |what, found, expected| WrongWidth { what, found, expected };
    spare().collapse("000", "").refused(1, "collapse", width("latches", 3, 2));
    spare().collapse("00", "0").refused(1, "collapse", width("inputs", 1, 0));
}

#[test]
fn a_loop_repeats_an_earlier_state() {
    let once = || Draft::safe("latch a 0 1; bad a").collapse("0", "");
    once().repeats(0).forged(2, "loop", NoRepeat(at(0)));
    once().repeats(1).forged(2, "loop", NoRepeat(at(1)));
    once().repeats(2).forged(2, "loop", NotOnTrace(at(2)));
    Draft::safe(TRAP).repeats(0).forged(1, "loop", NotOnTrace(at(0)));
}

#[test]
fn no_loop_returns_to_time_zero_if_a_reset_reads_an_input() {
    for reset in ["x", "left", "right", "further"] {
        let source = format!(
            "input x; gate left x 1; gate right 1 x; gate further left right; \
             latch a {reset} 1; gate fell a !x; bad fell"
        );
        Draft::safe(&source).collapse("1", "1").repeats(0).forged(2, "loop", ResetReadsInput);
    }
}

#[test]
fn other_loops_are_not_barred_by_resets() {
    let reads_input = "input x; latch a x 1; gate rose !a x; bad rose";
    Draft::safe(reads_input).collapse("1", "1").collapse("1", "0").repeats(1).accepted();
    let reads_latch = "input x; latch a 0 0; gate same a a; latch b same 0; gate hit b x; bad hit";
    Draft::safe(reads_latch).collapse("00", "0").repeats(0).accepted();
}
