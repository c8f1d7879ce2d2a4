//! Where a witness may start, when it must arrive, and what makes it work.

use crate::prelude::*;

/// The step that is to exclude `go` from `TRAP`. No witness can serve it.
fn trap() -> Draft {
    Draft::safe(TRAP).open(0, "!go").pqe(0, 1, "")
}

/// With every input excluded, the one latch stays 0.
fn idles(draft: Draft) -> Draft {
    let inputs = "0".repeat(draft.design.model.aig().inputs.len());
    draft.collapse("0", &inputs).repeats(0)
}

#[test]
fn a_witness_arrives_in_the_window_s_state() {
    idles(trap().witness(Initial("0"), &["0"])).forged(3, "pqe", false_goal("join", 0));
}

#[test]
fn a_witness_that_arrives_on_time_obeys_c() {
    for input in ["1", "0:go"] {
        idles(trap().witness(Initial("0"), &[input])).forged(3, "pqe", false_goal("join", 0));
    }
    let both = Draft::safe(EITHER).open(0, "!x, !y").pqe(0, 1, "").witness(Initial("0"), &["0 1"]);
    idles(both).forged(3, "pqe", false_goal("join", 0));
}

fn without_x() -> Draft {
    Draft::safe(EITHER).open(0, "!x").pqe(0, 1, "").witness(Initial("0"), &["0 1"])
}

#[test]
fn a_witness_that_arrives_on_time_obeys_g() {
    let second = without_x().open(0, "!y").pqe(0, 1, "").witness(Initial("0"), &["1 0"]);
    idles(second).forged(6, "pqe", false_goal("join", 0));
}

#[test]
fn facts_are_not_assumed_on_a_witness() {
    let second = without_x().unroll(0, &["!x"]).open(0, "!y").pqe(0, 1, "");
    idles(second.witness(Initial("0"), &["1 0"])).forged(7, "pqe", false_goal("join", 0));
}

#[test]
fn a_witness_obeys_the_constraints_in_its_first_frame() {
    let step = Draft::safe(&format!("{EITHER}; constraint !y")).open(0, "!x").pqe(0, 1, "");
    idles(step.witness(Initial("0"), &["0 1"])).forged(3, "pqe", false_goal("join", 0));
}

#[test]
fn a_witness_obeys_the_constraints_in_its_last_frame() {
    let source = "input x; input y; latch a 0 x; gate idle !a !y; latch hit 0 !idle; \
        constraint !y; bad hit";
    let chain = Draft::safe(source).open(0, "!x").pqe(0, 1, "a !hit").no_bad_state(1, 1);
    let joined = chain.pqe(1, 2, "").witness(Initial("0 0"), &["0 0", "0:x 1"]);
    joined.collapse("00", "00").repeats(0).forged(5, "pqe", false_goal("join", 0));
}

#[test]
fn a_witness_obeys_the_resets() {
    let sticky = "input go; gate idle !go !hit; latch hit 0 !idle; bad hit";
    let step = Draft::safe(sticky).open(0, "!go").pqe(0, 1, "");
    idles(step.witness(Initial("1"), &["0"])).forged(3, "pqe", false_goal("join", 0));
}

#[test]
fn a_witness_of_no_frames_obeys_the_resets() {
    for state in ["1", "1:hit"] {
        idles(trap().witness(Initial(state), &[])).forged(3, "pqe", false_goal("join", 0));
    }
}

#[test]
fn a_witness_from_the_window_s_first_state_obeys_the_resets_with_its_own_inputs() {
    let source = "input x; latch a x a; gate fell a !x; latch hit 0 fell; bad hit";
    let chain = Draft::safe(source).open(0, "()").pqe(0, 1, "!hit").no_bad_state(1, 1);
    let joined = chain.pqe(0, 2, "").witness(Window(0), &["1:x"]);
    joined.unroll(0, &["()"]).forged(5, "pqe", false_goal("join", 0));
}

#[test]
fn earlier_is_strictly_earlier() {
    idles(trap().witness(Window(1), &[])).forged(3, "pqe", NotFromRoot(0));
    idles(trap().witness(Window(0), &["1"])).forged(3, "pqe", NotFromRoot(0));
}

