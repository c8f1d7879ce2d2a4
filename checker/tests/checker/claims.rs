//! What follows after the last step, about which model, and how it is reported.

use crr_checker::Verdict;
use crr_formats::certificate::Claim;

use crate::{
    prelude::*,
    support::{design::Design, rejection, verify, with_jobs},
};

/// The first property is safe, and the second fails at depth 1.
const TWO: &str = "input go; latch never 0 never; latch hit 0 go; bad never; bad hit";

#[test]
fn a_proof_that_never_concludes_is_refused() {
    Draft::safe(TRAP).forged(0, "conclude", NotShownGood(at(0)));
    Draft::bounded(WIRE, 0).forged(0, "conclude", NotShownGood(at(0)));
    Draft::fails(STUCK, 0, 1).forged(0, "conclude", NeverConcludes);
    Draft::solves(TRAP, "go", "").forged(0, "conclude", NeverConcludes);
}

#[test]
fn a_claim_goes_no_further_than_the_facts() {
    for draft in [Draft::bounded(SHIFT, 3), Draft::safe(SHIFT)] {
        draft.clone().unroll(0, &["!c"; 3]).forged(0, "conclude", NotShownGood(at(3)));
        draft.induction(3, &[(until(2), "!c")]).forged(0, "conclude", NotShownGood(at(3)));
    }
}

#[test]
fn the_times_shown_good_have_no_gap() {
    let pulse = "latch a 0 1; latch b 0 a; gate pulse a !b; bad pulse";
    let draft = Draft::bounded(pulse, 2).unroll(0, &["!pulse", "", "!pulse"]);
    draft.forged(0, "conclude", NotShownGood(at(1)));
}

#[test]
fn levels_and_single_times_add_up() {
    let level = |time| [(until(time), "!c")];
    let both = Draft::bounded(SHIFT, 2).induction(2, &level(1)).induction(1, &level(0));
    both.unroll(0, &["", "", "!c"]).accepted();
    let delay = "latch a 0 1; latch b 0 a; latch c 0 b; bad c";
    let passed = Draft::bounded(delay, 2).induction(1, &level(0)).collapse("000", "");
    passed.collapse("100", "").unroll(2, &["!c"]).accepted();
}

#[test]
fn not_bad_is_a_unit_clause_for_every_property() {
    let wider = Draft::bounded(WIRE, 0).unroll(0, &["!x x"]);
    wider.forged(0, "conclude", NotShownGood(at(0)));
    let opposite = Draft::bounded("bad 1", 0).unroll(0, &["1"]);
    opposite.forged(0, "conclude", NotShownGood(at(0)));
    Draft::safe(TWO).induction(1, &[(Forever, "!never")]).forged(
        0,
        "conclude",
        NotShownGood(at(0)),
    );
}

#[test]
fn the_empty_clause_counts_from_its_time_on() {
    Draft::safe(DEAD_END).unroll(0, &["", "()"]).forged(0, "conclude", NotShownGood(at(0)));
    let good_until_then = "latch late 0 1; constraint !late; bad late";
    assert!(!Draft::safe(good_until_then).unroll(0, &["!late", "()"]).accepted().vacuous);
}

#[test]
fn a_proof_with_no_first_frame_is_called_vacuous() {
    let impossible = || Draft::safe("latch a 0 a; constraint a; bad 1");
    for draft in [
        impossible().unroll(0, &["()"]).unroll(0, &["a"]),
        impossible().unroll(0, &["()"]).unroll(0, &["()"]),
        impossible().induction(1, &[(until(0), "()")]),
        impossible().open(0, "").close().unroll(0, &["()"]).claiming(Draft::bounded(WIRE, 0).claim),
    ] {
        assert!(draft.accepted().to_string().contains("\nwarning: the proof is vacuous"));
    }
    // Here G, and not the constraints, leaves no first frame.
    let emptied = Draft::bounded(TRAP, 0).open(0, "()").close().unroll(0, &["()"]);
    assert!(!emptied.accepted().vacuous);
    assert!(!full_proof().accepted().vacuous);
}

#[test]
fn the_properties_are_the_model_s_and_ascend() {
    for properties in [vec![], vec![2], vec![0, 0], vec![1, 0]] {
        Draft::safe(TWO).claiming(Claim::Safe { properties }).refused(0, "claim", BadProperties);
    }
    let other = Claim::Unsafe { properties: vec![0], failing: 1, depth: at(1), also: vec![] };
    Draft::safe(TWO).claiming(other).run("00", &["1", "0"]).refused(0, "claim", BadProperties);
}

#[test]
fn a_claim_about_some_properties_says_so() {
    let first = Draft::safe(TWO).claiming(Claim::Safe { properties: vec![0] });
    let verified = first.induction(1, &[(Forever, "!never")]).accepted();
    let expected = format!(
        "safe: no bad state can be reached\n\
         warning: the claim leaves out some of the model's properties\n\
         property 0 (the model has 2): \"b0\"\nmodel SHA-256: {}",
        Design::new(TWO).model.sha256()
    );
    assert_eq!(verified.to_string(), expected);
}

#[test]
fn each_verdict_is_put_in_words() {
    let bounded = Draft::bounded(TWO, 0).unroll(0, &["!never, !hit"]);
    let failing = Draft::fails(TWO, 1, 1).run("00", &["1", "0"]);
    let range = Draft::solves(TRAP, "go", "hit").range();
    for (draft, verdict, words) in [
        (bounded, Verdict::Bounded { bound: 0 }, "safe up to depth 0\nproperty 0"),
        (
            failing,
            Verdict::Unsafe { depth: 1 },
            "unsafe: a bad state is reached at depth 1\nproperty 1",
        ),
        (range, Verdict::Range { clauses: 1 }, "range: H ∧ ∃W[T] ≡ ∃W[C ∧ T], with |H| = 1\nmodel"),
    ] {
        let verified = draft.accepted();
        assert_eq!(verified.verdict, verdict);
        assert!(verified.to_string().starts_with(words), "{verified}");
    }
}

#[test]
fn a_swapped_model_is_noticed() {
    let (proof, unsafe_model) = (full_proof(), Design::new(TRAP).model);
    let (actual, given) =
        (proof.design.model.sha256().to_owned(), unsafe_model.sha256().to_owned());
    let relabelled = rejection(verify(proof.text().replace(&actual, &given)));
    assert_eq!((relabelled.step, relabelled.rule), (None, "model"));
    assert_eq!(relabelled.cause, WrongHash { actual: actual.clone() });

    let mut options = with_jobs(1);
    options.model = Some(unsafe_model);
    let other = rejection(crr_checker::verify(proof.text().as_bytes(), &options));
    assert_eq!(
        (other.step, other.rule, other.cause),
        (None, "model", OtherModel { actual, given })
    );
}

#[test]
fn a_rule_serves_only_its_kind_of_claim() {
    Draft::safe(TRAP).run("0", &["1", "0"]).forged(1, "counterexample", WrongKindOfClaim);
    Draft::safe(TRAP).range().forged(1, "range", WrongKindOfClaim);
    Draft::fails(STUCK, 0, 0).range().forged(1, "range", WrongKindOfClaim);
    // A range step must see no fact and no G.
    let with_g = Draft::solves(TRAP, "go", "").open(0, "go").close().range();
    with_g.forged(1, "exclude", WrongKindOfClaim);
}
