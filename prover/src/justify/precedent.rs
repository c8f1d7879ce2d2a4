//! The steps of a chain are much alike, and so are their lemmas. Replaying those of the step
//! before costs a fraction of finding them again.

use crr_checker::{
    formula::{Formula, Lit},
    propagator::Propagator,
};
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
