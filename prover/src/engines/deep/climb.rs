//! Edits a run until a comparison at its end is true.
//!
//! The bits of a word that came over a serial line were chosen thousands of frames before they are
//! compared. Holding one input for a while changes one of them and leaves the rest, so the run can
//! be improved a term at a time. Edits start near the end, where they are cheap, and go further back.

use std::ops::{ControlFlow, Range};

use crr_formats::{bits::Bits, time::Time};
use fastrand::Rng;

use super::{
    Halt,
    comparisons::{Comparison, Distance, Distances},
    early,
    effort::Meter,
    path::Path,
    script::{Script, value},
    terrain::Terrain,
    variants::{Change, Edit, Variants, edited},
};
use crate::engines::simulate::wide::{LANES, Lane, Wide, vectorized};

/// Each span of frames that is edited is so many times the last.
const WIDENING: usize = 8;
/// Generations without a gain, before the longest span is given up.
const PATIENCE: usize = 3;
/// An edit that moves the distance by more has upset the run, and is no model for others.
const SMALL_CHANGE: u8 = 2;

/// The nearest that a run has come, and when.
#[derive(Clone, Copy)]
struct Approach {
    distance: Distance,
    frame: usize,
}

pub struct Summit {
    pub distance: Distance,
    /// The frames before it.
    pub script: Script,
    pub state: Bits,
    pub inputs: Bits,
}

pub struct Climb<'a> {
    terrain: &'a Terrain<'a>,
    goal: &'a Comparison,
    variants: Variants<'a>,
    path: Path,
    best: Approach,
    /// Edits that gained but lost to a better one, and edits that had a small effect either way.
    promising: Vec<Vec<Edit>>,
    telling: Vec<Edit>,
    random: &'a mut Rng,
}

impl<'a> Climb<'a> {
    pub fn new(
        terrain: &'a Terrain,
        goal: &'a Comparison,
        path: Path,
        meter: &'a Meter,
        random: &'a mut Rng,
    ) -> Self {
        let best = Approach { distance: Distance::UNKNOWN, frame: path.script.frames() - 1 };
        let variants = Variants::new(&terrain.program, meter);
        Self {
            terrain,
            goal,
            variants,
            path,
            best,
            promising: Vec::new(),
            telling: Vec::new(),
            random,
        }
    }

    pub fn run(mut self) -> Result<Summit, Halt> {
        let last = self.best.frame;
        let spans = std::iter::successors(Some(WIDENING), |span| Some(span * WIDENING));
        let mut starts: Vec<_> =
            spans.take_while(|&span| 2 * span < last).map(|span| last - span).collect();
        starts.push(0);
        starts.reverse();
        let states =
            self.variants.states_at(&self.path.launch.next_state, &self.path.script, &starts)?;
        // How far from the end the comparison may come true. It is not the whole run, since a
        // shorter run may be nearer and yet lack the time to get there.
        let slack = 2 + (last >> self.random.u32(2..8));
        let mut base = (0, &states[0]);
        for (&start, state) in starts.iter().zip(&states).rev() {
            let slack = slack.min(last - start + 2);
            let window = last.saturating_sub(slack).max(start)
                ..(last + slack + 1).min(self.terrain.deepest.since(Time::at(1)) + 1);
            let mut failures = 0;
            base = (start, state);
            while self.best.distance > Distance::ZERO
                && failures < if start == 0 { PATIENCE } else { 1 }
            {
                failures =
                    if self.generation(state, start, window.clone())? { 0 } else { failures + 1 };
            }
            if self.best.distance == Distance::ZERO {
                break;
            }
        }
        let (Approach { distance, frame }, script) = (self.best, &self.path.script);
        let state = self.variants.states_at(base.1, script, &[base.0, frame])?.swap_remove(1);
        let inputs =
            (0..self.terrain.program.inputs.len()).map(|input| value(script.at(frame), input));
        Ok(Summit { distance, script: edited(script, &[], frame), state, inputs: inputs.collect() })
    }

