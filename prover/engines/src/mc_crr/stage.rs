//! A stage: the pairs kept so far, and G.

use crr_checker::kernel::{Circuit, NodeLists};
use crr_formats::{
    bits::{Bits, Run},
    certificate::{Collapse, Step},
    time::Time,
};
use foldhash::HashMap;

#[derive(Default)]
pub struct Stage {
    /// The kept states e_0 … e_k, and the inputs between them.
    pub trace: Vec<Bits>,
    inputs: Vec<Bits>,
    /// When each kept state first occurred in a way that can stand in for a later occurrence.
    first_met: HashMap<Bits, Time>,
    /// The root has been found to have no bad pair.
    pub is_good: bool,
    /// G.
    pub equivalent: Vec<NodeLists>,
}

#[derive(Clone)]
pub struct KeptPair {
    pub state: Bits,
    pub inputs: Bits,
    pub next: Bits,
}

impl KeptPair {
    pub fn step(&self) -> Step {
        let (state, inputs) = (self.state.clone(), self.inputs.clone());
        Step::Collapse(Collapse { state, inputs, proof: Vec::new() })
    }
}

impl Stage {
    pub fn time(&self) -> Time {
        Time::at(self.trace.len()).back(1)
    }

    pub fn first_met(&self, state: &Bits) -> Option<Time> {
        self.first_met.get(state).copied()
    }

    /// A run from the reset, given one from this stage's root.
    pub fn prefixed(&self, run: Run) -> Run {
        let state = self.trace.first().cloned().unwrap_or(run.state);
        Run { state, inputs: [self.inputs.clone(), run.inputs].concat() }
    }

    /// Moves on to the next stage.
    pub fn collapse(&mut self, circuit: &Circuit, KeptPair { state, inputs, next }: KeptPair) {
        if self.trace.is_empty() {
            self.trace.push(state.clone());
            self.first_met.extend((!circuit.reset_reads_input).then_some((state, Time::ZERO)));
        }
        self.inputs.push(inputs);
        self.trace.push(next.clone());
        self.first_met.entry(next).or_insert(Time::at(self.inputs.len()));
        self.equivalent.clear();
        self.is_good = false;
    }
}
