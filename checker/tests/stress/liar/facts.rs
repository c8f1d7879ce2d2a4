//! The liar's `unroll` and `induction` steps.

use crr_formats::{
    certificate::{Clause, Induction, LevelClauses, Step, Unroll},
    time::{Level, Time},
};

use super::{
    LAST_TIME, Liar, Lie,
    table::{Pair, States, successors},
};

fn states(pairs: &[&Pair]) -> States {
    pairs.iter().map(|pair| pair.state).collect()
}

impl<'a> Liar<'a> {
    /// The pairs of live runs, at the stage and at each time after it.
    fn layers(&self) -> Vec<Vec<&'a Pair>> {
        let next = |pairs: &Vec<&Pair>| Some(self.table.legal_pairs(&successors(pairs)));
        std::iter::successors(Some(self.live_pairs()), next).take(LAST_TIME + 1).collect()
    }

    fn unroll(&mut self, first: usize, last: usize, clauses: Vec<Clause>) -> bool {
        let mut frames = vec![Vec::new(); last - first];
        frames.push(clauses);
        self.session.offer(Step::Unroll(Unroll { from: Time::at(first), frames, proof: vec![] }))
    }

    fn induction(&mut self, mut levels: Vec<LevelClauses>) {
        if self.lies(Lie::DisorderLevels) {
            levels.reverse();
        }
        let depth = if self.rng.u8(..3) > 0 { 1 } else { self.rng.usize(..3) };
        self.session.offer(Step::Induction(Induction {
            depth,
            levels,
            base: vec![],
            step: vec![],
        }));
    }

    /// Shows ¬bad time by time, for as long as the checker goes along.
    pub fn unroll_to(&mut self, last: usize) {
        let stage = self.stage();
        for (time, pairs) in (stage..=last).zip(self.layers()) {
            let clauses = self.table.good_clauses(&states(&pairs));
            if !self.unroll(time.saturating_sub(1).max(stage), time, clauses) {
                return;
            }
        }
    }

    /// A clause that holds for a while, as a fact for its last time or for the one after.
    pub fn random_fact(&mut self) {
        let clause = if self.rng.u8(..8) == 0 { Vec::new() } else { self.random_clause() };
        let holds = |pair: &&Pair| clause.iter().any(|&node| pair.values.of(node));
        let fails = self.layers().iter().position(|pairs| !pairs.iter().all(holds));
        let past = usize::from(self.lies(Lie::StretchFact));
        let last = fails.map(|offset| (self.stage() + offset + past).saturating_sub(1));
        let clauses = vec![self.table.in_file(&clause)];
        if self.rng.bool() {
            let level = last.map_or(Level::Forever, |time| Level::Until(Time::at(time)));
            self.induction(vec![LevelClauses { level, clauses }]);
        } else {
            let last = last.unwrap_or(self.stage() + 1);
            let first = last.saturating_sub(self.rng.usize(..3));
            let first =
                if self.lies(Lie::MisplaceWindow) { first } else { first.max(self.stage()) };
            self.unroll(first.min(last), last, clauses);
        }
    }

    /// PDR's frames, each the states reached so far, or else an invariant.
    pub fn frames_by_induction(&mut self) {
        let stretch = usize::from(self.lies(Lie::StretchFact) || self.lies(Lie::DisorderLevels));
        let (mut reached, mut levels) = (States::new(), Vec::new());
        for (time, pairs) in (self.stage()..).zip(self.layers()) {
            let before = reached.len();
            reached.extend(states(&pairs));
            let clauses = self.table.good_clauses(&reached);
            if reached.len() == before {
                levels = vec![LevelClauses { level: Level::Forever, clauses }];
                break;
            } else if pairs.iter().any(|pair| pair.bad) && self.rng.u8(..4) > 0 {
                break;
            }
            levels.insert(0, LevelClauses { level: Level::Until(Time::at(time)), clauses });
        }
        if let Some(LevelClauses { level: Level::Until(time), .. }) = levels.first_mut() {
            *time = *time + stretch;
        }
        // In two steps, the lower levels serve the higher ones as facts.
        if levels.len() > 1 && self.rng.bool() {
            let lower = levels.split_off(1);
            self.induction(lower);
        }
        self.induction(levels);
    }
}
