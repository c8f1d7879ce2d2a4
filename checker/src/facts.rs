//! The facts, the paper's U: clauses that hold at a time on every live shortest counterexample.
//!
//! A fact by induction holds from the stage at which it was shown. No rule looks at a time
//! before the present stage, so only its level is kept.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeBounds,
};

use crr_formats::time::{Level, Time};

use crate::{circuit::Circuit, obligation::NodeLists};

#[derive(Clone, Default)]
pub struct Facts {
    by_time: BTreeMap<Time, Vec<NodeLists>>,
    by_level: BTreeMap<Level, Vec<NodeLists>>,
    /// Where ¬bad is a fact: at these times, and from the stage up to this level.
    good_times: BTreeSet<Time>,
    good_level: Option<Level>,
}

fn has_not_bad(circuit: &Circuit, clauses: &NodeLists) -> bool {
    let units: BTreeSet<_> = clauses.iter().filter(|clause| clause.len() == 1).flatten().collect();
    circuit.bads.iter().all(|&bad| units.contains(&!bad))
}

pub fn has_empty_clause(clauses: &NodeLists) -> bool {
    clauses.iter().any(Vec::is_empty)
}

impl Facts {
    pub fn add_at(&mut self, circuit: &Circuit, time: Time, clauses: &NodeLists) {
        if has_not_bad(circuit, clauses) {
            self.good_times.insert(time);
        }
        self.by_time.entry(time).or_default().push(clauses.clone());
    }

    /// `level` must not be below the stage.
    pub fn add_until(&mut self, circuit: &Circuit, level: Level, clauses: &NodeLists) {
        if has_empty_clause(clauses) {
            self.good_level = Some(Level::Forever);
        } else if has_not_bad(circuit, clauses) {
            self.good_level = self.good_level.max(Some(level));
        }
        self.by_level.entry(level).or_default().push(clauses.clone());
    }

    pub fn only_at(&self, time: Time) -> impl Iterator<Item = &NodeLists> {
        self.by_time.get(&time).into_iter().flatten()
    }

    pub fn with_level(&self, levels: impl RangeBounds<Level>) -> impl Iterator<Item = &NodeLists> {
        self.by_level.range(levels).flat_map(|(_, clauses)| clauses)
    }

    pub fn at(&self, time: Time) -> impl Iterator<Item = &NodeLists> {
        self.with_level(Level::Until(time)..).chain(self.only_at(time))
    }

    /// The first time from `stage` on for which ¬bad is not a fact, if there is one.
    pub fn first_not_good(&self, stage: Time) -> Option<Time> {
        let mut time = match self.good_level {
            Some(Level::Forever) => return None,
            Some(Level::Until(level)) => stage.max(level + 1),
            None => stage,
        };
        while self.good_times.contains(&time) {
            time = time + 1;
        }
        // The empty clause at t says that no counterexample lasts until t.
        let mut so_far = self.by_time.range(..=time).flat_map(|(_, clauses)| clauses);
        (!so_far.any(has_empty_clause)).then_some(time)
    }
}
