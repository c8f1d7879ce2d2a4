//! The witnesses that a chain tries at every step before its first query.

use crr_checker::kernel::Circuit;
use crr_tunables::mc_crr_templates::*;

use crate::mc_crr::pqe::witness::{Origin, Witness};

pub struct Templates {
    /// First those that need no frame: the state has not moved, or is an initial one.
    templates: Vec<Template>,
    standing: usize,
}

struct Template {
    witness: Witness,
    reach: usize,
    steps_unused: usize,
}

impl Templates {
    pub fn new(circuit: &Circuit) -> Self {
        let mut templates = Self { templates: Vec::new(), standing: 0 };
        // Either could arrive at time 0, which is barred if a reset reads an input.
        if !circuit.reset_reads_input {
            templates.learn(&Witness::any_initial_state(circuit));
            templates.learn(&Witness::at(Origin::Window { back: 1 }));
        }
        templates.standing = templates.count();
        templates
    }

    /// Those that fit a window of so many transitions.
    pub fn within(&self, transitions: usize) -> impl Iterator<Item = &Witness> {
        let (standing, learnt) = self.templates.split_at(self.standing);
        let fitting = learnt.iter().chain(standing).filter(move |known| known.reach <= transitions);
        fitting.map(|known| &known.witness)
    }

    /// The transitions that a window needs for all of them.
    pub fn reach(&self) -> usize {
        self.templates.iter().map(|known| known.reach).fold(1, usize::max)
    }

    /// The same for those that the latest step needed.
    pub fn reach_of_latest(&self) -> usize {
        let latest = self.templates.iter().filter(|known| known.steps_unused == 0);
        latest.map(|known| known.reach).fold(1, usize::max)
    }

    pub fn learn(&mut self, witness: &Witness) {
        if self.templates.iter().all(|known| known.witness != *witness) {
            let (witness, reach) = (witness.clone(), witness.reach());
            self.templates.push(Template { witness, reach, steps_unused: 0 });
        }
    }

    /// Ends a step, whose join needed these witnesses.
    pub fn age(&mut self, needed: &[Witness], found_now: usize) {
        let older = self.count() - found_now;
        let mut position = 0;
        self.templates.retain_mut(|known| {
            known.steps_unused =
                if needed.contains(&known.witness) { 0 } else { known.steps_unused + 1 };
            position += 1;
            // One that is not needed even at the step that found it has been outdone.
            let patience = if position > older { 0 } else { STEPS_KEPT_UNUSED };
            position <= self.standing || known.steps_unused <= patience
        });
        let surplus = self.count().saturating_sub(MOST_TEMPLATES);
        self.templates.drain(self.standing..self.standing + surplus);
    }

    pub fn count(&self) -> usize {
        self.templates.len()
    }
}
