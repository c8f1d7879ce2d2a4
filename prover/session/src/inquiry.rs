//! A question about a model. Assertions, covers, vacuity, jobs and Slurm's nodes all ask theirs so.

use std::{sync::Mutex, time::Duration};

use anyhow::Result;
use crr_budget::Limits;
use crr_checker::Verdict;
use crr_formats::Model;
use crr_schedule::{Certificates, Engine, Options, Proof, prove, prove_each};
use serde::{Deserialize, Serialize};

use crate::Findings;

#[derive(Clone)]
pub struct Inquiry {
    pub model: Model,
    /// Ascending.
    pub properties: Vec<usize>,
    /// In transitions. Without it there is no end to the runs that are meant.
    pub bound: Option<u32>,
    pub goal: Goal,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    /// Whether any property can fail, and perhaps a shortest run that shows it.
    Any { shortest: bool },
    /// The same, for properties that were written to be inductive within so many cycles. The
    /// engines other than k-induction get `patience`, or all the time.
    Inductive { depth: u32, patience: Option<Duration> },
    /// Whether each can fail. With `apart`, no certificate may speak of two.
    Each { apart: bool },
    /// A shortest run to each, apart. The others get `patience` to be decided without the bound.
    Covers { patience: Duration },
}

impl Inquiry {
    pub fn about_all(model: Model, bound: Option<u32>, goal: Goal) -> Self {
        Self { properties: (0..model.aig().property_count()).collect(), model, bound, goal }
    }

    /// Searches here, and has the checker verify what comes.
    pub fn answer(&self, limits: &Limits) -> Result<Findings> {
        let (findings, mut options) = (Mutex::new(Findings::none(self)), Options::default());
        // Whoever asks so has set the limits.
        (options.verify, options.liveness_time) = (true, Some(Duration::MAX));
        self.search(&options, limits, &|proof| {
            findings.lock().expect("recording does not panic").record(proof);
            Ok(())
        })?;
        Ok(findings.into_inner().expect("recording does not panic"))
    }

    /// Hands over each proof as it comes, from any thread.
    pub fn search(
        &self,
        options: &Options,
        limits: &Limits,
        on_proof: &(dyn Fn(&Proof) -> Result<()> + Sync),
    ) -> Result<()> {
        let open =
            Mutex::new(std::collections::BTreeSet::from_iter(self.properties.iter().copied()));
        let open = || open.lock().expect("a set does not panic");
        let take = |proof: &Proof| {
            if !matches!(proof.verdict, Some(Verdict::Bounded { .. })) {
                proof.verdicts().iter().for_each(|(property, _)| _ = open().remove(property));
            }
            proof.verdict.map_or(Ok(()), |_| on_proof(proof))
        };
        let one = |options: &Options, limits| take(&prove(&self.model, &options.within(limits))?);
        let each = |options: &Options, limits: &Limits, apart| {
            let kind = if apart { Certificates::Separate } else { Certificates::Shared };
            let properties = Vec::from_iter(open().iter().copied());
            if properties.is_empty() || limits.is_spent() {
                return Ok(());
            }
            prove_each(&self.model, &properties, kind, &options.within(limits), take)
        };
        let mut options = options.clone();
        options.bound = self.bound;
        options.properties.clone_from(&self.properties);
        match self.goal {
            Goal::Any { shortest } => {
                options.shortest = shortest;
                one(&options, limits)
            }
            Goal::Inductive { depth, patience } => {
                options.inductive = Some(depth);
                let first = patience.map_or_else(|| limits.clone(), |time| limits.at_most(time));
                one(&options, &first)?;
                let is_open = patience.is_some() && open().len() == self.properties.len();
                (options.engine, options.bound) = (Engine::Kind, Some(depth));
                if is_open && !limits.is_spent() { one(&options, limits) } else { Ok(()) }
            }
            Goal::Each { apart } => each(&options, limits, apart),
            Goal::Covers { patience } => {
                options.shortest = true;
                each(&options, limits, true)?;
                (options.shortest, options.bound) = (false, None);
                each(&options, &limits.at_most(patience), true)
            }
        }
    }
}
