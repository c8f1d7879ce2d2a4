//! The value of each bit of the circuit at each moment of a run.

use std::cell::{Cell, RefCell};

use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::Run,
    waveform::Replay,
};
use foldhash::HashMap;

use super::{Origins, values::shown};
use crate::logic::{Bit, Node, deeply};

/// Of a longer run, only the end is kept.
const MOST_BITS: usize = 1 << 30;

/// An instant of a frame, counted from the start of the run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Moment(pub usize);

pub struct Playback<'a> {
    pub(super) origins: &'a Origins,
    pub(super) aig: &'a Aig,
    pub(super) run: &'a Run,
    /// By frame, from `first_frame` on: a bit for each variable of the model.
    frames: Vec<Vec<u64>>,
    first_frame: usize,
    /// Whether the check at hand takes a value that was never given for `x`, as `$isunknown` does.
    pub(super) sees_unknown: Cell<bool>,
    /// Of the bits that the model has no literal for.
    computed: RefCell<HashMap<(Bit, Moment), Option<bool>>>,
}

impl Moment {
    pub fn previous(self) -> Option<Self> {
        self.0.checked_sub(1).map(Self)
    }
}

impl Origins {
    /// The circuit is that of the design's model.
    pub fn play<'a>(&'a self, aig: &'a Aig, run: &'a Run) -> Playback<'a> {
        let first_frame = run.inputs.len().saturating_sub(MOST_BITS / (aig.max_var + 64));
        let (mut replay, mut frames) = (Replay::new(aig, run), Vec::new());
        for frame in 0..run.inputs.len() {
            if replay.advance() && frame >= first_frame {
                let mut words = vec![0; aig.max_var / 64 + 1];
                for var in 0..=aig.max_var {
                    words[var / 64] |= u64::from(replay.value(AigerLit::of_var(var))) << (var % 64);
                }
                frames.push(words);
            }
        }
        Playback {
            origins: self,
            aig,
            run,
            frames,
            first_frame,
            sees_unknown: false.into(),
            computed: RefCell::default(),
        }
    }

    /// For each property with the frame in which it fails: the cuts and black boxes without whose
    /// values the run might not fail it. This is ternary simulation, with those as `x`.
    pub fn rests_on(&self, aig: &Aig, run: &Run, failures: &[(usize, usize)]) -> Vec<Vec<String>> {
        let mut found = vec![Vec::new(); failures.len()];
        if self.freed.is_empty() {
            return found;
        }
        // By variable: a bit for each cut or box that it depends on. Some may share one.
        let mut marks = vec![0_u64; aig.max_var + 1];
        let mark = |index: usize| 1_u64 << (index % 64);
        for (index, freed) in self.freed.iter().enumerate() {
            let inputs = freed
                .inputs
                .iter()
                .filter_map(|&it| self.unfolded.value(it, self.unfolded.instants - 1));
            inputs.for_each(|lit| marks[lit.var()] = mark(index));
        }
        let mut replay = Replay::new(aig, run);
        for frame in 0..run.inputs.len() {
            replay.advance();
            while spread(aig, &replay, &mut marks) {}
            for (names, &(property, _)) in
                found.iter_mut().zip(failures).filter(|it| it.1.1 == frame)
            {
                // A loop rests on all that it must repeat, so any mark in its cone counts.
                let used = match aig.recurring(property) {
                    Some(lits) => {
                        let is_read = crr_aig::cone(aig, &lits);
                        aig.inputs
                            .iter()
                            .filter(|it| is_read[it.var()])
                            .fold(0, |all, it| all | marks[it.var()])
                    }
                    None => marks[aig.bads[property].var()],
                };
                let own = self.freed.iter().enumerate().filter(|it| used & mark(it.0) != 0);
                names.extend(own.map(|(_, freed)| match freed.unit {
                    Some(_) => format!("the black box {}", freed.name),
                    None => format!("the cut {}", freed.name),
                }));
            }
            let next = Vec::from_iter(aig.latches.iter().map(|latch| marks[latch.next.var()]));
            aig.latches.iter().zip(next).for_each(|(latch, mark)| marks[latch.lit.var()] = mark);
        }
        found
    }
}

/// Takes the marks through a frame's gates. Says whether that gives a memory's reads more: they
/// depend on all that has been at any of its ports.
fn spread(aig: &Aig, replay: &Replay, marks: &mut [u64]) -> bool {
    for gate in &aig.gates {
        let zeros =
            gate.fan_ins.iter().filter(|&&lit| !replay.value(lit)).map(|lit| marks[lit.var()]);
        let both = marks[gate.fan_ins[0].var()] | marks[gate.fan_ins[1].var()];
        marks[gate.lit.var()] = zeros.min_by_key(|mark| mark.count_ones()).unwrap_or(both);
    }
    let mut has_grown = false;
    for memory in &aig.memories {
        let all = memory.lits().fold(0, |all, lit| all | marks[lit.var()]);
        for lit in memory.reads.iter().flat_map(|port| &port.data) {
            has_grown |= std::mem::replace(&mut marks[lit.var()], all) != all;
        }
    }
    has_grown
}

