//! Whether a claim is true, by enumeration.

use std::collections::BTreeSet;

use crr_formats::{aiger::Aig, certificate::Claim};

use super::{
    endless_models::has_fair_cycle,
    small_models::{Pair, all_pairs, shortest_depth},
};

pub fn is_true(aig: &Aig, claim: &Claim) -> bool {
    let plain = &aig.expanded().unwrap();
    let shortest = |properties: &[usize]| {
        let bads = Vec::from_iter(
            properties.iter().filter_map(|&index| aig.properties().get(index).copied()),
        );
        if bads.is_empty() { None } else { shortest_depth(&Aig { bads, ..plain.clone() }) }
    };
    match claim {
        Claim::Safe { properties } => {
            let mut justice = properties.iter().filter(|&&it| aig.is_liveness(it));
            shortest(properties).is_none() && !justice.any(|&it| has_fair_cycle(plain, it))
        }
        Claim::Lasso { property, .. } => has_fair_cycle(plain, *property),
        Claim::Bounded { properties, bound } => {
            shortest(properties).is_none_or(|depth| depth > bound.index())
        }
        Claim::Unsafe { .. } => claim.failures().iter().all(|failure| {
            shortest(&[failure.property]).is_some_and(|least| least <= failure.depth.index())
        }),
        Claim::Range { clause, solution } => {
            let range = |keep: &dyn Fn(&Pair) -> bool| -> BTreeSet<u32> {
                all_pairs(aig).filter(keep).map(|pair| pair.next_state()).collect()
            };
            let in_solution = |pair: &Pair| {
                let next = Pair::new(aig, pair.next_state(), 0);
                solution.iter().all(|clause| next.satisfies(clause))
            };
            range(&in_solution) == range(&|pair| pair.satisfies(clause))
        }
    }
}
