//! Whether the assumptions end every run.

use std::{fmt, sync::Arc};

use crr_aig::{Gates, Rewrite, Word, cone};
use crr_budget::Limits;
use crr_formats::{
    Model,
    aiger::{Aig, AigerLit},
};
use crr_schedule::Proof;
use crr_tunables::vacuity_runs::*;

use crate::{Goal, Inquiry, Standing};

const SHORTEST: Goal = Goal::Any { shortest: true };

pub enum Runs {
    /// Some run comes back to a state, so it can go on for ever. Without assumptions any does.
    Endless(Option<Arc<Proof>>),
    End(Ending),
    Undecided {
        at_least: u32,
    },
}

pub struct Ending {
    /// No run has more cycles than this.
    pub cycles: u32,
    pub proof: Arc<Proof>,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.cycles {
            0 => write!(f, "the assumptions allow no first cycle"),
            cycles => {
                write!(f, "the assumptions end every run: none gets past cycle {}", cycles - 1)
            }
        }
    }
}

impl Runs {
    pub fn examine(aig: &Aig, limits: &Limits) -> anyhow::Result<Self> {
        let Some(repeating) = repeating(aig)? else { return Ok(Self::Endless(None)) };
        let mut at_least = 0;
        while at_least < LONGEST {
            let cycles = at_least.max(1) * GROWTH;
            match lasting(aig, cycles, limits)? {
                Self::Undecided { at_least: 0 } => break,
                Self::Undecided { .. } => at_least = cycles,
                decided => return Ok(decided),
            }
            let inquiry = Inquiry::about_all(repeating.clone(), Some(cycles), SHORTEST);
            if let Some((_, finding)) = inquiry.answer(&limits.share(2))?.failure() {
                return Ok(Self::Endless(Some(finding.proof.clone())));
            }
        }
        Ok(Self::Undecided { at_least })
    }
}

/// Finds a run of so many cycles, or else where runs end, unless time runs out.
pub fn lasting(aig: &Aig, cycles: u32, limits: &Limits) -> anyhow::Result<Runs> {
    let (mut longest, mut ending) = (0, None::<Ending>);
    let mut wanted = cycles;
    while wanted > longest {
        let mut rewrite = Rewrite::of(aig);
        let last = rewrite.0.since_cycle(wanted - 1);
        rewrite.add_bad(last, format!("a run gets to cycle {}", wanted - 1));
        let findings = Inquiry::about_all(rewrite.finish()?.model, Some(wanted - 1), SHORTEST)
            .answer(limits)?;
        match (findings.standing(0), findings.of(0)) {
            (Standing::Reached, _) => longest = wanted,
            (Standing::Unreached, Some(finding)) => {
                ending = Some(Ending { cycles: wanted - 1, proof: finding.proof.clone() });
            }
            _ => break,
        }
        wanted = ending.as_ref().map_or(0, |ending| (longest + ending.cycles).div_ceil(2));
    }
    Ok(ending.map_or(Runs::Undecided { at_least: longest }, Runs::End))
}

/// Its bad state is a state, of the latches that the assumptions read, that the run has had before.
/// Nothing, if there are none.
pub fn repeating(aig: &Aig) -> anyhow::Result<Option<Model>> {
    if aig.constraints.iter().all(|&constraint| constraint == AigerLit::TRUE) {
        return Ok(None);
    }
    let is_read = cone(aig, &aig.constraints);
    let mut reads = aig.memories.iter().flat_map(|memory| &memory.reads);
    if reads.any(|port| port.data.iter().any(|lit| is_read[lit.var()])) {
        // The words must come back too, which only a lasso shows.
        return failing_on_fair_runs(aig, &[]).map(Some);
    }
    let state: Word =
        aig.latches.iter().map(|one| one.lit).filter(|lit| is_read[lit.var()]).collect();
    let mut rewrite = Rewrite::of(aig);
    let words = &mut rewrite.0;
    let guess: Word = state.iter().map(|_| words.latch(None).0).collect();
    let is_there = words.equal(&state, &guess);
    let (was_there, latch) = words.latch(Some(false));
    let has_been_there = words.or(was_there, is_there);
    words.drive(latch, has_been_there);
    let is_back = words.and(was_there, is_there);
    rewrite.add_bad(is_back, "a state repeats");
    Ok(Some(rewrite.finish()?.model))
}

/// Its one justice property fails on any fair run. Nothing, if the model has no fairness to meet.
pub fn fair_run(aig: &Aig) -> anyhow::Result<Option<Model>> {
    if aig.justice.is_empty() || aig.fairness.is_empty() {
        return Ok(None);
    }
    failing_on_fair_runs(aig, &aig.fairness).map(Some)
}

fn failing_on_fair_runs(aig: &Aig, fairness: &[AigerLit]) -> anyhow::Result<Model> {
    let mut rewrite = Rewrite::of(aig);
    (rewrite.0.aig.justice, rewrite.0.aig.fairness) = (vec![Vec::new()], fairness.into());
    Ok(rewrite.finish()?.model)
}
