//! Cubes from which a bad pair can be reached, waiting to be blocked or traced to the reset.

use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

use crr_checker::kernel::Lit;
use crr_formats::time::Time;

use super::{cube::Cube, lift::Lifted};

/// On these inputs each state of the cube goes into the successor's cube or, without one, is bad.
pub struct Path {
    pub cube: Cube,
    pub true_inputs: Vec<Lit>,
    /// What the step needs of the hidden latches.
    pub guessed: Vec<Lit>,
    pub successor: Option<Arc<Path>>,
    /// The transitions from here to the bad pair.
    pub length: usize,
}

impl Path {
    pub fn new(
        Lifted { cube, true_inputs, guessed }: Lifted,
        successor: Option<Arc<Self>>,
    ) -> Arc<Self> {
        let length = successor.as_ref().map_or(0, |path| path.length + 1);
        Arc::new(Self { cube, true_inputs, guessed, successor, length })
    }

    pub fn steps(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |path| path.successor.as_deref())
    }
}

impl Drop for Path {
    /// A path may be longer than the stack is deep.
    fn drop(&mut self) {
        while let Some(mut successor) = self.successor.take().and_then(Arc::into_inner) {
            self.successor = successor.successor.take();
        }
    }
}

pub struct Obligation {
    pub path: Arc<Path>,
    pub time: Time,
    /// How often it has been found to have a predecessor.
    pub attempts: f32,
    /// How hard its successor had been to block when this one was found.
    pub difficulty: f32,
}

#[derive(Default)]
pub struct Obligations {
    /// By time, then the furthest from the bad pair first, then the latest.
    queue: BTreeMap<(Time, Reverse<usize>, Reverse<u64>), Obligation>,
    arrivals: u64,
}

impl Obligations {
    pub fn push(&mut self, obligation: Obligation) {
        self.arrivals += 1;
        let rank = Reverse(obligation.path.length);
        self.queue.insert((obligation.time, rank, Reverse(self.arrivals)), obligation);
    }

    /// The earliest, unless it is later than `time`.
    pub fn pop_until(&mut self, time: Time) -> Option<Obligation> {
        Some(self.queue.first_entry().filter(|first| first.key().0 <= time)?.remove())
    }

    pub fn clear(&mut self) {
        self.queue.clear();
    }
}
