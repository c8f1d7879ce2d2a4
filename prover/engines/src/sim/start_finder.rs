//! Looks among the explorer's runs for a snapshot to climb from.
//!
//! A climb ends where some terms stay false whatever it edits, perhaps because its run is a byte too
//! short. The next should start where those terms are true, however far off the others are.

use crr_formats::time::Time;

use super::{
    archive::SnapshotId,
    comparisons::{Distance, Distances},
    novelty::{Octave, View},
};
use crate::simulator::{
    program::Signal,
    wide::{Wide, vectorized},
};

pub struct StartFinder {
    pub terms: Vec<Signal>,
    /// Deeper snapshots are too dear to climb from.
    pub deepest: Octave,
    best: (Distance, Octave),
    pub found: Option<SnapshotId>,
    frames: u64,
}

impl StartFinder {
    pub fn new(terms: Vec<Signal>) -> Self {
        let shallowest = Octave::of(Time::ZERO);
        Self {
            terms,
            deepest: shallowest,
            best: (Distance::UNKNOWN, shallowest),
            found: None,
            frames: 0,
        }
    }

    /// Its snapshot, if that has all the terms or it has looked for so many frames.
    pub fn report(&self, patience: u64) -> Option<SnapshotId> {
        self.found.filter(|_| self.best.0 == Distance::ZERO || self.frames >= patience)
    }

    /// The lanes that are better than what it has found, if any are. The caller marks one.
    pub fn look(&mut self, view: &View) -> Option<Wide> {
        self.frames += 1;
        vectorized(
            #[inline(always)]
            || {
                let (distances, least) =
                    (Distances::new(&self.terms, view.machine), Distances::all(self.best.0));
                let nearer = distances.below(&least) & view.before(self.deepest.next());
                let better = nearer | !least.below(&distances) & view.before(self.best.1);
                if !better.any() {
                    return None;
                }
                let lanes = distances.nearest(better);
                self.best = lanes
                    .lanes()
                    .map(|lane| (distances.of(lane), view.octaves[lane.word()]))
                    .min()?;
                Some(lanes)
            },
        )
    }
}
