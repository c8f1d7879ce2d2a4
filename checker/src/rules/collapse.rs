//! `collapse` moves on to the next stage, and `loop` notes that the trace has repeated a state.

use crr_formats::{certificate::Collapse, time::Time};

use crate::{
    cause::{Cause, ensure},
    obligation::Obligation,
    state::State,
    window,
};

impl State<'_> {
    /// Every live pair at the stage is good, and goes where the kept pair goes.
    pub(crate) fn collapse(&mut self, step: &Collapse) -> Result<Obligation, Cause> {
        let values = self.circuit.simulate_legal(self.stage(), &step.state, &step.inputs)?;
        ensure(self.trace.last().is_none_or(|root| *root == step.state), Cause::NotTheRoot)?;
        ensure(self.equivalent.iter().all(|list| values.satisfy(list)), Cause::KeptPairExcluded)?;
        let (window, size) = self.window(self.stage(), 1)?;
        let mut goals = window::not_bad(self.circuit);
        let latches = self.circuit.latches.iter();
        goals.extend(latches.map(|latch| vec![latch.next.having(values.of(latch.next))]));

        if self.trace.is_empty() {
            self.trace.push(step.state.clone());
        }
        self.trace.push(self.circuit.next_state(&values));
        self.equivalent.clear();
        self.counts.collapses += 1;
        Ok(Obligation::new("collapse", size, move |formula, judge| {
            let frame = window::build(&window, formula);
            formula.goals(judge, frame, &goals)
        }))
    }

    /// A shortest counterexample cannot pass through one state twice.
    pub(crate) fn repeat(&mut self, earlier: Time) -> Result<(), Cause> {
        let repeated = Some(self.kept_state(earlier)?) == self.trace.last();
        ensure(repeated && earlier < self.stage(), Cause::NoRepeat(earlier))?;
        ensure(earlier > Time::ZERO || !self.circuit.reset_reads_input, Cause::ResetReadsInput)?;
        self.looped = true;
        Ok(())
    }
}
