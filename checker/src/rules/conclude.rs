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
            Claim::Unsafe { .. } | Claim::Range { .. } => {
                return ensure(self.shown, Cause::NeverConcludes);
            }
            Claim::Bounded { bound, .. } => Level::Until(bound),
            Claim::Safe { .. } => Level::Forever,
        };
        if let Level::Until(horizon) = self.horizon {
            ensure(claimed <= self.horizon, Cause::BeyondHorizon(horizon))?;
        }
        match self.facts.first_not_good(self.stage()) {
            Some(time) if claimed.covers(time) && !self.looped => Err(Cause::NotShownGood(time)),
            _ => Ok(()),
        }
    }
}
