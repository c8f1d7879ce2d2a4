//! Which clauses to exclude, and recovery from a bad choice.
//!
//! The first choice excludes every pair that does not go where the kept pair does. If its chain
//! grows wide, or runs long with no loop in sight, rivals get turns beside it. Each excludes just
//! one cube of next states, so that all the other runs are there to serve as witnesses. The first
//! to end joins G. Only when all are stuck is the first choice widened.

use crr_checker::{circuit::Node, obligation::NodeLists, window::state_cube};

use super::{
    Search,
    chain::{Chain, Precision, Status},
    stage::KeptPair,
};
use crate::pqe::query::Effort;

const MOST_RIVALS: usize = 8;
/// A first choice of one cube gets this many times a rival's effort.
const FAVOUR: Effort = 4;
/// What a chain may spend to show its worth, though another has ended.
const TRIAL: Effort = 3_000_000;
/// The share of the cores that a long and narrow chain claims in a race.
const WEIGHT_WHEN_DEEP: u32 = 8;
const DEEP: usize = 256;

#[derive(Default)]
pub struct Rivals {
    /// The first choice comes first. A chain is missing while it has its turn.
    chains: Vec<Option<Chain>>,
    /// None if the first choice excludes every pair.
    pub kept: Option<KeptPair>,
    joined: bool,
}

pub struct Turn {
    pub chain: Chain,
    pub index: usize,
}

impl Rivals {
    pub fn put_back(&mut self, index: usize, chain: Chain) {
        self.chains[index] = Some(chain);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Chain> {
        self.chains.iter().flatten()
    }

    pub fn first_choice(&mut self) -> Option<&mut Chain> {
        self.chains.first_mut()?.as_mut()
    }

    pub fn take_all(&mut self) -> Vec<Chain> {
        std::mem::take(&mut self.chains).into_iter().flatten().collect()
    }

    fn first_choice_ails(&self) -> bool {
        self.iter().next().is_some_and(|first| {
            first.precision == Precision::Cubes
                && (first.status == Status::Stuck || first.is_spreading())
        })
    }
}

impl Search<'_> {
    fn chain(&self, clauses: NodeLists) -> Chain {
        let precision = if self.question.exact { Precision::Exact } else { Precision::Cubes };
        Chain::new(self.circuit, &self.stage, clauses, precision)
    }

    pub(super) fn open_rivals(&mut self, clauses: NodeLists, kept: &KeptPair) {
        let mut first = self.chain(clauses);
        first.is_first_choice = true;
        self.rivals = Rivals {
            chains: vec![Some(first)],
            kept: Some(kept.clone()),
            joined: self.question.exact,
        };
    }

    fn has_no_loop_in_sight(&self) -> bool {
        self.rivals.kept.as_ref().is_some_and(|kept| self.would_repeat(kept).is_none())
    }

    /// The first choice runs long, and later stages would need chains as long.
    pub(super) fn is_aimless(&self) -> bool {
        self.rivals.iter().next().is_some_and(Chain::is_long_and_narrow)
            && self.has_no_loop_in_sight()
    }

    /// One rival for each cube of the first choice's first D, and one for the kept state.
    fn let_rivals_join(&mut self) {
        let (Some(first), Some(kept)) = (self.rivals.iter().next(), &self.rivals.kept) else {
            return;
        };
        // Starting again with other clauses pays only if there is far to go.
        if self.rivals.joined
            || self.bound_is_near()
            || !(self.is_aimless() || self.rivals.first_choice_ails())
        {
            return;
        }
        let own: Vec<_> = state_cube(self.circuit, &kept.next).collect();
        let cubes = first.at(self.stage.time() + 1).filter(|cubes| cubes.len() <= MOST_RIVALS);
        // With a single cube, its rival would be the first choice over again.
        let others = cubes.iter().filter(|cubes| cubes.len() > 1).flat_map(|cubes| cubes.iter());
        let against = |cube: &Vec<Node>| {
            let next = |node: Node| {
                self.circuit.latches[node.var() - self.circuit.latch_vars().start].next
            };
            Some(self.chain(
                [cube.iter().map(|&n| next(n).negated_if(!n.is_negated())).collect()].into(),
            ))
        };
        let rivals: Vec<_> = cubes.map(|_| &own).into_iter().chain(others).map(against).collect();
        self.rivals.chains.extend(rivals);
        self.rivals.joined = true;
    }

