//! A chain, which shows that clauses C are P^n-equivalent: `exclude`, then `no_bad_state` and
//! `pqe` in turn, until D is empty or `close` or `abandon` ends it.

use std::collections::VecDeque;

use crr_formats::{
    certificate::{Clause, Cube, NoBadState, Pqe},
    time::{Level, Time},
};
use foldhash::HashSet;

use crate::{
    cause::{Cause, ensure},
    limits::{MAX_WINDOW_FRAMES, Size, within},
    obligation::{NodeLists, Obligation, weight},
    rules::anchor::RootPairId,
    state::State,
    window::{self, Known},
};

#[derive(Clone)]
pub struct Chain {
    /// C.
    pub clauses: NodeLists,
    pub time: Time,
    /// D for the latest times, as far back as a window can reach. The last is D at `time`.
    excluded: VecDeque<NodeLists>,
    /// D at `time` has been shown to hold no bad state.
    good: bool,
    /// Root pairs already found to satisfy G ∧ C, which cannot change while the chain is open.
    pub allowed: HashSet<RootPairId>,
}

/// The cubes that falsify some clauses, or the clauses that exclude some cubes.
pub fn negations(lists: &NodeLists) -> NodeLists {
    lists.iter().map(|list| list.iter().map(|&node| !node).collect()).collect()
}

impl Chain {
    pub fn new(clauses: NodeLists, stage: Time) -> Self {
        let excluded = VecDeque::from([negations(&clauses)]);
        Self { clauses, time: stage, excluded, good: false, allowed: HashSet::default() }
    }
}

impl State<'_> {
    pub(crate) fn exclude(&mut self, clauses: &[Clause]) -> Result<(), Cause> {
        self.chain = Some(Chain::new(self.node_lists(clauses)?, self.stage()));
        Ok(())
    }

    /// Part 1: D holds no bad state at the chain's time t.
    pub(crate) fn no_bad_state(&mut self, step: &NoBadState) -> Result<Obligation, Cause> {
        let mut chain = self.chain.take().ok_or(Cause::NoChain)?;
        let (window, size) = self.chain_window(&chain, step.window, chain.time)?;
        chain.good = true;
        self.chain = Some(chain);
        Ok(Obligation::new("no bad state", size, move |formula, judge| {
            let last = window::build(&window, formula);
            formula.goals(judge, last, &window::not_bad(formula.circuit))
        }))
    }

    /// Part 2: each successor of D lies in the next D, or in the subspace of a D-sequent.
    pub(crate) fn pqe(&mut self, step: &Pqe) -> Result<Obligation, Cause> {
        let mut chain = self.chain.take().ok_or(Cause::NoChain)?;
        ensure(chain.good, Cause::BadStatesUnchecked(chain.time))?;
        let (window, size) = self.chain_window(&chain, step.window, chain.time + 1)?;
        let excluded = self.state_cubes(&step.excluded)?;
        self.add_anchors(&step.anchors)?;
        let obligation = self.join(&mut chain, window, size, &step.d_sequents, &excluded)?;
        if excluded.is_empty() {
            self.admit(chain);
            return Ok(obligation);
        }
        if chain.excluded.len() == MAX_WINDOW_FRAMES {
            chain.excluded.pop_front();
        }
        chain.excluded.push_back(excluded);
        self.chain = Some(Chain { time: chain.time + 1, good: false, ..chain });
        Ok(obligation)
    }

    pub(crate) fn close(&mut self) -> Result<(), Cause> {
        let chain = self.chain.take().ok_or(Cause::NoChain)?;
        ensure(chain.good, Cause::BadStatesUnchecked(chain.time))?;
        self.horizon = self.horizon.min(Level::Until(chain.time));
        self.admit(chain);
        Ok(())
    }

    pub(crate) fn abandon(&mut self) -> Result<(), Cause> {
        self.chain.take().map(drop).ok_or(Cause::NoChain)
    }

    /// C joins G.
    fn admit(&mut self, chain: Chain) {
        self.counts.equivalent_clauses += chain.clauses.len();
        self.equivalent.push(chain.clauses);
    }

    /// A window that must end at `end`, with D on each of its frames up to the chain's time.
    pub(crate) fn chain_window(
        &self,
        chain: &Chain,
        [first, last]: [Time; 2],
        end: Time,
    ) -> Result<(Vec<Known>, Size), Cause> {
        ensure(last == end, Cause::WrongTime(end))?;
        let frames = (last + 1).since(first);
        within(frames, MAX_WINDOW_FRAMES, "the frames of a window")?;
        let (mut window, mut size) = self.window(first, frames)?;
        let with_d = &mut window[..(chain.time + 1).since(first)];
        for (known, cubes) in with_d.iter_mut().rev().zip(chain.excluded.iter().rev()) {
            size.add(1, weight(cubes))?;
            known.excluded = Some(cubes.clone());
        }
        Ok((window, size))
    }

    pub(crate) fn state_cubes(&self, cubes: &[Cube]) -> Result<NodeLists, Cause> {
        let cubes = self.node_lists(cubes)?;
        match cubes.iter().flatten().find(|&&node| self.circuit.latch_index(node).is_none()) {
            Some(&node) => Err(Cause::NotALatch(self.circuit.file_lit(node))),
            None => Ok(cubes),
        }
    }
}
