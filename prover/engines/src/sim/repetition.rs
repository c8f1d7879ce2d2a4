//! Repeats the last stretch of a run, over and over.
//!
//! One good packet may be hard to make, and a thousand are needed. A stretch that ends nearly in the
//! state where it began, but for a counter or so, will probably do the same again.

use std::{ops::ControlFlow, rc::Rc};

use crr_budget::Stopped;
use fastrand::Rng;

use super::{
    early,
    path::Path,
    script::{Script, value},
    variants::Variants,
};
use crate::simulator::{
    program::Signal,
    wide::{Lane, Wide},
};

#[derive(Clone)]
pub struct Repetition {
    period: Rc<Script>,
    /// The frame of the period that comes next.
    phase: usize,
}

impl Repetition {
    /// For the snapshot in `state` at which this path ends.
    pub fn of(
        path: &Path,
        state: &[bool],
        variants: &mut Variants,
        random: &mut Rng,
    ) -> Result<Option<Self>, Stopped> {
        let last = path.script.frames() - 1;
        // By the octave of the period: the fewest latches that differ, and the period.
        let mut likest = vec![None; last.max(1).ilog2() as usize + 1];
        variants.run(
            &path.first_frame.next_state,
            &path.script,
            0..last,
            &[],
            |frame, machine, _| {
                let latches = machine.program.latch_slots().map(Signal::of_var);
                let differs = |&(latch, &bit): &(Signal, &bool)| machine.has(latch, Lane(0)) != bit;
                let (difference, period) =
                    (latches.zip(state).filter(differs).count(), last - frame);
                let best: &mut Option<(usize, usize)> = &mut likest[period.ilog2() as usize];
                if difference > 0 && period > 1 && best.is_none_or(|(least, _)| difference <= least)
                {
                    *best = Some((difference, period));
                }
                ControlFlow::Continue(())
            },
        )?;
        let mut likest: Vec<_> = likest.into_iter().flatten().collect();
        random.shuffle(&mut likest);
        likest.sort_by_key(|&(difference, _)| difference);
        Ok((!likest.is_empty()).then(|| {
            let mut period = path.script.emptied();
            period.extend(&path.script, last - likest[early(likest.len(), random)].1, last);
            Self { period: Rc::new(period), phase: 0 }
        }))
    }

    pub fn period(&self) -> usize {
        self.period.frames()
    }

    /// As it was a frame ago.
    pub fn rewound(&self) -> Self {
        Self { phase: (self.phase + self.period() - 1) % self.period(), ..self.clone() }
    }

    /// Gives the next frame's inputs to these lanes of a word.
    pub fn apply(&mut self, word: usize, lanes: u64, inputs: &mut [Wide]) {
        let vector = self.period.at(self.phase);
        for (index, input) in inputs.iter_mut().enumerate() {
            input.0[word] = input.0[word] & !lanes | if value(vector, index) { lanes } else { 0 };
        }
        self.phase = (self.phase + 1) % self.period();
    }
}
