//! Old steps in new literals.

use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
    certificate::{Clause, Definition, Eventually, Justification, Line, Name, Step, Term},
};

use super::matching::Matching;

/// Keeps the steps that make facts or definitions, and the clauses that have a counterpart. Returns whether that
/// is everything, with every lemma.
pub fn translate(steps: &mut Vec<Step>, matching: &Matching) -> bool {
    let mut is_complete = true;
    steps.retain_mut(|step| {
        let lists: Vec<&mut Vec<Clause>> = match step {
            Step::Unroll(unroll) => unroll.frames.iter_mut().collect(),
            Step::Induction(induction) => {
                induction.levels.iter_mut().map(|l| &mut l.clauses).collect()
            }
            Step::Whole {} | Step::EndLemma {} | Step::Justice { .. } => Vec::new(),
            Step::Lemma { bads } => return rename(bads.iter_mut(), matching, &mut is_complete),
            Step::Define(definitions) => {
                let lits = definitions.iter_mut().flat_map(lits_of);
                return rename(lits, matching, &mut is_complete);
            }
            Step::Stabilise(step) => {
                step.signals.retain_mut(|signal| match signal {
                    Eventually::Stable(lit) => rename([lit], matching, &mut is_complete),
                    Eventually::Unfair(lits) => rename(lits, matching, &mut is_complete),
                });
                Vec::new()
            }
            _ => {
                is_complete = false;
                return false;
            }
        };
        for clauses in lists {
            let new = |clause: &Clause| clause.iter().map(|&lit| matching.of(lit)).collect();
            let kept: Vec<Clause> = clauses.iter().filter_map(new).collect();
            is_complete &= kept.len() == clauses.len();
            *clauses = kept;
        }
        for text in step.proofs_mut().into_iter().flatten() {
            let new = is_complete.then(|| justification(text, matching)).flatten();
            is_complete = new.is_some();
            *text = new.unwrap_or_default();
        }
        true
    });
    is_complete
}

/// Returns whether each has a counterpart.
fn rename<'a>(
    lits: impl IntoIterator<Item = &'a mut AigerLit>,
    matching: &Matching,
    is_complete: &mut bool,
) -> bool {
    let has_all = lits.into_iter().all(|lit| matching.of(*lit).map(|new| *lit = new).is_some());
    *is_complete &= has_all;
    has_all
}

fn lits_of(definition: &mut Definition) -> Vec<&mut AigerLit> {
    match definition {
        Definition::Nodes { latches, gates } => latches.iter_mut().chain(gates).flatten().collect(),
        Definition::Prophecy { signals, when } => signals.iter_mut().chain([when]).collect(),
        Definition::Cut(lits)
        | Definition::Lookahead(lits)
        | Definition::Recurrence(lits)
        | Definition::Watch { address: lits, .. } => lits.iter_mut().collect(),
        Definition::Agree { .. } => Vec::new(),
    }
}

fn justification(old: &Justification, matching: &Matching) -> Option<Justification> {
    let name = |name| match name {
        Name::Term(Term::Node { copy, lit }) => {
            Some(Name::Term(Term::Node { copy, lit: matching.of(lit)? }))
        }
        other => Some(other),
    };
    let place = |(copy, lit)| Some((copy, matching.of(lit)?.plain()));
    let mut new = Justification::default();
    for line in old.lines() {
        match line.ok()? {
            Line::Lemma(names) => {
                new.push_lemma(names.into_iter().map(name).collect::<Option<Vec<_>>>()?)
            }
            Line::Delete(lemmas) => new.push_deletions(lemmas),
            Line::Hint(places) => new.push_hint(places.into_iter().filter_map(place).collect()),
        }
    }
    Some(new)
}

/// A counterexample's run, in which whatever is new is 0.
pub fn trace(step: &Step, old: &Aig, new: &Aig, matching: &Matching) -> Option<Run> {
    let Step::Counterexample(run) = step else { return None };
    let latches = |aig: &Aig| Vec::from_iter(aig.latches.iter().map(|latch| latch.lit));
    let (inputs, latches) = (
        sources(&old.inputs, &new.inputs, matching),
        sources(&latches(old), &latches(new), matching),
    );
    let carry = |sources: &[Option<usize>], bits: &Bits| {
        sources.iter().map(|source| source.is_some_and(|at| bits.get(at) == Some(&true))).collect()
    };
    let frames = || run.inputs.iter().map(|frame| carry(&inputs, frame)).collect();
    // Empty vectors must not stand for a run of any size.
    let fits =
        !run.inputs.is_empty() && run.inputs.iter().all(|frame| frame.len() == old.inputs.len());
    fits.then(|| Run { state: carry(&latches, &run.state), inputs: frames() })
}

/// For each new leaf, the position of the old one.
fn sources(old: &[AigerLit], new: &[AigerLit], matching: &Matching) -> Vec<Option<usize>> {
    let placed = old.iter().zip(0..).filter_map(|(&lit, at)| Some((matching.of(lit)?, at)));
    let places: foldhash::HashMap<_, usize> = placed.collect();
    new.iter().map(|lit| places.get(lit).copied()).collect()
}
