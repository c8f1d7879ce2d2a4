//! Edits a run until a comparison at its end is true.
//!
//! The bits of a word that came over a serial line were chosen thousands of frames before they are
//! compared. Changing one input for a while changes one of them and leaves the rest, so the run can
//! be improved a term at a time. Edits start near the end, where they are cheap, and go further back.

use std::ops::{ControlFlow, Range};

use crr_formats::{bits::Bits, time::Time};
use crr_tunables::sim_climb::*;
use fastrand::Rng;

use super::{
    Halt,
    analysis::Analysis,
    archive::{Origin, Snapshot},
    batch::Generator,
    comparisons::{Distance, Distances, MOST_COUNTED},
    effort::Meter,
    mutation::Mutation,
    parity::Terms,
    path::Path,
    variants::{Edit, Variants, edited},
};
use crate::simulator::{
    program::Signal,
    wide::{LANES, Lane, vectorized},
};

pub struct Optimum {
    /// It ends at the snapshot.
    pub path: Path,
    pub snapshot: Snapshot,
    pub false_terms: Vec<Signal>,
}

/// What one generation of variants has shown.
struct Results {
    /// By lane: the nearest that it has come, and when.
    nearest: Distances,
    frames: [usize; LANES],
    /// The terms that are false at the moment that was best before, and by lane those that differ.
    wanted: Terms,
    effects: Vec<Terms>,
}

pub struct Climb<'a> {
    analysis: &'a Analysis<'a>,
    goal: &'a [Signal],
    /// The goal's terms, with those that have been hard to make true listed again.
    weighted: Vec<Signal>,
    variants: Variants<'a>,
    mutation: Mutation,
    path: Path,
    /// The frame in which the run is nearest.
    moment: usize,
    is_there: bool,
    /// Variants for the next generation.
    planned: Vec<Vec<Edit>>,
}

impl<'a> Climb<'a> {
    pub fn new(
        analysis: &'a Analysis,
        goal: &'a [Signal],
        path: Path,
        meter: &'a Meter,
        random: Rng,
    ) -> Self {
        Self {
            analysis,
            goal,
            weighted: goal.to_vec(),
            variants: Variants::new(&analysis.program, meter),
            mutation: Mutation::new(analysis.program.inputs.len(), random),
            moment: path.script.frames() - 1,
            path,
            is_there: false,
            planned: Vec::new(),
        }
    }

    /// These terms count once more from now on.
    pub fn stress(&mut self, terms: &[Signal]) {
        self.weighted.extend(terms.iter().take(MOST_COUNTED - self.weighted.len()));
    }

    pub fn run(mut self) -> Result<Optimum, Halt> {
        let last = self.moment;
        let spans = std::iter::successors(Some(SPAN_GROWTH), |span| Some(span * SPAN_GROWTH));
        let mut starts: Vec<_> =
            spans.take_while(|&span| 2 * span < last).map(|span| last - span).collect();
        starts.push(0);
        starts.reverse();
        let states = self.variants.states_at(
            &self.path.first_frame.next_state,
            &self.path.script,
            &starts,
        )?;
        // How far from the end the comparison may come true. It is not the whole run, since a
        // shorter run may be nearer and yet lack the time to get there.
        let slack = 2 + (last >> self.mutation.random.u32(2..8));
        let frames = self.analysis.deepest.since(Time::ZERO);
        for (&start, state) in starts.iter().zip(&states).rev() {
            let slack = slack.min(last - start + 2);
            let window = last.saturating_sub(slack).max(start)..frames.min(last + slack + 1);
            let mut failures = 0;
            while !self.is_there && failures < if start == 0 { PATIENCE } else { 1 } {
                failures += usize::from(!self.generation(state, start, window.clone())?);
            }
            if self.is_there && start > 0 {
                return self.optimum(state, start);
            }
        }
        self.optimum(&states[0], 0)
    }

