//! Windows, and the facts that `unroll` makes.

use crate::prelude::*;

#[test]
fn an_unrolling_reaches_just_below_the_bug() {
    Draft::bounded(SHIFT, 2).unroll(0, &["!c"; 3]).accepted();
    Draft::bounded(SHIFT, 3).unroll(0, &["!c"; 4]).forged(1, "unroll", false_goal("unrolling", 3));
}

#[test]
fn a_window_holds_no_constraint_past_its_last_frame() {
    Draft::safe(DEAD_END).unroll(0, &["late", "()"]).forged(
        1,
        "unroll",
        false_goal("unrolling", 0),
    );
}

#[test]
fn a_window_holds_the_constraints_of_its_last_frame() {
    Draft::bounded("input x; constraint !x; bad x", 1).unroll(0, &["!x"; 2]).accepted();
}

#[test]
fn a_window_assumes_not_bad_on_all_frames_but_the_last() {
    let sticky = "latch a 0 a; bad a";
    Draft::bounded(sticky, 2).unroll(0, &["!a"; 2]).unroll(1, &["", "!a"]).accepted();
    Draft::bounded(sticky, 1).unroll(1, &["", "!a"]).unroll(0, &["!a"; 2]).accepted();
    Draft::bounded(WIRE, 1).unroll(0, &["!x", ""]).unroll(1, &["", ""]).refused(
        1,
        "unroll",
        false_goal("unrolling", 0),
    );
}

#[test]
fn a_later_window_has_no_root() {
    let draft = Draft::bounded(TRAP, 1).unroll(0, &["!hit"]).unroll(1, &["!hit"]);
    draft.forged(2, "unroll", false_goal("unrolling", 0));
}

#[test]
fn the_root_is_exactly_the_resets() {
    let first_frame = |source| Draft::bounded(source, 0).unroll(0, &["!wrong"]);
    first_frame("latch a 1 0; latch b 0 1; gate wrong !a !b; bad wrong").accepted();
    first_frame("input x; latch a x 0; gate wrong a !x; bad wrong").accepted();
    first_frame("input x; latch a x 0; gate wrong !a x; bad wrong").accepted();
    for source in [
        "latch wrong wrong 0; bad wrong",
        "latch wrong 1 0; bad wrong",
        "input x; latch a x 0; gate wrong a x; bad wrong",
        "input x; latch a x 0; gate wrong !a !x; bad wrong",
    ] {
        first_frame(source).forged(1, "unroll", false_goal("unrolling", 0));
    }
}

#[test]
fn a_fact_serves_at_its_own_time_only() {
    let facts = |bound| Draft::bounded(SHIFT, bound).unroll(0, &["!c", "!b, !c"]);
    facts(2).unroll(1, &["", "!c"]).accepted();
    facts(3).unroll(1, &["", "!c"]).unroll(2, &["", "!c"]).forged(
        3,
        "unroll",
        false_goal("unrolling", 0),
    );
}

#[test]
fn a_fact_with_a_level_serves_up_to_that_level_only() {
    let levels = [(until(1), "!b"), (until(0), "!a")];
    let facts = |bound| Draft::bounded(SHIFT, bound).induction(1, &levels).unroll(0, &["!c"; 2]);
    facts(2).unroll(1, &["", "!c"]).accepted();
    facts(3).unroll(1, &["", "!c", "!c"]).forged(3, "unroll", false_goal("unrolling", 1));
}

#[test]
fn g_holds_at_the_stage_only() {
    let idle =
        Draft::bounded(ARMED, 2).open(0, "!go").pqe(0, 1, "").witness(Initial("0 0"), &["0"]);
    idle.clone().unroll(0, &["!hit, !go"; 1]).unroll(0, &["!hit"; 3]).forged(
        5,
        "unroll",
        false_goal("unrolling", 2),
    );
    idle.collapse("00", "0").unroll(1, &["!hit"; 2]).forged(
        5,
        "unroll",
        false_goal("unrolling", 1),
    );
}

#[test]
fn a_window_does_not_start_before_the_stage() {
    let draft = Draft::safe(ARMED).collapse("00", "0").unroll(0, &["!hit"]);
    draft.refused(2, "unroll", BeforeStage { time: at(0), stage: at(1) });
}

#[test]
fn a_window_has_a_frame() {
    Draft::safe(TRAP).unroll(0, &[]).refused(1, "unroll", NoFrames);
}

#[test]
fn the_largest_time_does_not_wrap_to_the_root() {
    let draft = Draft::bounded(ARMED, 0).unroll(u32::MAX as usize, &["", "!hit"]);
    draft.refused(1, "unroll", false_goal("unrolling", 0));
}

#[test]
fn every_rule_refuses_a_node_outside_the_cone() {
    let spare = || Draft::safe("input go; latch hit 0 go; bad hit; latch spare 1 spare");
    let outside = OutsideCone(spare().design.lit("!spare"));
    // Taken for the constant that marks its absence, `!spare` would be true, and `spare` false.
    spare().unroll(0, &["!spare"]).forged(1, "unroll", outside.clone());
    spare().induction(1, &[(Forever, "!spare")]).forged(1, "induction", outside.clone());
    spare().exclude("!spare").forged(1, "exclude", outside.clone());
    spare().open(0, "!go").pqe(0, 1, "!spare").forged(3, "pqe", outside.clone());
    let step = spare().open(0, "!go").pqe(0, 1, "");
    step.witness(Initial("0"), &["0:!spare"]).forged(3, "pqe", outside);
}

#[test]
fn the_cone_follows_constraints_next_states_and_resets() {
    let source = "input unused; input x; latch seed 0 0; latch copy seed copy; latch last 0 copy; \
        latch gated 0 x; constraint !gated; bad last";
    Draft::safe(source).induction(1, &[(Forever, "!seed, !copy, !last, !gated, x !x")]).accepted();
}
