//! Random small models with justice properties or memories, and a search for fair cycles.

use std::collections::{BTreeMap, BTreeSet};

use crr_formats::{
    Model,
    aiger::{Aig, AigerLit, Latch, Memory, ReadPort, Section, WritePort},
};
use fastrand::Rng;

use super::small_models::{Builder, Pair, all_pairs, pairs_of, random_model};

impl Builder {
    fn some_of(&mut self, most: usize) -> AigerLit {
        (0..self.rng.usize(..most)).fold(self.any(), |all, _| {
            let lit = self.any();
            self.and(all, lit)
        })
    }

    /// Four bits that step, hold and clear, and that may stop at a limit. Returns when they are on their way.
    fn add_counter(&mut self) -> AigerLit {
        let (steps, clears, limit) = (!self.some_of(3), self.some_of(5), self.rng.u8(7..16));
        let bits = [(); 4].map(|()| self.aig.fresh());
        let is_at_limit = (0..4)
            .fold(AigerLit::TRUE, |all, at| self.and(all, bits[at].having(limit >> at & 1 == 1)));
        let mut carry = if self.rng.bool() { self.and(steps, !is_at_limit) } else { steps };
        for (at, lit) in bits.into_iter().enumerate() {
            let [both, neither] = [self.and(lit, carry), self.and(!lit, !carry)];
            let sum = self.and(!both, !neither);
            let next = self.and(sum, !clears);
            self.aig
                .symbols
                .insert((Section::Latch, self.aig.latches.len()), format!("count[{at}]"));
            self.aig.latches.push(Latch { lit, next, reset: AigerLit::FALSE });
            carry = both;
        }
        let waits = self.and(steps, !is_at_limit);
        self.and(waits, !clears)
    }

    fn add_liveness(&mut self) {
        for _ in 0..1 + usize::from(self.rng.u8(..4) == 0) {
            let lits = (0..[0, 1, 1, 1, 1, 1, 2, 3][self.rng.usize(..8)]).map(|_| self.some_of(2));
            let lits = lits.collect();
            self.aig.justice.push(lits);
        }
        self.aig.fairness =
            (0..self.rng.usize(..4).saturating_sub(1)).map(|_| self.any()).collect();
    }
}

/// One or two justice properties, perhaps with fairness. Some small ones have a counter.
pub fn random_live_model(seed: u64) -> Model {
    let mut b = Builder { aig: random_model(seed).aig().clone(), rng: Rng::with_seed(seed) };
    b.aig.bads.clear();
    // Latches that stick make for events that cease.
    for at in 0..b.aig.latches.len() {
        if b.rng.u8(..4) == 0 {
            let Latch { lit, next, .. } = b.aig.latches[at];
            b.aig.latches[at].next = !b.and(!lit, !next);
        }
    }
    let is_counting = (b.rng.bool() && b.aig.latches.len() <= 2).then(|| b.add_counter());
    b.add_liveness();
    b.aig.justice[0].extend(is_counting);
    b.into_model()
}