impl Playback<'_> {
    fn instants(&self) -> usize {
        self.origins.unfolded.instants
    }

    pub(super) fn earliest(&self) -> Moment {
        Moment(self.first_frame * self.instants())
    }

    pub(super) fn moments_of(
        &self,
        frame: usize,
    ) -> impl DoubleEndedIterator<Item = Moment> + use<> {
        (frame * self.instants()..(frame + 1) * self.instants()).map(Moment)
    }

    pub(super) fn end_of(&self, frame: usize) -> Moment {
        Moment((frame + 1) * self.instants() - 1)
    }

    pub(super) fn frame_of(&self, at: Moment) -> usize {
        at.0 / self.instants()
    }

    /// Where a value that is sampled at this moment comes from.
    pub(super) fn sampled(&self, at: Moment) -> Moment {
        match self.frame_of(at) {
            frame @ 1.. if self.instants() > 1 => self.end_of(frame - 1),
            _ => at,
        }
    }

    fn of_literal(&self, lit: Option<AigerLit>, at: Moment) -> Option<bool> {
        let (lit, words) =
            (lit?, self.frames.get(self.frame_of(at).checked_sub(self.first_frame)?)?);
        Some((words[lit.var() / 64] >> (lit.var() % 64) & 1 == 1) != lit.is_negated())
    }

    pub(super) fn is_undefined(&self, bit: Bit, at: Moment) -> bool {
        let (unfolded, instant) = (&self.origins.unfolded, at.0 % self.instants());
        let unknown = unfolded.is_unknown(bit, instant).filter(|_| self.sees_unknown.get());
        let lit = unknown.or(unfolded.is_undefined(bit, instant));
        self.of_literal(lit, at) == Some(true)
    }

    pub(super) fn bits(&self, word: &[Bit], at: Moment) -> Vec<bool> {
        word.iter().map(|&bit| self.holds(bit, at)).collect()
    }

    pub(super) fn holds(&self, bit: Bit, at: Moment) -> bool {
        self.value(bit, at) == Some(true)
    }

    pub(super) fn value(&self, bit: Bit, at: Moment) -> Option<bool> {
        let lit = self.origins.unfolded.value(bit, at.0 % self.instants());
        if let Some(value) =
            self.of_literal(lit, at).or(bit.is_constant().then_some(bit == Bit::TRUE))
        {
            return Some(value);
        }
        let key = (bit.plain(), at);
        let known = self.computed.borrow().get(&key).copied();
        let value = known.unwrap_or_else(|| {
            // A loop of wires ends here.
            self.computed.borrow_mut().insert(key, None);
            let value = deeply(|| self.compute(bit.plain(), at));
            self.computed.borrow_mut().insert(key, value);
            value
        });
        value.map(|value| value != bit.is_negated())
    }

    fn compute(&self, bit: Bit, at: Moment) -> Option<bool> {
        let value = |bit| self.value(bit, at);
        match self.origins.logic.node(bit) {
            Node::And(one, other) => match value(one) {
                Some(false) => Some(false),
                first => value(other).filter(|&second| !second || first.is_some()),
            },
            Node::Xor(one, other) => Some(value(one)? != value(other)?),
            Node::Mux(select, one, zero) => value(if value(select)? { one } else { zero }),
            Node::Wire(one) | Node::Buffer(one) | Node::Defined(one) | Node::Decided(one) => {
                value(one)
            }
            Node::Smear(one, _) | Node::Blur(one, _) => value(one),
            Node::Sampled(one) => self.value(one, self.sampled(at)),
            Node::Edge(_) | Node::Opening if self.instants() == 1 => Some(true),
            _ => None,
        }
    }

    /// From the least significant. See [`shown`].
    pub(super) fn digits(&self, signal: usize, at: Moment) -> Vec<u8> {
        let digit = |wire| match self.value(wire, at) {
            _ if self.is_undefined(wire, at) => b'x',
            value => value.map_or(b'?', |value| b'0' + u8::from(value)),
        };
        self.origins.signals[signal].wires().map(digit).collect()
    }

    pub(super) fn shown(&self, signal: usize, at: Moment) -> String {
        shown(&self.digits(signal, at), self.origins.signals[signal].layout.as_deref())
    }
}
