//! `--shortest`: asks for a shorter run until a certificate says that there is none.

use std::{path::PathBuf, sync::Mutex};

use anyhow::Result;
use crr_budget::Limits;
use crr_checker::Verdict;
use crr_schedule::{Options, Proof};

use crate::{Findings, Goal, Inquiry, Standing, evidence::folder::ProbeFolder};

/// What has been shown of the runs that are shorter than a finding's.
#[derive(Clone, Default)]
pub struct LowerBound {
    /// No run has a lesser depth. If that is the finding's, its run is a shortest.
    pub depth: usize,
    /// Depth 0 needs none.
    pub certificate: Option<PathBuf>,
}

pub struct Shortening<'a> {
    pub inquiry: &'a Inquiry,
    /// Gets each shorter run.
    pub on_run: &'a (dyn Fn(&Proof) -> Result<()> + Sync),
    /// With the start of the certificates' names.
    pub folder: (&'a ProbeFolder, &'a str),
}

impl Shortening<'_> {
    /// For the run that answers the one question, or else for each property that is reached.
    pub fn lower_bounds(
        &self,
        findings: &Findings,
        limits: &Limits,
    ) -> Result<Vec<(usize, LowerBound)>> {
        let aig = self.inquiry.model.aig();
        let safety = |it: &usize| !aig.is_liveness(*it);
        let questions = match self.inquiry.goal {
            Goal::Any { .. } => {
                vec![Vec::from_iter(self.inquiry.properties.iter().copied().filter(safety))]
            }
            _ => findings
                .with(Standing::Reached)
                .into_iter()
                .filter(safety)
                .map(|it| vec![it])
                .collect(),
        };
        let (count, mut bounds) = (questions.len(), Vec::new());
        for (done, properties) in questions.into_iter().enumerate() {
            let reached =
                properties.iter().filter(|&&it| findings.standing(it) == Standing::Reached);
            if let Some(run) = reached.filter_map(|&it| end(it, findings.of(it)?.verdict)).min() {
                bounds.push(self.lower_bound(properties, run, &limits.share(count - done))?);
            }
        }
        Ok(bounds)
    }

    /// With the property that the shortest of the runs fails.
    fn lower_bound(
        &self,
        properties: Vec<usize>,
        mut run: End,
        limits: &Limits,
    ) -> Result<(usize, LowerBound)> {
        let (model, goal) = (self.inquiry.model.clone(), Goal::Any { shortest: true });
        let mut inquiry = Inquiry { model, properties, bound: None, goal };
        // A named engine may find no runs, or prove nothing.
        let (mut options, mut lower) = (Options::default(), LowerBound::default());
        options.verify = true;
        while lower.depth < run.depth && !limits.is_spent() {
            inquiry.bound = Some(run.depth as u32 - 1);
            let answer = Mutex::new(None);
            inquiry.search(&options, limits, &|proof| {
                *answer.lock().expect("storing does not panic") = Some(proof.clone());
                Ok(())
            })?;
            let Some(proof) = answer.into_inner().expect("storing does not panic") else { break };
            if let Some(Verdict::Bounded { bound }) = proof.verdict {
                let (folder, stem) = self.folder;
                let certificate =
                    folder.store(&format!("{stem}-{}", run.property), &proof)?.certificate;
                lower = LowerBound { depth: bound + 1, certificate };
                break;
            }
            let ends = proof.verdicts().into_iter().filter_map(|(it, verdict)| end(it, verdict));
            let Some(shorter) = ends.min().filter(|it| it.depth < run.depth) else { break };
            (self.on_run)(&proof)?;
            run = shorter;
        }
        Ok((run.property, lower))
    }
}

/// Where a run fails.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    depth: usize,
    property: usize,
}

fn end(property: usize, verdict: Verdict) -> Option<End> {
    let Verdict::Unsafe { depth } = verdict else { return None };
    Some(End { depth, property })
}
