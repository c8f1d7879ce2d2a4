//! Lemmas, deletions and hints, and the holes that other proof checkers have had.

use crr_checker::cause::Flaw;
use crr_formats::{
    aiger::AigerLit,
    certificate::{Justification, Line, Name},
};

use crate::prelude::*;

fn flawed(obligation: &'static str, goal: usize, flaw: Flaw) -> Cause {
    Unjustified { obligation, goal, flaw }
}

fn puzzle(proof: &[&str]) -> Draft {
    Draft::bounded(PUZZLE, 0).unroll(0, &["!never"]).proved_by(proof)
}

/// The false goal that `x` is 0, with this justification.
fn wire(justification: &str, flaw: Flaw) {
    let draft = Draft::bounded(WIRE, 0).unroll(0, &["!x"]).proved_by(&[justification]);
    draft.forged(1, "unroll", flawed("unrolling", 0, flaw));
}

fn first_line(text: &str) -> Result<Line, Flaw> {
    Ok(Justification(text.into()).lines().next().unwrap()?)
}

fn name(word: &str) -> Name {
    let Ok(Line::Lemma(names)) = first_line(&format!("{word};")) else { panic!("{word}") };
    names[0]
}

#[test]
fn a_true_goal_still_needs_its_lemmas() {
    puzzle(&["0:!none 0:x;"]).accepted();
    puzzle(&[""]).refused(1, "unroll", false_goal("unrolling", 0));
}

#[test]
fn the_empty_clause_needs_a_reason() {
    for empty in [";", "0;", "0 0:0;"] {
        wire(empty, Flaw::LemmaDoesNotFollow(0));
    }
}

#[test]
fn a_lemma_follows_by_propagation_and_by_nothing_weaker() {
    // A DRAT checker would take this one, since nothing mentions `x`.
    wire("1;0:!x;", Flaw::LemmaDoesNotFollow(1));
}

#[test]
fn repeated_and_opposite_literals_break_nothing() {
    puzzle(&["0:!none 0:x 0:x 0:!none 0 0:x;"]).accepted();
    wire("0:!x 0:!x;", Flaw::LemmaDoesNotFollow(0));
    wire("0:x 0:!x;0:!x 0:x 0:x;0:!x 0:!x 0:x;", Flaw::GoalDoesNotFollow);
}

#[test]
fn a_number_never_wraps_onto_another() {
    for text in
        ["0:4294967299;", "4294967296:3;", "d 4294967296;", "w4294967296.0;", "h 0:2 4294967295;"]
    {
        wire(text, first_line(text).unwrap_err());
    }
    for word in ["0:2147483651", "0:4294967295", "2147483648:3"] {
        wire(&format!("{word};"), Flaw::UnknownLiteral(name(word)));
    }
}

#[test]
fn a_line_is_well_formed_and_ended() {
    for text in [
        "0:3",
        "0:;",
        ":3;",
        "+0:3;",
        "-0:3;",
        "2;",
        "q0.0;",
        "w0;",
        "--w0.0;",
        "d x;",
        "0:é;",
        "h;",
        "h 2;",
        "h 0:2 w0.0;",
        "h 0:2 -2;",
    ] {
        let draft = Draft::bounded(WIRE, 0).unroll(0, &["!x"]);
        let mut draft = draft.proved_by(&[""]);
        draft.steps[0].proofs_mut()[0][0].0 = text.into();
        draft.forged(1, "unroll", flawed("unrolling", 0, first_line(text).unwrap_err()));
    }
}

#[test]
fn a_lemma_names_only_what_the_formula_has_by_then() {
    // Frame 1 will come, and with it a constraint that cannot be met.
    let early = Draft::safe(DEAD_END).unroll(0, &["late", "()"]).proved_by(&["1:late;"]);
    early.forged(1, "unroll", flawed("unrolling", 0, Flaw::UnknownLiteral(name("1:2"))));
    wire("w0.0;", Flaw::UnknownLiteral(name("w0.0")));
}

