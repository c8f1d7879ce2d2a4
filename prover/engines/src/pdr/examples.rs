//! Transitions that earlier queries found, kept to answer later ones.
//!
//! Most queries are satisfiable, and those are the dear ones, as they assign a whole cone. So each
//! model is completed, simulated, and stored in a matrix of bits with a row for each latch.
//! To find a transition into a cube is then to intersect a few rows.

use crr_checker::kernel::Lit;
use crr_formats::time::{Level, Time};
use crr_sat::Solver;
use crr_transform::{System, sign};
use crr_tunables::pdr_examples::*;
use fastrand::Rng;

use super::frames::Frames;

/// Stands for a pair that no frame has.
const NEVER: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Example(usize);

pub struct Examples {
    /// The length of a row.
    words: usize,
    /// How many words of each row are in use, and the one being filled.
    used: usize,
    newest: usize,
    /// Word by word, the value of every variable, for lifting.
    variables: Vec<Vec<u64>>,
    /// A row for each latch, and one for its next state.
    present: Vec<u64>,
    next: Vec<u64>,
    /// By example: the earliest time whose frame has its state.
    earliest: Vec<u32>,
    /// By variable: the newest word, of which so many bits have been taken from models.
    values: Vec<u64>,
    taken: usize,
    /// The bits of the newest word that are initial pairs.
    initial: u64,
    /// The gates paid for since the last simulation.
    credit: usize,
    matches: Vec<u64>,
    random: Rng,
}

fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = word.checked_ilog2()?;
        word ^= 1 << bit;
        Some(bit as usize)
    })
}

impl Examples {
    pub fn new(system: &System) -> Self {
        let words = (TOTAL_WORDS / system.size()).clamp(1, MOST_WORDS);
        Self {
            words,
            used: 0,
            newest: words - 1,
            variables: vec![Vec::new(); words],
            present: vec![0; words * system.latch_vars().end],
            next: vec![0; words * system.latch_vars().end],
            earliest: vec![NEVER; 64 * words],
            values: vec![0; system.simulated_size()],
            taken: 64,
            initial: 0,
            credit: 0,
            matches: Vec::new(),
            random: Rng::with_seed(0),
        }
    }

    /// Takes the model of the frame at `time`.
    pub fn record(&mut self, model: &Solver, time: Time, system: &System, frames: &Frames) {
        if self.taken == 64 {
            self.start_word(system);
        }
        let mask = 1 << self.taken;
        let leaves = 1..system.input_vars().end;
        for &lit in model.assignment().iter().filter(|lit| leaves.contains(&lit.var())) {
            let word = &mut self.values[lit.var()];
            *word = *word & !mask | !sign(lit) & mask;
        }
        self.initial |= if time == Time::ZERO { mask } else { 0 };
        self.taken += 1;
        self.credit += model.assignment().len() * GATES_PER_ASSIGNMENT;
        if self.taken == 64 || self.credit > self.values.len() + 4 * frames.count() {
            self.simulate(system, frames);
        }
    }

    fn start_word(&mut self, system: &System) {
        self.newest = (self.newest + 1) % self.words;
        (self.taken, self.initial) = (0, 0);
        self.values[1..system.input_vars().end].fill_with(|| self.random.u64(..));
        // A latch that no clause names yet is likeliest to stay in the frames at its reset value.
        for latch in system.latches.iter().filter(|latch| latch.reset.is_constant()) {
            self.values[latch.lit.var()] = sign(latch.reset);
        }
    }

    fn simulate(&mut self, system: &System, frames: &Frames) {
        self.credit = 0;
        self.used = self.used.max(self.newest + 1);
        system.simulate(&mut self.values);
        let value = |lit: Lit| self.values[lit.var()] ^ sign(lit);
        self.values[..system.size()].clone_into(&mut self.variables[self.newest]);
        for latch in &system.latches {
            self.present[latch.lit.var() * self.words + self.newest] = value(latch.lit);
            self.next[latch.lit.var() * self.words + self.newest] = value(latch.next);
        }
        let and = |all: u64, &lit: &Lit| Some(all & value(lit)).filter(|&all| all != 0);
        let all = |literals: &[Lit]| literals.iter().try_fold(u64::MAX, and).unwrap_or(0);
        let earliest = &mut self.earliest[64 * self.newest..][..64];
        earliest.fill(NEVER);
        let allowed = all(&system.constraints);
        bits(allowed).for_each(|bit| earliest[bit] = u32::from(self.initial >> bit & 1 == 0));
        for (level, cube) in frames.at(Time::at(1)) {
            bits(allowed & all(cube)).for_each(|bit| earliest[bit] = after(level));
        }
    }

    /// Leaves in `matches` the examples whose state, or next state, is in `cube`.
    fn intersect(&mut self, cube: &[Lit], next: bool) {
        let rows = if next { &self.next } else { &self.present };
        self.matches.clear();
        self.matches.resize(self.used, u64::MAX);
        for &lit in cube {
            let row = &rows[lit.var() * self.words..][..self.used];
            let mut any = 0;
            for (matches, word) in self.matches.iter_mut().zip(row) {
                *matches &= word ^ sign(lit);
                any |= *matches;
            }
            if any == 0 {
                return self.matches.clear();
            }
        }
    }

    /// Notes that the frames up to `level` have lost the states of `cube`.
    pub fn exclude(&mut self, cube: &[Lit], level: Level) {
        self.intersect(cube, false);
        for (earliest, &matches) in self.earliest.chunks_mut(64).zip(&self.matches) {
            bits(matches).for_each(|bit| earliest[bit] = earliest[bit].max(after(level)));
        }
    }

    /// A pair of the frame at `time` that is outside `cube` and leads into it.
    pub fn entering(&mut self, cube: &[Lit], time: Time) -> Option<Example> {
        self.intersect(cube, true);
        let (newer, older) =
            (0..self.matches.len().min(self.newest + 1), self.newest + 1..self.matches.len());
        let words = newer.rev().chain(older.rev()).filter(|&word| self.matches[word] != 0);
        let outside = |word: usize| {
            let row = |&lit: &Lit| self.present[lit.var() * self.words + word] ^ sign(lit);
            let inside = cube.iter().map(row).fold(u64::MAX, |all, word| all & word);
            bits(self.matches[word] & !inside).map(move |bit| 64 * word + bit)
        };
        words
            .flat_map(outside)
            .find(|&example| self.earliest[example] as usize <= time.index())
            .map(Example)
    }

    /// The value of each literal.
    pub fn values(&self, Example(example): Example) -> impl Fn(Lit) -> bool {
        let words = &self.variables[example / 64][..];
        move |lit| (words[lit.var()] >> (example % 64) & 1 == 1) != lit.is_negated()
    }
}

fn after(level: Level) -> u32 {
    match level {
        Level::Until(time) => u32::try_from(time.index() + 1).unwrap_or(NEVER),
        Level::Forever => NEVER,
    }
}
