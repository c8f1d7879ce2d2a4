//! An honest justifier: it shows each goal that holds, and counts those that do not.

use crr_checker::{
    cause::Cause,
    circuit::Node,
    formula::{Formula, Frame, Lit},
    obligation::{Judge, Unproved},
    state::State,
};
use crr_formats::certificate::{Justification, Name, Proof, Step, Term};

use super::dpll;

#[derive(Default)]
struct Justifier {
    proof: Proof,
    false_goals: usize,
}

/// A name for each literal of the formula, by its code.
fn names(formula: &Formula) -> Vec<Name> {
    let mut names = vec![Name::Term(Term::Constant(false)); 2 * formula.variables()];
    for (variable, lit) in formula.auxiliaries() {
        for negated in [false, true] {
            names[lit.negated_if(negated).code()] = Name::Auxiliary { variable, negated };
        }
    }
    for copy in 0..formula.frames() {
        for node in (0..2 * formula.circuit.size() as u32).map(Node::from_code) {
            if let Some(built) = formula.built(Frame(copy), node) {
                let lit = formula.circuit.file_lit(node);
                names[built.code()] = Name::Term(Term::Node { copy: copy as u32, lit });
            }
        }
    }
    names
}

impl Judge for Justifier {
    fn judge(&mut self, formula: &mut Formula, goal: &[Lit]) -> Result<(), Unproved> {
        let clauses: Vec<_> = formula.clauses_from(0).collect();
        let mut justification = Justification::default();
        match dpll::lemmas_for(&clauses, formula.variables(), goal) {
            Some(lemmas) if lemmas.is_empty() => {}
            Some(lemmas) => {
                let names = names(formula);
                for lemma in lemmas {
                    justification.push_lemma(lemma.iter().map(|lit| names[lit.code()]));
                }
            }
            None => self.false_goals += 1,
        }
        self.proof.push(justification);
        Ok(())
    }
}

/// Takes the step, fills in the proofs that it lacks, and says how many of its goals are false.
pub fn justify(state: &mut State, step: &mut Step) -> Result<usize, Cause> {
    let mut formula = Formula::new(state.circuit);
    let mut false_goals = 0;
    for (obligation, proof) in state.apply(step)?.iter().zip(step.proofs_mut()) {
        let mut justifier = Justifier::default();
        assert!(obligation.pose(&mut formula, &mut justifier).is_ok());
        false_goals += justifier.false_goals;
        if proof.is_empty() {
            *proof = justifier.proof;
        }
    }
    Ok(false_goals)
}
