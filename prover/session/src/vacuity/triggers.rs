//! Whether any run gets to where an assertion checks something.

use anyhow::Result;
use crr_aig::Rewrite;
use crr_budget::Limits;
use crr_formats::{Model, aiger::AigerLit};
use crr_frontend::Design;

use crate::{Findings, Goal, Inquiry, Standing};

/// It depends on the design alone, so that an audit can build it again.
pub struct Triggers {
    /// Its bad states are the triggers.
    pub model: Model,
    /// For each of those, its assertion. Ascending.
    pub properties: Vec<usize>,
}

impl Triggers {
    /// Nothing, if every assertion checks something in every frame.
    pub fn of(design: &Design) -> Result<Option<Self>> {
        let Some(probes) = &design.probes else { return Ok(None) };
        let (mut rewrite, mut properties) = (Rewrite::of(probes.aig()), Vec::new());
        for (property, &trigger) in probes.aig().bads.iter().skip(design.covers.len()).enumerate() {
            if trigger != AigerLit::TRUE {
                let name = design.model.aig().property_name(property);
                rewrite.add_bad(trigger, format!("{name} is triggered"));
                properties.push(property);
            }
        }
        if properties.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self { model: rewrite.finish()?.model, properties }))
    }

    /// For these assertions. Runs within the bound come first.
    pub fn search(
        &self,
        wanted: &[usize],
        bound: Option<u32>,
        limits: &Limits,
    ) -> Result<Findings> {
        let mut properties =
            Vec::from_iter(wanted.iter().filter_map(|it| self.properties.binary_search(it).ok()));
        properties.sort_unstable();
        let (model, goal) = (self.model.clone(), Goal::Each { apart: false });
        let mut inquiry = Inquiry { model, properties, bound: None, goal };
        let mut all = Findings::none(&inquiry);
        for (bound, limits) in
            bound.map(|it| (Some(it), limits.most_of())).into_iter().chain([(None, limits.clone())])
        {
            (inquiry.properties, inquiry.bound) = (all.with(Standing::Open), bound);
            inquiry.answer(&limits)?.distinct().for_each(|it| all.record(&it.proof));
        }
        Ok(all)
    }
}
