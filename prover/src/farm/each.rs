//! A model's properties, spread over a farm in groups.

use std::num::NonZeroUsize;

use super::{Farm, Order};
use crate::{
    Certificates, Model, Options, Proof,
    inquiry::{Goal, Inquiry, Limits},
};

/// The properties of a group share their work, so more jobs are not always sooner done.
const USUAL_GROUPS: usize = 16;

impl Farm {
    /// As [`prove_each`](crate::prove_each), but every proof has been verified, and they come at
    /// the end. The time-out holds on each node.
    pub fn prove_each(
        &self,
        model: &Model,
        certificates: Certificates,
        groups: Option<NonZeroUsize>,
        options: &Options,
        on_proof: impl Fn(&Proof) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let count = model.aig().properties().len();
        let groups = groups.map_or(USUAL_GROUPS, NonZeroUsize::get).min(count);
        // Neighbours tend to read the same logic.
        let order = |group: usize| {
            let properties = (group * count / groups..(group + 1) * count / groups).collect();
            let apart = certificates == Certificates::Separate;
            let goal = Goal::Each { properties, bound: options.bound, apart };
            Order { inquiry: Inquiry { model: model.clone(), goal }, timeout: options.timeout }
        };
        let limits = Limits::new(None, options.jobs, &options.monitor);
        options.monitor.note_search();
        for delivery in self.fulfil(&Vec::from_iter((0..groups).map(order)), &limits)? {
            delivery.findings.proofs().try_for_each(|proof| on_proof(&proof?))?;
        }
        Ok(())
    }
}
