//! The solver against enumeration, and its lemmas against naive unit propagation.

use crr_budget::Control;
use crr_checker::kernel::Lit;
use fastrand::Rng;

use super::{Solver, tracing::Origin};

fn random_literals(random: &mut Rng, variables: usize, count: usize) -> Vec<Lit> {
    (0..count).map(|_| Lit::from_code(random.u32(..2 * variables as u32))).collect()
}

fn has_model(variables: usize, clauses: &[Vec<Lit>], assumptions: &[Lit]) -> bool {
    (0..1u32 << variables).step_by(2).any(|bits| {
        let holds = |lit: &Lit| (bits >> lit.var() & 1 == 1) != lit.is_negated();
        assumptions.iter().all(holds) && clauses.iter().all(|clause| clause.iter().any(holds))
    })
}

fn propagates_to_conflict(clauses: &[Vec<Lit>], assumptions: &[Lit]) -> bool {
    let mut true_literals = [assumptions, &[Lit::TRUE]].concat();
    loop {
        let known = true_literals.len();
        for clause in clauses {
            let mut open = clause.iter().filter(|&&lit| !true_literals.contains(&!lit));
            let Some(&first) = open.next() else { return true };
            if open.all(|&lit| lit == first) && !true_literals.contains(&first) {
                true_literals.push(first);
            }
        }
        if true_literals.len() == known {
            return true_literals.iter().any(|&lit| true_literals.contains(&!lit));
        }
    }
}

#[test]
fn incremental_answers_cores_and_lemmas_are_right() {
    let (mut random, mut solver) = (Rng::with_seed(1), Solver::new());
    solver.record_lemmas(true);
    for _ in 0..300 {
        solver.reset();
        let variables = random.usize(1..12);
        let (mut clauses, mut assumptions) = (Vec::new(), Vec::new());
        for _ in 0..15 {
            for _ in 0..random.usize(..8) {
                let length = if random.u8(..30) == 0 { random.usize(..3) } else { 4 };
                clauses.push(random_literals(&mut random, variables, length));
                solver.add_clause(&clauses[clauses.len() - 1]);
            }
            assumptions.truncate(random.usize(..3));
            assumptions.extend(random_literals(&mut random, variables, 1));
            let answer = solver.solve(&assumptions, u64::MAX, &Control::unlimited());
            assert_eq!(answer, Ok(Some(has_model(variables, &clauses, &assumptions))));
            for lemma in solver.take_lemmas() {
                let negation: Vec<_> = lemma.iter().map(|&lit| !lit).collect();
                assert!(propagates_to_conflict(&clauses, &negation));
                clauses.push(lemma);
            }
            if answer == Ok(Some(true)) {
                assert!(assumptions.iter().all(|&lit| solver.value(lit)));
                assert!(clauses.iter().all(|clause| clause.iter().any(|&lit| solver.value(lit))));
            } else {
                let core: Vec<_> =
                    assumptions.iter().copied().filter(|&l| solver.failed(l)).collect();
                assert!(propagates_to_conflict(&clauses, &core));
            }
        }
    }
}

/// One more pigeon than holes, over the variables from 1 on.
pub fn pigeonhole(holes: usize) -> Vec<Vec<Lit>> {
    let sits = |pigeon: usize, hole: usize| Lit::of_var(1 + pigeon * holes + hole);
    let mut clauses = Vec::new();
    for pigeon in 0..=holes {
        clauses.push((0..holes).map(|hole| sits(pigeon, hole)).collect());
        for other in 0..pigeon {
            clauses.extend((0..holes).map(|hole| vec![!sits(pigeon, hole), !sits(other, hole)]));
        }
    }
    clauses
}

/// A solver whose every step is checked on the antecedents that it names, and no other clause.
struct Audited {
    solver: Solver,
    /// The given clauses, and the derived ones.
    clauses: [Vec<Vec<Lit>>; 2],
}

impl Audited {
    fn new() -> Self {
        let mut solver = Solver::new();
        solver.order.takes_oldest_first = true;
        solver.start_tracing();
        Self { solver, clauses: Default::default() }
    }

