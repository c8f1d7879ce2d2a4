//! Simulates 512 variants of one run, each with a few edits to its inputs.

use std::ops::{ControlFlow, Range};

use crr_budget::Stopped;
use crr_formats::bits::Bits;
use crr_tunables::sim_variants::*;

use super::{
    effort::Meter,
    script::{Script, differences, value},
};
use crate::simulator::{
    machine::Machine,
    program::Program,
    wide::{Lane, Wide},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Force {
        input: usize,
        value: bool,
    },
    /// Where two flips overlap, they cancel.
    Flip {
        input: usize,
    },
    /// The frames are left out.
    Skip,
}

#[derive(Clone, PartialEq)]
pub struct Edit {
    /// Of the script as it was before any edit.
    pub frames: Range<usize>,
    pub change: Change,
}

impl Edit {
    pub fn input(&self) -> Option<usize> {
        match self.change {
            Change::Force { input, .. } | Change::Flip { input } => Some(input),
            Change::Skip => None,
        }
    }

    /// If so, they cannot be made together.
    pub fn touches(&self, other: &Self) -> bool {
        let are_apart = self.input().zip(other.input()).is_some_and(|(own, other)| own != other);
        !are_apart && self.frames.start <= other.frames.end && other.frames.start <= self.frames.end
    }
}

#[derive(Clone, Copy)]
struct Event {
    frame: usize,
    lane: Lane,
    change: Change,
    begins: bool,
}

/// In the order of time. Where a lane forces an input or skips twice over, the first end ends both.
fn events(edits_by_lane: &[Vec<Edit>]) -> Vec<Event> {
    let mut events = Vec::new();
    for (lane, edits) in edits_by_lane.iter().enumerate() {
        for Edit { frames, change } in edits.iter().filter(|edit| !edit.frames.is_empty()) {
            let event = |frame, begins| Event { frame, lane: Lane(lane), change: *change, begins };
            events.extend([event(frames.start, true), event(frames.end, false)]);
        }
    }
    events.sort_by_key(|event| (event.frame, event.begins));
    events
}

/// What is left of the script's first so many frames, after these edits.
pub fn edited(script: &Script, edits: &[Edit], frames: usize) -> Script {
    let (mut result, mut vector) = (script.emptied(), script.blank_vector());
    let [mut forced, mut values, mut flipped] = [(); 3].map(|()| vector.clone());
    let (mut from, mut is_skipping) = (0, false);
    for event in events(&[edits.to_vec()]).into_iter().map(Some).chain([None]) {
        let to = event.map_or(frames, |event| event.frame.min(frames));
        for (base, held) in script.holds(from, to).filter(|_| !is_skipping) {
            for (word, bits) in vector.iter_mut().enumerate() {
                *bits = (base[word] & !forced[word] | values[word] & forced[word]) ^ flipped[word];
            }
            result.push(&vector, held);
        }
        from = to;
        match event {
            Some(Event { change: Change::Force { input, value }, begins, .. }) => {
                for (words, bit) in [(&mut forced, begins), (&mut values, value)] {
                    words[input / 64] =
                        words[input / 64] & !(1 << (input % 64)) | u64::from(bit) << (input % 64);
                }
            }
            Some(Event { change: Change::Flip { input }, .. }) => {
                flipped[input / 64] ^= 1 << (input % 64)
            }
            Some(Event { change: Change::Skip, begins, .. }) => is_skipping = begins,
            None => {}
        }
    }
    result
}

pub struct Variants<'a> {
    machine: Machine<'a>,
    meter: &'a Meter<'a>,
}

impl<'a> Variants<'a> {
    pub fn new(program: &'a Program, meter: &'a Meter<'a>) -> Self {
        Self { machine: Machine::new(program), meter }
    }

    /// Runs these frames of the script from `state`, within which the edits must begin. `look` sees
    /// each frame with the lanes that are in it and have obeyed the constraints so far.
    pub fn run(
        &mut self,
        state: &[bool],
        script: &Script,
        frames: Range<usize>,
        edits_by_lane: &[Vec<Edit>],
        mut look: impl FnMut(usize, &Machine, Wide) -> ControlFlow<()>,
    ) -> Result<(), Stopped> {
        let machine = &mut self.machine;
        machine
            .latches_mut()
            .iter_mut()
            .zip(state)
            .for_each(|(latch, &bit)| *latch = Wide::splat(bit));
        machine.inputs_mut().fill(Wide::NONE);
        let mut forced = vec![Wide::NONE; machine.program.inputs.len()];
        let mut flipped = forced.clone();
        let events = events(edits_by_lane);
        self.meter.spend(self.meter.frames_for(EVENT_COST * events.len() as u64))?;
        let mut events = events.into_iter().peekable();
        let (blank, mut frame) = (script.blank_vector(), frames.start);
        let (mut before, mut alive, mut skipping) = (&blank[..], Wide::ALL, Wide::NONE);
        for (vector, held) in script.holds(frames.start, frames.end) {
            for input in differences(std::mem::replace(&mut before, vector), vector) {
                machine.inputs_mut()[input] ^= !forced[input];
            }
            for _ in 0..held {
                while let Some(Event { lane, change, begins, .. }) =
                    events.next_if(|event| event.frame <= frame)
                {
                    match change {
                        Change::Force { input, value: given } => {
                            forced[input].set(lane, begins);
                            let unflipped = if begins { given } else { value(vector, input) };
                            machine.inputs_mut()[input]
                                .set(lane, unflipped != flipped[input].has(lane));
                        }
                        Change::Flip { input } => {
                            for bits in [&mut flipped[input], &mut machine.inputs_mut()[input]] {
                                bits.set(lane, !bits.has(lane));
                            }
                        }
                        Change::Skip => skipping.set(lane, begins),
                    }
                }
                self.meter.tick()?;
                machine.evaluate();
                alive &= machine.legal() | skipping;
                if look(frame, machine, alive & !skipping).is_break() {
                    return Ok(());
                }
                machine.advance(!skipping);
                frame += 1;
            }
        }
        Ok(())
    }

    /// The states of the unedited run at these frames, which ascend. It is in `state` at the first.
    pub fn states_at(
        &mut self,
        state: &[bool],
        script: &Script,
        frames: &[usize],
    ) -> Result<Vec<Bits>, Stopped> {
        let mut states = Vec::new();
        self.run(
            state,
            script,
            frames[0]..frames[frames.len() - 1] + 1,
            &[],
            |frame, machine, _| {
                while frames.get(states.len()) == Some(&frame) {
                    states.push(machine.state_of(Lane(0)));
                }
                ControlFlow::Continue(())
            },
        )?;
        Ok(states)
    }
}
