//! Concrete states that the search has reached. Only those that a D-sequent uses are logged.

use std::ops::Index;

use crr_checker::kernel::Circuit;
use crr_formats::{
    bits::{Bits, Run},
    certificate::{self, Pqe, Start, Term, Terms},
    time::Time,
};
use foldhash::HashMap;

use super::witness::Origin;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AnchorId(pub usize);

#[derive(Clone)]
pub struct Anchor {
    pub time: Time,
    pub state: Bits,
    from: Parent,
    inputs: Bits,
    /// Its number in the certificate, once it is there.
    number: Option<usize>,
}

#[derive(Clone)]
enum Parent {
    Initial(Bits),
    Trace(Time),
    Anchor(AnchorId),
}

#[derive(Clone, Default)]
pub struct Anchors {
    anchors: Vec<Anchor>,
    earliest: HashMap<Bits, AnchorId>,
    logged: usize,
}

impl Index<AnchorId> for Anchors {
    type Output = Anchor;

    fn index(&self, id: AnchorId) -> &Anchor {
        &self.anchors[id.0]
    }
}

impl Anchors {
    /// The anchor that reaches this state soonest.
    pub fn earliest(&self, state: &Bits) -> Option<AnchorId> {
        self.earliest.get(state).copied()
    }

    pub fn parent(&self, id: AnchorId) -> Option<AnchorId> {
        if let Parent::Anchor(parent) = self[id].from { Some(parent) } else { None }
    }

    /// Adds an anchor for each transition of a run, and returns where it ends.
    pub fn along(&mut self, circuit: &Circuit, mut origin: Origin, run: &Run) -> Origin {
        let mut state = run.state.clone();
        for inputs in &run.inputs {
            let next = circuit.next_state(&circuit.simulate(&state, inputs));
            let (time, from) = match origin {
                Origin::Initial => (Time::ZERO, Parent::Initial(state)),
                Origin::Trace(time) => (time, Parent::Trace(time)),
                Origin::Anchor(parent) => (self[parent].time, Parent::Anchor(parent)),
                Origin::Window { .. } => {
                    unreachable!("a window's state is not known to be reached")
                }
            };
            let (id, time) = (AnchorId(self.anchors.len()), time + 1);
            if self.earliest(&next).is_none_or(|known| self[known].time > time) {
                self.earliest.insert(next.clone(), id);
            }
            state = next.clone();
            self.anchors.push(Anchor {
                time,
                state: next,
                from,
                inputs: inputs.clone(),
                number: None,
            });
            origin = Origin::Anchor(id);
        }
        origin
    }

    /// Gives the step the anchors that it is the first to need, and their numbers.
    pub fn log_into(&mut self, step: &mut Pqe) {
        for d_sequent in &mut step.d_sequents {
            if let Start::Anchor(index) = &mut d_sequent.from {
                *index = self.log(AnchorId(*index), &mut step.anchors);
            }
        }
    }

    fn log(&mut self, id: AnchorId, listed: &mut Vec<certificate::Anchor>) -> usize {
        let line = std::iter::successors(Some(id), |&id| self.parent(id));
        let unlogged: Vec<_> = line.take_while(|&id| self[id].number.is_none()).collect();
        let number = |anchors: &Self, id: AnchorId| anchors[id].number.expect("parents come first");
        for id in unlogged.into_iter().rev() {
            let from = match &self[id].from {
                Parent::Initial(state) => {
                    Start::Initial(Terms(state.iter().copied().map(Term::Constant).collect()))
                }
                Parent::Trace(time) => Start::Trace(*time),
                Parent::Anchor(parent) => Start::Anchor(number(self, *parent)),
            };
            listed.push(certificate::Anchor { from, inputs: self[id].inputs.clone() });
            self.anchors[id.0].number = Some(self.logged);
            self.logged += 1;
        }
        number(self, id)
    }
}
