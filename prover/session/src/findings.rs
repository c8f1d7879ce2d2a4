//! For each property of an inquiry, the best that has been shown of it.

use std::{
    collections::{BTreeMap, HashSet},
    sync::Arc,
};

use crr_checker::Verdict;
use crr_schedule::Proof;

use crate::{Inquiry, LowerBound, evidence::Evidence};

#[derive(Clone, Default)]
pub struct Findings {
    /// Ascending.
    pub properties: Vec<usize>,
    pub bound: Option<u32>,
    pub best: BTreeMap<usize, Finding>,
}

/// What one proof says of one property.
#[derive(Clone)]
pub struct Finding {
    pub verdict: Verdict,
    pub standing: Standing,
    pub proof: Arc<Proof>,
    /// Empty, until the files are written.
    pub evidence: Evidence,
    /// Of a run, if a shortest was asked for.
    pub lower_bound: Option<LowerBound>,
}

/// What is known of the runs within an inquiry's bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Open,
    Unreached,
    Reached,
}

/// Higher is better: a shorter run, a deeper bound. A run that is longer than the bound says
/// nothing about the shorter ones.
pub(crate) fn worth(verdict: Verdict, bound: Option<u32>) -> (Standing, usize) {
    let asked = bound.map_or(usize::MAX, |bound| bound as usize);
    match verdict {
        Verdict::Unsafe { depth } if depth <= asked => (Standing::Reached, usize::MAX - depth),
        Verdict::Safe => (Standing::Unreached, usize::MAX),
        Verdict::Bounded { bound } if bound >= asked => (Standing::Unreached, bound),
        Verdict::Bounded { bound } => (Standing::Open, 1 + bound),
        _ => (Standing::Open, 0),
    }
}

/// As the reports and the manifest have it.
pub fn word_for(verdict: Option<Verdict>) -> &'static str {
    match verdict {
        Some(Verdict::Unsafe { .. }) => "unsafe",
        Some(Verdict::Safe) => "safe",
        Some(Verdict::Bounded { .. }) => "bounded",
        _ => "unknown",
    }
}

impl Findings {
    pub fn none(inquiry: &Inquiry) -> Self {
        Self { properties: inquiry.properties.clone(), bound: inquiry.bound, best: BTreeMap::new() }
    }

    /// Keeps the whole proof, for files that are yet to be written.
    pub fn record(&mut self, proof: &Proof) {
        self.add(proof.verdicts(), proof.clone(), &Evidence::default());
    }

    pub fn record_stored(&mut self, proof: &Proof, evidence: &Evidence) {
        self.add(proof.verdicts(), proof.without_steps(), evidence);
    }

    fn add(&mut self, mut verdicts: Vec<(usize, Verdict)>, proof: Proof, evidence: &Evidence) {
        let proof = Arc::new(proof);
        verdicts.retain(|(property, _)| self.properties.binary_search(property).is_ok());
        for (property, verdict) in verdicts {
            let new @ (standing, _) = worth(verdict, self.bound);
            if self.of(property).is_none_or(|known| worth(known.verdict, self.bound) <= new) {
                let (proof, evidence) = (proof.clone(), evidence.clone());
                self.best.insert(
                    property,
                    Finding { verdict, standing, proof, evidence, lower_bound: None },
                );
            }
        }
    }

    pub(crate) fn record_lower_bounds(&mut self, bounds: Vec<(usize, LowerBound)>) {
        for (property, bound) in bounds {
            self.best.entry(property).and_modify(|it| it.lower_bound = Some(bound));
        }
    }

    /// Whether the property is open, or this is a shorter run to it.
    pub(crate) fn is_bettered(&self, property: usize, verdict: Verdict) -> bool {
        self.of(property).is_none_or(|known| match known.standing {
            Standing::Reached => worth(known.verdict, self.bound) < worth(verdict, self.bound),
            standing => standing == Standing::Open,
        })
    }

    pub fn of(&self, property: usize) -> Option<&Finding> {
        self.best.get(&property)
    }

    pub fn standing(&self, property: usize) -> Standing {
        self.of(property).map_or(Standing::Open, |finding| finding.standing)
    }

    /// Those of the properties that have this standing.
    pub fn with(&self, standing: Standing) -> Vec<usize> {
        self.properties.iter().copied().filter(|&it| self.standing(it) == standing).collect()
    }

    /// The shortest run to any property within the bound.
    pub fn failure(&self) -> Option<(usize, &Finding)> {
        let reached = self.best.iter().filter(|(_, it)| it.standing == Standing::Reached);
        let shortest = reached.max_by_key(|(_, it)| worth(it.verdict, self.bound));
        shortest.map(|(&property, finding)| (property, finding))
    }

    /// One certificate that no property is reached within the bound.
    pub fn proof_of_all(&self) -> Option<&Finding> {
        let is_whole = |it: &&Finding| {
            let claimed = it.proof.verdicts().into_iter().map(|(property, _)| property);
            it.standing == Standing::Unreached && claimed.eq(self.properties.iter().copied())
        };
        self.distinct().find(is_whole)
    }

    /// One for each proof that is the best for some property.
    pub fn distinct(&self) -> impl Iterator<Item = &Finding> {
        let mut seen = HashSet::new();
        self.best.values().filter(move |it| seen.insert(Arc::as_ptr(&it.proof)))
    }
}

#[test]
fn only_a_verdict_about_all_runs_within_the_bound_decides() {
    let standing = |verdict| worth(verdict, Some(5)).0;
    assert_eq!(standing(Verdict::Unsafe { depth: 5 }), Standing::Reached);
    assert_eq!(standing(Verdict::Unsafe { depth: 6 }), Standing::Open);
    assert_eq!(standing(Verdict::Bounded { bound: 5 }), Standing::Unreached);
    assert_eq!(standing(Verdict::Bounded { bound: 4 }), Standing::Open);
    assert_eq!(worth(Verdict::Bounded { bound: 1 << 40 }, None).0, Standing::Open);
}
