//! A prover that knows every state of a small model, and has one bad habit in each attempt.
//!
//! Each step that it proposes is right but for that habit, and is justified as far as it can be.
//! It keeps what the checker accepts, and works towards a claim that is false if there is one.

mod chains;
mod facts;
mod outright;
mod session;
mod stages;
mod table;
mod witnesses;

use crr_checker::{circuit::Node, state::circuit_of};
use crr_formats::{certificate::Claim, time::Time};
use fastrand::Rng;

use self::{
    session::Session,
    table::{Pair, Table},
    witnesses::Path,
};
use crate::{
    support::small_models::{random_model, shortest_depth},
    tally::Tally,
};

/// The liar looks no further ahead than this.
const LAST_TIME: usize = 7;

enum Lie {
    IgnoreC,
    IgnoreG,
    IgnoreConstraints,
    IgnoreResets,
    ArriveLate,
    ArriveAtTimeZero,
    StartFromOldRoot,
    StartFromWindow,
    ForgetSuccessor,
    SkipPartOne,
    MisplaceWindow,
    OpenSecondChain,
    TrustAbandoned,
    EndNoChain,
    KeepAnyPair,
    LoopAnywhere,
    FreeAnyNode,
    StretchFact,
    DisorderLevels,
}

const LIES: usize = Lie::DisorderLevels as usize + 1;

struct Liar<'a> {
    rng: Rng,
    table: &'a Table<'a>,
    session: Session<'a>,
    /// The number of a [`Lie`].
    habit: usize,
    /// Set for a second try at a step.
    honest: bool,
    /// Anchors and witnesses are checked apart, so a lie in one must not wait on the other.
    uses_anchors: bool,
    trace: Vec<usize>,
    /// G, as the liar would have it.
    equivalent: Vec<Vec<Node>>,
    anchors: Vec<Path>,
}

/// One attempt on one model. Returns a certificate that was verified on the way, if any.
pub fn lie(seed: u64, tally: &mut Tally) -> Option<String> {
    let (model, mut rng) = (random_model(seed), Rng::with_seed(!seed));
    let habit = rng.usize(0..LIES);
    match seed % 8 {
        0 => return outright::counterexamples(&model, &mut rng, tally),
        1 => return outright::ranges(&model, &mut rng, tally),
        _ => {}
    }
    let properties: Vec<_> = (0..model.aig().bads.len()).collect();
    let safe = Claim::Safe { properties: properties.clone() };
    let bounded = |bound| Claim::Bounded { properties: properties.clone(), bound: Time::at(bound) };
    let shortest = shortest_depth(model.aig());
    // Most random models are safe or fail at once, and there is little to lie about.
    if shortest.is_none_or(|depth| depth == 0) && rng.u8(..4) > 0 {
        return None;
    }
    let aim = shortest.map_or(safe.clone(), bounded);
    let (mut circuit, mut lines) = (circuit_of(model.aig(), &aim).unwrap(), Vec::new());
    loop {
        let table = Table::new(&circuit);
        let session = Session::new(&model, &circuit, &aim, lines, tally);
        let (honest, trace, equivalent, anchors) = Default::default();
        let (uses_anchors, table, rng) = (rng.u8(..3) > 0, &table, rng.fork());
        let mut liar =
            Liar { rng, table, session, habit, honest, uses_anchors, trace, equivalent, anchors };
        for _ in 0..liar.rng.usize(1..8) {
            liar.take_turn();
        }
        if liar.rng.u8(..6) == 0 && liar.free_latches() {
            lines = liar.session.lines;
            circuit = liar.session.state.next_circuit.unwrap();
            continue;
        }
        liar.unroll_to(shortest.unwrap_or(2).min(LAST_TIME));
        liar.session.claim(&safe);
        liar.session.claim(&bounded(shortest.unwrap_or(3).saturating_sub(1)));
        return liar.session.verified;
    }
}

impl<'a> Liar<'a> {
    fn take_turn(&mut self) {
        match self.rng.u8(..8) {
            0 => self.random_fact(),
            1 => self.frames_by_induction(),
            _ => {
                if !self.may_collapse() || self.rng.u8(..4) == 0 {
                    self.chain();
                }
                if self.lies(Lie::IgnoreG) {
                    self.chain();
                }
                if self.may_collapse() || self.lies(Lie::KeepAnyPair) {
                    self.collapse();
                }
            }
        }
    }

    fn lies(&mut self, lie: Lie) -> bool {
        lie as usize == self.habit && !self.honest && self.rng.u8(..4) > 0
    }

    fn stage(&self) -> usize {
        self.trace.len().saturating_sub(1)
    }

    /// The legal pairs at the root that G allows.
    fn live_pairs(&self) -> Vec<&'a Pair> {
        let at_root = |pair: &Pair| self.trace.last().map_or(pair.initial, |&s| s == pair.state);
        let live = |pair: &&Pair| at_root(pair) && pair.values.satisfy(&self.equivalent);
        self.table.pairs.iter().filter(|pair| pair.legal).filter(live).collect()
    }

    fn random_clause(&mut self) -> Vec<Node> {
        let circuit = self.table.circuit;
        let end = if self.rng.bool() { circuit.latch_vars().end } else { circuit.size() };
        let node =
            |rng: &mut Rng| Node::from_code(rng.u32(2.min(2 * end as u32 - 2)..2 * end as u32));
        (0..self.rng.usize(1..=2)).map(|_| node(&mut self.rng)).collect()
    }
}
