//! What format 2 adds: a run that fails several properties, the whole model, and packed steps.

use std::io::Write;

use base64::{Engine, prelude::BASE64_STANDARD};
use crr_formats::certificate::{Claim, Failure, Step, packed_line};
use flate2::{Compression, write::ZlibEncoder};

use crate::{
    prelude::*,
    support::{assert_unreadable, rejection, verify},
};

/// The properties first fail at depths 2 and 1, and the last never does.
const THREE: &str = "latch a 0 1; latch b 0 a; latch c 0 c; bad b; bad a; bad c";

/// Safe, as both latches stay 0. The property does not read `twin`.
const TWINS: &str = "latch a 0 a; latch twin 0 twin; bad a";

fn failing_also(properties: &[usize], also: &[(usize, usize)]) -> Draft {
    let also =
        also.iter().map(|&(property, depth)| Failure { property, depth: at(depth) }).collect();
    let claim = Claim::Unsafe { properties: properties.into(), failing: 0, depth: at(2), also };
    Draft::safe(THREE).claiming(claim).run("000", &[""; 3])
}

#[test]
fn one_run_may_fail_several_properties() {
    let verified = failing_also(&[0, 1], &[(1, 1)]).accepted();
    let failures = verified.properties.iter().map(|property| (property.index, property.depth));
    assert_eq!(Vec::from_iter(failures), [(0, Some(2)), (1, Some(1))]);
}

#[test]
fn each_further_failure_must_happen_at_its_depth() {
    for (property, depth) in [(2, 1), (1, 0), (2, 3)] {
        let cause = NotAlsoBad { property, depth: at(depth) };
        failing_also(&[0, 1, 2], &[(property, depth)]).forged(1, "counterexample", cause);
    }
    let cause = NotAlsoBad { property: 2, depth: at(1) };
    failing_also(&[0, 1, 2], &[(1, 1), (2, 1)]).forged(1, "counterexample", cause);
}

#[test]
fn further_failures_are_listed_properties_each_named_once() {
    for also in [&[(7, 1)][..], &[(2, 1)], &[(0, 2)], &[(1, 1), (1, 2)]] {
        failing_also(&[0, 1], also).refused(0, "claim", BadProperties);
    }
}

#[test]
fn on_the_whole_model_a_step_may_name_what_lies_outside_the_cone() {
    let facts = [(Forever, "!twin, !a")];
    let narrow = Draft::safe(TWINS).induction(1, &facts);
    narrow.refused(1, "induction", OutsideCone(!narrow.design.lit("twin")));
    Draft::safe(TWINS).then(Step::Whole {}).induction(1, &facts).accepted();
}

#[test]
fn the_whole_model_has_the_same_properties_and_none_of_the_earlier_facts() {
    let wrong = Draft::safe(THREE).then(Step::Whole {}).induction(1, &[(Forever, "!c")]);
    wrong.forged(0, "conclude", NotShownGood(at(0)));
    let lost = Draft::safe(TWINS).induction(1, &[(Forever, "!a")]).then(Step::Whole {});
    lost.refused(0, "conclude", NotShownGood(at(0)));
    let open = Draft::safe(TRAP).open(0, "!go").then(Step::Whole {});
    open.refused(3, "whole", ChainOpen);
}

/// The certificate, with its one step replaced.
fn with_step(draft: &Draft, replace: impl Fn(&str) -> String) -> String {
    let text = draft.text();
    let step = text.lines().nth_back(1).unwrap();
    text.replace(step, &replace(step)).replace("\"format\":1", "\"format\":2")
}

#[test]
fn a_packed_step_is_checked_like_any_other() {
    let packed = |draft| with_step(&draft, |step| packed_line(step).unwrap());
    verify(packed(Draft::safe(TWINS).induction(1, &[(Forever, "!a")]))).unwrap();
    let forged = packed(Draft::safe(THREE).induction(1, &[(Forever, "!b, !a, !c")]));
    assert_eq!(rejection(verify(forged)).cause, false_goal("step", 1));
}

#[test]
fn packing_hides_neither_damage_nor_bulk() {
    let draft = Draft::safe(TWINS).induction(1, &[(Forever, "!a")]);
    let bulky = with_step(&draft, |step| {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::best());
        write!(encoder, "{step}{}", " ".repeat(100_000)).unwrap();
        format!(r#"{{"packed":"{}"}}"#, BASE64_STANDARD.encode(encoder.finish().unwrap()))
    });
    assert_unreadable(verify(bulky), "unpacks to over 32 times");
    assert_unreadable(verify(with_step(&draft, |_| r#"{"packed":"AAAA"}"#.into())), "not zlib");
    let twice = with_step(&draft, |step| packed_line(&packed_line(step).unwrap()).unwrap());
    assert_unreadable(verify(twice), "unknown variant `packed`");
}

#[test]
fn a_file_of_format_1_has_none_of_these() {
    let proof = Draft::safe(TWINS).induction(1, &[(Forever, "!a")]);
    for text in [
        failing_also(&[0, 1], &[(1, 1)]).text(),
        proof.clone().then(Step::Whole {}).text(),
        with_step(&proof, |step| packed_line(step).unwrap()),
    ] {
        let older = text.replace("\"format\":2", "\"format\":1");
        assert_unreadable(verify(older), "needs format version 2, but the file states 1");
    }
}
