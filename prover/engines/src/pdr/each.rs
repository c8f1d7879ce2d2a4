//! PDR for many targets: one by one, the cheapest first, and all together on the same frames.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    sync::{Arc, Mutex},
};

use crr_budget::{Control, Stopped, Weight};
use crr_checker::kernel::{Lit, Node};
use crr_formats::time::Level;
use crr_transform::{Guesses, Part, assertive_merges};
use crr_tunables::pdr_each::*;

use super::{
    Lemmas, block::Progress, candidates::candidates, cube::Cube, engine::Engine, seeds::cubes_of,
    shrink::needed_cubes,
};
use crate::{Board, Sweep, Target};

/// Signal correspondence, once for all targets. It proves many of them outright.
pub struct Merging<'a> {
    pub hints: &'a [Vec<Node>],
    /// Go on to the stronger kind, all of whose merges are in every proof that has any.
    pub assertive: bool,
}

impl Sweep for Merging<'_> {
    fn sweep(&self, board: &dyn Board, control: &Control) -> Result<(), Stopped> {
        let circuit = board.circuit();
        let lemmas_with =
            |merges, hints| Lemmas::new(circuit, merges, hints, control).map(Arc::new);
        let prove_constants = |lemmas: &Arc<Lemmas>| {
            let mut targets = board.open();
            targets.retain(|&target| lemmas.bad(target) == Lit::FALSE);
            board.proved(&targets, lemmas, control);
        };
        prove_constants(&board.lemmas());
        if board.reduction().advance(WAIT_WITH_HINTS, control)?.is_none() && !self.hints.is_empty()
        {
            board.replace_lemmas(lemmas_with(board.lemmas().merges.clone(), self.hints)?);
        }
        board.replace_lemmas(lemmas_with(board.reduction().finish(control)?.clone(), self.hints)?);
        prove_constants(&board.lemmas());
        if !self.assertive {
            return Ok(());
        }
        let (known, open) = (board.lemmas(), board.open());
        let bads = Vec::from_iter(open.into_iter().map(|Target(index)| circuit.bads[index]));
        let beyond = |guesses| assertive_merges(circuit, &known.merges, guesses, control);
        prove_constants(&lemmas_with(beyond(Guesses::Never(&bads))?, &[])?);
        control.claim_share(WEIGHT_WHEN_ASSERTIVE);
        let lemmas = lemmas_with(beyond(Guesses::Everything)?, &[])?;
        prove_constants(&lemmas);
        if circuit.constraints.is_empty() && lemmas.system.is_much_smaller_than(&known.system) {
            board.replace_lemmas(lemmas_with(lemmas.merges.clone(), self.hints)?);
        }
        Ok(())
    }
}

/// A search on some targets, on the part of the system that they depend on.
struct Attempt<'a> {
    board: &'a dyn Board,
    lemmas: Arc<Lemmas>,
    part: Part,
    engine: Engine,
    /// Those that are still open, each with its literal in the part.
    targets: Vec<(Target, Lit)>,
    /// The lemmas' cubes that the engine has, and how many have been looked at.
    given: Vec<Cube>,
    seen: usize,
}

#[derive(PartialEq)]
enum End {
    Done,
    /// Its work is spent, or there is a smaller circuit.
    TryAgain,
}

impl<'a> Attempt<'a> {
    /// None if the targets depend on more than so many nodes.
    fn new(board: &'a dyn Board, targets: &[Target], most: usize) -> Option<Self> {
        let lemmas = board.lemmas();
        let (system, part) = lemmas
            .system
            .part(&Vec::from_iter(targets.iter().map(|&one| lemmas.bad(one))), most)?;
        let targets = targets.iter().copied().zip(system.bads.iter().copied()).collect();
        let (given, seen) = lemmas.cubes_in(&part, &system);
        let mut engine = Engine::new(system);
        given.iter().for_each(|cube| engine.add_invariant(cube.clone()));
        Some(Self { board, lemmas, part, engine, targets, given, seen })
    }

    fn start_from(&mut self, candidates: &[Vec<Node>], control: &Control) -> Result<(), Stopped> {
        let cubes = cubes_of(candidates, &self.lemmas.merges, &self.lemmas.system);
        self.engine.blocks_ctgs = false;
        let cubes = Vec::from_iter(cubes.iter().filter_map(|cube| cube.within(&self.part)));
        self.engine.start_from(&cubes, control)
    }

    fn take_new_lemmas(&mut self) {
        let cubes = self.lemmas.cubes_from(self.seen);
        self.seen += cubes.len();
        for cube in cubes.iter().filter_map(|cube| cube.within(&self.part)) {
            self.engine.add_invariant(cube.clone());
            self.given.push(cube);
        }
    }

