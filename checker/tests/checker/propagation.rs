//! The watched literals against plain unit propagation, on random clauses.

use crr_checker::{
    circuit::Circuit,
    formula::{Formula, Lit},
    propagator::Propagator,
};
use fastrand::Rng;

use crate::support::{design::Design, dpll::follows_by_propagation};

const INPUTS: &str = "input a; input b; input c; input d; input e; input f; input g; bad a";

fn random_clause(rng: &mut Rng, shortest: usize, variables: usize) -> Vec<Lit> {
    let length = rng.usize(shortest..6);
    (0..length).map(|_| Lit::of_var(rng.usize(1..variables)).negated_if(rng.bool())).collect()
}

#[test]
fn the_propagator_finds_exactly_what_unit_propagation_does_whatever_the_hint() {
    let circuit = Circuit::whole(Design::new(INPUTS).model.aig(), &[]);
    let (mut formula, mut propagator) = (Formula::new(&circuit), Propagator::default());
    let mut answers = [0; 2];
    for seed in 0..80 {
        let mut rng = Rng::with_seed(seed);
        formula.clear();
        propagator.clear();
        let frame = formula.add_frame(None);
        formula.lits(frame, &circuit.inputs);
        let variables = formula.variables();
        for round in 0..24 {
            formula.add_clause(&random_clause(&mut rng, if round < 20 { 2 } else { 1 }, variables));
            propagator.catch_up(&formula);
            let clauses: Vec<_> = formula.clauses_from(0).collect();
            for _ in 0..3 {
                if seed % 2 == 1 {
                    propagator.hint(random_clause(&mut rng, 0, variables).into_iter());
                }
                let clause = random_clause(&mut rng, 0, variables);
                let follows = follows_by_propagation(&clauses, variables, &clause);
                assert_eq!(propagator.implies(&clause), follows, "{clauses:?} ⊢ {clause:?}");
                answers[usize::from(follows)] += 1;
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 500), "{answers:?}");
}

#[test]
fn under_a_hint_propagation_keeps_to_its_variables() {
    let circuit = Circuit::whole(Design::new(INPUTS).model.aig(), &[]);
    let (mut formula, mut propagator) = (Formula::new(&circuit), Propagator::default());
    let frame = formula.add_frame(None);
    let lits = formula.lits(frame, &circuit.inputs);
    // Each input implies the next.
    lits.windows(2).for_each(|two| formula.add_clause(&[!two[0], two[1]]));
    propagator.catch_up(&formula);
    let goal = [!lits[0], lits[6]];
    propagator.hint(lits.iter().copied());
    assert!(propagator.implies_within(&goal, 1));
    propagator.hint(lits.iter().copied().filter(|&lit| lit != lits[3]));
    assert!(!propagator.implies_within(&goal, 2) && propagator.implies(&goal));
}
