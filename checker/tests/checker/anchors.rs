//! Anchors are real states, and remember how they left the root.

use crate::prelude::*;

fn trap() -> Draft {
    Draft::safe(TRAP).open(0, "!go").pqe(0, 1, "")
}

#[test]
fn an_anchor_that_arrives_on_time_obeys_c() {
    let joined = trap().anchor(Initial("0"), "0").anchor(Initial("0"), "1");
    let joined = joined.witness(Anchor(0), &[]).witness(Anchor(1), &[]);
    joined.collapse("0", "0").repeats(0).forged(3, "pqe", ExcludedRootPair(1));
}

#[test]
fn an_anchor_inherits_its_root_pair() {
    let chain = Draft::bounded(SHIFT, 3).open(0, "!go").pqe(0, 1, "a !b !c").no_bad_state(1, 1);
    let anchored = chain.pqe(1, 2, "").anchor(Initial("0 0 0"), "1");
    let anchored = anchored.anchor(Anchor(0), "0").anchor(Anchor(0), "1");
    let joined = anchored.witness(Anchor(1), &[]).witness(Anchor(2), &[]);
    joined.collapse("000", "0").repeats(0).forged(5, "pqe", ExcludedRootPair(0));
}

#[test]
fn an_anchor_that_an_earlier_g_allowed_is_judged_again() {
    let source = "input x; input y; input z; gate xy !x !y; gate idle xy !z; latch hit 0 !idle; \
        bad hit";
    let step = |draft: Draft, clause| draft.open(0, clause).pqe(0, 1, "");
    let first = step(Draft::safe(source), "!x").anchor(Initial("0"), "010").witness(Anchor(0), &[]);
    let second = step(first, "!y").witness(Initial("0"), &["0 0 1"]);
    let third = step(second, "!z").witness(Anchor(0), &[]);
    third.collapse("0", "000").repeats(0).forged(9, "pqe", ExcludedRootPair(0));
}

#[test]
fn an_anchor_that_an_abandoned_chain_allowed_is_judged_again() {
    let first = Draft::safe(TRAP).open(0, "go").pqe(0, 1, "!hit").anchor(Initial("0"), "1");
    let second = first.witness(Anchor(0), &[]).abandon().open(0, "!go").pqe(0, 1, "");
    let joined = second.witness(Anchor(0), &[]).collapse("0", "0").repeats(0);
    joined.forged(7, "pqe", ExcludedRootPair(0));
}

#[test]
fn an_anchor_of_an_earlier_stage_does_not_arrive_on_time() {
    let ending = |draft: Draft| draft.witness(Anchor(1), &[]).collapse("10", "0").repeats(1);
    let next_stage = |draft: Draft| draft.collapse("00", "0").open(1, "!go").pqe(1, 2, "");
    let first = Draft::safe(ARMED).open(0, "!go").pqe(0, 1, "").anchor(Initial("0 0"), "0");
    let made_then = first.anchor(Anchor(0), "1").witness(Anchor(0), &[]);
    ending(next_stage(made_then)).forged(7, "pqe", NotFromRoot(0));
    for root in [Initial("0 0"), Trace(0)] {
        let made_now = next_stage(Draft::safe(ARMED)).anchor(root, "0").anchor(Anchor(0), "1");
        ending(made_now).forged(4, "pqe", NotFromRoot(0));
    }
}

#[test]
fn an_anchor_of_an_earlier_stage_may_arrive_early() {
    let first = Draft::safe(STUCK).open(0, "!x").pqe(0, 1, "a !b").no_bad_state(1, 1).pqe(1, 2, "");
    let moved = first.witness(Initial("0 0"), &["0:x"]).collapse("00", "0");
    let step = moved.open(1, "!x").pqe(1, 2, "").anchor(Trace(0), "1").witness(Anchor(0), &[]);
    step.collapse("00", "0").repeats(1).accepted();
}

#[test]
fn an_anchor_may_start_from_a_later_root() {
    let source = "input x; latch a 0 1; gate wrong !a x; gate never wrong a; bad never";
    let step = Draft::safe(source).collapse("0", "0").open(1, "!x").pqe(1, 2, "");
    step.anchor(Trace(1), "0").witness(Anchor(0), &[]).collapse("1", "0").repeats(1).accepted();
}

#[test]
fn an_anchor_obeys_the_constraints() {
    let step = Draft::safe(&format!("{EITHER}; constraint !y")).open(0, "!x").pqe(0, 1, "");
    let joined = step.clone().anchor(Initial("0"), "01").witness(Anchor(0), &[]);
    let broken = |time| BrokenConstraint { constraint: 0, time: at(time) };
    joined.collapse("0", "00").repeats(0).forged(3, "pqe", broken(0));
    step.anchor(Initial("0"), "00").anchor(Anchor(0), "01").refused(3, "pqe", broken(1));
}

#[test]
fn an_anchor_obeys_the_resets() {
    let sticky = "input go; gate idle !go !hit; latch hit 0 !idle; bad hit";
    let step = Draft::safe(sticky).open(0, "!go").pqe(0, 1, "").anchor(Initial("1"), "0");
    let joined = step.witness(Anchor(0), &[]).collapse("0", "0").repeats(0);
    joined.forged(3, "pqe", BrokenReset(joined.design.lit("hit")));
}

#[test]
fn an_anchor_knows_its_time() {
    let late = trap().anchor(Initial("0"), "0").anchor(Anchor(0), "1").witness(Anchor(1), &[]);
    let cause = ArrivesLate { d_sequent: 0, arrival: at(2) };
    late.collapse("0", "0").repeats(0).forged(3, "pqe", cause);
}

#[test]
fn an_anchor_starts_from_a_concrete_state_that_exists() {
    trap().anchor(Window(0), "0").refused(3, "pqe", AnchorNotConcrete);
    trap().anchor(Initial("0:hit"), "0").refused(3, "pqe", AnchorNotConcrete);
    trap().anchor(Trace(0), "0").refused(3, "pqe", NotOnTrace(at(0)));
    trap().anchor(Anchor(0), "0").refused(3, "pqe", NoSuchAnchor(0));
    trap().witness(Anchor(0), &[]).refused(3, "pqe", NoSuchAnchor(0));
    let width = |what| WrongWidth { what, found: 0, expected: 1 };
    trap().anchor(Initial(""), "0").refused(3, "pqe", width("latches"));
    trap().anchor(Initial("0"), "").refused(3, "pqe", width("inputs"));
}
