//! The order of a chain's steps, its windows, and its three ends.

use crate::prelude::*;

/// Follows the run of `SHIFT` that starts with `go` to time 2, with windows of two frames.
fn followed(bound: usize) -> Draft {
    let first = Draft::bounded(SHIFT, bound).open(0, "!go").pqe(0, 1, "a !b !c").no_bad_state(1, 1);
    first.pqe(1, 2, "a b !c, !a b !c").no_bad_state(2, 2)
}

#[test]
fn a_chain_that_is_closed_proves_up_to_its_time() {
    let verified = followed(2).close().collapse("000", "0").repeats(0).accepted();
    let steps = verified.steps;
    assert_eq!((steps.pqe, steps.equivalent_clauses, steps.collapses), (2, 1, 1));
}

#[test]
fn a_chain_that_is_closed_lowers_the_horizon() {
    let closed = |draft: Draft| draft.close().collapse("000", "0").repeats(0);
    closed(followed(3)).forged(0, "conclude", BeyondHorizon(at(2)));
    let forever = followed(3).claiming(Draft::safe(SHIFT).claim);
    closed(forever).forged(0, "conclude", BeyondHorizon(at(2)));
}

#[test]
fn the_horizon_never_rises() {
    let first = Draft::bounded(TRAP, 1).open(0, "!go").close();
    let second = first.open(0, "!go").pqe(0, 1, "!hit").no_bad_state(1, 1).close();
    second.collapse("0", "0").repeats(0).forged(0, "conclude", BeyondHorizon(at(0)));
}

#[test]
fn d_holds_no_bad_state() {
    let chain = followed(3).pqe(2, 3, "c").no_bad_state(3, 3).close();
    chain.collapse("000", "0").repeats(0).forged(8, "no_bad_state", false_goal("no bad state", 0));
}

#[test]
fn part_one_is_needed_at_the_stage_too() {
    let opened = || Draft::bounded(WIRE, 0).exclude("!x");
    let joined = opened().pqe(0, 1, "").witness(Initial(""), &["0"]).unroll(0, &["!x"]);
    joined.forged(2, "pqe", BadStatesUnchecked(at(0)));
    opened().close().unroll(0, &["!x"]).forged(2, "close", BadStatesUnchecked(at(0)));
    let checked = opened().no_bad_state(0, 0).close().unroll(0, &["!x"]);
    checked.forged(2, "no_bad_state", false_goal("no bad state", 0));
}

#[test]
fn part_one_is_needed_again_after_each_pqe_step() {
    let hit = || Draft::bounded(TRAP, 1).open(0, "!go").pqe(0, 1, "hit");
    hit().close().collapse("0", "0").repeats(0).forged(4, "close", BadStatesUnchecked(at(1)));
    // The next window assumes ¬bad at time 1, so D would seem to die out.
    hit().pqe(1, 2, "").collapse("0", "0").repeats(0).forged(4, "pqe", BadStatesUnchecked(at(1)));
}

#[test]
fn part_one_sees_no_constraint_of_a_later_frame() {
    let all = |last| Draft::safe(DEAD_END).exclude("()").no_bad_state(0, last).pqe(0, 1, "");
    all(0).unroll(0, &["()"]).forged(2, "no_bad_state", false_goal("no bad state", 0));
    all(1).unroll(0, &["()"]).forged(2, "no_bad_state", WrongTime(at(0)));
}

#[test]
fn a_window_ends_at_the_time_of_the_chain() {
    let hit = Draft::bounded(TRAP, 1).open(0, "!go").pqe(0, 1, "hit");
    hit.clone().no_bad_state(0, 0).close().refused(4, "no_bad_state", WrongTime(at(1)));
    hit.no_bad_state(2, 1).refused(4, "no_bad_state", NoFrames);
    let skipping = Draft::safe(TRAP).open(0, "!go").pqe(0, 2, "").collapse("0", "0").repeats(0);
    skipping.forged(3, "pqe", WrongTime(at(1)));
}

#[test]
fn the_next_d_holds_every_successor() {
    for excluded in ["", "!hit"] {
        let chain = Draft::bounded(TRAP, 1).open(0, "!go").pqe(0, 1, excluded);
        let chain = if excluded.is_empty() { chain } else { chain.no_bad_state(1, 1).close() };
        chain.collapse("0", "0").repeats(0).forged(3, "pqe", false_goal("join", 0));
    }
}

