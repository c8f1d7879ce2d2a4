//! `define`, `lemma` and `end_lemma`.

use crr_formats::{
    aiger::AigerLit,
    certificate::{Definition, Step},
};

use crate::{
    prelude::*,
    support::{assert_unreadable, verify},
};

/// It fails at depth 2.
const LATE: &str = "input i; latch a 0 i; latch b 0 a; gate both a b; bad both";
/// Safe, as the latches take turns.
const TURNS: &str = "latch a 0 !a; latch b 1 !b; gate both a b; bad both";

#[test]
fn later_steps_may_name_defined_nodes() {
    let draft = Draft::safe(TURNS).nodes("was 0 a", "neither !a !b").then(Step::Whole {});
    let draft = draft.induction(1, &[(Forever, "!neither, !both, !was b")]);
    draft.accepted();
    assert!(draft.text().contains(r#""format":3"#));
    let old = draft.text().replace(r#""format":3"#, r#""format":2"#);
    assert_unreadable(verify(old), "step 1 needs format version 3");
}

#[test]
fn a_gate_may_not_read_itself_or_a_later_one() {
    // `loop` = ¬`loop` would leave no frame at all.
    for gates in ["loop !loop 1", "loop !echo 1, echo loop 1"] {
        let draft = Draft::safe(LATE).nodes("", gates);
        let lit = draft.design.lit(if gates.contains("echo") { "!echo" } else { "!loop" });
        draft.then(Step::Whole {}).induction(1, &[(Forever, "()")]).forged(
            1,
            "define",
            Undefined(lit),
        );
    }
}

#[test]
fn a_latch_may_not_reset_to_its_own_negation() {
    let draft = Draft::safe(LATE).nodes("odd !odd 0", "");
    let lit = draft.design.lit("!odd");
    draft.then(Step::Whole {}).induction(1, &[(Forever, "()")]).forged(1, "define", Undefined(lit));
}

#[test]
fn a_definition_names_only_what_there_is() {
    let stray = AigerLit::of_var(99);
    let all = [
        Definition::Nodes { latches: vec![[stray, AigerLit::FALSE]], gates: vec![] },
        Definition::Lookahead(vec![stray]),
        Definition::Recurrence(vec![stray]),
        Definition::Prophecy { signals: vec![stray], when: AigerLit::TRUE },
        Definition::Prophecy { signals: vec![], when: stray },
    ];
    all.into_iter()
        .for_each(|it| Draft::safe(TURNS).define(it, "").refused(1, "define", Undefined(stray)));
    Draft::safe(TURNS).then(Step::Lemma { bads: vec![stray] }).refused(
        1,
        "lemma",
        Undefined(stray),
    );
}

#[test]
fn only_gates_and_latches_can_be_cut_and_each_once() {
    for (nodes, wrong) in [("i", "i"), ("!a", "!a"), ("0", "0"), ("a a", "a")] {
        let draft = Draft::safe(LATE);
        let (cut, cause) = (
            Definition::Cut(draft.design.lists(nodes).remove(0)),
            CannotCut(draft.design.lit(wrong)),
        );
        draft.define(cut, "").refused(1, "define", cause);
    }
}

#[test]
fn what_is_cut_is_free() {
    let draft = Draft::safe(TURNS);
    let cut = Definition::Cut(vec![draft.design.lit("both")]);
    draft.define(cut, "").induction(1, &[(Forever, "!both")]).refused(
        2,
        "induction",
        false_goal("base", 0),
    );
}

#[test]
fn a_lookahead_and_a_prophecy_know_the_future_and_lose_no_run() {
    let draft = Draft::bounded(LATE, 1);
    let (input, bad) = (draft.design.lit("i"), draft.design.lit("both"));
    let ahead = draft.clone().define(Definition::Lookahead(vec![input]), "coming now");
    ahead.unroll(0, &["!now i, !both", "!now i, !both"]).accepted();
    let told = Definition::Prophecy { signals: vec![input], when: bad };
    let told = draft.claiming(Draft::bounded(LATE, 2).claim).define(told, "then");
    told.unroll(0, &["!both", "!both", "!both !then i, !both"]).forged(
        2,
        "unroll",
        false_goal("unrolling", 3),
    );
}

#[test]
fn a_definition_forgets_the_facts() {
    let draft = Draft::safe(TURNS).induction(1, &[(Forever, "a b, !both")]).nodes("", "");
    draft.refused(0, "conclude", NotShownGood(at(0)));
}

#[test]
fn a_lemma_becomes_a_constraint() {
    let draft =
        Draft::safe(TURNS).nodes("", "neither !a !b").lemma("neither both", "!neither, !both");
    draft.freeing("a b").induction(1, &[(Forever, "!both")]).accepted();
}

#[test]
fn a_lemma_must_be_shown_for_every_time() {
    let draft = Draft::safe(LATE).opening("b");
    let ending = |draft: Draft| draft.then(Step::EndLemma {}).induction(1, &[(Forever, "!both")]);
    ending(draft.clone()).forged(2, "end_lemma", NotShownGood(at(0)));
    ending(draft.clone().unroll(0, &["!b", "!b"])).forged(3, "end_lemma", NotShownGood(at(2)));
    let closed = draft.open(0, "()").close().induction(1, &[(Forever, "()")]);
    ending(closed).forged(6, "end_lemma", BeyondHorizon(at(0)));
}

#[test]
fn a_lemma_does_not_pass_for_the_claim() {
    let draft = Draft::safe(LATE).opening("0").induction(1, &[(Forever, "1")]);
    draft.forged(0, "conclude", LemmaOpen);
    draft.clone().then(Step::EndLemma {}).forged(0, "conclude", NotShownGood(at(0)));
    // The inner one would make the outer's bad states the claim's.
    draft.opening("0").forged(3, "lemma", LemmaOpen);
}

#[test]
fn a_lemma_has_a_literal_a_start_and_no_open_chain_at_its_end() {
    Draft::safe(TURNS).opening("()").refused(1, "lemma", EmptyLemma);
    Draft::safe(TURNS).then(Step::EndLemma {}).refused(1, "end_lemma", NoLemma);
    let draft = Draft::safe(TURNS).opening("0").induction(1, &[(Forever, "1")]).exclude("()");
    draft.then(Step::EndLemma {}).refused(4, "end_lemma", ChainOpen);
}

#[test]
fn what_a_lemma_defines_ends_with_it() {
    let draft =
        Draft::safe(TURNS).opening("0").nodes("", "own a b").induction(1, &[(Forever, "1")]);
    let lit = draft.design.lit("own");
    let draft =
        draft.then(Step::EndLemma {}).then(Step::Whole {}).induction(1, &[(Forever, "own")]);
    draft.refused(6, "induction", OutsideCone(lit));
}

#[test]
fn a_counterexample_needs_no_definition() {
    Draft::fails(LATE, 0, 2).nodes("", "").refused(1, "define", WrongKindOfClaim);
    Draft::fails(LATE, 0, 2).opening("0").refused(1, "lemma", WrongKindOfClaim);
}