    /// Returns whether it has come nearer.
    fn generation(
        &mut self,
        state: &[bool],
        start: usize,
        window: Range<usize>,
    ) -> Result<bool, Halt> {
        let mut edits: Vec<_> = (0..LANES).map(|_| self.some_edits(start..window.end)).collect();
        edits[0].clear();
        let (mut nearest, mut frames) = (Distances::all(Distance::UNKNOWN), [0; LANES]);
        let (goal, bad, mut failing) = (self.goal, self.terrain.program.bad, None);
        self.variants.run(
            state,
            &self.path.script,
            start..window.end,
            &edits,
            |frame, machine, lanes| {
                let nearer = vectorized(
                    #[inline(always)]
                    || {
                        let bad = machine.of(bad) & lanes;
                        if bad.any() {
                            failing = bad.lanes().next().map(|lane| (lane, frame));
                        }
                        if frame < window.start {
                            return None;
                        }
                        let distances = goal.distances(machine);
                        let nearer = distances.below(&nearest) & lanes;
                        nearer.any().then(|| {
                            nearest.take(nearer, &distances);
                            nearer
                        })
                    },
                );
                nearer
                    .iter()
                    .flat_map(|lanes: &Wide| lanes.lanes())
                    .for_each(|lane| frames[lane.0] = frame);
                if failing.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        )?;
        if let Some((lane, frame)) = failing {
            let script = edited(&self.path.script, &edits[lane.0], frame + 1);
            return Err(Halt::Found(Path { launch: self.path.launch.clone(), script }));
        }
        let distance = |lane: usize| nearest.of(Lane(lane));
        let winner =
            (0..LANES).min_by_key(|&lane| (distance(lane), edits[lane].len())).unwrap_or(0);
        self.promising.clear();
        for (lane, edits) in edits.iter().enumerate() {
            if distance(lane) < distance(0) && lane != winner {
                self.promising.push(edits.clone());
            }
            if edits.len() == 1
                && (1..=SMALL_CHANGE).contains(&distance(lane).0.abs_diff(distance(0).0))
            {
                self.telling.push(edits[0].clone());
            }
        }
        if distance(winner) >= self.best.distance {
            return Ok(false);
        }
        self.path.script = edited(&self.path.script, &edits[winner], window.end);
        self.best = Approach { distance: distance(winner), frame: frames[winner] };
        Ok(true)
    }

    fn some_edits(&mut self, span: Range<usize>) -> Vec<Edit> {
        let (random, inputs) = (&mut *self.random, self.terrain.program.inputs.len());
        if inputs == 0 {
            return Vec::new();
        } else if !self.promising.is_empty() && random.bool() {
            let count = 1 + early(self.promising.len().min(32), random);
            return (0..count)
                .flat_map(|_| self.promising[random.usize(..self.promising.len())].clone())
                .collect();
        }
        let like = random.choice(&self.telling).filter(|_| random.bool());
        let length = match like {
            Some(edit) => edit.frames.len().div_ceil(random.usize(1..=2)),
            None => 1 + early(span.len(), random),
        };
        // Anywhere, or near the moment that counts.
        let end = match random.u8(..3) {
            0 => {
                self.best.frame + 1
                    - early((self.best.frame + 1).saturating_sub(span.start).max(1), random)
            }
            _ => random.usize(span.clone()) + 1,
        };
        let frames = end.saturating_sub(length).max(span.start)..end;
        let middle = self.path.script.at(frames.start + frames.len() / 2);
        let flip = |input| Edit {
            frames: frames.clone(),
            change: Change::Force { input, value: !value(middle, input) },
        };
        match like {
            Some(&Edit { change: Change::Force { input, .. }, .. }) if random.u8(..4) > 0 => {
                vec![flip(input)]
            }
            _ => {
                let count = if random.bool() { 1 } else { 1 + early(inputs.div_ceil(2), random) };
                (0..count).map(|_| flip(random.usize(..inputs))).collect()
            }
        }
    }
}
