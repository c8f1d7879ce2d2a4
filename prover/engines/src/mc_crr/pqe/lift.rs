//! Lifting: turns a detour to one successor into a witness for many.
//!
//! Each input of the detour may copy a literal of the window. To choose which, the two are flipped
//! together in simulation, to see whether the detour still arrives where the window does. A poor
//! choice costs only more D-sequents, since a witness covers just the subspace where it works.

use crr_checker::kernel::{Circuit, Known, Node, Root};
use crr_formats::time::Time;

use super::{
    Setting,
    finder::Sample,
    lanes::{Lanes, Leaf, in_cube, lanes_of, satisfy, spread},
    query::{Halt, Meter},
    witness::{Detour, Origin, Source, Witness},
};

/// Which frame of the window a frame of the detour copies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Alignment {
    /// The one as far from the arrival: the detour skips a wait.
    ByArrival,
    /// The one at the same time: the detour leaves out a last move.
    ByTime,
}

/// How a detour lies beside a window.
pub struct Pairing {
    origin: Origin,
    start: Time,
    frames: usize,
    /// The window's transitions, and the time at which it ends.
    transitions: usize,
    end: Time,
}

impl Pairing {
    pub fn new(
        setting: Setting,
        origin: Origin,
        frames: usize,
        window: &[Known],
        end: Time,
    ) -> Self {
        Self {
            origin,
            start: origin.time(setting, end),
            frames,
            transitions: window.len() - 1,
            end,
        }
    }

    pub fn alignments(&self) -> impl Iterator<Item = Alignment> + use<> {
        let arrival = self.start + self.frames;
        let by_time = arrival < self.end && arrival + self.transitions > self.end;
        std::iter::once(Alignment::ByArrival).chain(by_time.then_some(Alignment::ByTime))
    }

    /// What the detour is free to choose.
    pub fn places<'a>(&'a self, circuit: &'a Circuit) -> impl Iterator<Item = Leaf> + 'a {
        let latches = circuit.latches.iter().filter(|_| self.origin == Origin::Initial);
        let inputs = move |frame| circuit.inputs.iter().map(move |&node| Leaf { frame, node });
        let first_state = latches.map(|latch| Leaf { frame: 0, node: latch.node });
        first_state.chain((0..self.frames).flat_map(inputs))
    }

    /// The same input in the window, or the same latch if that is in its first frame.
    pub fn partner(&self, own: Leaf, alignment: Alignment) -> Option<Leaf> {
        let back = match alignment {
            Alignment::ByArrival => self.frames - own.frame,
            Alignment::ByTime => self.end.since(self.start + own.frame),
        };
        let frame = self.transitions.checked_sub(back)?;
        Some(Leaf { frame, node: own.node })
    }
}

/// What flipping a place together with its partner does, the most telling last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// The two arrive in different states, or they differ already.
    Against,
    /// Nothing changes.
    Harmless,
    /// The place alone decides one latch of the arrival, and can copy that latch.
    Decides,
    /// The window cannot flip it, and so knows the right value at every step.
    Pinned,
    /// Both arrive in the same new state.
    Tracks,
}

pub struct Lifter<'a> {
    pub setting: Setting<'a>,
    pub window: &'a [Known],
    pub end: Time,
    pub sample: &'a Sample,
    pub meter: &'a Meter<'a>,
}

