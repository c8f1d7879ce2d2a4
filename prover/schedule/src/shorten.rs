//! `--shorten`: a counterexample that is easier to read, certified like any other.

use std::time::Duration;

use crr_engines::{Answer, Finding, sim::shorten};
use crr_transform::onto_cone;

use super::{Error, Options, Proof, certifier::Certifier, cone_of};

impl Proof {
    /// With a run to the same failure, from which what is needless has been taken for up to so long.
    /// A lasso, a run with memories, or any other proof stays as it is.
    #[doc(hidden)]
    pub fn shortened(self, limit: Duration, options: &Options) -> Result<Self, Error> {
        let (Some(run), [(failing, _)]) = (&self.counterexample, &self.verdicts()[..]) else {
            return Ok(self);
        };
        if self.loop_start.is_some() || !self.model.aig().memories.is_empty() {
            return Ok(self);
        }
        let (model, control) = (&self.model, options.control());
        // The rest of a time-out is for the checker.
        let limit = options.timeout.map_or(limit, |left| limit.min(left / 2));
        let cone = cone_of(model, &[*failing]);
        let run = shorten(
            cone.circuit(),
            onto_cone(model.aig(), cone.circuit(), run),
            &control.branch(Some(limit)),
        );
        let failing = [*failing];
        let certifier = Certifier::new(model, &failing, &cone, options);
        let answer = Answer::new(Finding::Unsafe(run), Vec::new());
        let shorter = certifier.certify(self.engine, answer, 1, &control.for_verdict())?;
        Ok(shorter.unwrap_or(self))
    }
}
