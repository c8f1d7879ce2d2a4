//! Whether a claim is true, by enumeration.

use std::collections::BTreeSet;

use crr_formats::{aiger::Aig, certificate::Claim};

use super::small_models::{Pair, all_pairs, shortest_depth};

pub fn is_true(aig: &Aig, claim: &Claim) -> bool {
    let shortest = |properties: &[usize]| {
        let bads = properties.iter().map(|&index| aig.properties()[index]).collect();
        shortest_depth(&Aig { bads, ..aig.clone() })
    };
    match claim {
        Claim::Safe { properties } => shortest(properties).is_none(),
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
