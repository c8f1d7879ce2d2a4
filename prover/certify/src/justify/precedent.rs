//! The steps of a chain are much alike, and so are their lemmas. Replaying those of the step
//! before costs a fraction of finding them again.

use crr_checker::kernel::{Formula, Lit, Propagator};
use crr_formats::certificate::{Line, Proof};

/// Those lemmas of `precedent` that follow here too. The propagator is left with them.
pub fn that_follow(
    precedent: &Proof,
    formula: &mut Formula,
    propagator: &mut Propagator,
) -> Vec<Vec<Lit>> {
    let mut lemmas = Vec::new();
    for line in precedent.iter().flat_map(|justification| justification.lines()) {
        let Ok(Line::Lemma(names)) = line else { continue };
        let lemma: Option<Vec<_>> = names.into_iter().map(|name| formula.resolve(name)).collect();
        let Some(mut lemma) = lemma.filter(|lemma| !lemma.contains(&Lit::TRUE)) else { continue };
        lemma.retain(|&lit| lit != Lit::FALSE);
        propagator.catch_up(formula);
        if propagator.implies(&lemma) {
            propagator.add(&lemma);
            lemmas.push(lemma);
        }
    }
    lemmas
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use crr_checker::kernel::Circuit;
    use crr_formats::aiger::{Aig, AigerLit};
    use crr_sat::{Derivation, varisat::prove};
    use fastrand::Rng;

    use super::*;

    /// One varisat for all the goals of a seed panics at seeds 492 and 2169.
    #[test]
    fn the_goals_of_a_growing_formula_follow_from_their_lemmas() {
        let inputs = (1..=12).map(AigerLit::of_var).collect();
        let circuit = Circuit::whole(&Aig { max_var: 12, inputs, ..Aig::default() }, &[]);
        let mut needing_lemmas = 0;
        for seed in (0..100).chain([492, 2169]) {
            let (mut rng, mut formula) = (Rng::with_seed(seed), Formula::new(&circuit));
            let frame = formula.add_frame(None);
            let lits = formula.lits(frame, &circuit.inputs);
            let mut clause = |lengths: Range<usize>| -> Vec<Lit> {
                let length = rng.usize(lengths);
                (0..length).map(|_| lits[rng.usize(..12)].negated_if(rng.bool())).collect()
            };
            (0..20).for_each(|_| formula.add_clause(&clause(2..5)));
            for _ in 0..20 {
                formula.add_clause(&clause(2..5));
                let (goal, mut derivation) = (clause(1..4), Derivation::default());
                let Some(lemmas) = prove(&formula, &goal, &mut derivation) else { continue };
                derivation.goal(lemmas);
                let mut propagator = Propagator::default();
                propagator.catch_up(&formula);
                needing_lemmas += usize::from(!propagator.implies(&goal));
                that_follow(
                    &derivation.trimmed(&formula, usize::MAX),
                    &mut formula,
                    &mut propagator,
                );
                assert!(propagator.implies(&goal), "seed {seed}");
                formula.add_clause(&goal);
            }
        }
        assert!(needing_lemmas > 10, "{needing_lemmas}");
    }
}