#[test]
fn the_last_frame_of_a_pqe_step_has_no_d() {
    let chain = Draft::bounded(TRAP, 1).open(0, "hit !go").pqe(1, 1, "!hit").no_bad_state(1, 1);
    chain.close().collapse("0", "0").repeats(0).forged(3, "pqe", false_goal("join", 0));
}

#[test]
fn a_long_window_has_each_d_on_its_own_frame() {
    let vague = Draft::bounded(SHIFT, 2).open(0, "!go").pqe(0, 1, "a !b !c").no_bad_state(1, 1);
    let closed = |first| {
        let chain = vague.clone().pqe(1, 2, "()").no_bad_state(first, 2).close();
        chain.collapse("000", "0").repeats(0)
    };
    closed(1).accepted();
    closed(2).refused(6, "no_bad_state", false_goal("no bad state", 0));
}

#[test]
fn several_clauses_exclude_the_union_of_their_cubes() {
    let chain = Draft::bounded(EITHER, 1).open(0, "!hit, !x, !y").pqe(0, 1, "");
    chain.collapse("0", "00").repeats(0).forged(3, "pqe", false_goal("join", 0));
    let closed = Draft::bounded(EITHER, 0).open(0, "!x, !y").close().collapse("0", "00");
    assert_eq!(closed.accepted().steps.equivalent_clauses, 2);
}

#[test]
fn d_is_made_of_latches() {
    for name in ["go", "!fire", "1"] {
        let draft = Draft::safe(ARMED).open(0, "!go").pqe(0, 1, &format!("armed {name}"));
        draft.refused(3, "pqe", NotALatch(draft.design.lit(name)));
    }
}

#[test]
fn only_one_chain_is_open() {
    // Each would lean on the runs that the other takes away.
    let both = Draft::safe(EITHER).open(0, "!x").open(0, "!y");
    let joined = both.pqe(0, 1, "").witness(Initial("0"), &["1 0"]);
    joined.pqe(0, 1, "").witness(Initial("0"), &["0 1"]).forged(3, "exclude", ChainOpen);
}

#[test]
fn the_stage_stands_still_while_a_chain_is_open() {
    let open = || Draft::safe(ARMED).open(0, "!go");
    open().collapse("00", "0").refused(3, "collapse", ChainOpen);
    open().repeats(0).refused(3, "loop", ChainOpen);
    let proved = Draft::safe(STUCK).induction(1, &[(Forever, "!b")]);
    proved.exclude("x").refused(0, "conclude", ChainOpen);
}

#[test]
fn the_parts_of_a_chain_need_one() {
    let none = || Draft::safe(TRAP);
    none().no_bad_state(0, 0).refused(1, "no_bad_state", NoChain);
    none().pqe(0, 1, "").refused(1, "pqe", NoChain);
    none().close().refused(1, "close", NoChain);
    none().abandon().refused(1, "abandon", NoChain);
    none().open(0, "!go").close().close().refused(4, "close", NoChain);
}

#[test]
fn facts_made_inside_a_chain_see_neither_d_nor_c() {
    for clause in ["go", "!go"] {
        let inside = || Draft::bounded(TRAP, 1).open(0, clause);
        inside().unroll(0, &["!hit"; 2]).abandon().forged(3, "unroll", false_goal("unrolling", 1));
        let by_induction = inside().induction(2, &[(until(1), "!hit")]).abandon();
        by_induction.forged(3, "induction", false_goal("base", 1));
    }
}

#[test]
fn an_abandoned_chain_leaves_g_and_the_horizon_alone() {
    let dropped = Draft::safe(TRAP).open(0, "!go").abandon();
    dropped.collapse("0", "0").repeats(0).forged(4, "collapse", false_goal("collapse", 1));
    let steps = full_proof().accepted().steps;
    assert_eq!((steps.pqe, steps.d_sequents, steps.equivalent_clauses), (3, 2, 1));
    assert_eq!((steps.unreachability_clauses, steps.collapses), (3, 1));
}