    fn run(mut self, work: u64, control: &Control) -> Result<End, Stopped> {
        let loose =
            Vec::from_iter(self.lemmas.loose.iter().filter_map(|cube| cube.within(&self.part)));
        self.engine.sow(&loose, control)?;
        let work = work.saturating_add(self.engine.work);
        while self.board.deepest().covers(self.engine.frontier) {
            for (target, bad) in self.targets.clone() {
                self.engine.bad = bad;
                if self.clear(target, work, control)? == End::TryAgain {
                    return Ok(End::TryAgain);
                }
            }
            self.targets.retain(|&(target, _)| self.board.is_open(target));
            if self.targets.is_empty() {
                break;
            }
            self.engine.conclude_frontier(control)?;
            if !self.engine.candidates.is_empty() {
                control
                    .claim_share(Weight(SHARE_AMONG_SWEEPS * self.engine.share_of_candidates().0));
            }
            if self.engine.good_through == Some(Level::Forever) {
                self.conclude(control)?;
                break;
            }
            self.engine.frontier = self.engine.frontier + 1;
            self.engine.forget_changes_if_many();
            self.take_new_lemmas();
        }
        Ok(End::Done)
    }

    /// Until the frontier has none of the target's bad pairs, or the target is closed.
    fn clear(&mut self, target: Target, work: u64, control: &Control) -> Result<End, Stopped> {
        let Self { board, lemmas, engine, .. } = self;
        while board.is_open(target) {
            if engine.work > work || !Arc::ptr_eq(lemmas, &board.lemmas()) {
                return Ok(End::TryAgain);
            }
            match engine.block_some(&[], board.deepest(), control)? {
                Progress::Cleared => break,
                Progress::Unfinished => {}
                Progress::Counterexample(path) => {
                    board.failed(&engine.run_along(board.circuit(), &path, control)?, control)?;
                    engine.obligations.clear();
                }
            }
        }
        Ok(End::Done)
    }

    fn conclude(&self, control: &Control) -> Result<(), Stopped> {
        let given: foldhash::HashSet<_> = self.given.iter().collect();
        let forever = self.engine.frames.with_level(Level::Forever).iter();
        let own = forever.filter(|cube| !given.contains(cube)).cloned().collect();
        let (targets, bads): (Vec<_>, Vec<_>) = self.targets.iter().copied().unzip();
        let needed = needed_cubes(&self.engine.system, &bads, &self.given, own, control)?;
        let outer = |cube: Cube| Cube::new(cube.iter().map(|&lit| self.part.outer(lit)).collect());
        self.lemmas.add(needed.into_iter().map(outer).collect());
        self.board.proved(&targets, &self.lemmas, control);
        Ok(())
    }
}

/// Several threads may sweep with one of these. They share its queue.
pub struct OneByOne(Mutex<BinaryHeap<Reverse<Turn>>>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// What it may cost in all, which is the work and a charge for the size of its cone.
    price: u64,
    work: u64,
    target: Target,
}

impl OneByOne {
    pub fn new(targets: &[Target]) -> Self {
        let turn =
            |&target| Reverse(Turn { price: FIRST_ALLOWANCE, work: FIRST_ALLOWANCE, target });
        Self(Mutex::new(targets.iter().map(turn).collect()))
    }
}

impl Sweep for OneByOne {
    fn sweep(&self, board: &dyn Board, control: &Control) -> Result<(), Stopped> {
        let queue = || self.0.lock().expect("a queue does not panic");
        let next = || queue().pop();
        while let Some(Reverse(Turn { price, work, target })) = next() {
            control.check()?;
            if !board.is_open(target) {
                continue;
            }
            let (price, work) =
                match Attempt::new(board, &[target], (price / PRICE_OF_A_NODE) as usize) {
                    None => (2 * price, work),
                    Some(attempt) => match attempt.run(work, control)? {
                        End::Done => continue,
                        End::TryAgain => (
                            price.saturating_add(work.saturating_mul(GROWTH)),
                            work.saturating_mul(GROWTH),
                        ),
                    },
                };
            queue().push(Reverse(Turn { price, work, target }));
        }
        Ok(())
    }
}

/// The clauses that block one target serve the others too, and all are proved by one induction.
pub struct Together {
    /// It starts from the clauses that simulation suggests.
    pub mines: bool,
}

impl Sweep for Together {
    fn sweep(&self, board: &dyn Board, control: &Control) -> Result<(), Stopped> {
        let attempt =
            |open: Vec<Target>| open.first().and_then(|_| Attempt::new(board, &open, usize::MAX));
        let candidates =
            if self.mines { candidates(board.circuit(), control)? } else { Vec::new() };
        if self.mines && candidates.is_empty() {
            return Ok(());
        }
        while let Some(mut attempt) = attempt(board.open()) {
            if self.mines {
                attempt.start_from(&candidates, control)?;
            }
            if attempt.run(u64::MAX, control)? == End::Done {
                break;
            }
        }
        Ok(())
    }
}
