//! What no run has shown yet, or not so soon: a value of a gate or a latch, two latches' values
//! together, or a comparison nearer to true than ever. A counter needs no recognising: each of its
//! bits is new coverage when it first rises, and again beside each state of the machine that waits for it.

use crr_formats::time::Time;
use crr_tunables::sim_novelty::*;
use fastrand::Rng;

use super::{
    analysis::Analysis,
    comparisons::{Comparison, Distance, Distances},
    early,
};
use crate::simulator::{
    machine::Machine,
    program::Signal,
    wide::{WORDS, Wide, vectorized},
};

/// A position among the analysis's comparisons.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Goal(pub usize);

/// Depths that count as equal. The first takes in all that are shallow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Octave(usize);

impl Octave {
    const NEVER: Self = Self(24);

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    pub fn of(depth: Time) -> Self {
        Self((depth.index() >> 6).max(1).ilog2() as usize).min(Self(Self::NEVER.0 - 1))
    }
}

/// Something that a run can show.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Feature {
    Value(Signal),
    Pair([Signal; 2]),
    Nearness(usize),
}

pub struct News {
    pub feature: Feature,
    /// The shallowest that show it.
    pub lanes: Wide,
    /// It has not just been shown sooner.
    pub is_first: bool,
}

/// Conjunctions of so many signals, by the octave in which each has been true.
struct Table<const SIGNALS: usize>(Vec<Vec<[Signal; SIGNALS]>>);

/// What is looked at: the lanes that count, and how deep each word is.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub machine: &'a Machine<'a>,
    pub lanes: Wide,
    pub octaves: [Octave; WORDS],
}

impl View<'_> {
    /// The lanes that are shallower than this.
    #[inline(always)]
    pub fn before(&self, octave: Octave) -> Wide {
        self.lanes & Wide(self.octaves.map(|own| u64::from(own < octave).wrapping_neg()))
    }

    #[inline(always)]
    fn all_of(&self, signals: &[Signal]) -> Wide {
        let mut all = Wide::ALL;
        for &signal in signals {
            all &= self.machine.of(signal);
        }
        all
    }
}

impl<const SIGNALS: usize> Table<SIGNALS> {
    fn new(unseen: Vec<[Signal; SIGNALS]>) -> Self {
        Self(std::iter::repeat_n(Vec::new(), Octave::NEVER.0).chain([unseen]).collect())
    }

    /// Those that have been true in these octaves. Returns how many it has looked at.
    #[inline(always)]
    fn look(
        &mut self,
        view: &View,
        from: Octave,
        mut tell: impl FnMut([Signal; SIGNALS], Wide, bool),
    ) -> usize {
        let mut count = 0;
        for octave in from.0..=Octave::NEVER.0 {
            if self.0[octave].is_empty() {
                continue;
            }
            let (sooner, mut any) = (view.before(Octave(octave)), Wide::NONE);
            if sooner.any() {
                count += self.0[octave].len();
                for signals in &self.0[octave] {
                    any |= view.all_of(signals);
                }
            }
            if (any & sooner).any() {
                let (earlier, later) = self.0.split_at_mut(octave);
                later[0].retain(|signals| {
                    let lanes = view.all_of(signals) & sooner;
                    let words = (0..WORDS).filter(|&word| lanes.0[word] != 0);
                    let Some(Octave(first)) = words.map(|word| view.octaves[word]).min() else {
                        return true;
                    };
                    earlier[first].push(*signals);
                    tell(
                        *signals,
                        lanes & view.before(Octave(first + 1)),
                        octave == Octave::NEVER.0,
                    );
                    false
                });
            }
        }
        count
    }
}

pub struct Novelty<'a> {
    comparisons: &'a [Comparison],
    size: usize,
    values: Table<1>,
    pairs: Table<2>,
    /// By the code of a signal.
    is_seen: Vec<bool>,
    /// By comparison.
    nearest: Vec<Distance>,
    /// Those that can come nearer without coming true.
    watched: Vec<Goal>,
    frame: u64,
    pairs_due: u64,
}

