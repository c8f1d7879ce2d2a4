//! Which assumptions a proof can do without.
//!
//! It starts with none, and takes back one that each counterexample breaks. Then it tries to spare
//! each of those again, since a later one may have made it needless.

use std::sync::Arc;

use crr_aig::Rewrite;
use crr_budget::Limits;
use crr_formats::{
    aiger::{Aig, Section},
    bits::Run,
    waveform::Replay,
};
use crr_schedule::Proof;

use crate::Inquiry;

enum Attempt {
    Proved(Arc<Proof>),
    Failed(Run),
    Stopped,
}

/// Those without all of which the answer stays, and its proof. Nothing, if all are needed or time ran out.
pub fn unneeded(
    subject: &Inquiry,
    limits: &Limits,
) -> anyhow::Result<Option<(Vec<usize>, Arc<Proof>)>> {
    let aig = subject.model.aig();
    // One without a name was made by the front end, and is not the user's to remove.
    let is_named = |&index: &usize| aig.symbols.contains_key(&(Section::Constraint, index));
    let mut spared: Vec<usize> = (0..aig.constraints.len()).filter(is_named).collect();
    let mut taken_back = Vec::new();
    let mut proof = loop {
        if spared.is_empty() {
            break None;
        }
        match attempt(subject, &spared, limits)? {
            Attempt::Proved(proof) => break Some(proof),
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
            Attempt::Proved(better) => proof = Some(better),
            _ => drop(spared.pop()),
        }
    }
    spared.sort_unstable();
    Ok(proof.map(|proof| (spared, proof)))
}

fn attempt(subject: &Inquiry, spared: &[usize], limits: &Limits) -> anyhow::Result<Attempt> {
    if limits.is_spent() {
        return Ok(Attempt::Stopped);
    }
    let aig = subject.model.aig();
    let mut rewrite = Rewrite::of(aig);
    let kept = (0..aig.constraints.len()).filter(|index| !spared.contains(index));
    rewrite.keep_constraints(&Vec::from_iter(kept));
    for &property in &subject.properties {
        rewrite.add_bad(aig.properties()[property], aig.property_name(property));
    }
    let variant = rewrite.finish()?;
    let findings =
        Inquiry::about_all(variant.model.clone(), subject.bound, subject.goal).answer(limits)?;
    let run = findings.failure().and_then(|(_, finding)| finding.proof.counterexample.as_ref());
    Ok(match (run, findings.proof_of_all()) {
        (Some(run), _) => Attempt::Failed(variant.run_in(aig, run)),
        (None, Some(finding)) => Attempt::Proved(finding.proof.clone()),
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
