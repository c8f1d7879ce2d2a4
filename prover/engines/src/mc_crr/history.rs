//! What a chain remembers of its earlier steps, in order to notice when a D holds too much.
//!
//! A search for witnesses that fails is the dearest part of a step. So a step searches in earnest
//! only on a suspicion: D has grown, or has a state that an earlier D had.

use std::hash::BuildHasher;

use crr_checker::kernel::{Circuit, Node};
use crr_formats::{bits::Bits, time::Time};
use crr_tunables::mc_crr_history::*;
use foldhash::{HashMap, fast::FixedState};

use crate::mc_crr::pqe::cubes::{Shape, cube_of, free_latches};

/// A cube of D, as one of its states and the latches that it leaves free.
pub struct Block {
    pub state: Bits,
    pub shape: Shape,
}

impl Block {
    pub fn of_cube(circuit: &Circuit, cube: &[Node]) -> Self {
        let mut values = vec![None; circuit.latches.len()];
        for &node in cube {
            values[node.var() - circuit.latch_vars().start] = Some(!node.is_negated());
        }
        let state = values.iter().map(|&value| value == Some(true)).collect();
        Self { state, shape: values.iter().map(Option::is_none).collect() }
    }

    fn differences(&self, other: &Self) -> usize {
        let differs =
            |&latch: &usize| !self.shape[latch] && self.state[latch] != other.state[latch];
        (0..self.shape.len()).filter(differs).count()
    }

    /// Together they are a cube.
    pub fn is_beside(&self, other: &Self) -> bool {
        self.shape == other.shape && self.differences(other) == 1
    }

    pub fn contains(&self, other: &Self) -> bool {
        let is_as_free = self.shape.iter().zip(other.shape.iter()).all(|(own, its)| own >= its);
        is_as_free && self.differences(other) == 0
    }

    /// Grows into the least cube that holds both.
    pub fn merge(&mut self, other: &Self) {
        let free = |latch: usize| {
            self.shape[latch] || other.shape[latch] || self.state[latch] != other.state[latch]
        };
        self.shape = (0..self.shape.len()).map(free).collect();
    }
}

/// The logarithm of the number of states in some cubes, overlaps counted twice.
pub fn volume(blocks: &[Block]) -> f64 {
    let sizes: Vec<_> =
        blocks.iter().map(|block| free_latches(&block.shape).len() as f64).collect();
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    largest + sizes.iter().map(|size| (size - largest).exp2()).sum::<f64>().log2()
}

/// What made a step suspect. Steps that look alike are likely to fare alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Suspicion {
    cubes: usize,
    free_latches: usize,
    recurring: usize,
}

#[derive(Default)]
pub struct History {
    /// The shapes of recent cubes, the latest first.
    shapes: Vec<Shape>,
    latest_shapes: Vec<Shape>,
    latest_volume: Option<f64>,
    /// By the hash of a cube, the first time whose D had it. A collision costs only a vain search.
    first_times: HashMap<u64, Time>,
    /// How often each suspicion has come up since it last led to a witness.
    false_alarms: HashMap<Suspicion, usize>,
    /// For how many steps D has had nothing new.
    pub stale_steps: usize,
}

fn fingerprint(circuit: &Circuit, state: &Bits, shape: &Shape) -> u64 {
    FixedState::default().hash_one(cube_of(circuit, state, shape))
}

impl History {
    /// The shapes of the latest D, the largest first.
    pub fn latest_shapes(&self) -> &[Shape] {
        &self.latest_shapes
    }

    /// The times whose D had this state, earliest first.
    pub fn times_of(&self, circuit: &Circuit, state: &Bits) -> Vec<Time> {
        let time = |shape| self.first_times.get(&fingerprint(circuit, state, shape)).copied();
        let mut times: Vec<_> = self.shapes.iter().filter_map(time).collect();
        times.sort_unstable();
        times.dedup();
        times
    }

    fn recurring(&self, circuit: &Circuit, blocks: &[Block]) -> usize {
        blocks.iter().filter(|block| !self.times_of(circuit, &block.state).is_empty()).count()
    }

    pub fn suspicion(&self, circuit: &Circuit, blocks: &[Block]) -> Option<Suspicion> {
        let recurring = self.recurring(circuit, blocks);
        let grown = self.latest_volume.is_none_or(|latest| volume(blocks) > latest);
        let free_latches = blocks.iter().map(|block| free_latches(&block.shape).len()).sum();
        let suspicion = Suspicion { cubes: blocks.len(), free_latches, recurring };
        (!blocks.is_empty() && (grown || recurring > 0)).then_some(suspicion)
    }

    /// A suspicion that keeps proving idle is followed up ever more seldom.
    pub fn is_worth_following(&mut self, suspicion: Suspicion) -> bool {
        let alarms = self.false_alarms.entry(suspicion).or_default();
        *alarms += 1;
        *alarms <= 4 || alarms.is_power_of_two()
    }

    pub fn confirm(&mut self, suspicion: Suspicion) {
        self.false_alarms.remove(&suspicion);
    }

    pub fn record(&mut self, circuit: &Circuit, blocks: &[Block], time: Time) {
        let stale = self.recurring(circuit, blocks) == blocks.len();
        self.stale_steps = if stale { self.stale_steps + 1 } else { 0 };
        self.latest_volume = Some(volume(blocks));
        self.latest_shapes.clear();
        for Block { state, shape } in blocks {
            self.first_times.entry(fingerprint(circuit, state, shape)).or_insert(time);
            if !self.latest_shapes.contains(shape) {
                self.latest_shapes.push(shape.clone());
                self.shapes.retain(|known| known != shape);
                self.shapes.insert(0, shape.clone());
            }
        }
        self.shapes.truncate(SHAPES_REMEMBERED);
        self.latest_shapes.sort_by_cached_key(|shape| std::cmp::Reverse(free_latches(shape).len()));
    }
}