#[test]
fn a_witness_does_not_arrive_late() {
    let late = trap().witness(Initial("0"), &["0"]).witness(Initial("0"), &["0", "1"]);
    idles(late).forged(3, "pqe", ArrivesLate { d_sequent: 1, arrival: at(2) });
}

#[test]
fn a_witness_that_arrives_on_time_comes_from_this_stage_s_root() {
    let step = || Draft::safe(ARMED).collapse("00", "0").open(1, "!go").pqe(1, 2, "");
    for origin in [Initial("0 0"), Trace(0)] {
        let joined = step().witness(origin, &["0", "1"]).collapse("10", "0").repeats(1);
        joined.forged(4, "pqe", NotFromRoot(0));
    }
    let from_root = step().witness(Trace(1), &["1"]).collapse("10", "0").repeats(1);
    from_root.forged(4, "pqe", false_goal("join", 0));
}

#[test]
fn no_witness_arrives_at_time_zero_if_a_reset_reads_an_input() {
    let source = "input x; latch a x 1; gate fell a !x; bad fell";
    let step = || Draft::safe(source).open(0, "()").pqe(0, 1, "");
    for origin in [Initial("1"), Window(0)] {
        step().witness(origin, &[]).unroll(0, &["()"]).forged(3, "pqe", ResetReadsInput);
    }
}

#[test]
fn an_early_witness_may_come_by_any_pair() {
    let source = "input x; latch a 0 x; latch b 0 0; gate both a b; bad both";
    let chain = Draft::safe(source).open(0, "()").pqe(0, 1, "!b").no_bad_state(1, 1);
    let joined = |origin, inputs| chain.clone().pqe(1, 2, "").witness(origin, inputs);
    joined(Initial("0 0"), &["0:x"]).unroll(0, &["()"]).accepted();
    let back_to_reset = Draft::safe(STUCK).open(0, "x").pqe(0, 1, "").witness(Window(0), &[]);
    back_to_reset.induction(1, &[(Forever, "!b")]).accepted();
}

#[test]
fn a_witness_may_start_from_any_state_of_the_window_or_the_trace() {
    let source = "latch a 0 1; latch b 0 a; gate wrong b !a; bad wrong";
    let chain = Draft::safe(source).collapse("00", "").open(1, "()").pqe(1, 2, "a b");
    let step = |first| chain.clone().no_bad_state(2, 2).pqe(first, 3, "");
    for (first, origin, inputs) in [
        (1, Window(2), &[][..]),
        (2, Window(2), &[]),
        (1, Window(1), &[""]),
        (2, Trace(0), &[""; 2]),
    ] {
        step(first).witness(origin, inputs).unroll(1, &["()"]).accepted();
    }
    step(1).witness(Window(1), &[]).refused(6, "pqe", false_goal("join", 0));
    step(2).witness(Window(1), &[""]).refused(6, "pqe", OutsideWindow);
    step(2).witness(Window(4), &[]).refused(6, "pqe", OutsideWindow);
    step(2).witness(Trace(2), &[]).refused(6, "pqe", NotOnTrace(at(2)));
}

#[test]
fn a_witness_works_throughout_its_subspace() {
    let joined = |cube| idles(trap().witness(Initial("0"), &["0"]).within(cube));
    joined("").forged(3, "pqe", false_goal("join", 0));
    joined("1:hit").forged(3, "pqe", false_goal("join", 0));
    // Here it does work, but the subspace covers no successor.
    joined("1:!hit").forged(3, "pqe", false_goal("join", 1));
}

#[test]
fn a_witness_names_only_frames_of_the_window() {
    // Copy 2 would be the witness's own.
    trap().witness(Initial("0"), &["2:go"]).refused(3, "pqe", OutsideWindow);
    trap().witness(Initial("0"), &["0"]).within("2:go").refused(3, "pqe", OutsideWindow);
}

#[test]
fn a_witness_gives_every_latch_and_every_input() {
    let no_state = trap().witness(Initial(""), &[]);
    no_state.refused(3, "pqe", WrongWidth { what: "latches", found: 0, expected: 1 });
    let too_many = trap().witness(Initial("0"), &["0 0"]);
    too_many.refused(3, "pqe", WrongWidth { what: "inputs", found: 2, expected: 1 });
}
