//! A question about a model, whose answers are certificates and nothing else.
//!
//! [`Inquiry::search`] writes them, here or on another machine. [`Findings`] takes each only after
//! the checker has, so whoever searched need not be trusted.

mod evidence;
mod limits;
mod reach;
mod search;
mod variant;

use std::{
    collections::{BTreeMap, BTreeSet},
    num::NonZeroUsize,
    time::Duration,
};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

pub use self::{
    evidence::{Evidence, write_whole},
    limits::Limits,
    reach::unreached,
    variant::{Rewrite, Variant, cone},
};
use crate::{Model, Proof, Verdict};

#[derive(Clone)]
pub struct Inquiry {
    pub model: Model,
    pub goal: Goal,
}

/// A `bound` counts transitions. Without one there is no end to the runs that are meant.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    /// Whether any property can fail.
    Any { bound: Option<u32> },
    /// The same without a bound, for properties that were written to be inductive within so many
    /// cycles. The engines other than k-induction get `patience`, or all the time.
    Inductive { depth: u32, patience: Option<Duration> },
    /// Whether each of these can fail. With `apart`, no certificate may speak of two.
    Each { properties: Vec<usize>, bound: Option<u32>, apart: bool },
    /// A shortest run to each property within the bound. The others get `patience` to be decided
    /// without it.
    Covers { bound: u32, patience: Duration },
}

/// For each property, the best that has been shown of it.
pub struct Findings {
    inquiry: Inquiry,
    best: BTreeMap<usize, (Verdict, Evidence)>,
}

impl Inquiry {
    /// Searches here, and verifies what comes.
    pub fn answer(&self, limits: &Limits) -> anyhow::Result<Findings> {
        let mut findings = Findings::none(self);
        self.search(limits, &mut |certificate| {
            let accepted = findings.accept(certificate, limits.cores);
            accepted.context("crr's own certificate does not verify: please report this")
        })?;
        Ok(findings)
    }

    pub fn properties(&self) -> Vec<usize> {
        match &self.goal {
            Goal::Each { properties, .. } => properties.clone(),
            _ => (0..self.model.aig().properties().len()).collect(),
        }
    }

    fn bound(&self) -> Option<u32> {
        match self.goal {
            Goal::Any { bound } | Goal::Each { bound, .. } => bound,
            Goal::Inductive { .. } => None,
            Goal::Covers { bound, .. } => Some(bound),
        }
    }
}

/// What the evidence says of the runs within an inquiry's bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Open,
    Unreached,
    Reached,
}

impl Findings {
    pub fn none(inquiry: &Inquiry) -> Self {
        Self { inquiry: inquiry.clone(), best: BTreeMap::new() }
    }

    /// Fails with the checker's cause, and is then unchanged.
    pub fn accept(&mut self, certificate: Vec<u8>, cores: NonZeroUsize) -> anyhow::Result<()> {
        let evidence = Evidence::verify(&self.inquiry.model, certificate, cores)?;
        let is_apart =
            matches!(self.inquiry.goal, Goal::Each { apart: true, .. } | Goal::Covers { .. });
        ensure!(!is_apart || evidence.properties().len() == 1, "it speaks of several properties");
        let asked = BTreeSet::from_iter(self.inquiry.properties());
        for (property, verdict) in evidence.verdicts().filter(|(one, _)| asked.contains(one)) {
            let is_better = |&(known, _): &(Verdict, _)| self.worth(known) < self.worth(verdict);
            if self.best.get(&property).is_none_or(is_better) {
                self.best.insert(property, (verdict, evidence.clone()));
            }
        }
        Ok(())
    }

    pub fn of(&self, property: usize) -> Option<&Evidence> {
        self.best.get(&property).map(|(_, evidence)| evidence)
    }

    /// A run that is longer than the bound says nothing about the shorter ones.
    pub fn standing(&self, property: usize) -> Standing {
        self.best.get(&property).map_or(Standing::Open, |&(verdict, _)| self.worth(verdict).0)
    }

    /// The shortest run to any property within the bound.
    pub fn failure(&self) -> Option<&Evidence> {
        let shortest = self.evidence().max_by_key(|one| self.worth(one.verdict()));
        shortest.filter(|one| self.worth(one.verdict()).0 == Standing::Reached)
    }

    /// One certificate that no property is reached within the bound.
    pub fn proof_of_all(&self) -> Option<&Evidence> {
        let all = self.inquiry.properties();
        let is_proof = |one: &&Evidence| self.worth(one.verdict()).0 == Standing::Unreached;
        self.evidence().filter(is_proof).find(|evidence| evidence.properties() == all)
    }

    /// Each certificate that is the best for some property, once.
    pub fn proofs(&self) -> impl Iterator<Item = anyhow::Result<Proof>> {
        let mut seen = BTreeSet::new();
        let distinct = self.evidence().filter(move |one| seen.insert(one.text().as_ptr()));
        distinct.map(|one| one.to_proof(self.worth(one.verdict()).0 != Standing::Open))
    }

    fn evidence(&self) -> impl Iterator<Item = &Evidence> {
        self.best.values().map(|(_, evidence)| evidence)
    }

    pub fn is_complete(&self) -> bool {
        let one_is_enough = matches!(self.inquiry.goal, Goal::Any { .. } | Goal::Inductive { .. });
        let is_decided = |property| self.standing(property) != Standing::Open;
        one_is_enough && self.failure().is_some()
            || self.inquiry.properties().into_iter().all(is_decided)
    }

    /// Higher is better: a shorter run, a deeper bound.
    fn worth(&self, verdict: Verdict) -> (Standing, usize) {
        let asked = self.inquiry.bound().map_or(usize::MAX, |bound| bound as usize);
        match verdict {
            Verdict::Unsafe { depth } if depth <= asked => (Standing::Reached, usize::MAX - depth),
            Verdict::Safe => (Standing::Unreached, usize::MAX),
            Verdict::Bounded { bound } if bound >= asked => (Standing::Unreached, bound),
            Verdict::Bounded { bound } => (Standing::Open, 1 + bound),
            _ => (Standing::Open, 0),
        }
    }
}