    fn optimum(mut self, state: &[bool], start: usize) -> Result<Optimum, Halt> {
        let (script, mut end) = (edited(&self.path.script, &[], self.moment + 1), None);
        self.variants.run(state, &script, start..script.frames(), &[], |frame, machine, _| {
            if frame == self.moment {
                let false_terms =
                    self.goal.iter().copied().filter(|&term| !machine.has(term, Lane(0)));
                let inputs: Bits = machine.inputs_of(Lane(0)).collect();
                end = Some((machine.state_of(Lane(0)), inputs, false_terms.collect()));
            }
            ControlFlow::Continue(())
        })?;
        let (state, inputs, false_terms) = end.expect("the run has that frame");
        let (generator, origin) =
            (Generator::steady(&inputs), Origin::FirstFrame(self.path.first_frame.clone()));
        let snapshot =
            Snapshot { state, inputs, generator, depth: Time::at(script.frames()), origin };
        Ok(Optimum { path: Path { script, ..self.path }, snapshot, false_terms })
    }

    /// Returns whether it has come nearer, or has a plan to.
    fn generation(
        &mut self,
        state: &[bool],
        start: usize,
        window: Range<usize>,
    ) -> Result<bool, Halt> {
        let mut edits = vec![Vec::new()];
        let had_plans = !self.planned.is_empty();
        edits.append(&mut self.planned);
        edits.resize_with(LANES, || {
            self.mutation.propose(&self.path.script, start..window.end, self.moment)
        });
        let Results { nearest, frames, wanted, effects } =
            self.simulate(state, start, window.clone(), &edits)?;
        let distance = |lane: usize| nearest.of(Lane(lane));
        let winner =
            (0..LANES).min_by_key(|&lane| (distance(lane), edits[lane].len())).unwrap_or(0);
        self.mutation.promising.clear();
        for (lane, edits) in edits.iter().enumerate() {
            if distance(lane) < distance(0) && lane != winner {
                self.mutation.promising.push(edits.clone());
            }
            let change = distance(lane).0.abs_diff(distance(0).0);
            if edits.len() == 1 && (1..=SMALL_CHANGE).contains(&change) {
                self.mutation.telling.push(edits[0].clone());
            }
        }
        self.is_there = distance(winner) == Distance::ZERO;
        if !had_plans && !self.is_there {
            let left = wanted.count().saturating_sub((distance(0).0 - distance(winner).0).into());
            self.planned = self.mutation.solutions(&edits, &effects, wanted, left.max(1));
        }
        if !self.planned.is_empty() {
            self.planned.push(edits[winner].clone());
            return Ok(true);
        }
        let has_gained = distance(winner) < distance(0);
        if !has_gained && start == 0 {
            // What was a step back may then be a step on.
            let stubborn = (0..self.goal.len()).filter(|&term| wanted.has(term));
            self.stress(&Vec::from_iter(stubborn.map(|term| self.goal[term])));
        }
        self.path.script = edited(&self.path.script, &edits[winner], window.end);
        self.moment = frames[winner];
        Ok(has_gained)
    }

    fn simulate(
        &mut self,
        state: &[bool],
        start: usize,
        window: Range<usize>,
        edits: &[Vec<Edit>],
    ) -> Result<Results, Halt> {
        let mut results = Results {
            nearest: Distances::all(Distance::UNKNOWN),
            frames: [0; LANES],
            wanted: Terms::default(),
            effects: vec![Terms::default(); LANES],
        };
        let mut failing = None;
        self.variants.run(
            state,
            &self.path.script,
            start..window.end,
            edits,
            |frame, machine, lanes| {
                vectorized(
                    #[inline(always)]
                    || {
                        let bad = machine.of(machine.program.bad) & lanes;
                        if bad.any() {
                            failing = bad.lanes().next().map(|lane| (lane, frame));
                        } else if frame >= window.start {
                            let distances = Distances::new(&self.weighted, machine);
                            let nearer = distances.below(&results.nearest) & lanes;
                            if nearer.any() {
                                results.nearest.take(nearer, &distances);
                                nearer.lanes().for_each(|lane| results.frames[lane.0] = frame);
                            }
                        }
                    },
                );
                for (index, &term) in
                    self.goal.iter().enumerate().take_while(|_| frame == self.moment)
                {
                    let is_true = machine.has(term, Lane(0));
                    if !is_true {
                        results.wanted.insert(index);
                    }
                    let changed = machine.of(term.negated_if(is_true)) & lanes;
                    changed.lanes().for_each(|lane| results.effects[lane.0].insert(index));
                }
                if failing.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        )?;
        let Some((lane, frame)) = failing else { return Ok(results) };
        let script = edited(&self.path.script, &edits[lane.0], frame + 1);
        Err(Halt::Found(Path { first_frame: self.path.first_frame.clone(), script }))
    }
}
