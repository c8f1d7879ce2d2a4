//! The wide conjunctions of a program, and how far each lane is from making one true.

use std::collections::VecDeque;

pub use crr_tunables::sim_comparisons::MOST_TERMS;
use crr_tunables::sim_comparisons::*;

use crate::simulator::{
    machine::Machine,
    program::{Operation, Program, Signal},
    wide::{Lane, Wide},
};

const PLANES: usize = 8;
/// The most that [`Distances`] can count, and the most in a comparison, which leaves room for weights.
pub const MOST_COUNTED: usize = (1 << PLANES) - 2;

pub struct Comparison {
    pub signal: Signal,
    pub terms: Vec<Signal>,
}

/// How many terms of a comparison are false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance(pub u8);

impl Distance {
    pub const ZERO: Self = Self(0);
    pub const UNKNOWN: Self = Self(u8::MAX);
}

/// Those nearest to the property come first.
pub fn comparisons(program: &Program) -> Vec<Comparison> {
    let (mut found, mut room) = (Vec::new(), program.size() + SPARE_TERMS);
    let mut is_seen = vec![false; program.size()];
    let mut pending = VecDeque::from_iter(program.constraints.iter().copied());
    pending.push_front(program.bad);
    while let Some(signal) = pending.pop_front() {
        if std::mem::replace(&mut is_seen[signal.var()], true) {
            continue;
        }
        match program.operation(signal) {
            Some(Operation::And(_)) => {
                let terms = terms_of(program, signal.plain());
                pending.extend(&terms);
                if (FEWEST_TERMS..=room).contains(&terms.len()) {
                    room -= terms.len();
                    found.push(Comparison { signal: signal.plain(), terms });
                }
            }
            Some(operation) => pending.extend(operation.operands()),
            None => pending.extend(program.next_of(signal)),
        }
    }
    found
}

fn terms_of(program: &Program, conjunction: Signal) -> Vec<Signal> {
    let (mut terms, mut pending) = (Vec::new(), vec![conjunction]);
    while let Some(signal) = pending.pop() {
        let has_room = terms.len() + pending.len() + 2 <= MOST_TERMS;
        match program.operation(signal) {
            Some(Operation::And(two)) if has_room && !signal.is_negated() => pending.extend(two),
            _ => terms.push(signal),
        }
    }
    terms.sort_unstable();
    terms.dedup();
    terms
}

/// A distance for each lane, the lowest bit first.
#[derive(Clone, Copy)]
pub struct Distances([Wide; PLANES]);

impl Distances {
    /// A term that is listed twice counts twice.
    #[inline(always)]
    pub fn new(terms: &[Signal], machine: &Machine) -> Self {
        let mut planes = [Wide::NONE; PLANES];
        // Three terms at a time make a sum of two bits, so the carries ripple a third as often.
        for three in terms.chunks(3) {
            let [mut low, mut high] = [Wide::NONE; 2];
            for &term in three {
                let missing = machine.of(!term);
                (low, high) = (low ^ missing, high | low & missing);
            }
            let carry = planes[0] & low;
            planes[0] ^= low;
            let mut rippling = planes[1] & (high | carry) | high & carry;
            planes[1] ^= high ^ carry;
            for plane in &mut planes[2..] {
                (*plane, rippling) = (*plane ^ rippling, *plane & rippling);
            }
        }
        Self(planes)
    }

    #[inline(always)]
    pub fn all(Distance(distance): Distance) -> Self {
        Self(std::array::from_fn(|plane| Wide::splat(distance >> plane & 1 == 1)))
    }

    #[inline(always)]
    pub fn below(&self, other: &Self) -> Wide {
        let mut below = Wide::NONE;
        for (&own, &other) in self.0.iter().zip(&other.0) {
            below = (own ^ other).select(other, below);
        }
        below
    }

    pub fn of(&self, lane: Lane) -> Distance {
        Distance(self.0.iter().rev().fold(0, |sum, plane| sum << 1 | u8::from(plane.has(lane))))
    }

    /// These lanes get the other's distances.
    #[inline(always)]
    pub fn take(&mut self, lanes: Wide, other: &Self) {
        for (own, &other) in self.0.iter_mut().zip(&other.0) {
            *own = lanes.select(other, *own);
        }
    }

    /// Those of these lanes that are nearest.
    pub fn nearest(&self, lanes: Wide) -> Wide {
        let narrow = |lanes: Wide, &plane: &Wide| {
            if (lanes & !plane).any() { lanes & !plane } else { lanes }
        };
        self.0.iter().rev().fold(lanes, narrow)
    }
}
