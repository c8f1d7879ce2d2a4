//! A goal about a wide word, bit by bit. A solver that takes it whole needs a conflict for each bit, and
//! assigns the whole word again for each.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_tunables::sat_split::*;
use foldhash::HashMap;

use super::{AndGates, Derivation, LemmaId};
use crate::Solver;

/// Lemmas that rule out cases of a literal, if it is a wide disjunction under a few conditions.
pub fn refuted_cases(
    gates: &impl AndGates,
    lit: Lit,
    derivation: &mut Derivation,
    control: &Control,
) -> Result<Vec<(Vec<Lit>, LemmaId)>, Stopped> {
    let (conditions, mut found) = (gates.conjuncts_from(0, vec![lit]), Vec::new());
    let all =
        conditions.iter().take(MOST_CONDITIONS).map(|&it| (gates.conjuncts_from(0, vec![!it]), it));
    let Some((parts, wide)) =
        all.max_by_key(|it| it.0.len()).filter(|it| it.0.len() >= FEWEST_CASES)
    else {
        return Ok(found);
    };
    let mut conditions = Vec::from_iter(conditions.into_iter().filter(|&it| it != wide));
    conditions.truncate(MOST_CONDITIONS);
    let mut solver = Solver::new();
    solver.record_lemmas(true);
    for (tried, part) in parts.into_iter().enumerate() {
        if tried > PATIENCE + 2 * found.len() {
            break;
        }
        control.check()?;
        let cube = [&[!part], &conditions[..]].concat();
        found.extend(refute_nearby(gates, &cube, &mut solver, derivation, control)?);
    }
    Ok(found)
}

/// With only the gates nearest to the cube.
fn refute_nearby(
    gates: &impl AndGates,
    cube: &[Lit],
    solver: &mut Solver,
    derivation: &mut Derivation,
    control: &Control,
) -> Result<Option<(Vec<Lit>, LemmaId)>, Stopped> {
    // The solver's own variables, so that its size is that of this small formula.
    let (mut near, mut numbers) = (vec![Lit::FALSE], HashMap::default());
    let mut number = |lit: Lit, near: &mut Vec<Lit>| {
        let own = numbers.entry(lit.plain()).or_insert_with(|| {
            near.push(lit.plain());
            Lit::of_var(near.len() - 1)
        });
        own.negated_if(lit.is_negated())
    };
    solver.reset();
    let assumptions = Vec::from_iter(cube.iter().map(|&lit| number(lit, &mut near)));
    for at in 1..NEAREST {
        let Some(fan_ins) = near.get(at).and_then(|&lit| gates.and_gate(lit)) else { continue };
        let (gate, [left, right]) = (Lit::of_var(at), fan_ins.map(|it| number(it, &mut near)));
        for clause in [&[!gate, left][..], &[!gate, right], &[gate, !left, !right]] {
            solver.add_clause(clause);
        }
    }
    if solver.solve(&assumptions, CONFLICTS, control)? != Some(false) {
        return Ok(None);
    }
    let core = assumptions.iter().filter(|&&it| solver.failed(it)).map(|&it| !it).collect();
    let (premise, mut lemmas, mut last) =
        (derivation.given(&near[1..], &[]), Vec::new(), Vec::new());
    let reason =
        derivation.implicit_if_needed(&[cube[0]], near.iter().filter_map(|&it| gates.rests_on(it)));
    for lemma in solver.take_lemmas().into_iter().chain([core]) {
        last = lemma.iter().map(|lit| near[lit.var()].negated_if(lit.is_negated())).collect();
        derivation.premises([premise].into_iter());
        lemmas.push(derivation.lemma(last.iter().copied(), lemmas.iter().copied().chain(reason)));
    }
    Ok(lemmas.pop().map(|lemma| (last, lemma)))
}
