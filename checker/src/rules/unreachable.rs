//! The two rules that make facts: `unroll` and `induction`. They never see D.

use std::ops::Bound;

use crr_formats::{
    certificate::{Induction, Unroll},
    time::{Level, Time},
};

use crate::{
    cause::{Cause, ensure},
    facts::has_empty_clause,
    formula::Frame,
    limits::{MAX_WINDOW_FRAMES, Size, within},
    obligation::{NodeLists, Obligation, weight},
    state::State,
    window::{self, Known},
};

type Levels = [(Level, NodeLists)];

impl State<'_> {
    pub(crate) fn unroll(&mut self, step: &Unroll) -> Result<Obligation, Cause> {
        let (window, size) = self.window(step.from, step.frames.len())?;
        let frames = step.frames.iter().map(|clauses| self.node_lists(clauses));
        let frames = frames.collect::<Result<Vec<_>, _>>()?;
        for (offset, clauses) in frames.iter().enumerate() {
            self.facts.add_at(self.circuit, step.from + offset, clauses);
            self.count_facts(step.from + offset, clauses);
        }
        Ok(unrolling(
            "unrolling",
            window,
            size,
            frames.into_iter().map(|list| vec![list]).collect(),
        ))
    }

    pub(crate) fn induction(&mut self, step: &Induction) -> Result<[Obligation; 2], Cause> {
        within(step.depth, MAX_WINDOW_FRAMES, "the depth of an induction")?;
        ensure(step.levels.is_sorted_by(|a, b| a.level > b.level), Cause::LevelsOutOfOrder)?;
        let mut levels = Vec::new();
        for listed in &step.levels {
            if let Level::Until(time) = listed.level {
                self.not_before_stage(time)?;
            }
            levels.push((listed.level, self.node_lists(&listed.clauses)?));
        }
        // Neither obligation holds more than this window with every clause on every frame.
        let mut size = self.window_size(self.stage(), step.depth + 1)?;
        size.add(step.depth + 1, levels.iter().map(|(_, clauses)| weight(clauses)).sum())?;
        let base = self.base(step.depth, &levels, size)?;
        let obligations = [base, self.step(step.depth, &levels, size)];
        for (level, clauses) in &levels {
            self.facts.add_until(self.circuit, *level, clauses);
            self.count_facts(self.stage(), clauses);
        }
        Ok(obligations)
    }

    /// Each clause holds at each of the first `depth` times that its level covers.
    fn base(&self, depth: usize, levels: &Levels, size: Size) -> Result<Obligation, Cause> {
        let (window, _) = self.window(self.stage(), depth)?;
        let goals_at = |offset| {
            let covering = levels.iter().filter(|(level, _)| level.covers(self.stage() + offset));
            covering.map(|(_, clauses)| clauses.clone()).collect()
        };
        Ok(unrolling("base", window, size, (0..depth).map(goals_at).collect()))
    }

    /// For level l, frame i of 0 … depth stands for the times stage + i … l − depth + i.
    fn step(&self, depth: usize, levels: &Levels, size: Size) -> Obligation {
        let lowest = Level::Until(self.stage() + depth);
        let mut hypotheses = levels.iter().peekable();
        let mut previous = None;
        // For each level: what the formula gains, and then the goals.
        let mut rounds = Vec::new();
        for (level, goals) in levels.iter().filter(|(level, _)| *level >= lowest) {
            let mut gains = Vec::new();
            while let Some((_, clauses)) = hypotheses.next_if(|(own, _)| *own >= level.back(1)) {
                gains.extend((0..depth).map(|frame| (Frame(frame), clauses.clone())));
            }
            for frame in 0..=depth {
                let last_time = |level: Level| level.back(depth - frame);
                let already = previous.map(last_time).map_or(Bound::Unbounded, Bound::Excluded);
                let lasting = self.facts.with_level((Bound::Included(last_time(*level)), already));
                // A fact for one time serves only where the frame stands for that time alone.
                let single = self.facts.only_at(self.stage() + frame).filter(|_| *level == lowest);
                gains.extend(lasting.chain(single).map(|clauses| (Frame(frame), clauses.clone())));
            }
            rounds.push((gains, goals.clone()));
            previous = Some(*level);
        }
        Obligation::new("step", size, move |formula, judge| {
            let last = window::build(&vec![Known::default(); depth + 1], formula);
            rounds.iter().try_for_each(|(gains, goals)| {
                gains.iter().for_each(|(frame, clauses)| formula.require_each(*frame, clauses));
                formula.goals(judge, last, goals)
            })
        })
    }

    fn count_facts(&mut self, first_time: Time, clauses: &NodeLists) {
        self.counts.unreachability_clauses += clauses.len();
        // With no G yet, only the resets and the constraints can have ruled out frame 0.
        let no_g = self.equivalent.iter().all(|clauses| clauses.is_empty());
        self.vacuous |= first_time == Time::ZERO && no_g && has_empty_clause(clauses);
    }
}

/// The goals of a frame are judged on the window that ends there: the next frame brings ¬bad on
/// this one, and constraints that a counterexample ending here need not meet.
fn unrolling(
    name: &'static str,
    window: Vec<Known>,
    size: Size,
    goals: Vec<Vec<NodeLists>>,
) -> Obligation {
    Obligation::new(name, size, move |formula, judge| {
        window.iter().zip(&goals).try_for_each(|(known, goals)| {
            let frame = known.push(formula);
            goals.iter().try_for_each(|clauses| formula.goals(judge, frame, clauses))
        })
    })
}
