//! What no run has shown yet: a value of a gate or a latch, two latches' values together, or a
//! comparison nearer to true than ever. A counter needs no recognising: each of its bits is news
//! when it first rises, and again beside each state of the machine that waits for it.

use super::{
    comparisons::{Comparison, Distance, Distances},
    terrain::Terrain,
};
use crate::engines::simulate::{
    machine::Machine,
    program::Signal,
    wide::{Wide, vectorized},
};

/// With more latches than fit, each is paired only with its neighbours in the file.
const MOST_PAIRS: usize = 1 << 17;
/// Pairs are looked at so seldom that they take about one part in so many of the time.
const PAIRS_SHARE: usize = 8;
/// The comparisons nearest to the property are looked at in every frame, up to so many terms.
const WATCHED_TERMS: usize = 96;
/// Each of the others, in one frame out of so many. It is prime, so that no counter hides from it.
const GLANCE: u64 = 7;

/// A position among the terrain's comparisons.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Goal(pub usize);

#[derive(Clone, Copy, PartialEq)]
pub enum News {
    Value,
    Pair,
    Nearer(Goal),
}

pub struct Novelty<'a> {
    comparisons: &'a [Comparison],
    size: usize,
    unseen: Vec<Signal>,
    /// By the code of a signal.
    is_seen: Vec<bool>,
    unseen_pairs: Vec<[Signal; 2]>,
    /// By comparison.
    nearest: Vec<Distance>,
    /// Those that can come nearer without coming true.
    watched: Vec<Goal>,
    frame: u64,
    pairs_due: u64,
}

impl<'a> Novelty<'a> {
    pub fn new(Terrain { program, comparisons, .. }: &'a Terrain) -> Self {
        let both = |slot| [Signal::of_var(slot), !Signal::of_var(slot)];
        let latches = program.latch_slots();
        let neighbours = MOST_PAIRS / (4 * latches.len()).max(1);
        let mut unseen_pairs = Vec::new();
        for one in latches.clone() {
            for other in (one + 1..latches.end).take(neighbours) {
                unseen_pairs
                    .extend(both(one).into_iter().flat_map(|a| both(other).map(|b| [a, b])));
            }
        }
        Self {
            comparisons,
            size: program.size(),
            unseen: (latches.start..program.size()).flat_map(both).collect(),
            is_seen: vec![false; 2 * program.size()],
            unseen_pairs,
            nearest: vec![Distance::UNKNOWN; comparisons.len()],
            watched: (0..comparisons.len()).map(Goal).collect(),
            frame: 0,
            pairs_due: 0,
        }
    }

    /// The comparisons that have never been true.
    pub fn open_goals(&self) -> Vec<Goal> {
        let is_open = |goal: &Goal| !self.is_seen[self.comparisons[goal.0].signal.code()];
        (0..self.comparisons.len()).map(Goal).filter(is_open).collect()
    }

    pub fn nearest(&self, goal: Goal) -> Distance {
        self.nearest[goal.0]
    }

    /// Adds what these lanes show for the first time, each with the lanes that show it.
    pub fn look(&mut self, machine: &Machine, lanes: Wide, news: &mut Vec<(News, Wide)>) {
        vectorized(
            #[inline(always)]
            || {
                self.look_at_values(machine, lanes, news);
                self.look_at_comparisons(machine, lanes, news);
                if self.frame >= self.pairs_due {
                    self.look_at_pairs(machine, lanes, news);
                }
            },
        );
        self.frame += 1;
    }

    #[inline(always)]
    fn look_at_values(&mut self, machine: &Machine, lanes: Wide, news: &mut Vec<(News, Wide)>) {
        let mut any = Wide::NONE;
        for &signal in &self.unseen {
            any |= machine.of(signal);
        }
        if (any & lanes).any() {
            self.unseen.retain(|&signal| {
                let showing = machine.of(signal) & lanes;
                self.is_seen[signal.code()] = showing.any();
                news.extend(showing.any().then_some((News::Value, showing)));
                !showing.any()
            });
            self.forget_settled();
        }
    }

    fn forget_settled(&mut self) {
        self.watched.retain(|&Goal(index)| {
            self.nearest[index] > Distance(1)
                && !self.is_seen[self.comparisons[index].signal.code()]
        });
    }

    #[inline(always)]
    fn look_at_comparisons(
        &mut self,
        machine: &Machine,
        lanes: Wide,
        news: &mut Vec<(News, Wide)>,
    ) {
        let (before, mut terms) = (news.len(), 0);
        for &goal in &self.watched {
            if terms >= WATCHED_TERMS && !self.frame.is_multiple_of(GLANCE) {
                break;
            }
            let comparison = &self.comparisons[goal.0];
            terms += comparison.terms.len();
            let distances = comparison.distances(machine);
            let nearer = distances.below(&Distances::all(self.nearest[goal.0])) & lanes;
            if nearer.any() {
                let nearest = distances.nearest(nearer);
                self.nearest[goal.0] =
                    nearest.lanes().next().map_or(Distance::UNKNOWN, |lane| distances.of(lane));
                news.push((News::Nearer(goal), nearest));
            }
        }
        if news.len() > before {
            self.forget_settled();
        }
    }

    #[inline(always)]
    fn look_at_pairs(&mut self, machine: &Machine, lanes: Wide, news: &mut Vec<(News, Wide)>) {
        let (mut kept, mut looked_at) = (0, 0);
        for index in 0..self.unseen_pairs.len() {
            let pair @ [one, other] = self.unseen_pairs[index];
            if self.is_seen[one.code()] && self.is_seen[other.code()] {
                looked_at += 1;
                let showing = machine.of(one) & machine.of(other) & lanes;
                if showing.any() {
                    news.push((News::Pair, showing));
                    continue;
                }
            }
            self.unseen_pairs[kept] = pair;
            kept += 1;
        }
        self.unseen_pairs.truncate(kept);
        self.pairs_due =
            self.frame + ((PAIRS_SHARE * (kept + 2 * looked_at) / self.size) as u64 | 1);
    }
}
