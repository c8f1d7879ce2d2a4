//! PDR as an engine: clear one time after another, and say what the verdict rests on.
//!
//! The search starts at once on a circuit with its evident merges. Signal correspondence gets a
//! share of the work beside it, and if it merges much more, the search starts again.

use std::time::Duration;

use crr_checker::circuit::Circuit;
use crr_formats::time::{Level, Time};

use super::{block::Progress, engine::Engine, verdict};
use crate::{
    control::{Control, Stopped},
    preprocess::{Correspondence, Keep, Merges, System, equal_latches},
    search::{Answer, Question},
};

/// A bound is offered at a time-out only if justifying it should take about this long, or less.
const LONGEST_CERTIFICATION: Duration = Duration::from_millis(500);
/// The search's work, in assignments, before signal correspondence first has a turn.
const HEAD_START: u64 = 200_000;
/// The search does so many times the work of signal correspondence, by that one's next turn.
const SEARCH_SHARE: u64 = 8;

pub fn check(question: Question, control: &Control) -> Answer {
    check_with_head_start(question, HEAD_START, control)
}

pub fn check_with_head_start(question: Question, head_start: u64, control: &Control) -> Answer {
    let Ok(mut search) = Search::new(question, head_start, control) else {
        return verdict::unknown();
    };
    search.run(control).unwrap_or_else(|Stopped| search.best_bound())
}

struct Search<'a> {
    circuit: &'a Circuit,
    deepest: Level,
    merges: Merges,
    engine: Engine,
    correspondence: Option<Correspondence<'a>>,
    /// The search's work at which signal correspondence has its next turn.
    next_turn: u64,
    /// A bound from before the frames grew too dear to certify, or the search started again.
    fallback: Option<(Time, Answer)>,
    too_dear: bool,
}

impl<'a> Search<'a> {
    fn new(
        Question { circuit, bound, .. }: Question<'a>,
        head_start: u64,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let merges = equal_latches(circuit, control)?;
        let engine = Engine::new(System::new(circuit, &merges, Keep::ConeOfInfluence, control)?);
        let deepest = bound.map_or(Level::Forever, Level::Until);
        Ok(Self {
            circuit,
            deepest,
            merges,
            engine,
            correspondence: None,
            next_turn: head_start,
            fallback: None,
            too_dear: false,
        })
    }

    fn run(&mut self, control: &Control) -> Result<Answer, Stopped> {
        loop {
            self.weigh_certification(control);
            if self.engine.work >= self.next_turn {
                self.look_for_merges(control)?;
            }
            let Self { circuit, merges, engine, .. } = self;
            match engine.block_some(&[], self.deepest, control)? {
                Progress::Unfinished => continue,
                Progress::Counterexample(path) => {
                    return verdict::unsafe_along(circuit, engine, &path, control);
                }
                Progress::Cleared => engine.conclude_frontier(control)?,
            }
            control.reached(engine.frontier);
            if engine.good_through == Some(Level::Forever) {
                return verdict::safe(circuit, merges, engine, control);
            }
            if engine.good_through >= Some(self.deepest) {
                return Ok(verdict::bounded(circuit, merges, engine, engine.frontier));
            }
            engine.frontier = engine.frontier + 1;
            engine.forget_changes_if_many();
        }
    }

    fn look_for_merges(&mut self, control: &Control) -> Result<(), Stopped> {
        let correspondence = match &mut self.correspondence {
            Some(correspondence) => correspondence,
            unmade => unmade.insert(Correspondence::new(self.circuit, control)?),
        };
        self.next_turn = 2 * self.engine.work.max(HEAD_START);
        let Some(merges) = correspondence.advance(self.next_turn / SEARCH_SHARE, control)? else {
            return Ok(());
        };
        (self.correspondence, self.next_turn) = (None, u64::MAX);
        let system = System::new(self.circuit, &merges, Keep::ConeOfInfluence, control)?;
        let old = &self.engine.system;
        // Starting again loses the clauses, so the gain must be clear.
        if 10 * system.latches.len() < 9 * old.latches.len() || 3 * system.size() < 2 * old.size() {
            self.keep_bound();
            (self.merges, self.engine, self.too_dear) = (merges, Engine::new(system), false);
        }
        Ok(())
    }

    fn weigh_certification(&mut self, control: &Control) {
        let estimate = self.engine.certification_time();
        if estimate <= LONGEST_CERTIFICATION && !self.too_dear {
            // The grace after a time-out covers the rest.
            control.reserve(estimate / 2);
        } else {
            self.keep_bound();
            self.too_dear = true;
        }
    }

    /// Makes the present bound the fallback, if it is better and can be afforded.
    fn keep_bound(&mut self) {
        let bound = match self.engine.good_through {
            Some(Level::Until(time)) => time,
            Some(Level::Forever) => self.engine.frontier,
            None => return,
        };
        // A leap in the estimate comes from the time just cleared.
        let leapt = self.engine.certification_time() > 2 * LONGEST_CERTIFICATION;
        let bound = bound.back(usize::from(leapt));
        if !self.too_dear && self.fallback.as_ref().is_none_or(|(kept, _)| bound > *kept) {
            self.fallback =
                Some((bound, verdict::bounded(self.circuit, &self.merges, &self.engine, bound)));
        }
    }

    fn best_bound(&mut self) -> Answer {
        self.keep_bound();
        self.fallback.take().map_or_else(verdict::unknown, |(_, answer)| answer)
    }
}
