//! Which assertions are never put to the test.

use crr_formats::aiger::AigerLit;

use super::Subject;
use crate::{
    design::Probes,
    inquiry::{Evidence, Goal, Inquiry, Limits, Rewrite, Standing, unreached},
};

/// Most triggers lie this near the reset, where one unrolling finds them all.
const NEAR: u32 = 20;

#[derive(Clone, Copy)]
pub struct Trigger {
    pub property: usize,
    /// True where the assertion is reached and its antecedent has matched.
    pub lit: AigerLit,
}

impl Trigger {
    pub fn all_of(probes: &Probes) -> Vec<Self> {
        let lits = probes.model.aig().bads[probes.covers..].iter();
        lits.enumerate().map(|(property, &lit)| Self { property, lit }).collect()
    }
}

/// By property. The others have been triggered, or need no trigger.
#[derive(Default)]
pub struct Triggers {
    pub never: Vec<(usize, Evidence)>,
    pub undecided: Vec<usize>,
}

impl Triggers {
    pub(super) fn examine(subject: &Subject, limits: &Limits) -> anyhow::Result<Self> {
        let matters = |one: &&Trigger| {
            one.lit != AigerLit::TRUE && subject.properties.binary_search(&one.property).is_ok()
        };
        let triggers: Vec<&Trigger> = subject.triggers.iter().filter(matters).collect();
        let mut found = Self::default();
        if triggers.is_empty() {
            return Ok(found);
        }
        let mut rewrite = Rewrite::of(subject.probes);
        for trigger in &triggers {
            let name = subject.model.aig().property_name(trigger.property);
            rewrite.add_bad(trigger.lit, format!("{name} is triggered"));
        }
        let model = rewrite.finish()?.model;
        let all = Vec::from_iter(0..triggers.len());
        let left = unreached(&model, &all, NEAR, &limits.share(2))?;
        let goal = Goal::Each { properties: left.clone(), bound: None, apart: false };
        let findings = Inquiry { model, goal }.answer(limits)?;
        for index in left {
            let property = triggers[index].property;
            match (findings.standing(index), findings.of(index)) {
                (Standing::Reached, _) => {}
                (Standing::Unreached, Some(proof)) => found.never.push((property, proof.clone())),
                _ => found.undecided.push(property),
            }
        }
        Ok(found)
    }
}