impl<'a> Novelty<'a> {
    pub fn new(Analysis { program, comparisons, .. }: &'a Analysis) -> Self {
        let both = |slot| [Signal::of_var(slot), !Signal::of_var(slot)];
        // A latch that never changes would only double the others' new coverage.
        let changes = |&(slot, next): &(usize, &Signal)| !next.is_constant() && next.var() != slot;
        let latches = program.latch_slots().zip(&program.next).filter(changes);
        let latches: Vec<_> = latches.map(|(slot, _)| both(slot)).collect();
        let neighbours = MOST_PAIRS / (4 * latches.len()).max(1);
        let mut pairs = Vec::new();
        for (index, one) in latches.iter().enumerate() {
            for other in latches[index + 1..].iter().take(neighbours) {
                pairs.extend(one.iter().flat_map(|&a| other.map(|b| [a, b])));
            }
        }
        let values = (program.latch_slots().start..program.size()).flat_map(both);
        Self {
            comparisons,
            size: program.size(),
            values: Table::new(values.map(|signal| [signal]).collect()),
            pairs: Table::new(pairs),
            is_seen: vec![false; 2 * program.size()],
            nearest: vec![Distance::UNKNOWN; comparisons.len()],
            watched: (0..comparisons.len()).map(Goal).collect(),
            frame: 0,
            pairs_due: 0,
        }
    }

    /// The values that have been seen, but never as soon as this.
    pub fn values_beyond(&self, depth: Time) -> usize {
        self.values.0[Octave::of(depth).0..Octave::NEVER.0].iter().map(Vec::len).sum()
    }

    pub fn has_seen(&self, signal: Signal) -> bool {
        self.is_seen[signal.code()]
    }

    /// A comparison that has never been true. Those nearest to the property are chosen most.
    pub fn open_goal(&self, random: &mut Rng) -> Option<Goal> {
        let is_open = |goal: &Goal| !self.has_seen(self.comparisons[goal.0].signal);
        let goals: Vec<_> = (0..self.comparisons.len()).map(Goal).filter(is_open).collect();
        goals.get(if random.bool() { 0 } else { early(goals.len().max(1), random) }).copied()
    }

    pub fn look(&mut self, view: &View, news: &mut Vec<News>) {
        let is_glance = self.frame.is_multiple_of(GLANCE);
        vectorized(
            #[inline(always)]
            || {
                let from = if is_glance { Octave(1) } else { Octave::NEVER };
                self.values.look(view, from, |[signal], lanes, is_first| {
                    self.is_seen[signal.code()] = true;
                    news.push(News { feature: Feature::Value(signal), lanes, is_first });
                });
                self.look_at_comparisons(view, is_glance, news);
                if self.frame >= self.pairs_due {
                    let count = self.pairs.look(view, Octave(1), |pair, lanes, is_first| {
                        news.push(News { feature: Feature::Pair(pair), lanes, is_first });
                    });
                    self.pairs_due = self.frame + ((PAIRS_SHARE * count / self.size) as u64 | 1);
                }
            },
        );
        if !news.is_empty() {
            self.watched.retain(|&Goal(index)| {
                self.nearest[index] > Distance(1)
                    && !self.is_seen[self.comparisons[index].signal.code()]
            });
        }
        self.frame += 1;
    }

    #[inline(always)]
    fn look_at_comparisons(&mut self, view: &View, is_glance: bool, news: &mut Vec<News>) {
        let mut terms = 0;
        for &Goal(index) in &self.watched {
            if terms >= WATCHED_TERMS && !is_glance {
                break;
            }
            let comparison = &self.comparisons[index];
            terms += comparison.terms.len();
            let distances = Distances::new(&comparison.terms, view.machine);
            let nearer = distances.below(&Distances::all(self.nearest[index])) & view.lanes;
            if nearer.any() {
                let lanes = distances.nearest(nearer);
                self.nearest[index] =
                    lanes.lanes().next().map_or(Distance::UNKNOWN, |lane| distances.of(lane));
                news.push(News { feature: Feature::Nearness(index), lanes, is_first: true });
            }
        }
    }
}
