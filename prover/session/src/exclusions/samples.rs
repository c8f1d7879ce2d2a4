//! States of the registers, 512 to a frame. They suggest facts and rank them, and prove nothing.

use crr_budget::Control;
use crr_checker::kernel::{Circuit, Node};
use crr_engines::{
    sim::{Sample, sample},
    simulator::{program::Signal, wide::Wide},
};
use crr_formats::{bits::Run, waveform::Replay};
use crr_transform::Words;
use crr_tunables::session_exclusions::*;
use fastrand::Rng;

use super::fact::{AssumptionId, Fact, Registers, Relation, Term, Value, all_ones};

#[derive(Clone)]
pub struct Frame {
    /// By register, then by bit.
    bits: Vec<Vec<Wide>>,
    /// By register: the lanes that count for it.
    counting: Vec<Wide>,
}

#[derive(Default)]
pub struct Samples {
    pub frames: Vec<Frame>,
    /// By register, of those that are words.
    pub greatest: Vec<Value>,
    /// The inputs and latches of 64 runs, late in them.
    late: Vec<u64>,
}

pub fn count(lanes: Wide) -> usize {
    lanes.0.iter().map(|word| word.count_ones() as usize).sum()
}

impl Frame {
    fn filled(registers: &Registers, counting: Wide, mut bit: impl FnMut() -> Wide) -> Self {
        let own = |(_, it): (_, &super::fact::Register)| it.bits.iter().map(|_| bit()).collect();
        let bits: Vec<_> = registers.iter().map(own).collect();
        Self { counting: vec![counting; bits.len()], bits }
    }

    /// The last state of a run of the design.
    pub fn at_end_of(registers: &Registers, run: &Run) -> Self {
        let mut replay = Replay::new(registers.aig, run);
        while replay.advance() {}
        let mut bits = registers.iter().flat_map(|(_, it)| &it.bits);
        Self::filled(registers, Wide::ALL, || {
            Wide::splat(bits.next().is_some_and(|&bit| replay.value(bit)))
        })
    }

    /// Random states that have the fact, whether or not a run reaches them.
    pub fn having(registers: &Registers, fact: &Fact) -> Self {
        let mut random = Rng::with_seed(0);
        let mut frame =
            Self::filled(registers, Wide::ALL, || Wide(std::array::from_fn(|_| random.u64(..))));
        for term in &fact.0 {
            let has = frame.of_term(term);
            for (bit, digit) in term.digits() {
                let value = &mut frame.bits[term.register.0][bit];
                *value = has.select(*value, Wide::splat(digit));
            }
        }
        frame
    }

    pub fn of_term(&self, term: &Term) -> Wide {
        let (bits, mut lanes) = (&self.bits[term.register.0], Wide::ALL);
        for (bit, digit) in term.digits() {
            lanes = match (term.relation, digit) {
                (_, true) => lanes & bits[bit],
                (Relation::Equal, false) => lanes & !bits[bit],
                (Relation::AtLeast, false) => lanes | bits[bit],
            };
        }
        lanes & self.counting[term.register.0]
    }

    pub fn of(&self, fact: &Fact) -> Wide {
        fact.0.iter().fold(Wide::ALL, |lanes, term| lanes & self.of_term(term))
    }

    fn greatest(&self, register: usize) -> Value {
        let (mut lanes, mut value) = (self.counting[register], 0);
        for &bit in self.bits[register].iter().rev() {
            let is_set = (lanes & bit).any();
            (lanes, value) =
                (if is_set { lanes & bit } else { lanes }, 2 * value + Value::from(is_set));
        }
        value
    }
}

impl Samples {
    /// Simulates until it is done or stopped. It keeps frames at intervals, and the first that has each
    /// of the watched terms, which it takes off that list.
    pub fn draw(
        registers: &Registers,
        without: Option<AssumptionId>,
        watched: &mut Vec<Term>,
        control: &Control,
    ) -> Self {
        // The machine computes only next states, so each bit that is wanted becomes one.
        let (mut rewrite, is_settled) = registers.rewrite(without);
        let first_probe = rewrite.0.aig.latches.len();
        let bits = Vec::from_iter(registers.iter().flat_map(|(_, it)| it.bits.iter().copied()));
        [is_settled].iter().chain(&bits).for_each(|&bit| _ = rewrite.0.delayed(bit, 1));
        let circuit = Circuit::whole(&rewrite.0.aig, &[]);
        let frames = (SIMULATED_GATES / circuit.size()).clamp(FEWEST_FRAMES, MOST_FRAMES);
        let lengths = BATCHES.map(|share| frames * share / BATCHES.iter().sum::<usize>());
        let room = KEPT_BYTES / size_of::<Wide>() / bits.len().max(1);
        let mut frame = Frame::filled(registers, Wide::NONE, || Wide::NONE);
        let mut samples = Self { greatest: vec![0; frame.bits.len()], ..Self::default() };
        let leaves = 1 + registers.aig.inputs.len() + registers.aig.latches.len();
        let mut rising =
            Vec::from_iter(registers.iter().filter(|it| it.1.is_word()).map(|it| it.0));
        _ = sample(&circuit, lengths, control, |Sample { machine, legal, time, length }| {
            let mut probes = machine.program.next[first_probe..].iter().map(|&it| machine.of(it));
            let settled = legal & probes.next().unwrap_or_default();
            frame.bits.iter_mut().flatten().zip(probes).for_each(|(bit, value)| *bit = value);
            for (lanes, (_, register)) in frame.counting.iter_mut().zip(registers.iter()) {
                *lanes = if register.is_uninitialised { settled } else { legal };
            }
            rising.retain(|&id| {
                let greatest = &mut samples.greatest[id.0];
                *greatest = frame.greatest(id.0).max(*greatest);
                *greatest < all_ones(registers[id].bits.len())
            });
            let is_new = watched.extract_if(.., |it| frame.of_term(it).any()).count() > 0;
            // An odd interval meets each phase of a binary counter.
            let is_due = time % ((length / KEPT_FRAMES) | 1) == 0;
            if (is_new || is_due) && samples.frames.len() < room {
                samples.frames.push(frame.clone());
            }
            if time + 1 == length {
                samples.late = (0..leaves).map(|it| machine.of(Signal::of_var(it)).0[0]).collect();
            }
        });
        samples
    }

    pub fn sightings(&self, fact: &Fact) -> usize {
        self.frames.iter().map(|frame| count(frame.of(fact))).sum()
    }

    /// Whether assertions tend to fail within a cycle, once the fact is put into a sampled state. The
    /// circuit is the whole design.
    pub fn is_asserted_against(
        &self,
        registers: &Registers,
        circuit: &Circuit,
        fact: &Fact,
    ) -> bool {
        let failing = |terms: &[Term]| {
            let mut words = Words(self.late.clone());
            words.0.resize(circuit.size(), 0);
            for term in terms {
                for (bit, digit) in term.digits() {
                    let node =
                        circuit.node(registers[term.register].bits[bit]).unwrap_or(Node::FALSE);
                    if circuit.latch_index(node).is_some() {
                        words.0[node.var()] = u64::from(digit != node.is_negated()).wrapping_neg();
                    }
                }
            }
            let mut lanes = 0;
            for _ in 0..2 {
                words.compute_gates(circuit, |_| None);
                lanes = circuit.bads.iter().fold(lanes, |lanes, &bad| lanes | words.of(bad));
                words.advance_latches(circuit);
            }
            lanes
        };
        let caused = failing(&fact.0) & !failing(&[]);
        f64::from(caused.count_ones()) >= ASSERTED_SHARE * f64::from(u64::BITS)
    }
}
