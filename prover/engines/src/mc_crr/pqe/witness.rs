//! A D-sequent's witness. It counts the window's frames back from the last, so that it means the
//! same at the next step, where it is tried before anything else.

use crr_checker::kernel::{CheckedWitness, Circuit, Frame, Node, window::state_cube};
use crr_formats::{
    bits::{Bits, Run},
    certificate::{DSequent, Start, Term, Terms},
    time::Time,
};

use super::{Setting, anchors::AnchorId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Any initial state.
    Initial,
    Trace(Time),
    Anchor(AnchorId),
    /// The window's state, so many frames before its last.
    Window {
        back: usize,
    },
}

impl Origin {
    /// The root of the present stage.
    pub fn root(setting: Setting) -> Self {
        if setting.trace.is_empty() { Self::Initial } else { Self::Trace(setting.stage()) }
    }

    /// Its time, for a window that ends at `end`.
    pub fn time(self, setting: Setting, end: Time) -> Time {
        match self {
            Self::Initial => Time::ZERO,
            Self::Trace(time) => time,
            Self::Anchor(anchor) => setting.anchors[anchor].time,
            Self::Window { back } => end.back(back),
        }
    }

    /// Its state, if that is one concrete state.
    pub fn state<'a>(self, setting: Setting<'a>) -> Option<&'a Bits> {
        match self {
            Self::Trace(time) => Some(&setting.trace[time.index()]),
            Self::Anchor(anchor) => Some(&setting.anchors[anchor].state),
            Self::Initial | Self::Window { .. } => None,
        }
    }

    /// Whether a witness from here, of so many frames, must itself satisfy G ∧ C.
    pub fn must_be_allowed(self, setting: Setting, frames: usize, end: Time) -> bool {
        self == Self::root(setting) && setting.stage() + frames == end
    }
}

/// Another way to a state, in concrete values. Here a run's inputs are those of its transitions.
pub struct Detour {
    pub origin: Origin,
    pub run: Run,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Constant(bool),
    Window { back: usize, node: Node },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub origin: Origin,
    /// The first state, if the origin is `Initial`.
    pub initial: Vec<Source>,
    pub inputs: Vec<Vec<Source>>,
    /// The one state in which it arrives, if it copies nothing. That is then its subspace.
    pub only_arrival: Option<Bits>,
}

impl Witness {
    /// "The state has been there already."
    pub fn at(origin: Origin) -> Self {
        Self { origin, initial: Vec::new(), inputs: Vec::new(), only_arrival: None }
    }

    /// "The state is an initial one."
    pub fn any_initial_state(circuit: &Circuit) -> Self {
        let own = circuit.latches.iter().map(|latch| Source::Window { back: 0, node: latch.node });
        Self { initial: own.collect(), ..Self::at(Origin::Initial) }
    }

    /// The detour as it is, which covers one successor however the window gets there.
    pub fn unlifted(Detour { origin, run }: &Detour, arrival: &Bits) -> Self {
        let constants = |bits: &Bits| bits.iter().copied().map(Source::Constant).collect();
        let initial = if *origin == Origin::Initial { constants(&run.state) } else { Vec::new() };
        let inputs = run.inputs.iter().map(constants).collect();
        Self { origin: *origin, initial, inputs, only_arrival: Some(arrival.clone()) }
    }

    /// How many transitions a window needs for this witness to make sense.
    pub fn reach(&self) -> usize {
        let back = |source: &Source| match *source {
            Source::Window { back, .. } => back,
            Source::Constant(_) => 0,
        };
        let start = if let Origin::Window { back } = self.origin { back } else { 0 };
        self.initial.iter().chain(self.inputs.iter().flatten()).map(back).fold(start, usize::max)
    }

    pub fn arrival(&self, setting: Setting, end: Time) -> Time {
        self.origin.time(setting, end) + self.inputs.len()
    }

    /// As the checker will build it, in a window whose frame `last` is at time `end`.
    pub fn checked(&self, setting: Setting, last: Frame, end: Time) -> CheckedWitness {
        let constant = |&value: &bool| (Frame(0), Node::constant(value));
        let placed = |sources: &Vec<Source>| -> Vec<_> {
            let place = |source: &Source| match *source {
                Source::Constant(value) => constant(&value),
                Source::Window { back, node } => (Frame(last.0 - back), node),
            };
            sources.iter().map(place).collect()
        };
        let state = match (self.origin, self.origin.state(setting)) {
            (_, Some(state)) => state.iter().map(constant).collect(),
            (Origin::Window { back }, _) => {
                setting.circuit.latches.iter().map(|l| (Frame(last.0 - back), l.node)).collect()
            }
            _ => placed(&self.initial),
        };
        CheckedWitness {
            subspace: None,
            state,
            inputs: self.inputs.iter().map(placed).collect(),
            starts_at_reset: self.origin.time(setting, end) == Time::ZERO,
            must_be_allowed: self.origin.must_be_allowed(setting, self.inputs.len(), end),
        }
    }

    /// An anchor keeps its number in the search until the step is logged.
    pub fn d_sequent(&self, circuit: &Circuit, last: Frame, end: Time) -> DSequent {
        let term = |source: &Source| match *source {
            Source::Constant(value) => Term::Constant(value),
            Source::Window { back, node } => {
                Term::Node { copy: (last.0 - back) as u32, lit: circuit.file_lit(node) }
            }
        };
        let terms = |sources: &Vec<Source>| Terms(sources.iter().map(term).collect());
        let from = match self.origin {
            Origin::Initial => Start::Initial(terms(&self.initial)),
            Origin::Trace(time) => Start::Trace(time),
            Origin::Anchor(anchor) => Start::Anchor(anchor.0),
            Origin::Window { back } => Start::Window(end.back(back)),
        };
        let subspace = self.only_arrival.as_ref().map(|state| {
            terms(
                &state_cube(circuit, state).map(|node| Source::Window { back: 0, node }).collect(),
            )
        });
        DSequent { subspace, from, inputs: self.inputs.iter().map(terms).collect() }
    }
}
