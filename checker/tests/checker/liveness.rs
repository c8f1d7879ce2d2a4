//! `justice`, `stabilise` and lassos.

use crr_checker::{Model, Verdict, verify_witness};
use crr_formats::{
    aiger::AigerLit,
    certificate::{Claim, Definition, Step},
};

use crate::{
    prelude::*,
    support::{assert_unreadable, rejection, verify},
};

/// `done` rises once the input does, and then stays.
const WAITING: &str = "input go; latch done 0 !idle; gate idle !done !go; justice !done";
const FAIRLY_WAITING: &str =
    "input go; latch done 0 !idle; gate idle !done !go; justice !done; fair go";
const TOGGLING: &str = "latch t 0 !t; justice t";

fn lasso(source: &str, depth: usize, start: usize) -> Draft {
    let draft = Draft::safe(source);
    let property = draft.design.model.aig().bads.len();
    draft.claiming(Claim::Lasso { property, depth: at(depth), r#loop: at(start) })
}

#[test]
fn fairness_ends_a_wait() {
    let verified =
        Draft::safe(FAIRLY_WAITING).justice(0).stabilise("done, !done go, 1 !done").accepted();
    assert_eq!((verified.verdict, verified.properties[0].is_liveness), (Verdict::Safe, true));
    assert!(verified.to_string().starts_with("safe: no fair run fails liveness\n"));
}

#[test]
fn only_what_must_recur_makes_a_signal_unfair() {
    let draft = Draft::safe(WAITING).justice(0).stabilise("done, !done go, 1 !done");
    draft.forged(2, "stabilise", NeedNotRecur(draft.design.lit("go")));
    let other = Draft::safe(&format!("{WAITING}; justice go"));
    let other = other.claiming(Claim::Safe { properties: vec![0] }).justice(0);
    other.stabilise("done, !done go, 1 !done").forged(
        2,
        "stabilise",
        NeedNotRecur(draft.design.lit("go")),
    );
}

#[test]
fn a_signal_that_falls_is_not_stable() {
    Draft::safe(TOGGLING).justice(0).stabilise("t").forged(
        2,
        "stabilise",
        false_goal("stabilisation", 0),
    );
}

#[test]
fn an_unfair_signal_must_stay_and_must_rule_out_its_literal() {
    let draft = Draft::safe("input i; justice i !i").justice(0);
    draft.stabilise("i !i, 1 i").forged(2, "stabilise", false_goal("stabilisation", 0));
    Draft::safe(TOGGLING).justice(0).stabilise("1 t").forged(
        2,
        "stabilise",
        false_goal("stabilisation", 1),
    );
}

#[test]
fn the_signals_must_end_in_a_contradiction() {
    Draft::safe(WAITING).justice(0).stabilise("done, done !done").forged(
        2,
        "stabilise",
        false_goal("stabilisation", 3),
    );
}

#[test]
fn a_lemma_and_a_count_bound_an_event() {
    let source = "latch first 1 0; latch stuck 0 stuck; gate event !first !stuck; justice !event";
    let draft = Draft::safe(source).justice(0).lemma("stuck", "!stuck");
    draft.stabilise("!first, 1 !event").accepted();
}

#[test]
fn some_value_recurs_but_no_given_one_need() {
    let draft = Draft::safe(TOGGLING).justice(0);
    let state = vec![draft.design.lit("t")];
    let draft = draft.define(Definition::Recurrence(state), "value _ _ _ same");
    draft.clone().stabilise("value, 1 same").forged(3, "stabilise", false_goal("stabilisation", 2));
    let cause = NeedNotRecur(draft.design.lit("value"));
    draft.stabilise("!value value").forged(3, "stabilise", cause);
}

#[test]
fn each_justice_property_needs_its_own_steps_in_order() {
    let source = "latch t 0 !t; justice 0; justice t; justice 0";
    let first = Draft::safe(source).justice(0).stabilise("1 0");
    first.forged(0, "conclude", JusticeUnshown(1));
    first.clone().justice(2).stabilise("1 0").forged(3, "justice", JusticeOutOfTurn(2));
    first.clone().justice(0).forged(3, "justice", JusticeOutOfTurn(0));
    first.clone().justice(1).justice(2).stabilise("1 0").forged(4, "justice", NeverConcludes);
    let claim = Claim::Safe { properties: vec![0, 1] };
    first.clone().claiming(claim).justice(1).forged(0, "conclude", NeverConcludes);
    first.claiming(Claim::Safe { properties: vec![0, 2] }).justice(2).stabilise("1 0").accepted();
}

#[test]
fn the_safety_properties_come_first_and_need_their_steps_too() {
    let source = "latch t 0 !t; bad t; justice 0";
    Draft::safe(source).justice(1).stabilise("1 0").forged(1, "justice", NotShownGood(at(0)));
    let draft = Draft::safe("latch z 0 z; bad z; justice 0").induction(1, &[(Forever, "!z")]);
    draft.refused(0, "conclude", JusticeUnshown(1));
    let verified = draft.justice(1).stabilise("1 0").accepted();
    assert!(verified.to_string().starts_with("safe: no bad state can be reached, and no fair run"));
    Draft::bounded(source, 0).refused(0, "claim", BadProperties);
}

#[test]
fn the_rules_for_bad_states_say_nothing_of_a_justice_property() {
    // A loop without bad states would show that there is no shortest counterexample, and no more.
    let collapsing = |draft: Draft| draft.collapse("0", "").collapse("1", "").repeats(0);
    collapsing(Draft::safe(TOGGLING).justice(0)).forged(2, "collapse", WrongKindOfClaim);
    collapsing(Draft::safe(TOGGLING)).forged(1, "collapse", WrongKindOfClaim);
    let in_lemma = Draft::safe(TOGGLING).justice(0).opening("t").stabilise("1 t");
    in_lemma.forged(3, "stabilise", WrongKindOfClaim);
}

#[test]
fn a_lasso_comes_back_with_every_literal_in_its_loop() {
    let verified = lasso(TOGGLING, 2, 1).run("0", &[""; 3]).accepted();
    assert_eq!((verified.verdict, verified.loop_start), (Verdict::Unsafe { depth: 2 }, Some(1)));
    let text = lasso(TOGGLING, 1, 0).run("0", &[""; 2]).text();
    assert_unreadable(verify(text.replace(r#""format":3"#, r#""format":2"#)), "need format 3");
    lasso(FAIRLY_WAITING, 0, 0).run("0", &["1"]).forged(1, "counterexample", NoLoop);
    lasso(FAIRLY_WAITING, 0, 1).run("0", &["1"]).forged(1, "counterexample", NoLoop);
    let draft = lasso(FAIRLY_WAITING, 0, 0).run("0", &["0"]);
    draft.forged(1, "counterexample", NotInLoop(draft.design.lit("go")));
    let draft = lasso(FAIRLY_WAITING, 1, 1).run("0", &["1", "1"]);
    draft.forged(1, "counterexample", NotInLoop(draft.design.lit("!done")));
    lasso(FAIRLY_WAITING, 0, 0).forged(0, "conclude", NeverConcludes);
}

#[test]
fn a_lasso_keeps_the_resets_and_the_constraints_and_brings_back_what_those_read() {
    let draft = lasso("latch z 0 z; justice z", 0, 0).run("1", &[""]);
    draft.forged(1, "counterexample", BrokenReset(draft.design.lit("z")));
    let ending = "latch late 0 1; constraint !late; justice 1";
    lasso(ending, 0, 0).run("0", &[""]).forged(1, "counterexample", NoLoop);
    let cause = BrokenConstraint { constraint: 0, time: at(1) };
    lasso(ending, 1, 1).run("0", &[""; 2]).forged(1, "counterexample", cause);
    lasso("latch t 0 !t; gate idle t t; justice 1", 0, 0).run("0", &[""]).accepted();
}

#[test]
fn a_lasso_is_about_a_justice_property() {
    let draft = Draft::safe("latch t 0 !t; bad 0; justice t");
    let claim = Claim::Lasso { property: 0, depth: at(1), r#loop: at(0) };
    draft.clone().claiming(claim).run("0", &[""; 2]).refused(0, "claim", BadProperties);
    let claim = Claim::Unsafe { properties: vec![1], failing: 1, depth: at(1), also: vec![] };
    draft.claiming(claim).run("0", &[""; 2]).refused(0, "claim", BadProperties);
    lasso(TOGGLING, 1, 0).then(Step::Whole {}).refused(1, "whole", WrongKindOfClaim);
}

#[test]
fn a_witness_of_another_tool_may_be_a_lasso() {
    let model = Draft::safe(TOGGLING).design.model;
    assert_eq!(verify_witness(b"1\nj0\n0\n\n\n\n.\n", &model).unwrap().loop_start, Some(1));
    assert_eq!(rejection(verify_witness(b"1\nj0\n0\n\n.\n", &model)).cause, NoLoop);
}

#[test]
fn before_format_3_the_outputs_beside_a_justice_section_were_the_properties() {
    let text = "aag 1 0 1 1 0 0 0 1\\n2 3\\n0\\n1\\n2\\n";
    let model = Model::from_bytes(text.replace("\\n", "\n").as_bytes()).unwrap();
    assert_eq!(
        (model.property_names(), model.aig().justice[0][0]),
        (vec!["j0".into()], AigerLit::of_var(1))
    );
    let certificate = |format| {
        format!(
            r#"{{"claim":{{"safe":{{"properties":[0]}}}},"engine":"","format":{format},"model":{{"text":"{text}"}},"sha256":"{}",
            "steps":[{{"induction":{{"depth":1,"levels":[{{"level":"forever","clauses":[[1]]}}]}}}}]}}"#,
            model.sha256()
        )
    };
    let property = verify(certificate(1)).unwrap().properties.remove(0);
    assert_eq!((&*property.name, property.is_liveness), ("o0", false));
    assert_eq!(rejection(verify(certificate(3))).cause, WrongKindOfClaim);
}
