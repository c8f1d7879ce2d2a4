//! The clauses that docs/certificate.md promises. Stored justifications rest on each of them.

use crr_checker::{
    circuit::{Circuit, Node},
    formula::{Formula, Frame, Lit},
    obligation::{Judge, Unproved},
    state::{State, circuit_of},
};
use crr_formats::certificate::{Auxiliary, AuxiliaryKind};

use crate::{prelude::*, support::design::Design};

const GATES: &str = "input x; input y; latch a 0 xy; gate xy x y; gate yx y x; gate xx x x; \
    gate no x !x; gate zero 0 y; gate also y 0; gate one y 1; bad a";

fn circuit(design: &Design) -> Circuit {
    Circuit::whole(design.model.aig(), &[])
}

/// The clauses after the first, as literal codes.
fn clauses(formula: &Formula) -> String {
    format!("{:?}", formula.clauses_from(1).collect::<Vec<_>>())
}

/// A formula with the free variables 1 and 2, whose literals are 2 and 4.
fn two_variables(circuit: &Circuit) -> (Formula<'_>, Lit, Lit) {
    let mut formula = Formula::new(circuit);
    let frame = formula.add_frame(None);
    let lits = formula.lits(frame, &circuit.inputs);
    (formula, lits[0], lits[1])
}

#[test]
fn gates_fold_and_are_shared() {
    let design = Design::new(GATES);
    let circuit = circuit(&design);
    let (mut formula, x, y) = two_variables(&circuit);
    let mut lit = |name| formula.lit(Frame(0), circuit.node(design.lit(name)).unwrap());
    let folded = ["xx", "no", "zero", "also", "one"].map(&mut lit);
    assert_eq!(folded, [x, Lit::FALSE, Lit::FALSE, Lit::FALSE, y]);
    assert_eq!(lit("!xy"), !lit("yx"));
    assert_eq!(clauses(&formula), "[[7, 2], [7, 4], [6, 3, 5]]");
}

#[test]
fn conjunctions_fold() {
    let circuit = circuit(&Design::new(GATES));
    let (mut formula, x, y) = two_variables(&circuit);
    assert_eq!(formula.all(vec![Lit::TRUE]), Lit::TRUE);
    assert_eq!(formula.all(vec![x, Lit::TRUE, x]), x);
    assert_eq!(formula.all(vec![x, Lit::FALSE]), Lit::FALSE);
    assert_eq!(formula.all(vec![!y, x]), Lit::of_var(3));
    assert_eq!(clauses(&formula), "[[7, 2], [7, 5], [3, 4, 6]]");
}

#[test]
fn differences_fold() {
    let circuit = circuit(&Design::new(GATES));
    let (mut formula, x, y) = two_variables(&circuit);
    let pairs = [(x, Lit::FALSE), (Lit::TRUE, x), (x, x), (!x, x), (Lit::TRUE, Lit::FALSE), (y, x)];
    let differences = pairs.map(|(left, right)| formula.differ(left, right));
    assert_eq!(differences, [x, !x, Lit::FALSE, Lit::TRUE, Lit::TRUE, Lit::of_var(3)]);
    assert_eq!(clauses(&formula), "[[7, 2, 4], [7, 3, 5], [6, 3, 4], [6, 2, 5]]");
}

#[test]
fn a_pinned_latch_binds_the_frame_before() {
    let circuit = circuit(&Design::new(GATES));
    let (mut formula, ..) = two_variables(&circuit);
    let (frame, latch) = (formula.add_frame(Some(Frame(0))), circuit.latches[0].node);
    for node in [!latch, latch, circuit.inputs[0], Node::FALSE] {
        formula.pin(frame, node);
    }
    assert_eq!(formula.lit(frame, latch), Lit::FALSE);
    assert_eq!(formula.built(frame, circuit.inputs[0]), None);
    assert_eq!(clauses(&formula), "[[7, 2], [7, 4], [6, 3, 5], [7]]");
}

/// Writes down each goal, and the clauses that the formula has by then.
struct Recorder(Vec<String>);

impl Judge for Recorder {
    fn judge(&mut self, formula: &mut Formula, goal: &[Lit]) -> Result<(), Unproved> {
        self.0.push(format!("{} ⊢ {goal:?}", clauses(formula)));
        Ok(())
    }
}

fn goals_of(draft: &Draft) -> Vec<String> {
    let aig = draft.design.model.aig();
    let circuit = circuit_of(aig, &draft.claim).unwrap();
    let (mut state, mut recorder) = (State::new(aig, &circuit, &draft.claim), Recorder(Vec::new()));
    let mut formula = Formula::new(&circuit);
    for obligation in draft.steps.iter().flat_map(|step| state.apply(step).unwrap()) {
        assert!(obligation.pose(&mut formula, &mut recorder).is_ok());
    }
    recorder.0
}

#[test]
fn resets_kept_states_and_a_lone_cube_are_pinned() {
    let source = "latch a 1 a; latch b 0 b; latch free free 0; gate both a b; gate all both free; \
        bad all";
    let start = || Draft::safe(source);
    assert_eq!(goals_of(&start().unroll(0, &["a", "b"])), ["[] ⊢ [1]", "[] ⊢ [0]"]);
    assert_eq!(goals_of(&start().collapse("100", "").unroll(1, &["free"]))[4], "[] ⊢ [0]");
    let chain = |cubes| goals_of(&start().open(0, "()").pqe(0, 1, cubes).no_bad_state(1, 1));
    assert_eq!(chain("a b free")[2], "[] ⊢ [0]");
    assert_ne!(chain("a b free, a b free")[2], "[] ⊢ [0]");
}

#[test]
fn a_goal_that_is_shown_becomes_a_clause() {
    let goals = goals_of(&Draft::safe(WIRE).unroll(0, &["x", "x"]).unroll(5, &["!x, x"]));
    assert_eq!(goals[2..], ["[] ⊢ [3]", "[[3]] ⊢ [2]"]);
}

#[test]
fn an_auxiliary_has_a_name_unless_it_is_constant() {
    let circuit = circuit(&Design::new(GATES));
    let (mut formula, x, _) = two_variables(&circuit);
    let kind = AuxiliaryKind::Selector;
    formula.name(kind, 0, 0, Lit::TRUE);
    formula.name(kind, 0, 1, !x);
    let named: Vec<_> = formula.auxiliaries().collect();
    assert_eq!(named, [(Auxiliary { kind, owner: 0, item: 1 }, !x)]);
}

#[test]
fn one_sweep_settles_what_a_copy_s_constants_decide() {
    let design = Design::new(GATES);
    let circuit = circuit(&design);
    let node = |name| circuit.node(design.lit(name)).unwrap();
    let (mut formula, ..) = two_variables(&circuit);
    let frame = formula.add_frame(None);
    formula.substitute(frame, node("x"), Lit::TRUE);
    formula.fold_constants(frame);
    let built = ["xx", "no", "zero", "xy", "one"].map(|name| formula.built(frame, node(name)));
    assert_eq!(built, [Some(Lit::TRUE), Some(Lit::FALSE), Some(Lit::FALSE), None, None]);
}