/// Up to 8 bits in one or two memories, with several ports, enables for each bit, and writes to every
/// word. One in four has justice properties in place of bad states.
pub fn random_memory_model(seed: u64) -> Model {
    let mut b = Builder { aig: Aig::default(), rng: Rng::with_seed(seed) };
    b.aig.inputs = (0..b.rng.usize(1..=3)).map(|_| b.aig.fresh()).collect();
    let (started, latches) =
        (b.aig.fresh(), Vec::from_iter((0..b.rng.usize(..=3)).map(|_| b.aig.fresh())));
    let shapes: &[(usize, usize)] = match b.rng.u8(..12) {
        0 => &[(3, 1)],
        1 => &[(2, 2)],
        2 | 3 => &[(1, 1), (1, 1)],
        4..=6 => &[(1, 2)],
        _ => &[(2, 1)],
    };
    let mut read = Vec::new();
    for &(address_bits, word_bits) in shapes {
        let mut memory = Memory { address_bits, word_bits, ..Memory::default() };
        for _ in 0..b.rng.usize(1..=2) {
            let address = (0..address_bits).map(|_| b.any()).collect();
            let data = Vec::from_iter((0..word_bits).map(|_| b.aig.fresh()));
            b.aig.inputs.extend(&data);
            read.extend(&data);
            memory.reads.push(ReadPort { address, data });
        }
        b.aig.memories.push(memory);
    }
    for (at, &(address_bits, word_bits)) in shapes.iter().enumerate() {
        let (enables, data) = (vec![!started; word_bits], vec![AigerLit::FALSE; word_bits]);
        let mut ports = Vec::from_iter((b.rng.u8(..5) > 0).then(|| WritePort {
            address: Vec::new(),
            enables,
            data,
        }));
        for _ in 0..b.rng.usize(..=2) {
            let address =
                (0..if b.rng.u8(..8) == 0 { 0 } else { address_bits }).map(|_| b.any()).collect();
            let [enables, data] =
                [3, 2].map(|most| (0..word_bits).map(|_| b.some_of(most)).collect());
            ports.push(WritePort { address, enables, data });
        }
        b.aig.memories[at].writes = ports;
    }
    b.aig.latches.push(Latch { lit: started, next: AigerLit::TRUE, reset: AigerLit::FALSE });
    for lit in latches {
        let (next, reset) =
            if b.rng.u8(..3) == 0 { (lit, lit) } else { (b.some_of(2), AigerLit::FALSE) };
        b.aig.latches.push(Latch { lit, next, reset });
    }
    for _ in 0..1 + usize::from(b.rng.u8(..4) == 0) {
        let (data, condition): (AigerLit, _) = (read[b.rng.usize(..read.len())], b.some_of(2));
        let (bad, is_late) = (b.and(data, condition), b.rng.u8(..8) > 0);
        let bad = if is_late { b.and(bad, started) } else { bad };
        if seed % 4 == 3 { b.aig.justice.push(vec![bad]) } else { b.aig.bads.push(bad) }
    }
    if b.rng.u8(..4) == 0 {
        let broken = b.some_of(3);
        b.aig.constraints.push(!broken);
    }
    b.into_model()
}

/// Whether some endless run fails this justice property. It keeps, until nothing changes, the states from
/// which each literal can be made true on the way to a state that is kept.
pub fn has_fair_cycle(aig: &Aig, property: usize) -> bool {
    let recurring = [aig.recurring(property).unwrap(), vec![AigerLit::TRUE]].concat();
    let starts = all_pairs(aig).filter(|pair| pair.is_initial() && pair.is_legal());
    let (mut open, mut edges) =
        (Vec::from_iter(starts.map(|pair| pair.next_state())), BTreeMap::new());
    while let Some(state) = open.pop() {
        if let std::collections::btree_map::Entry::Vacant(entry) = edges.entry(state) {
            let pairs = Vec::from_iter(pairs_of(aig, [state]).filter(Pair::is_legal));
            open.extend(pairs.iter().map(Pair::next_state));
            entry.insert(Vec::from_iter(pairs.into_iter().map(|pair| (pair.next_state(), pair))));
        }
    }
    let mut kept = BTreeSet::from_iter(edges.keys().copied());
    loop {
        let before = kept.len();
        for &lit in &recurring {
            let mut reaching = BTreeSet::new();
            let leads = |state: &u32, reaching: &BTreeSet<u32>| {
                edges[state].iter().any(|(next, pair)| {
                    reaching.contains(next) || pair.holds(lit) && kept.contains(next)
                })
            };
            while let news @ [_, ..] = &Vec::from_iter(
                kept.difference(&reaching).copied().filter(|it| leads(it, &reaching)),
            )[..]
            {
                reaching.extend(news);
            }
            kept = reaching;
        }
        if kept.len() == before {
            return !kept.is_empty();
        }
    }
}

/// For a model with memories too.
pub fn fails(aig: &Aig, property: usize) -> bool {
    let aig = aig.expanded().unwrap();
    match aig.properties().get(property) {
        Some(&bad) => {
            super::small_models::shortest_depth(&Aig { bads: vec![bad], ..aig }).is_some()
        }
        None => has_fair_cycle(&aig, property),
    }
}
