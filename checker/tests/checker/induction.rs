//! Levels, base cases, and what the step of an induction may assume.

use crate::prelude::*;

#[test]
fn an_invariant_proves_safety() {
    let verified = Draft::safe(STUCK).induction(1, &[(Forever, "!b")]).accepted();
    assert_eq!(verified.steps.unreachability_clauses, 1);
}

#[test]
fn depth_two_proves_what_depth_one_cannot() {
    let swap = || Draft::safe("latch a 0 b; latch b 0 a; bad a");
    swap().induction(2, &[(Forever, "!a")]).accepted();
    swap().induction(1, &[(Forever, "!a")]).refused(1, "induction", false_goal("step", 0));
}

#[test]
fn each_base_time_has_a_window_of_its_own() {
    // One window for both times would assume ¬bad at time 0, and so hold anything.
    let at_once = Draft::safe("latch a 0 1; bad !a").induction(2, &[(Forever, "a")]);
    at_once.forged(1, "induction", false_goal("base", 0));
    Draft::safe(DEAD_END).induction(2, &[(Forever, "()")]).forged(
        1,
        "induction",
        false_goal("base", 0),
    );
}

#[test]
fn the_last_base_time_is_checked() {
    let pulse = "latch a 0 1; latch b 0 a; gate pulse a !b; bad pulse";
    for level in [Forever, until(1)] {
        let draft = Draft::bounded(pulse, 1).induction(2, &[(level, "!pulse")]);
        draft.forged(1, "induction", false_goal("base", 1));
    }
    Draft::bounded(pulse, 0).induction(2, &[(until(0), "!pulse")]).accepted();
}

#[test]
fn the_step_is_needed_from_the_first_time_past_the_base() {
    Draft::bounded(TRAP, 0).induction(1, &[(until(0), "!hit")]).accepted();
    for level in [until(1), until(2), Forever] {
        let draft = Draft::bounded(TRAP, 1).induction(1, &[(level, "!hit")]);
        draft.forged(1, "induction", false_goal("step", 0));
    }
}

#[test]
fn the_step_has_no_root_and_no_g() {
    let idle = Draft::safe(ARMED).open(0, "!go").pqe(0, 1, "").witness(Initial("0 0"), &["0"]);
    idle.induction(1, &[(Forever, "!hit")]).forged(4, "induction", false_goal("step", 0));
}

#[test]
fn the_step_assumes_clauses_of_the_level_just_below_and_no_lower() {
    let frames = |bound, level| {
        let levels = [(level, "!c"), (until(1), "!b"), (until(0), "!a")];
        Draft::bounded(SHIFT, bound).induction(1, &levels)
    };
    frames(2, until(2)).accepted();
    frames(3, until(3)).forged(1, "induction", false_goal("step", 0));
    frames(3, Forever).forged(1, "induction", false_goal("step", 0));
}

#[test]
fn levels_descend() {
    // In this order the formula would hold ¬b by the time that level 3 is reached.
    let rising = [(until(0), "!a"), (until(1), "!b"), (until(3), "!c")];
    Draft::bounded(SHIFT, 3).induction(1, &rising).forged(1, "induction", LevelsOutOfOrder);
    let equal = [(until(0), "!a"), (until(0), "!c")];
    Draft::bounded(SHIFT, 0).induction(1, &equal).refused(1, "induction", LevelsOutOfOrder);
}

#[test]
fn a_frame_gets_the_facts_that_hold_at_all_of_its_times() {
    let facts = |n| Draft::bounded(SHIFT, n).induction(1, &[(until(1), "!b"), (until(0), "!a")]);
    for depth in [1, 2] {
        facts(2).induction(depth, &[(until(2), "!c")]).accepted();
        let too_far = facts(3).induction(depth, &[(until(3), "!c")]);
        too_far.forged(2, "induction", false_goal("step", 0));
    }
    // The lower level needs a fact that the higher one could not have.
    facts(2).induction(1, &[(until(2), "!c"), (until(1), "!b")]).accepted();
}

#[test]
fn the_last_frame_gets_only_facts_that_reach_the_level() {
    let known = Draft::bounded(ARMED, 2).induction(2, &[(until(1), "!hit")]);
    known.induction(1, &[(until(2), "!hit")]).forged(2, "induction", false_goal("step", 0));
}

#[test]
fn a_fact_for_one_time_serves_only_a_frame_that_stands_for_that_time_alone() {
    let known = |bound| Draft::bounded(SHIFT, bound).unroll(0, &["!b"]);
    known(1).induction(1, &[(until(1), "!c")]).accepted();
    known(3).induction(1, &[(until(3), "!c")]).forged(2, "induction", false_goal("step", 0));
    let later = Draft::bounded(SHIFT, 2).unroll(0, &["", "!b"]);
    later.induction(2, &[(until(2), "!c")]).accepted();
}

#[test]
fn times_count_from_the_stage() {
    let delay = "latch a 0 1; latch b 0 a; latch c 0 b; bad c";
    let moved = |bound| Draft::bounded(delay, bound).collapse("000", "");
    moved(2).unroll(1, &["!b"]).induction(1, &[(until(2), "!c")]).accepted();
    moved(2).induction(3, &[(until(2), "!c")]).accepted();
    moved(3).induction(3, &[(until(3), "!c")]).forged(2, "induction", false_goal("base", 2));
}

#[test]
fn a_level_below_the_stage_is_refused() {
    // It has no base and no step, so the empty clause would become a fact for nothing.
    let draft = Draft::safe(ARMED).collapse("00", "0").induction(1, &[(until(0), "()")]);
    draft.forged(2, "induction", BeforeStage { time: at(0), stage: at(1) });
}

#[test]
fn the_depth_is_at_least_one() {
    Draft::safe(TRAP).induction(0, &[(Forever, "!hit")]).refused(1, "induction", NoFrames);
}
