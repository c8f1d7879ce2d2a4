//! One batch of 64 runs, and the few of them that between them fail every target that any does.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;
use crr_formats::{
    bits::{Bits, Run},
    time::Time,
};
use crr_transform::Words;
use crr_tunables::simulator_lanes::*;
use fastrand::Rng;

use crate::Target;

/// The lane that follows the given run exactly.
const EXACT: u64 = 1;

/// A legal run, with the time at which it first fails each of some targets, earliest first.
pub struct Trace {
    pub run: Run,
    pub failures: Vec<(Target, Time)>,
}

impl Trace {
    pub fn up_to(&self, last: Time) -> Run {
        Run { state: self.run.state.clone(), inputs: self.run.inputs[..=last.index()].to_vec() }
    }
}

/// How an input behaves throughout a batch. A reset must seldom be on, and an enable mostly.
#[derive(Clone, Copy)]
enum Bias {
    Even,
    Seldom,
    Mostly,
    Steady,
}

fn seldom(random: &mut Rng) -> u64 {
    (0..4).fold(u64::MAX, |word, _| word & random.u64(..))
}

impl Bias {
    /// Half of the lanes have no bias.
    fn next(self, before: u64, random: &mut Rng) -> u64 {
        let biased = match self {
            Self::Even => return random.u64(..),
            Self::Seldom => seldom(random),
            Self::Mostly => !seldom(random),
            Self::Steady => before ^ seldom(random),
        };
        biased >> 32 << 32 | u64::from(random.u32(..))
    }
}

struct Batch<'a> {
    circuit: &'a Circuit,
    around: Option<&'a Run>,
    biases: Vec<Bias>,
    random: &'a mut Rng,
}

impl<'a> Batch<'a> {
    fn new(circuit: &'a Circuit, around: Option<&'a Run>, random: &'a mut Rng) -> Self {
        let bias = |_| [Bias::Even, Bias::Seldom, Bias::Mostly, Bias::Steady][random.usize(..4)];
        Self { circuit, around, biases: circuit.inputs.iter().map(bias).collect(), random }
    }

    /// The other lanes stray from the given run now and then, the higher ones more often.
    fn input(&mut self, time: usize, index: usize, before: u64) -> u64 {
        let given =
            self.around.and_then(|run| Some((run.inputs.get(time)?[index], run.inputs.len())));
        let Some((value, frames)) = given else {
            return self.biases[index].next(before, self.random);
        };
        let lanes = if time + 2 >= frames { !EXACT } else { u64::MAX << 48 };
        u64::from(value).wrapping_neg() ^ (seldom(self.random) & lanes)
    }

    fn first_frame(&mut self) -> Words {
        let circuit = self.circuit;
        Words::initial(circuit, |node| match (circuit.latch_index(node), self.around) {
            (Some(latch), Some(run)) => u64::from(run.state[latch]).wrapping_neg(),
            (Some(_), None) => self.random.u64(..),
            (None, _) => {
                let before = self.random.u64(..);
                self.input(0, node.var() - 1, before)
            }
        })
    }

    fn advance(&mut self, words: &mut Words, time: usize, before: &[u64], alive: u64) {
        words.advance_latches(self.circuit);
        let mut choosing = u64::MAX;
        for attempt in 0..=REPAIRS {
            for (index, &before) in before.iter().enumerate() {
                // What the constraints allowed a frame ago is likeliest to be allowed now.
                let choice =
                    if attempt == REPAIRS { before } else { self.input(time, index, before) };
                words.0[1 + index] = words.0[1 + index] & !choosing | choice & choosing;
            }
            words.compute_gates(self.circuit, |_| None);
            choosing = alive & !words.legal(self.circuit);
            if choosing == 0 {
                break;
            }
        }
    }
}