    /// With no loop in sight, each stage up to a near bound would spread over much the same states
    /// as this one. A chain that excludes every pair visits them once.
    fn exclude_all_if_spreading(&mut self) {
        let spreads = |first: &Chain| first.status == Status::Running && first.is_spreading();
        if self.rivals.joined || !self.has_no_loop_in_sight() || !self.bound_is_near() {
            return;
        }
        if self.rivals.iter().any(|first| first.precision == Precision::Cubes && spreads(first)) {
            self.rivals.take_all().into_iter().for_each(|first| self.log_abandoned(first));
            let mut all = self.chain([Vec::new()].into());
            all.is_first_choice = true;
            self.rivals = Rivals { chains: vec![Some(all)], kept: None, joined: true };
        }
    }

    /// The chain that may join G. A rival that does puts an end to the first choice, which is
    /// worth it only if that one ails.
    fn winner(&self) -> Option<usize> {
        let rivals_may = self.rivals.first_choice_ails();
        self.rivals.iter().position(|chain| {
            chain.status == Status::Equivalent && (chain.is_first_choice || rivals_may)
        })
    }

    /// The chain whose turn it is, or none once there is a winner.
    pub(super) fn next_turn(&mut self) -> Option<Turn> {
        self.exclude_all_if_spreading();
        self.let_rivals_join();
        self.announce();
        // The others would have to start again under the new G, with fewer witnesses. One of them
        // may be on its way to a bug, so they go on while they are cheap or narrow.
        let winner = self.winner().and_then(|index| self.rivals.iter().nth(index));
        let may_run = |chain: &Chain| {
            let is_promising = |winner: &Chain| {
                let is_cheap = chain.spent < (2 * winner.spent).max(TRIAL);
                let among_rivals = !chain.is_first_choice && !winner.is_first_choice;
                !chain.is_spreading() && (is_cheap || among_rivals && chain.is_long_and_narrow())
            };
            chain.status == Status::Running
                && winner.map_or(chain.is_first_choice || !chain.is_spreading(), is_promising)
        };
        let favoured = self.rivals.iter().next().is_some_and(|first| first.latest().len() == 1);
        let clock = |chain: &Chain| {
            chain.spent * if favoured && !chain.is_first_choice { FAVOUR } else { 1 }
        };
        let next = self
            .rivals
            .iter()
            .enumerate()
            .filter(|(_, chain)| may_run(chain))
            .min_by_key(|(_, c)| clock(c));
        let index = match next {
            Some((index, _)) => index,
            None if winner.is_some() => return None,
            None => {
                self.rivals.first_choice()?.widen();
                0
            }
        };
        Some(Turn { chain: self.rivals.chains[index].take()?, index })
    }

    /// Logs every chain of this round. The winner's clauses join G.
    pub(super) fn admit_winner(&mut self) {
        let index = self.winner().expect("turns end only with a winner");
        let mut chains = self.rivals.take_all();
        let winner = chains.remove(index);
        for loser in chains {
            self.log_abandoned(loser);
        }
        self.log_equivalent(winner);
    }

    /// Tells the race how promising this engine looks, and the clock what its log will cost.
    fn announce(&mut self) {
        if self.rivals.iter().any(|chain| chain.length() >= DEEP && !chain.is_spreading()) {
            self.meter.control.claim_share(WEIGHT_WHEN_DEEP);
        }
        self.reserve_for_log();
    }
}
