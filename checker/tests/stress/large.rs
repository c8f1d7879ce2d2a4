//! Limits that take a large input to reach.

use std::io::{self, Read};

use crr_checker::{
    Model,
    cause::Cause,
    state::{State, circuit_of},
};
use crr_formats::certificate::{MAX_STEP_BYTES, Step};

use crate::support::{
    assert_unreadable,
    draft::{Draft, Origin},
    verify, with_jobs,
};

#[test]
fn a_step_or_a_header_value_without_end_is_refused() {
    let text = Draft::safe("bad 0").unroll(0, &["1"]).text();
    for key in ["\"engine\":\"", "\"proof\":[\""] {
        let start = &text.as_bytes()[..text.find(key).unwrap() + key.len()];
        let mut endless = start.chain(io::repeat(b' ').take(u64::MAX));
        assert_unreadable(
            crr_checker::verify(&mut endless, &with_jobs(1)),
            "larger than the limit",
        );
        let taken = u64::MAX - endless.get_ref().1.limit();
        assert!(taken.abs_diff(MAX_STEP_BYTES as u64) < 1 << 20, "{taken} bytes were read");
    }
}

#[test]
fn many_unknown_keys_after_a_long_value_are_read_once() {
    // Parsing the version again for each key would take hours.
    let (padding, keys) = (" ".repeat(1 << 22), ",\"k\":0".repeat(1 << 20));
    assert_unreadable(
        verify(format!("{{\"format\":1{padding}{keys},\"steps\":[]}}")),
        "unknown key",
    );
}

#[test]
fn the_anchors_of_a_step_are_limited_as_a_simulation() {
    let text = format!("aag 0 0 0 0 0 1 {0}\n0\n{1}", 1 << 18, "1\n".repeat(1 << 18));
    let model = Model::from_bytes(text.as_bytes()).unwrap();
    let step = Draft::safe("bad 0").open(0, "()").pqe(0, 1, "");
    let mut draft = step.anchor(Origin::Initial(""), "");
    let Step::Pqe(step) = &mut draft.steps[2] else { unreachable!() };
    step.anchors.resize(1 << 18, step.anchors[0].clone());
    let circuit = circuit_of(model.aig(), &draft.claim).unwrap();
    let mut state = State::new(model.aig(), &circuit, &draft.claim);
    let outcome = draft.steps.iter().try_for_each(|step| state.apply(step).map(drop));
    assert_eq!(outcome, Err(Cause::OverLimit { what: "the nodes to simulate", limit: 1 << 36 }));
}