impl Lifter<'_> {
    pub fn lift(&self, detour: &Detour, preferred: Alignment) -> Result<Witness, Halt> {
        let circuit = self.setting.circuit;
        let frames = detour.run.inputs.len();
        let pairing = Pairing::new(self.setting, detour.origin, frames, self.window, self.end);
        let places: Vec<_> = pairing.places(circuit).collect();
        let constant =
            |own: &Leaf| (Evidence::Against, Source::Constant(own.value(circuit, &detour.run)));
        let mut choices: Vec<_> = places.iter().map(constant).collect();
        let others = pairing.alignments().filter(|&alignment| alignment != preferred);
        for alignment in std::iter::once(preferred).chain(others) {
            let pair = |(index, &own): (usize, &Leaf)| {
                let partner = pairing.partner(own, alignment)?;
                let free = partner.frame == 0 || circuit.latch_index(own.node).is_none();
                let equal =
                    || partner.value(circuit, &self.sample.run) == own.value(circuit, &detour.run);
                (free && equal()).then_some((index, own, partner))
            };
            let pairs: Vec<_> = places.iter().enumerate().filter_map(pair).collect();
            for batch in pairs.chunks(64) {
                for (&(index, _, partner), evidence) in
                    batch.iter().zip(self.flip_together(detour, batch)?)
                {
                    let counts = alignment == preferred || evidence > Evidence::Harmless;
                    if counts && evidence > choices[index].0 {
                        let back = pairing.transitions - partner.frame;
                        choices[index] = (evidence, Source::Window { back, node: partner.node });
                    }
                }
            }
        }
        let open: Vec<_> =
            (0..places.len()).filter(|&index| choices[index].0 < Evidence::Decides).collect();
        for batch in open.chunks(64) {
            let flips: Vec<_> = batch.iter().map(|&index| places[index]).collect();
            for (lane, node) in self.flip_alone(detour, &flips)? {
                choices[batch[lane]] = (Evidence::Decides, Source::Window { back: 0, node });
            }
        }
        let mut sources = choices.into_iter().map(|(_, source)| source);
        let latches = if detour.origin == Origin::Initial { circuit.latches.len() } else { 0 };
        let initial = sources.by_ref().take(latches).collect();
        let inputs =
            (0..frames).map(|_| sources.by_ref().take(circuit.inputs.len()).collect()).collect();
        Ok(Witness { origin: detour.origin, initial, inputs, only_arrival: None })
    }

    /// The detour's variations, and which of them are legal.
    fn vary(&self, detour: &Detour, flips: &[Leaf]) -> Result<(Lanes, u64), Halt> {
        let (setting, frames) = (self.setting, detour.run.inputs.len());
        self.meter.charge(frames * setting.circuit.size() / 4)?;
        let lanes = Lanes::simulate(setting.circuit, &detour.run, flips);
        let from_reset = detour.origin.time(setting, self.end) == Time::ZERO;
        let mut legal = lanes.legal(setting.circuit, from_reset);
        if detour.origin.must_be_allowed(setting, frames, self.end) {
            legal &=
                satisfy(&lanes.frames[0], setting.allowing.iter().flat_map(|list| list.iter()));
        }
        Ok((lanes, legal))
    }

    fn flip_together(
        &self,
        detour: &Detour,
        pairs: &[(usize, Leaf, Leaf)],
    ) -> Result<Vec<Evidence>, Halt> {
        let circuit = self.setting.circuit;
        let (own, partners): (Vec<_>, Vec<_>) =
            pairs.iter().map(|&(_, own, partner)| (own, partner)).unzip();
        self.meter.charge(self.window.len() * circuit.size() / 4)?;
        let window = Lanes::simulate(circuit, &self.sample.run, &partners);
        let mut possible = window.legal(circuit, matches!(self.window[0].root, Some(Root::Resets)));
        for (known, words) in self.window.iter().zip(&window.frames) {
            let cubes = known.excluded.iter().flat_map(|cubes| cubes.iter());
            possible &= cubes.fold(0, |any, cube| any | in_cube(words, cube));
        }
        let (varied, legal) = self.vary(detour, &own)?;
        let works = legal & varied.agree(window.last_state.iter().copied());
        let unmoved = window.agree(self.sample.successor.iter().copied().map(spread));
        let evidence =
            |lane: usize| match [possible, works, unmoved].map(|word| word >> lane & 1 == 1) {
                [false, ..] => Evidence::Pinned,
                [true, false, _] => Evidence::Against,
                [true, true, true] => Evidence::Harmless,
                [true, true, false] => Evidence::Tracks,
            };
        Ok((0..pairs.len()).map(evidence).collect())
    }

    /// The flips that change just one latch of the arrival, each with the literal of that latch
    /// that has the place's value. No latch is given to two places, which would cancel or clash.
    fn flip_alone(&self, detour: &Detour, flips: &[Leaf]) -> Result<Vec<(usize, Node)>, Halt> {
        let circuit = self.setting.circuit;
        let (varied, legal) = self.vary(detour, flips)?;
        let changes = || {
            let arrivals = varied.last_state.iter().zip(self.sample.successor.iter());
            arrivals.map(|(&word, &value)| word ^ spread(value))
        };
        let (_, several) =
            changes().fold((0, 0), |(once, twice), word| (once | word, twice | once & word));
        let decided = |(index, word): (usize, u64)| {
            let lane = lanes_of(word & legal & !several).last()?;
            let same = flips[lane].value(circuit, &detour.run) == self.sample.successor[index];
            Some((lane, circuit.latches[index].node.having(same)))
        };
        Ok(changes().enumerate().filter(|&(_, word)| word != 0).filter_map(decided).collect())
    }
}
