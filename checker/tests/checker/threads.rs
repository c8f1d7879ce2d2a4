//! The first error is the same for every number of threads, and ends the reading.

use std::io::Read;

use crr_checker::{Error, Model, Verified, cause::Flaw};

use crate::{
    prelude::*,
    support::{certificate_text, rejection, with_jobs},
};

fn verify_with(jobs: usize, text: &str) -> Result<Verified, Error> {
    crr_checker::verify(text.as_bytes(), &with_jobs(jobs))
}

#[track_caller]
fn assert_first_error(text: &str, step: usize, rule: &str, cause: &Cause) {
    for jobs in [1, 2, 3, 8] {
        let found = rejection(verify_with(jobs, text));
        assert_eq!(
            (found.step, found.rule, &found.cause),
            (Some(step), rule, cause),
            "{jobs} jobs"
        );
    }
}

/// Two goals with three lemmas each, in enough bytes for three threads to share them.
fn long_proof(goals: &str, false_lemmas: &[usize]) -> String {
    let lemma = |index| if false_lemmas.contains(&index) { "0:x;" } else { "1;" };
    let [first, second] = [0..3, 3..6].map(|lemmas| lemmas.map(lemma).collect::<String>());
    let draft = Draft::bounded(STUCK, 0).unroll(0, &[goals]).proved_by(&[&first, &second]);
    draft.text().replacen("\"proof\":[\"", &format!("\"proof\":[\"{}", " ".repeat(60_000)), 1)
}

#[test]
fn the_shares_of_a_long_proof_cover_every_lemma() {
    for first in 0..6 {
        let flaw = Flaw::LemmaDoesNotFollow(first);
        let cause = Unjustified { obligation: "unrolling", goal: first / 3, flaw };
        assert_first_error(&long_proof("!b, !a", &[first, first + 1, 5]), 1, "unroll", &cause);
    }
    assert!(verify_with(3, &long_proof("!b, !a", &[])).is_ok());
}

#[test]
fn the_shares_of_a_long_proof_cover_every_goal() {
    assert_first_error(&long_proof("x, !b", &[3]), 1, "unroll", &false_goal("unrolling", 0));
    assert_first_error(&long_proof("!b, x", &[]), 1, "unroll", &false_goal("unrolling", 1));
}

#[test]
fn a_false_goal_comes_before_any_later_fault() {
    let start = || Draft::safe(TRAP).unroll(0, &["!hit"]).induction(1, &[(Forever, "hit")]);
    let cause = false_goal("base", 0);
    assert_first_error(&start().unroll(0, &["go"]).text(), 2, "induction", &cause);
    assert_first_error(&start().close().text(), 2, "induction", &cause);
    assert_first_error(&start().close().text().replace("close", "shut"), 2, "induction", &cause);
}

#[test]
fn faults_in_different_batches_are_ordered() {
    // A frame weighs over 1,000, so each of these steps is a batch of its own.
    let source = format!("{WIRE}{}", "; bad 0".repeat(1000));
    let faulty = |draft: Draft, time| {
        let mut frames = vec![""; 200];
        frames[time] = "x";
        draft.unroll(0, &frames)
    };
    let draft = faulty(faulty(faulty(Draft::safe(&source), 20), 0), 0);
    let text = certificate_text(&draft.design.model, &draft.claim, &draft.steps);
    assert_first_error(&text, 1, "unroll", &false_goal("unrolling", 0));
}

#[test]
fn any_number_of_jobs_may_be_asked_for() {
    assert!(verify_with(usize::MAX, &full_proof().text()).is_ok());
}

#[test]
fn reading_stops_soon_after_a_false_goal() {
    let start = || Draft::safe(&format!("{WIRE}{}", "; bad 0".repeat(100))).unroll(0, &["x"]);
    let large_formulas = start().unroll(0, &[""; 100]);
    let long_proofs = start().unroll(0, &["1"]).proved_by(&[&"1;".repeat(5000)]);
    for mut draft in [large_formulas, long_proofs] {
        draft.steps.resize(40, draft.steps[1].clone());
        let text = certificate_text(&draft.design.model, &draft.claim, &draft.steps);
        // The reader takes the file in large pieces, so the end must lie well past the steps.
        let padded = text.replace("\n]}", &format!("{}]}}", " ".repeat(70_000)));
        let mut unread = padded.as_bytes();
        let found = rejection(crr_checker::verify(unread.by_ref(), &with_jobs(1)));
        assert_eq!(found.step, Some(1));
        assert!(!unread.is_empty());
    }
}

#[test]
fn no_thread_reads_on_while_another_holds_a_huge_obligation() {
    let latches = 4000;
    let ring: String = (1..=latches).map(|var| format!("{}\n", 2 + 2 * (var % latches))).collect();
    let model = format!("aig {latches} 0 {latches} 0 0 1\n{ring}2\n");
    let mut frames = vec![""; 4000];
    // This false goal lies far enough in for the other thread to have its chance.
    frames[500] = "()";
    let draft = Draft::safe(WIRE).unroll(1, &frames);
    let model = Model::from_bytes(model.as_bytes()).unwrap();
    let text = certificate_text(&model, &draft.claim, &draft.steps);
    let padded = text.replace("\n]}", &format!(",{{\"close\":{{}}}}{}]}}", " ".repeat(140_000)));
    let mut unread = padded.as_bytes();
    let found = rejection(crr_checker::verify(unread.by_ref(), &with_jobs(2)));
    assert_eq!(found.cause, false_goal("unrolling", 0));
    assert!(!unread.is_empty());
}

#[test]
fn the_room_that_an_obligation_took_is_given_back() {
    // The size counts the long clause on every frame, though only the first gets it.
    let levels = [(until(0), &*"1 ".repeat(20_000))];
    let draft = Draft::safe("bad 0").induction(1000, &levels).induction(1, &[(Forever, "1")]);
    assert!(verify_with(1, &draft.text()).is_ok());
}
