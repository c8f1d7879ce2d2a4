//! Which clauses to exclude, and recovery from a bad choice.
//!
//! The first choice excludes every pair that does not go where the kept pair does. If its chain
//! grows wide, or runs long with no loop in sight, rivals get turns beside it. Each excludes just
//! one cube of next states, so that all the other runs are there to serve as witnesses. The first
//! to end joins G. Only when all are stuck is the first choice widened.

use crr_checker::kernel::{Node, NodeLists, window::state_cube};
use crr_tunables::mc_crr_rivals::*;

use super::{
    chain::{Chain, ChainState, Precision},
    ground::Ground,
    pqe::query::Effort,
    stage::KeptPair,
};

/// A first choice of one cube gets this many times a rival's effort.
const FAVOUR: Effort = 4;
/// What a chain may spend to show its worth, though another has ended.
const TRIAL: Effort = 3_000_000;

#[derive(Default)]
pub struct Rivals {
    /// The first choice comes first. A chain is missing while it has its turn.
    chains: Vec<Option<Chain>>,
    /// None if the first choice excludes every pair.
    kept: Option<KeptPair>,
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

    pub fn first_choice(&self) -> Option<&Chain> {
        self.chains.first()?.as_ref()
    }

    pub fn take_all(&mut self) -> Vec<Chain> {
        std::mem::take(&mut self.chains).into_iter().flatten().collect()
    }

    fn first_choice_ails(&self) -> bool {
        self.iter().next().is_some_and(|first| {
            first.precision == Precision::Cubes
                && (first.status == ChainState::Stuck || first.is_spreading())
        })
    }

    pub fn open(ground: &Ground, clauses: NodeLists, kept: KeptPair, exact: bool) -> Self {
        let precision = if exact { Precision::Exact } else { Precision::Cubes };
        let mut first = Chain::new(ground.circuit, ground.stage(), clauses, precision);
        first.is_first_choice = true;
        Self { chains: vec![Some(first)], kept: Some(kept), joined: exact }
    }

    /// One chain that excludes every pair, and has no rivals.
    pub fn excluding_all(ground: &Ground, precision: Precision) -> Self {
        let mut all = Chain::new(ground.circuit, ground.stage(), [Vec::new()].into(), precision);
        all.is_first_choice = true;
        Self { chains: vec![Some(all)], kept: None, joined: true }
    }

    pub fn kept(&self) -> Option<&KeptPair> {
        self.kept.as_ref()
    }

    fn has_no_loop_in_sight(&self, ground: &Ground) -> bool {
        self.kept.as_ref().is_some_and(|kept| ground.would_repeat(kept).is_none())
    }

    /// The first choice runs long, and later stages would need chains as long.
    pub fn is_aimless(&self, ground: &Ground) -> bool {
        self.first_choice().is_some_and(Chain::is_long_and_narrow)
            && self.has_no_loop_in_sight(ground)
    }

    /// One rival for each cube of the first choice's first D, and one for the kept state.
    pub fn let_join(&mut self, ground: &Ground) {
        let (Some(first), Some(kept)) = (self.iter().next(), &self.kept) else {
            return;
        };
        // Starting again with other clauses pays only if there is far to go.
        if self.joined
            || ground.bound_is_near()
            || !(self.is_aimless(ground) || self.first_choice_ails())
        {
            return;
        }
        let own: Vec<_> = state_cube(ground.circuit, &kept.next).collect();
        let cubes = first.at(ground.time() + 1).filter(|cubes| cubes.len() <= MOST_RIVALS);
        // With a single cube, its rival would be the first choice over again.
        let others = cubes.iter().filter(|cubes| cubes.len() > 1).flat_map(|cubes| cubes.iter());
        let against = |cube: &Vec<Node>| {
            let next = |node: Node| {
                ground.circuit.latches[node.var() - ground.circuit.latch_vars().start].next
            };
            Some(rival(
                ground,
                [cube.iter().map(|&n| next(n).negated_if(!n.is_negated())).collect()].into(),
            ))
        };
        let rivals: Vec<_> = cubes.map(|_| &own).into_iter().chain(others).map(against).collect();
        self.chains.extend(rivals);
        self.joined = true;
    }

    /// With no loop in sight, each stage up to a near bound would spread over much the same states
    /// as this one. A chain that excludes every pair visits them once.
    /// Returns the chains that it replaces.
    pub fn exclude_all_if_spreading(&mut self, ground: &Ground) -> Vec<Chain> {
        let spreads = |first: &Chain| {
            first.precision == Precision::Cubes
                && first.status == ChainState::Running
                && first.is_spreading()
        };
        let may = !self.joined && self.has_no_loop_in_sight(ground) && ground.bound_is_near();
        if !may || !self.iter().any(spreads) {
            return Vec::new();
        }
        std::mem::replace(self, Self::excluding_all(ground, Precision::Cubes)).take_all()
    }

    /// The chain that may join G. A rival that does puts an end to the first choice, which is
    /// worth it only if that one ails.
    fn winner(&self) -> Option<usize> {
        let rivals_may = self.first_choice_ails();
        self.iter().position(|chain| {
            chain.status == ChainState::Equivalent && (chain.is_first_choice || rivals_may)
        })
    }

    /// The chain whose turn it is, or none once there is a winner.
    pub fn next_turn(&mut self) -> Option<Turn> {
        // The others would have to start again under the new G, with fewer witnesses. One of them
        // may be on its way to a bug, so they go on while they are cheap or narrow.
        let winner = self.winner().and_then(|index| self.iter().nth(index));
        let may_run = |chain: &Chain| {
            let is_promising = |winner: &Chain| {
                let is_cheap = chain.spent < (2 * winner.spent).max(TRIAL);
                let among_rivals = !chain.is_first_choice && !winner.is_first_choice;
                !chain.is_spreading() && (is_cheap || among_rivals && chain.is_long_and_narrow())
            };
            chain.status == ChainState::Running
                && winner.map_or(chain.is_first_choice || !chain.is_spreading(), is_promising)
        };
        let favoured = self.iter().next().is_some_and(|first| first.latest().len() == 1);
        let clock = |chain: &Chain| {
            chain.spent * if favoured && !chain.is_first_choice { FAVOUR } else { 1 }
        };
        let next = self
            .iter()
            .enumerate()
            .filter(|(_, chain)| may_run(chain))
            .min_by_key(|(_, c)| clock(c));
        let index = match next {
            Some((index, _)) => index,
            None if winner.is_some() => return None,
            None => {
                self.chains.first_mut()?.as_mut()?.widen();
                0
            }
        };
        Some(Turn { chain: self.chains[index].take()?, index })
    }

    /// Ends the round: the winner, and the others.
    pub fn take_winner(&mut self) -> (Chain, Vec<Chain>) {
        let index = self.winner().expect("turns end only with a winner");
        let mut chains = self.take_all();
        (chains.remove(index), chains)
    }
}

fn rival(ground: &Ground, clauses: NodeLists) -> Chain {
    Chain::new(ground.circuit, ground.stage(), clauses, Precision::Cubes)
}
