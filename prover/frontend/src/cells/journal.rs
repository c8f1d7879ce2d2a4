//! A large memory in a short run: a record of its accesses, in place of its words.
//!
//! A read gives the latest write to its address, or else that word's first value. A first value
//! that is free is chosen at the first read, and recorded for the later ones. Up to the horizon this
//! is exact. After it, a word that the record lacks may be anything, so no run is lost.

use crr_aig::{AigBuilder, Gates, Word};
use crr_formats::aiger::AigerLit;

use super::memory::{Memory, Write};

pub struct Journal {
    /// By age from 1 on: whether so many cycles have passed. The last is past the horizon.
    has_passed: Word,
    /// For each bit of the word at each address: whether it has a first value, and that value.
    first: [Word; 2],
    writes: Vec<History>,
    /// By read port: an address, and the free value for it. None, if no first value is free.
    choices: Vec<History>,
    /// Those of this cycle, in the order in which the ports were built.
    chosen: Vec<(usize, Word)>,
}

/// What a word was one cycle ago, two cycles ago, and so on.
struct History {
    past: Vec<Word>,
    first_latch: usize,
}

impl History {
    fn new(words: &mut AigBuilder, width: usize, horizon: u32) -> Self {
        let first_latch = words.aig.latches.len();
        let mut past = vec![Word::from_iter((0..width).map(|_| words.latch(Some(false)).0))];
        for _ in 1..horizon {
            past.push(past[past.len() - 1].iter().map(|&bit| words.delayed(bit, 1)).collect());
        }
        Self { past, first_latch }
    }

    fn record(&self, words: &mut AigBuilder, present: &[AigerLit]) {
        (self.first_latch..).zip(present).for_each(|(latch, &bit)| words.drive(latch, bit));
    }
}

impl Journal {
    /// It is exact in the cycles from 0 to `horizon`.
    pub fn new(words: &mut AigBuilder, memory: &Memory, horizon: u32) -> Self {
        let (horizon, first) = (horizon.max(1), memory.first_values());
        let mut has_passed = vec![words.delayed(AigerLit::TRUE, 1)];
        for age in 0..horizon as usize {
            has_passed.push(words.delayed(has_passed[age], 1));
        }
        let mut histories =
            |ports, width| Vec::from_iter((0..ports).map(|_| History::new(words, width, horizon)));
        let writes = histories(memory.write_ports, memory.address_bits + 2 * memory.width);
        let choosing_ports = if first.contains(&None) { memory.read_ports } else { 0 };
        let choices = histories(choosing_ports, memory.address_bits + memory.width);
        let plane = |test: fn(&Option<bool>) -> bool| {
            first.iter().map(|bit| AigerLit::constant(test(bit))).collect()
        };
        let first = [plane(Option::is_some), plane(|bit| *bit == Some(true))];
        Self { has_passed, first, writes, choices, chosen: Vec::new() }
    }

    /// Call it once for each port. `present` are the writes that show in their own cycle.
    pub fn read(
        &mut self,
        words: &mut AigBuilder,
        memory: &Memory,
        (port, address): (usize, &[AigerLit]),
        present: &[Write],
    ) -> Word {
        let anything = Word::from_iter((0..memory.width).map(|_| words.input()));
        let mut free = anything.clone();
        let earlier = self.choices.iter().flat_map(|one| one.past.iter().zip(&self.has_passed));
        let beside = self.chosen.iter().map(|(_, choice)| (choice, &AigerLit::TRUE));
        for (choice, &is_real) in earlier.chain(beside) {
            let (place, value) = choice.split_at(address.len());
            let is_same = words.equal(place, address);
            let is_bound = words.and(is_real, is_same);
            free = words.choose(is_bound, value, &free);
        }
        if !self.choices.is_empty() {
            self.chosen.push((port, [address, &free].concat()));
        }
        let [is_fixed, fixed] = self.first.each_ref().map(|bits| memory.read(words, bits, address));
        let first = (0..memory.width).map(|at| words.mux(is_fixed[at], fixed[at], free[at]));
        let (first, horizon) = (Word::from_iter(first), self.has_passed.len() - 1);
        let mut word = words.choose(self.has_passed[horizon], &anything, &first);

        let of_age = |age: usize| self.writes.iter().map(move |history| &history.past[age]);
        let past = (0..horizon).rev().flat_map(of_age).map(|bits| memory.write_from(bits));
        for write in past.chain(present.iter().cloned()) {
            let is_here = words.equal(&write.address, address);
            write.apply(words, is_here, &mut word);
        }
        word
    }

    /// After all ports have been read.
    pub fn record(&self, words: &mut AigBuilder, writes: &[Write]) {
        for (history, Write { address, enables, data }) in self.writes.iter().zip(writes) {
            history.record(words, &[&address[..], enables, data].concat());
        }
        self.chosen.iter().for_each(|(port, choice)| self.choices[*port].record(words, choice));
    }
}
