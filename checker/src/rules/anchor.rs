//! Anchors: concrete states that the checker itself has reached by simulation.

use crr_formats::{
    bits::Bits,
    certificate::{self, Start, Term},
    time::Time,
};

use crate::{
    cause::Cause,
    limits::{MAX_ANCHOR_BITS, may_simulate, within},
    state::State,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RootPairId(usize);

/// The pair by which a line of anchors leaves the root of a stage.
#[derive(Clone)]
pub struct RootPair {
    pub stage: Time,
    pub state: Bits,
    pub inputs: Bits,
}

#[derive(Clone)]
pub struct Anchor {
    pub time: Time,
    pub state: Bits,
    pub came_by: RootPairId,
}

#[derive(Clone, Default)]
pub struct Anchors {
    anchors: Vec<Anchor>,
    root_pairs: Vec<RootPair>,
}

impl Anchors {
    pub fn get(&self, index: usize) -> Result<&Anchor, Cause> {
        self.anchors.get(index).ok_or(Cause::NoSuchAnchor(index))
    }

    pub fn root_pair(&self, id: RootPairId) -> &RootPair {
        &self.root_pairs[id.0]
    }
}

impl State<'_> {
    pub(crate) fn add_anchors(&mut self, listed: &[certificate::Anchor]) -> Result<(), Cause> {
        let count = self.anchors.anchors.len() + listed.len();
        let bits = count.saturating_mul(self.circuit.latches.len());
        within(bits, MAX_ANCHOR_BITS, "the bits of all anchors")?;
        may_simulate(self.circuit, listed.len())?;
        listed.iter().try_for_each(|anchor| self.add_anchor(anchor))
    }

    fn add_anchor(&mut self, listed: &certificate::Anchor) -> Result<(), Cause> {
        let constant = |term: &Term| match *term {
            Term::Constant(value) => Ok(value),
            Term::Node { .. } => Err(Cause::AnchorNotConcrete),
        };
        let (time, state, came_by) = match &listed.from {
            Start::Initial(terms) => {
                (Time::ZERO, terms.0.iter().map(constant).collect::<Result<Bits, _>>()?, None)
            }
            Start::Trace(time) => (*time, self.kept_state(*time)?.clone(), None),
            Start::Anchor(index) => {
                let anchor = self.anchors.get(*index)?;
                (anchor.time, anchor.state.clone(), Some(anchor.came_by))
            }
            Start::Window(_) => return Err(Cause::AnchorNotConcrete),
        };
        let values = self.circuit.simulate_legal(time, &state, &listed.inputs)?;
        let Anchors { anchors, root_pairs } = &mut self.anchors;
        let came_by = came_by.unwrap_or_else(|| {
            root_pairs.push(RootPair { stage: time, state, inputs: listed.inputs.clone() });
            RootPairId(root_pairs.len() - 1)
        });
        anchors.push(Anchor { time: time + 1, state: self.circuit.next_state(&values), came_by });
        Ok(())
    }

    pub(crate) fn kept_state(&self, time: Time) -> Result<&Bits, Cause> {
        self.trace.get(time.index()).ok_or(Cause::NotOnTrace(time))
    }
}