#[test]
fn each_auxiliary_has_its_name() {
    let source = "input x; input y; gate idle !x !y; latch hit 0 !idle; latch seed y 0; \
        gate both hit seed; bad both";
    let step = Draft::bounded(source, 0).open(0, "!x !y, !x").pqe(0, 1, "hit, !hit");
    let step = step.witness(Initial("0 1:x"), &["1:y 1:hit"]).within("0:x 0:y 1:x 1:!x");
    let lemmas = "s0.0 -s0.0;s0.1;s1.0 s1.1;-x0.8 -w0.0;-r0.10 -w0.0;-c0.1 -w0.0;-c0.0 c0.1;-u0.0;";
    step.proved_by(&[lemmas]).abandon().unroll(0, &["!both"]).accepted();
}

#[test]
fn a_deleted_lemma_is_gone() {
    let wide = "0:!none 0:!z 0:x;";
    puzzle(&[&format!("1;{wide}d 0;")]).accepted();
    puzzle(&[&format!("1;{wide}d 1 1;")]).refused(1, "unroll", false_goal("unrolling", 0));
    puzzle(&[&format!("{wide}d 1;")]).refused(
        1,
        "unroll",
        flawed("unrolling", 0, Flaw::UnknownLemma(1)),
    );
}

#[test]
fn deleting_a_unit_or_its_reason_changes_nothing() {
    puzzle(&["0:!none 0:x;0:!none;d 0 1;"]).accepted();
    let source = format!("{PUZZLE}; bad z");
    let draft = Draft::bounded(&source, 0).unroll(0, &["!never, !z"]);
    let revived = draft.proved_by(&["0:!none 0:x;0:!none;", "d 0 1;0:none;"]);
    revived.forged(1, "unroll", flawed("unrolling", 1, Flaw::LemmaDoesNotFollow(2)));
}

#[test]
fn a_hint_reads_as_it_was_written() {
    let places =
        [(0, 4), (0, 6), (0, 16), (3, 2)].map(|(copy, code)| (copy, AigerLit::from_code(code)));
    let mut written = Justification::default();
    written.push_hint(places.iter().rev().copied().collect());
    assert_eq!(written.0, "h 0:4 2 10 3:2;");
    assert_eq!(first_line(&written.0), Ok(Line::Hint(places.into())));
}

#[test]
fn a_hint_changes_no_verdict() {
    let whole = format!("h 0:0{};", " 2".repeat(12));
    for hint in ["h ;", "h 0:x;", "h 7:2 0:4294967295;", &whole] {
        puzzle(&[&format!("{hint}0:!none 0:x;")]).accepted();
        puzzle(&[hint]).refused(1, "unroll", false_goal("unrolling", 0));
        wire(&format!("{hint}0:!x;"), Flaw::LemmaDoesNotFollow(0));
    }
}

#[test]
fn a_lemma_serves_only_its_own_obligation() {
    let learnt = Draft::bounded(TRAP, 1).open(0, "go").proved_by(&["0:!go;"]).abandon();
    for (text, flaw) in [
        ("", Flaw::GoalDoesNotFollow),
        ("0:!go;", Flaw::LemmaDoesNotFollow(0)),
        ("d 0;", Flaw::UnknownLemma(0)),
    ] {
        let reused = learnt.clone().unroll(0, &["!hit"; 2]).proved_by(&["", text]);
        reused.forged(4, "unroll", flawed("unrolling", 1, flaw));
    }
}

#[test]
fn a_refuted_formula_serves_only_its_own_obligation() {
    let refuted = Draft::bounded(TRAP, 1).open(0, "1").proved_by(&[";"]).abandon();
    refuted.unroll(0, &["!hit"; 2]).forged(4, "unroll", false_goal("unrolling", 1));
}

#[test]
fn every_justification_has_a_goal() {
    puzzle(&["0:!none 0:x;", ""]).refused(1, "unroll", flawed("unrolling", 1, Flaw::NoSuchGoal));
}
