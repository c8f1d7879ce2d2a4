//! `conclude`: after the last step, the state must yield the claim.

use crr_formats::{certificate::Claim, time::Level};

use crate::{
    cause::{Cause, ensure},
    state::State,
};

impl State<'_> {
    pub fn conclude(&self) -> Result<(), Cause> {
        ensure(self.chain.is_none(), Cause::ChainOpen)?;
        let claimed = match *self.claim {
            Claim::Unsafe { .. } | Claim::Lasso { .. } | Claim::Range { .. } => {
                return ensure(self.shown, Cause::NeverConcludes);
            }
            Claim::Bounded { bound, .. } => Level::Until(bound),
            Claim::Safe { .. } => Level::Forever,
        };
        self.conclude_scope(claimed)?;
        self.next_justice().map_or(Ok(()), |property| Err(Cause::JusticeUnshown(property)))
    }

    /// No counterexample of the circuit has a depth that this level covers.
    pub(crate) fn is_good_through(&self, claimed: Level) -> Result<(), Cause> {
        if let Level::Until(horizon) = self.horizon {
            ensure(claimed <= self.horizon, Cause::BeyondHorizon(horizon))?;
        }
        match self.facts.first_not_good(self.stage()) {
            Some(time) if claimed.covers(time) && !self.looped => Err(Cause::NotShownGood(time)),
            _ => Ok(()),
        }
    }
}
