//! Each limit allows what it states, and not one more. Obligations are posed here but not built.

use crr_checker::{
    Model,
    state::{State, circuit_of},
};
use crr_formats::{
    bits::{Bits, Run},
    certificate::{self, Claim, Start, Step},
};

use crate::prelude::*;

/// The sizes of the last step's obligations.
fn sizes(model: &Model, claim: &Claim, steps: &[Step]) -> Result<Vec<usize>, Cause> {
    let circuit = circuit_of(model.aig(), claim).unwrap();
    let mut state = State::new(model.aig(), &circuit, claim);
    let (last, earlier) = steps.split_last().unwrap();
    earlier.iter().for_each(|step| drop(state.apply(step).unwrap()));
    Ok(state.apply(last)?.iter().map(|obligation| obligation.size).collect())
}

fn posed(draft: Draft) -> Result<Vec<usize>, Cause> {
    sizes(&draft.design.model, &draft.claim, &draft.steps)
}

fn over(what: &'static str, limit: u64) -> Result<Vec<usize>, Cause> {
    Err(OverLimit { what, limit })
}

fn model(text: String) -> Model {
    Model::from_bytes(text.as_bytes()).unwrap()
}

#[test]
fn an_induction_has_a_greatest_depth() {
    let depth = |depth| posed(Draft::safe(TRAP).induction(depth, &[]));
    assert!(depth(4096).is_ok());
    assert_eq!(depth(4097), over("the depth of an induction", 4096));
    let absurd = Draft::safe(TRAP).induction(usize::MAX, &[(Forever, "!hit")]);
    absurd.forged(1, "induction", depth(4097).unwrap_err());
}

#[test]
fn a_witness_has_a_greatest_length() {
    let step = || Draft::safe("bad 0").open(0, "()").pqe(0, 1, "");
    let frames = |count| posed(step().witness(Initial(""), &vec![""; count]));
    assert_eq!(frames(4096), Err(ArrivesLate { d_sequent: 0, arrival: at(4096) }));
    assert_eq!(frames(4097), over("the frames of a witness", 4096));
}

#[test]
fn a_chain_s_window_has_a_greatest_length_and_all_its_d() {
    let mut chain = Draft::safe("bad 0").exclude("()");
    for time in 0..4097 {
        chain = chain.no_bad_state(time, time).pqe(time, time + 1, "()");
    }
    // A frame weighs 2, and so does its D.
    assert_eq!(posed(chain.clone().no_bad_state(2, 4097)), Ok(vec![4096 * 4]));
    assert_eq!(posed(chain.no_bad_state(1, 4097)), over("the frames of a window", 4096));
}

#[test]
fn the_size_counts_frames_facts_g_d_and_witnesses() {
    // A frame weighs 3 variables, a property and a constraint. A list weighs 1, a clause 1 more,
    // and each literal 1 more.
    let known = || Draft::safe(&format!("{TRAP}; constraint 1")).unroll(0, &["", "hit go, go"]);
    let frames = 3 * 5;
    let facts = 1 + (1 + 3 + 2);
    assert_eq!(posed(known().unroll(0, &[""; 3])), Ok(vec![frames + facts]));
    let induction = known().induction(2, &[(Forever, "go"), (until(7), "()")]);
    assert_eq!(posed(induction), Ok(vec![frames + facts + 3 * (3 + 2); 2]));

    let step = known().open(0, "go").close().open(0, "go hit").pqe(0, 1, "");
    let step = step.witness(Initial("0"), &[]).witness(Initial("0"), &["0"]);
    let (g, c) = (3, 4);
    let window = 2 * 5 + facts + g + c;
    assert_eq!(posed(step.witness(Initial("0"), &["1"])), Ok(vec![window + 3 * 5 + 2 * (g + c)]));
}

#[test]
fn an_obligation_has_a_greatest_size() {
    let heavy = model(format!("aag 0 0 0 0 0 1 8190\n0\n{}", "1\n".repeat(8190)));
    let on_heavy = |draft: Draft| sizes(&heavy, &draft.claim, &draft.steps);
    let start = || Draft::safe("bad 0");
    assert_eq!(on_heavy(start().unroll(0, &[""; 4096])), Ok(vec![1 << 25]));
    let too_large = over("the size of an obligation", 1 << 25);
    assert_eq!(on_heavy(start().unroll(0, &[""; 4097])), too_large);
    assert_eq!(on_heavy(start().induction(4096, &[])), too_large);
    let step = start().open(0, "()").pqe(0, 1, "");
    assert_eq!(on_heavy(step.witness(Initial(""), &[""; 4095])), too_large);
}

#[test]
fn the_anchors_have_a_greatest_number_of_bits() {
    const LATCHES: usize = 1 << 13;
    let ring: String =
        (0..LATCHES).map(|at| format!("{}\n", 2 + 2 * ((at + 1) % LATCHES))).collect();
    let ring = model(format!("aig {LATCHES} 0 {LATCHES} 0 0 1\n{ring}2\n"));
    let anchors = |count: usize| {
        let first = Draft::safe(TRAP).open(0, "()").pqe(0, 1, "()");
        let first = first.anchor(Initial(&"0 ".repeat(LATCHES)), "").no_bad_state(1, 1);
        let mut draft = first.pqe(1, 2, "");
        let Some(Step::Pqe(step)) = draft.steps.last_mut() else { unreachable!() };
        let missing = certificate::Anchor { from: Start::Anchor(9), inputs: Bits::default() };
        step.anchors = vec![missing; count - 1];
        sizes(&ring, &draft.claim, &draft.steps)
    };
    assert_eq!(anchors(1 << 15), Err(NoSuchAnchor(9)));
    assert_eq!(anchors((1 << 15) + 1), over("the bits of all anchors", 1 << 28));
}

#[test]
fn a_simulation_has_a_greatest_length() {
    // With the constant and the property, a frame weighs 2^17.
    let wide = model(format!("aig {0} {0} 0 0 0 1\n2\n", (1 << 17) - 2));
    let frames = |count: usize| {
        let claim =
            Claim::Unsafe { properties: vec![0], failing: 0, depth: at(count - 1), also: vec![] };
        let run = Run { state: Bits::default(), inputs: vec![Bits::default(); count] };
        sizes(&wide, &claim, &[Step::Counterexample(run)])
    };
    assert!(matches!(frames(1 << 19), Err(WrongWidth { what: "inputs", .. })));
    assert_eq!(frames((1 << 19) + 1), over("the nodes to simulate", 1 << 36));
}
