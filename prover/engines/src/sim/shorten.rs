//! `--shorten`: takes frames and changes of the inputs out of a counterexample, while it still fails.

use std::{hash::BuildHasher, ops::ControlFlow, rc::Rc};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;
use crr_formats::bits::Run;
use crr_tunables::sim_shorten::*;
use fastrand::Rng;
use foldhash::{HashMap, quality::FixedState};

use super::{
    early,
    effort::Meter,
    path::{FirstFrame, Path},
    script::{Script, differences, pack, value},
    variants::{Change, Edit, Variants, edited},
};
use crate::simulator::{
    program::Program,
    wide::{LANES, Lane, Wide},
};

/// An edit, and the frames or the changes that it saves.
type Proposal = (Edit, usize);

struct Shortener<'a> {
    variants: Variants<'a>,
    program: &'a Program,
    path: Path,
    random: Rng,
}

/// A run that is no longer, and ends in a bad pair too. If it is stopped, the best so far.
pub fn shorten(circuit: &Circuit, run: Run, control: &Control) -> Run {
    if run.inputs.len() < 2 {
        return run;
    }
    let program = Program::new(circuit, (0..circuit.inputs.len()).collect());
    let mut script = Script::new(circuit.inputs.len());
    let mut vector = script.blank_vector();
    for inputs in &run.inputs[1..] {
        pack(inputs.iter().copied(), &mut vector);
        script.push(&vector, 1);
    }
    let first_frame = Rc::new(FirstFrame::new(circuit, run.state, run.inputs[0].clone()));
    let meter = Meter::new(&program, control);
    let (variants, path) = (Variants::new(&program, &meter), Path { first_frame, script });
    let mut shortener = Shortener { variants, program: &program, path, random: Rng::with_seed(0) };
    let (Ok(()) | Err(Stopped)) = shortener.run();
    shortener.path.run(&program)
}

