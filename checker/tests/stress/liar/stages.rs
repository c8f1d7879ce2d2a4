//! The liar's `collapse`, `loop` and `abstract` steps.

use crr_formats::{
    aiger::AigerLit,
    certificate::{Collapse, Step},
    time::Time,
};

use super::{Liar, Lie};

impl Liar<'_> {
    /// Whether the live pairs all go to one state. They may be bad.
    pub fn may_collapse(&self) -> bool {
        let live = self.live_pairs();
        live.first().is_some_and(|first| live.iter().all(|pair| pair.next == first.next))
    }

    pub fn collapse(&mut self) {
        let mut choices = self.live_pairs();
        if self.lies(Lie::IgnoreResets) || self.lies(Lie::KeepAnyPair) {
            let goes_along = |next| choices.iter().any(|live| live.next == next);
            choices = self.table.pairs.iter().filter(|pair| goes_along(pair.next)).collect();
        }
        let Some(kept) = self.rng.choice(choices) else { return };
        let (state, inputs) = (self.table.bits(kept.state), kept.inputs.clone());
        if !self.session.offer(Step::Collapse(Collapse { state, inputs, proof: vec![] })) {
            return;
        }
        if self.trace.is_empty() {
            self.trace.push(kept.state);
        }
        let mut repeated = self.trace.iter().position(|&state| state == kept.next);
        self.trace.push(kept.next);
        self.equivalent.clear();
        if self.lies(Lie::LoopAnywhere) {
            repeated = Some(self.rng.usize(..=self.trace.len()));
        }
        if let Some(time) = repeated {
            self.session.offer(Step::Loop { repeats: Time::at(time) });
        }
    }

    /// Whether the checker takes the step.
    pub fn free_latches(&mut self) -> bool {
        let (aig, count) = (self.session.model.aig(), self.rng.usize(..3));
        let mut latches = self.rng.choose_multiple(aig.latches.iter().map(|l| l.lit), count);
        if self.lies(Lie::FreeAnyNode) {
            latches.push(AigerLit::from_code(self.rng.u32(..2 * aig.max_var as u32 + 2)));
        }
        self.session.offer(Step::Abstract { latches })
    }
}
