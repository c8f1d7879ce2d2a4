//! The witnesses that a chain tries at every step before its first query.

use crr_checker::circuit::Circuit;

use crate::pqe::witness::{Origin, Witness};

/// Each one costs frames at every step, so one that goes unused for this long is dropped.
const STEPS_KEPT_UNUSED: usize = 48;
const MOST_TEMPLATES: usize = 64;

pub struct Templates {
    /// These need no frame: the state has not moved, or is an initial one.
    standing: Vec<Witness>,
    /// Each with the steps since it was last needed.
    learnt: Vec<(Witness, usize)>,
}

impl Templates {
    pub fn new(circuit: &Circuit) -> Self {
        let mut standing = vec![Witness::at(Origin::Window { back: 1 })];
        standing.extend((!circuit.reset_reads_input).then(|| Witness::any_initial_state(circuit)));
        Self { standing, learnt: Vec::new() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Witness> {
        self.learnt.iter().map(|(witness, _)| witness).chain(&self.standing)
    }

    /// The transitions that a window needs for all of them.
    pub fn reach(&self) -> usize {
        self.iter().map(Witness::reach).max().unwrap_or(1)
    }

    pub fn learn(&mut self, witness: &Witness) {
        if self.iter().all(|known| known != witness) {
            self.learnt.push((witness.clone(), 0));
        }
    }

    /// Ends a step, whose join needed these witnesses.
    pub fn age(&mut self, needed: &[Witness], found_now: usize) {
        let older = self.learnt.len() - found_now;
        let mut position = 0;
        self.learnt.retain_mut(|(witness, unused)| {
            *unused = if needed.contains(witness) { 0 } else { *unused + 1 };
            position += 1;
            // One that is not needed even at the step that found it has been outdone.
            *unused <= if position > older { 0 } else { STEPS_KEPT_UNUSED }
        });
        let surplus = self.learnt.len().saturating_sub(MOST_TEMPLATES);
        self.learnt.drain(..surplus);
    }

    pub fn count(&self) -> usize {
        self.learnt.len()
    }
}