impl Shortener<'_> {
    fn run(&mut self) -> Result<(), Stopped> {
        // Most inputs need never change.
        let (frames, inputs) = (self.path.script.frames(), self.path.first_frame.inputs.clone());
        for first in (0..inputs.len()).step_by(LANES) {
            let hold = |input: usize| {
                (
                    Edit {
                        frames: 0..frames,
                        change: Change::Force { input, value: inputs[input] },
                    },
                    1,
                )
            };
            self.try_each((first..inputs.len().min(first + LANES)).map(hold).collect())?;
        }
        let mut failures = 0;
        while failures < PATIENCE {
            let (frames, loops) = (self.path.script.frames(), self.loops()?);
            self.take_most_of(loops)?;
            let cuts = self.cuts();
            self.try_each(cuts)?;
            let holds = self.holds();
            let has_gained = self.try_each(holds)? || self.path.script.frames() < frames;
            failures = if has_gained { 0 } else { failures + 1 };
        }
        Ok(())
    }

    /// The stretches between two visits of one state, none within another.
    fn loops(&mut self) -> Result<Vec<Edit>, Stopped> {
        let (mut first_met, mut loops) = (HashMap::default(), Vec::<Edit>::new());
        let Path { first_frame, script } = &self.path;
        self.variants.run(
            &first_frame.next_state,
            script,
            0..script.frames(),
            &[],
            |frame, machine, _| {
                let state = FixedState::default().hash_one(machine.state_of(Lane(0)));
                let is_kept = |&before: &usize| {
                    let around =
                        loops.partition_point(|cut| cut.frames.start < before).checked_sub(1);
                    around.is_none_or(|index| loops[index].frames.end < before)
                };
                if let Some(before) = first_met.get(&state).copied().filter(is_kept) {
                    loops.truncate(loops.partition_point(|cut| cut.frames.start < before));
                    loops.push(Edit { frames: before..frame, change: Change::Skip });
                } else if first_met.len() < MOST_STATES {
                    first_met.insert(state, frame);
                }
                ControlFlow::Continue(())
            },
        )?;
        Ok(loops)
    }

    fn cuts(&mut self) -> Vec<Proposal> {
        let (count, random) = (self.path.script.frames(), &mut self.random);
        let cut = |_| {
            let length = 1 + early(count, random);
            let start = if random.u8(..8) == 0 { 0 } else { random.usize(..=count - length) };
            (Edit { frames: start..start + length, change: Change::Skip }, length)
        };
        (0..LANES).map(cut).collect()
    }

    /// Each keeps an input as it is, across some of its changes.
    fn holds(&mut self) -> Vec<Proposal> {
        let (script, random) = (&self.path.script, &mut self.random);
        let (mut changes, mut frame) = (vec![Vec::new(); self.program.inputs.len()], 0);
        let mut first = script.blank_vector();
        pack(self.path.first_frame.inputs.iter().copied(), &mut first);
        let mut before = &first[..];
        for (vector, held) in script.holds(0, script.frames()) {
            differences(std::mem::replace(&mut before, vector), vector)
                .for_each(|input| changes[input].push(frame));
            frame += held;
        }
        let changing: Vec<_> =
            (0..changes.len()).filter(|&input| !changes[input].is_empty()).collect();
        let hold = |_| {
            let input = *random.choice(&changing)?;
            let changes = &changes[input];
            let first = random.usize(..changes.len());
            // An even number of changes goes, or all up to the end.
            let last = first + 1 + 2 * early(changes.len().div_ceil(2), random);
            let frames = changes[first]..changes.get(last).copied().unwrap_or(frame);
            let change = Change::Force { input, value: !value(script.at(frames.start), input) };
            Some((Edit { frames, change }, changes.len().min(last + 1) - first))
        };
        (0..LANES).filter_map(hold).collect()
    }

    /// Takes as many as it can of those that work alone. Returns whether any did.
    fn try_each(&mut self, mut proposals: Vec<Proposal>) -> Result<bool, Stopped> {
        proposals.sort_by_key(|&(_, gain)| std::cmp::Reverse(gain));
        let alone: Vec<_> = proposals.into_iter().map(|(edit, _)| vec![edit]).collect();
        let mut apart: Vec<Edit> = Vec::new();
        for (edits, failure) in alone.iter().zip(self.failures(&alone)?) {
            if failure.is_some() && !apart.iter().any(|other| other.touches(&edits[0])) {
                apart.extend_from_slice(edits);
            }
        }
        let has_any = !apart.is_empty();
        self.take_most_of(apart).map(|()| has_any)
    }

    /// Makes as many of these edits, from the first on, as leave a run that fails.
    fn take_most_of(&mut self, edits: Vec<Edit>) -> Result<(), Stopped> {
        const TRIES: usize = 32;
        let mut counts: Vec<_> = (0..TRIES).map(|part| part * edits.len() / (TRIES - 1)).collect();
        counts.insert(1, edits.len().min(1));
        counts.sort_unstable();
        counts.dedup();
        let firsts: Vec<_> = counts.iter().map(|&count| edits[..count].to_vec()).collect();
        let failures = self.failures(&firsts)?;
        if let Some((edits, frame)) =
            firsts.iter().zip(failures).rev().find_map(|(edits, frame)| Some((edits, frame?)))
        {
            self.path.script = edited(&self.path.script, edits, frame + 1);
        }
        Ok(())
    }

    /// For each variant, the first frame in which it is bad.
    fn failures(&mut self, edits: &[Vec<Edit>]) -> Result<Vec<Option<usize>>, Stopped> {
        let (mut failures, mut open) = (vec![None; edits.len()], Wide::NONE);
        (0..edits.len()).for_each(|lane| open.set(Lane(lane), true));
        let Path { first_frame, script } = &self.path;
        self.variants.run(
            &first_frame.next_state,
            script,
            0..script.frames(),
            edits,
            |frame, machine, lanes| {
                let failing = machine.of(machine.program.bad) & lanes & open;
                failing.lanes().for_each(|lane| failures[lane.0] = Some(frame));
                open ^= failing;
                if open.any() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        )?;
        Ok(failures)
    }
}
