//! Which latches are control, counters and data, and the order of the variables that follows.

use std::hash::BuildHasher;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Node;
use crr_formats::{aiger::Section, waveform::signals};
use crr_transform::counts_up;
use crr_tunables::zones::*;
use foldhash::HashSet;

use super::{
    bdd::Level,
    zone::{Interval, Number},
};
use crate::Question;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Each of its values makes a location.
    Control,
    /// A variable of the zones.
    Counter,
    /// Only which bits are constant or equal is known of it.
    Data,
}

/// A position among the registers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RegisterId(pub usize);

pub struct Register {
    /// From the least significant. Those of a register that counts down are negated, so that it counts up.
    pub bits: Vec<Node>,
    pub counts: bool,
    pub role: Role,
    /// It was a counter, and is control now however many values it has.
    pub is_unrolled: bool,
}

impl Register {
    pub fn range(&self) -> Interval {
        Interval { low: 0, high: (1 << self.bits.len()) - 1 }
    }

    pub fn value(&self, is_true: impl Fn(Node) -> bool) -> Number {
        self.bits.iter().rfold(0, |sum, &bit| 2 * sum + Number::from(is_true(bit)))
    }

    /// For when it has too many values.
    pub fn demote(&mut self) {
        self.role = if self.counts { Role::Counter } else { Role::Data };
    }
}

/// Each latch is in one. Names may overlap, so those that count come first, and then the widest.
pub fn registers(question: Question, control: &Control) -> Result<Vec<Register>, Stopped> {
    let (circuit, mut named) = (question.circuit, Vec::<Register>::new());
    for signal in signals(question.aig).into_iter().filter(|it| !it.name.starts_with("$internal")) {
        let lits = signal.bits.iter().rev().filter(|lit| !lit.is_constant());
        let mut bits = Vec::from_iter(lits.filter_map(|&lit| circuit.node(lit)));
        let mut vars = Vec::from_iter(bits.iter().map(|bit| bit.var()));
        vars.sort_unstable();
        vars.dedup();
        let are_latches = bits.iter().all(|&bit| circuit.latch_index(bit).is_some());
        if bits.len() < 2 || vars.len() < bits.len() || !are_latches {
            continue;
        }
        let direction = if COUNTER_BITS.contains(&bits.len()) {
            counts_up(circuit, &bits, control)?
        } else {
            None
        };
        bits.iter_mut().for_each(|bit| *bit = bit.having(direction != Some(false)));
        let (counts, is_wide) = (direction.is_some(), bits.len() >= FEWEST_COUNTER_BITS);
        let role = if counts && is_wide { Role::Counter } else { Role::Control };
        named.push(Register { bits, counts, role, is_unrolled: false });
    }
    named.sort_by_key(|it| (!it.counts, std::cmp::Reverse(it.bits.len())));
    let single =
        |bit| Register { bits: vec![bit], counts: false, role: Role::Control, is_unrolled: false };
    named.extend(circuit.latches.iter().map(|latch| single(latch.node)));
    let mut is_taken = vec![false; circuit.size()];
    named.retain(|Register { bits, .. }| {
        let is_new = bits.iter().all(|bit| !is_taken[bit.var()]);
        bits.iter().for_each(|bit| is_taken[bit.var()] |= is_new);
        is_new
    });
    Ok(named)
}

/// The counters come first, one after another and each from its most significant bit, so that a
/// condition falls apart into intervals. The other words are interleaved, so that they can be compared.
pub struct Layout<'a> {
    pub registers: &'a [Register],
    pub counters: Vec<&'a Register>,
    /// By level: the node that its variable stands for.
    pub leaves: Vec<Node>,
    /// For each counter, and then for what follows them.
    pub first_levels: Vec<Level>,
}

impl<'a> Layout<'a> {
    pub fn new(question: Question, registers: &'a [Register]) -> Self {
        let (circuit, counters) =
            (question.circuit, registers.iter().filter(|it| it.role == Role::Counter));
        let (counters, mut leaves, mut first_levels) =
            (Vec::from_iter(counters), Vec::new(), vec![Level(0)]);
        for counter in &counters {
            leaves.extend(counter.bits.iter().rev());
            first_levels.push(Level(leaves.len()));
        }
        let mut places = vec![0; circuit.size()];
        for signal in signals(question.aig).iter().filter(|it| it.section == Section::Input) {
            let bits = signal.bits.iter().rev().filter_map(|&lit| circuit.node(lit));
            bits.zip(0..).for_each(|(bit, place)| places[bit.var()] = place);
        }
        let mut others = circuit.inputs.clone();
        for register in registers.iter().filter(|it| it.role != Role::Counter) {
            register.bits.iter().zip(0..).for_each(|(bit, place)| places[bit.var()] = place);
            others.extend(register.bits.iter().map(|bit| bit.plain()));
        }
        others.sort_by_key(|bit| places[bit.var()]);
        leaves.extend(others);
        Self { registers, counters, leaves, first_levels }
    }

    /// The control that multiplies these locations most for its number of values, as a mode does that
    /// an input sets. A state machine goes with the rest of the control, and so stays.
    pub fn most_independent(&self, locations: &[&[Node]]) -> Vec<RegisterId> {
        let (mut control, mut first, mut chosen) = (Vec::new(), 0, Vec::new());
        let hasher = foldhash::fast::FixedState::default();
        // A location's hash is the sum of its registers'.
        let mut sums = vec![0; locations.len()];
        for (id, register) in self.with_role(Role::Control) {
            let bits = first..first + register.bits.len();
            let own =
                Vec::from_iter(locations.iter().map(|it| hasher.hash_one((id, &it[bits.clone()]))));
            sums.iter_mut().zip(&own).for_each(|(sum, own)| *sum ^= own);
            control.extend((!register.is_unrolled).then_some((id, own)));
            first = bits.end;
        }
        let count = |hashes: &[u64]| HashSet::from_iter(hashes).len();
        let without = |sums: &[u64], own: &[u64]| {
            Vec::from_iter(sums.iter().zip(own).map(|(sum, it)| sum ^ it))
        };
        let wanted = count(&sums) / SHRINKING;
        while count(&sums) > wanted {
            let before = count(&sums);
            let independence = |(at, (_, own)): (usize, &(_, Vec<u64>))| {
                let factor = before as f64 / count(&without(&sums, own)) as f64;
                (factor > 1.0).then(|| (factor.ln() / (count(own) as f64).ln(), at))
            };
            let scores = control.iter().enumerate().filter_map(independence);
            let Some((_, best)) = scores.max_by(|one, other| one.0.total_cmp(&other.0)) else {
                break;
            };
            let (id, own) = control.remove(best);
            sums = without(&sums, &own);
            chosen.push(id);
        }
        chosen
    }

    pub fn with_role(
        &self,
        role: Role,
    ) -> impl Iterator<Item = (RegisterId, &'a Register)> + use<'a> {
        let all = self.registers.iter().enumerate().filter(move |(_, it)| it.role == role);
        all.map(|(index, register)| (RegisterId(index), register))
    }
}