/// Simulates so many frames. With a run to go `around`, its own failures come first.
pub fn explore(
    circuit: &Circuit,
    around: Option<&Run>,
    frames: usize,
    targets: &[Target],
    random: &mut Rng,
    control: &Control,
) -> Result<Vec<Trace>, Stopped> {
    let given = around.map_or(0, |run| run.inputs.len());
    let frames = frames.min(given.max(1) + MOST_WORDS / circuit.inputs.len().max(1));
    let mut batch = Batch::new(circuit, around, random);
    let mut words = batch.first_frame();
    let state = words.0[circuit.latch_vars()].to_vec();
    let (mut inputs, mut alive) = (Vec::<Vec<u64>>::new(), u64::MAX);
    let (mut failed, mut failures) = (vec![0; targets.len()], vec![Vec::new(); 64]);
    for time in 0..frames {
        control.check()?;
        if let Some(before) = inputs.last() {
            batch.advance(&mut words, time, before, alive);
        }
        inputs.push(words.0[1..circuit.latch_vars().start].to_vec());
        alive &= words.legal(circuit);
        if alive == 0 {
            break;
        }
        for (&target, failed) in targets.iter().zip(&mut failed) {
            let mut fresh = words.of(circuit.bads[target.0]) & alive & !*failed;
            *failed |= fresh;
            while let Some(lane) = fresh.checked_ilog2() {
                fresh ^= 1 << lane;
                failures[lane as usize].push((target, Time::at(time)));
            }
        }
    }
    let trace = |(lane, failures): (usize, Vec<(Target, Time)>)| {
        let bits = |words: &Vec<u64>| words.iter().map(|word| word >> lane & 1 == 1).collect();
        let frames = failures.last().map_or(0, |(_, time)| time.index() + 1);
        let run = Run { state: bits(&state), inputs: inputs[..frames].iter().map(bits).collect() };
        Trace { run, failures }
    };
    Ok(cover(failures, around.is_some(), circuit.bads.len()).into_iter().map(trace).collect())
}

/// A run that comes back to a state, with each bad state true in between, and the time of that state.
/// After a random stem the inputs repeat, which is how most things come to wait for ever.
pub fn random_lasso(
    circuit: &Circuit,
    frames: usize,
    random: &mut Rng,
    control: &Control,
) -> Result<Option<(Run, Time)>, Stopped> {
    let stem = random.usize(1..=frames.min(MOST_WORDS / circuit.inputs.len().max(1)).max(1));
    let period = (1 << random.u32(..3)).min(stem);
    let index =
        |time: usize| if time < stem { time } else { stem - period + (time - stem) % period };
    let mut batch = Batch::new(circuit, None, random);
    let mut words = batch.first_frame();
    let (first, input_vars) =
        (words.0[circuit.latch_vars()].to_vec(), 1..circuit.latch_vars().start);
    let (mut inputs, mut alive) = (vec![words.0[input_vars.clone()].to_vec()], u64::MAX);
    // Brent's method: the mark moves on whenever the time has doubled.
    let (mut start, mut mark, mut seen) = (0, first.clone(), vec![0; circuit.bads.len()]);
    for time in 1..=frames {
        control.check()?;
        alive &= words.legal(circuit);
        seen.iter_mut().zip(&circuit.bads).for_each(|(seen, &bad)| *seen |= words.of(bad));
        let fair = seen.iter().fold(alive, |all, seen| all & seen);
        let nexts = circuit.latches.iter().zip(&mark);
        let back = nexts.fold(fair, |all, (latch, mark)| all & !(words.of(latch.next) ^ mark));
        if let Some(lane) = back.checked_ilog2() {
            let bits = |words: &Vec<u64>| words.iter().map(|word| word >> lane & 1 == 1).collect();
            let own: Vec<Bits> = inputs.iter().map(bits).collect();
            let inputs = (0..time).map(|time| own[index(time)].clone()).collect();
            return Ok(Some((Run { state: bits(&first), inputs }, Time::at(start))));
        } else if alive == 0 {
            break;
        } else if time < stem {
            batch.advance(&mut words, time, &inputs[time - 1], alive);
            inputs.push(words.0[input_vars.clone()].to_vec());
        } else {
            words.advance_latches(circuit);
            words.0[input_vars.clone()].copy_from_slice(&inputs[index(time)]);
            words.compute_gates(circuit, |_| None);
        }
        if time.is_power_of_two() {
            (start, mark) = (time, words.0[circuit.latch_vars()].to_vec());
            seen.fill(0);
        }
    }
    Ok(None)
}

type Lane = (usize, Vec<(Target, Time)>);

/// Takes the lane that fails most, and the shortest of those, until no target is left.
fn cover(failures: Vec<Vec<(Target, Time)>>, exact_first: bool, targets: usize) -> Vec<Lane> {
    let mut lanes: Vec<Lane> = failures.into_iter().enumerate().collect();
    let (mut chosen, mut is_covered) = (Vec::new(), vec![false; targets]);
    loop {
        lanes.retain_mut(|(_, failures)| {
            failures.retain(|(target, _)| !is_covered[target.0]);
            !failures.is_empty()
        });
        let worth = |(lane, failures): &Lane| {
            let length = failures.last().map(|&(_, time)| time);
            (exact_first && *lane == 0, failures.len(), std::cmp::Reverse(length))
        };
        let Some(best) = (0..lanes.len()).max_by_key(|&at| worth(&lanes[at])) else {
            return chosen;
        };
        lanes[best].1.iter().for_each(|(target, _)| is_covered[target.0] = true);
        chosen.push(lanes.swap_remove(best));
    }
}
