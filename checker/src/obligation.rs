//! An obligation is a growing formula and its goals. A rule poses it, and a judge decides each
//! goal: the checker by replaying a justification, the prover by finding one.

use std::sync::Arc;

use crate::{
    circuit::Node,
    formula::{Formula, Frame, Lit},
    limits::Size,
};

/// A judge did not accept a goal. The judge itself keeps the reason.
pub struct Unproved;

pub trait Judge {
    /// Does the formula, as it is now, imply the clause `goal`?
    fn judge(&mut self, formula: &mut Formula, goal: &[Lit]) -> Result<(), Unproved>;
}

type Pose = dyn Fn(&mut Formula, &mut dyn Judge) -> Result<(), Unproved> + Send + Sync;

pub struct Obligation {
    pub name: &'static str,
    /// An upper estimate of the formula's size.
    pub size: usize,
    pose: Box<Pose>,
}

impl Obligation {
    pub(crate) fn new(
        name: &'static str,
        size: Size,
        pose: impl Fn(&mut Formula, &mut dyn Judge) -> Result<(), Unproved> + Send + Sync + 'static,
    ) -> Self {
        Self { name, size: size.0, pose: Box::new(pose) }
    }

    /// Builds the formula afresh, and puts each goal to the judge.
    pub fn pose(&self, formula: &mut Formula, judge: &mut dyn Judge) -> Result<(), Unproved> {
        formula.clear();
        (self.pose)(formula, judge)
    }
}

/// Clauses or cubes over one frame, shared between the checker's state and its obligations.
pub type NodeLists = Arc<[Vec<Node>]>;

pub(crate) fn weight(lists: &NodeLists) -> usize {
    1 + lists.iter().map(|list| 1 + list.len()).sum::<usize>()
}

impl Formula<'_> {
    /// Once a goal is shown, later goals may use it.
    pub fn goal(&mut self, judge: &mut dyn Judge, goal: &[Lit]) -> Result<(), Unproved> {
        judge.judge(self, goal)?;
        self.add_clause(goal);
        Ok(())
    }

    pub fn goals(
        &mut self,
        judge: &mut dyn Judge,
        frame: Frame,
        clauses: &[Vec<Node>],
    ) -> Result<(), Unproved> {
        clauses.iter().try_for_each(|clause| {
            let goal = self.lits(frame, clause);
            self.goal(judge, &goal)
        })
    }

    pub fn require_each(&mut self, frame: Frame, clauses: &[Vec<Node>]) {
        clauses.iter().for_each(|clause| self.require(frame, clause));
    }
}