    fn add(&mut self, clause: Vec<Lit>) {
        self.solver.add_clause(&clause);
        self.clauses[0].push(clause);
    }

    fn refute(&self, antecedents: &[Origin], assumptions: &[Lit]) -> bool {
        let clause = |it: &Origin| self.clauses[usize::from(it.is_derived())][it.number()].clone();
        propagates_to_conflict(&Vec::from_iter(antecedents.iter().map(clause)), assumptions)
    }

    fn solve(&mut self, assumptions: &[Lit]) -> bool {
        let answer = self.solver.solve(assumptions, u64::MAX, &Control::unlimited());
        let traced = self.solver.take_traced();
        for (_, clause, antecedents) in traced.derived() {
            assert!(self.refute(antecedents, &Vec::from_iter(clause.iter().map(|&lit| !lit))));
            self.clauses[1].push(clause.into());
        }
        assert!(answer == Ok(Some(true)) || self.refute(&traced.refutation, assumptions));
        answer == Ok(Some(true))
    }
}

#[test]
fn each_traced_clause_follows_from_its_antecedents() {
    let mut random = Rng::with_seed(3);
    for _ in 0..300 {
        let (mut audited, variables) = (Audited::new(), random.usize(1..12));
        for _ in 0..15 {
            for _ in 0..random.usize(..8) {
                let length = if random.u8(..12) == 0 { random.usize(1..3) } else { 4 };
                audited.add(random_literals(&mut random, variables, length));
            }
            let assumptions = random_literals(&mut random, variables, 2);
            let expected = has_model(variables, &audited.clauses[0], &assumptions);
            assert_eq!(audited.solve(&assumptions), expected);
        }
    }
}

#[test]
fn a_trace_outlives_tidying() {
    let mut audited = Audited::new();
    pigeonhole(7).into_iter().for_each(|clause| audited.add(clause));
    assert!(!audited.solve(&[]));
    assert!(audited.solver.learnt_limit > super::reduce::FIRST_LEARNT_LIMIT);
}

#[test]
fn a_long_refutation_respects_its_budget_and_resumes() {
    let mut solver = Solver::new();
    pigeonhole(8).iter().for_each(|clause| solver.add_clause(clause));
    assert_eq!(solver.solve(&[], 10, &Control::unlimited()), Ok(None));
    assert_eq!(solver.conflicts(), 11);
    assert_eq!(solver.solve(&[], u64::MAX, &Control::unlimited()), Ok(Some(false)));
}

#[test]
fn domains_and_temporary_clauses_leave_no_trace() {
    let (mut random, inputs, variables) = (Rng::with_seed(2), 5, 11);
    for _ in 0..100 {
        let (mut solver, mut clauses) = (Solver::new(), Vec::new());
        solver.reserve_vars(variables);
        for gate in (inputs..variables).map(Lit::of_var) {
            let fan_ins = random_literals(&mut random, gate.var(), 2);
            clauses.extend(fan_ins.iter().map(|&fan_in| vec![!gate, fan_in]));
            clauses.push(vec![gate, !fan_ins[0], !fan_ins[1]]);
        }
        clauses.iter().for_each(|clause| solver.add_clause(clause));
        for _ in 0..20 {
            let within = random.usize(inputs..=variables);
            solver.focus(&(0..within).map(Lit::of_var).collect::<Vec<_>>());
            let assumptions = random_literals(&mut random, within, 2);
            let clause = random_literals(&mut random, within, 2);
            let with_clause = [&clauses[..], std::slice::from_ref(&clause)].concat();
            let control = Control::unlimited();
            let answer = solver.solve_with_clause(&assumptions, clause, u64::MAX, &control);
            assert_eq!(answer, Ok(Some(has_model(variables, &with_clause, &assumptions))));
            let answer = solver.solve(&assumptions, u64::MAX, &control);
            assert_eq!(answer, Ok(Some(has_model(variables, &clauses, &assumptions))));
        }
    }
}
