//! Which assumptions a proof can do without.
//!
//! It starts with none, and takes back one that each counterexample breaks. Then it tries to spare
//! each of those again, since a later one may have made it needless.

use crr_formats::{
    aiger::{Aig, Section},
    bits::Run,
    waveform::Replay,
};

use super::Subject;
use crate::inquiry::{Evidence, Goal, Inquiry, Limits, Rewrite};

pub struct Unneeded {
    /// The proof holds without all of these at once.
    pub assumptions: Vec<usize>,
    pub evidence: Evidence,
}

enum Attempt {
    Proved(Evidence),
    Failed(Run),
    Stopped,
}

impl Unneeded {
    pub(super) fn find(subject: &Subject, limits: &Limits) -> anyhow::Result<Option<Self>> {
        let aig = subject.model.aig();
        // One without a name was made by the front end, and is not the user's to remove.
        let is_named = |&index: &usize| aig.symbols.contains_key(&(Section::Constraint, index));
        let mut spared: Vec<usize> = (0..aig.constraints.len()).filter(is_named).collect();
        let mut taken_back = Vec::new();
        let mut evidence = loop {
            if spared.is_empty() {
                break None;
            }
            match attempt(subject, &spared, limits)? {
                Attempt::Proved(evidence) => break Some(evidence),
                Attempt::Stopped => return Ok(None),
                Attempt::Failed(run) => match last_broken(aig, &spared, &run) {
                    Some(position) => taken_back.push(spared.remove(position)),
                    None => {
                        anyhow::bail!("a proved property has a counterexample: please report this")
                    }
                },
            }
        };
        // The last was needed beside all the others.
        taken_back.pop();
        for assumption in taken_back {
            spared.push(assumption);
            match attempt(subject, &spared, limits)? {
                Attempt::Proved(better) => evidence = Some(better),
                _ => drop(spared.pop()),
            }
        }
        spared.sort_unstable();
        Ok(evidence.map(|evidence| Self { assumptions: spared, evidence }))
    }
}

fn attempt(subject: &Subject, spared: &[usize], limits: &Limits) -> anyhow::Result<Attempt> {
    if limits.is_spent() {
        return Ok(Attempt::Stopped);
    }
    let aig = subject.model.aig();
    let mut rewrite = Rewrite::of(aig);
    let kept = (0..aig.constraints.len()).filter(|index| !spared.contains(index));
    rewrite.keep_constraints(&Vec::from_iter(kept));
    for &property in subject.properties {
        rewrite.add_bad(aig.properties()[property], aig.property_name(property));
    }
    let variant = rewrite.finish()?;
    let inquiry =
        Inquiry { model: variant.model.clone(), goal: Goal::Any { bound: subject.bound } };
    let findings = inquiry.answer(limits)?;
    Ok(match (findings.failure().and_then(Evidence::run), findings.proof_of_all()) {
        (Some(run), _) => Attempt::Failed(variant.run_in(aig, run)),
        (None, Some(evidence)) => Attempt::Proved(evidence.clone()),
        (None, None) => Attempt::Stopped,
    })
}

/// The position among `spared` of one that the run breaks, as late as any is broken: an early
/// breach is more often one that the failure has no need of.
fn last_broken(aig: &Aig, spared: &[usize], run: &Run) -> Option<usize> {
    let (mut replay, mut broken) = (Replay::new(aig, run), None);
    while replay.advance() {
        broken = spared.iter().position(|&index| !replay.value(aig.constraints[index])).or(broken);
    }
    broken
}
