//! The plainest solver there is. It shares nothing with the checker's propagation.

use crr_checker::formula::Lit;

/// By variable.
type Assignment = Vec<Option<bool>>;

fn value(assignment: &Assignment, lit: Lit) -> Option<bool> {
    assignment[lit.var()].map(|value| value != lit.is_negated())
}

pub enum Propagated {
    Conflict,
    /// A literal with no value in a clause that is not yet true.
    Open(Lit),
    Satisfied,
}

fn propagate(clauses: &[&[Lit]], assignment: &mut Assignment) -> Propagated {
    loop {
        let (mut open, mut changed) = (None::<Lit>, false);
        for &clause in clauses {
            if clause.iter().any(|&lit| value(assignment, lit) == Some(true)) {
                continue;
            }
            let mut free = clause.iter().copied().filter(|&lit| value(assignment, lit).is_none());
            let Some(first) = free.next() else { return Propagated::Conflict };
            match free.filter(|&lit| lit != first).min() {
                // Low variables come first in the circuit, and so decide the most.
                Some(other) => open = Some(open.unwrap_or(first).min(first).min(other)),
                None => (assignment[first.var()], changed) = (Some(!first.is_negated()), true),
            }
        }
        if !changed {
            return open.map_or(Propagated::Satisfied, Propagated::Open);
        }
    }
}

fn falsify(clauses: &[&[Lit]], assignment: &mut Assignment, clause: &[Lit]) -> Propagated {
    for &lit in clause {
        if value(assignment, lit) == Some(true) {
            return Propagated::Conflict;
        }
        assignment[lit.var()] = Some(lit.is_negated());
    }
    propagate(clauses, assignment)
}

pub fn follows_by_propagation(clauses: &[&[Lit]], variables: usize, clause: &[Lit]) -> bool {
    matches!(falsify(clauses, &mut vec![None; variables], clause), Propagated::Conflict)
}

/// Lemmas after which `goal` follows by unit propagation, if it follows at all.
pub fn lemmas_for(clauses: &[&[Lit]], variables: usize, goal: &[Lit]) -> Option<Vec<Vec<Lit>>> {
    let mut lemmas = Vec::new();
    derive(clauses, vec![None; variables], goal, &mut lemmas).then_some(lemmas)
}

fn derive(
    clauses: &[&[Lit]],
    mut assignment: Assignment,
    goal: &[Lit],
    lemmas: &mut Vec<Vec<Lit>>,
) -> bool {
    let split = match falsify(clauses, &mut assignment, goal) {
        Propagated::Conflict => return true,
        Propagated::Satisfied => return false,
        Propagated::Open(split) => split,
    };
    let [one, other] = [split, !split].map(|lit| [goal, &[lit]].concat());
    derive(clauses, assignment.clone(), &one, lemmas) && {
        // This lemma propagates the split, so the other half needs none of its own.
        lemmas.push(one);
        derive(clauses, assignment, &other, lemmas)
    }
}
