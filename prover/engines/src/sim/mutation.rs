//! Proposes edits to a run, and learns from what the last ones did.

use std::ops::Range;

use crr_tunables::sim_mutation::*;
use fastrand::Rng;

use super::{
    early,
    parity::{Terms, solve},
    script::{Script, value},
    variants::{Change, Edit},
};
use crate::simulator::wide::Lane;

pub struct Mutation {
    inputs: usize,
    /// Variants that gained, but lost to a better one.
    pub promising: Vec<Vec<Edit>>,
    /// Edits that had a small effect, either way.
    pub telling: Vec<Edit>,
    pub random: Rng,
}

impl Mutation {
    pub fn new(inputs: usize, random: Rng) -> Self {
        Self { inputs, promising: Vec::new(), telling: Vec::new(), random }
    }

    /// Edits within `span`, for the sake of what happens in the frame `moment`.
    pub fn propose(&mut self, script: &Script, span: Range<usize>, moment: usize) -> Vec<Edit> {
        let Self { inputs, promising, telling, random } = self;
        if *inputs == 0 {
            return Vec::new();
        } else if !promising.is_empty() && random.u8(..3) == 0 {
            let count = 1 + early(promising.len().min(MOST_EDITS), random);
            let chosen = (0..count).flat_map(|_| &promising[random.usize(..promising.len())]);
            return chosen.take(MOST_EDITS).cloned().collect();
        }
        let like = random.choice(&*telling).filter(|_| random.bool());
        let length = match like {
            Some(edit) => edit.frames.len().div_ceil(random.usize(1..=2)),
            None => 1 + early(span.len(), random),
        };
        let end = match random.u8(..3) {
            0 => moment + 1 - early((moment + 1).saturating_sub(span.start).max(1), random),
            _ => random.usize(span.clone()) + 1,
        };
        let frames = end.saturating_sub(length).max(span.start)..end;
        let (middle, is_flip) = (script.at(frames.start + frames.len() / 2), random.bool());
        let edit = |input| {
            let force = Change::Force { input, value: !value(middle, input) };
            Edit {
                frames: frames.clone(),
                change: if is_flip { Change::Flip { input } } else { force },
            }
        };
        if let Some(input) = like.and_then(Edit::input).filter(|_| random.u8(..4) > 0) {
            return vec![edit(input)];
        }
        let most = if random.u8(..3) > 0 { 1 } else { inputs.div_ceil(2).min(MOST_EDITS) };
        (0..=early(most, random)).map(|_| edit(random.usize(..*inputs))).collect()
    }

    /// Variants that would leave fewer than so many terms false, if flips were linear. `effects`
    /// are the terms that each lane's edits have changed.
    pub fn solutions(
        &mut self,
        edits: &[Vec<Edit>],
        effects: &[Terms],
        wanted: Terms,
        fewer_than: usize,
    ) -> Vec<Vec<Edit>> {
        let flip = |(lane, (edits, effect)): (usize, (&Vec<Edit>, &Terms))| match &edits[..] {
            [Edit { frames, change: Change::Flip { input } }] if effect.count() > 0 => {
                Some((frames.len(), *input, lane))
            }
            _ => None,
        };
        let mut flips: Vec<_> = edits.iter().zip(effects).enumerate().filter_map(flip).collect();
        flips.sort_unstable();
        let solution = |_| {
            // One input alone, as on a serial line, or most of them, as on a bus.
            let (&(_, one, _), is_serial) = (self.random.choice(&flips)?, self.random.bool());
            let most = self.random.u64(..) | self.random.u64(..);
            let counts = |input: usize| input == one || !is_serial && most >> (input % 64) & 1 == 1;
            let lanes = flips.iter().filter(|&&(_, input, _)| counts(input));
            let sum = solve(lanes.map(|&(.., lane)| (Lane(lane), effects[lane])), wanted);
            let edits = sum.lanes.lanes().map(|lane| edits[lane.0][0].clone());
            (sum.terms.count() < fewer_than).then(|| edits.collect())
        };
        (0..ELIMINATIONS).filter_map(solution).collect()
    }
}
