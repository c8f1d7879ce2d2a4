//! A question about a model, whose answers are certificates and nothing else.
//!
//! [`Inquiry::search`] writes them, here or on another machine. [`Findings`] takes each only after
//! the checker has, so whoever searched need not be trusted.

mod evidence;
mod limits;
mod reach;
mod search;
mod variant;

use std::{collections::BTreeMap, num::NonZeroUsize, time::Duration};

use anyhow::Context;
use serde::{Deserialize, Serialize};

pub use self::{
    evidence::{Evidence, write_whole},
    limits::Limits,
    reach::unreached,
    variant::{Rewrite, Variant, cone},
};
use crate::{Model, Verdict};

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
    /// Whether each of these can fail.
    Each { properties: Vec<usize>, bound: Option<u32> },
    /// A shortest run to each property within the bound. The others get `patience` to be decided
    /// without it.
    Covers { bound: u32, patience: Duration },
}

/// For each property, the best that has been shown of it.
pub struct Findings {
    inquiry: Inquiry,
    best: BTreeMap<usize, Evidence>,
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
        for &property in evidence.properties() {
            if self.of(property).is_none_or(|known| self.worth(known) < self.worth(&evidence)) {
                self.best.insert(property, evidence.clone());
            }
        }
        Ok(())
    }

    pub fn of(&self, property: usize) -> Option<&Evidence> {
        self.best.get(&property)
    }

    /// A run that is longer than the bound says nothing about the shorter ones.
    pub fn standing(&self, property: usize) -> Standing {
        self.of(property).map_or(Standing::Open, |evidence| self.worth(evidence).0)
    }

    /// The shortest run to any property within the bound.
    pub fn failure(&self) -> Option<&Evidence> {
        let reached = self.best.values().filter(|one| self.worth(one).0 == Standing::Reached);
        reached.max_by_key(|evidence| self.worth(evidence))
    }

    /// One certificate that no property is reached within the bound.
    pub fn proof_of_all(&self) -> Option<&Evidence> {
        let all = self.inquiry.properties();
        let is_about_all = |evidence: &&Evidence| evidence.properties() == all;
        self.best.values().find(is_about_all).filter(|one| self.worth(one).0 == Standing::Unreached)
    }

    pub fn is_complete(&self) -> bool {
        let one_is_enough = matches!(self.inquiry.goal, Goal::Any { .. } | Goal::Inductive { .. });
        let is_decided = |property| self.standing(property) != Standing::Open;
        one_is_enough && self.failure().is_some()
            || self.inquiry.properties().into_iter().all(is_decided)
    }

    /// Higher is better: a shorter run, a deeper bound.
    fn worth(&self, evidence: &Evidence) -> (Standing, usize) {
        let asked = self.inquiry.bound().map_or(usize::MAX, |bound| bound as usize);
        match evidence.verdict() {
            Verdict::Unsafe { depth } if depth <= asked => (Standing::Reached, usize::MAX - depth),
            Verdict::Safe => (Standing::Unreached, usize::MAX),
            Verdict::Bounded { bound } if bound >= asked => (Standing::Unreached, bound),
            Verdict::Bounded { bound } => (Standing::Open, 1 + bound),
            _ => (Standing::Open, 0),
        }
    }
}
