//! What the chains of a stage stand on: its root and G, the facts, and the windows made of them.

use crr_checker::kernel::{Circuit, Frame, Known, Latch, Lit, Node, NodeLists, Root, window};
use crr_formats::{bits::Run, certificate::Step, time::Time};
use crr_tunables::mc_crr_ground::*;

use super::{
    chain::{Chain, Precision},
    credit,
    pqe::{
        Setting,
        anchors::Anchors,
        query::{Halt, Query, having},
    },
    stage::{KeptPair, Stage},
};
use crate::{Question, pdr::PropBack};

/// A longer window can show that a bad state of D is noise, where PropBack would have to go back
/// to the reset.
const WINDOWS_FOR_BAD_STATES: [usize; 3] = [2, 8, 32];

pub struct Ground<'a> {
    pub circuit: &'a Circuit,
    pub bound: Option<Time>,
    pub facts: PropBack<'a>,
    stage: Stage,
}

impl<'a> Ground<'a> {
    pub fn new(Question { circuit, bound, .. }: Question<'a>) -> Self {
        Self { circuit, bound, facts: PropBack::new(circuit), stage: Stage::default() }
    }

    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    /// That of the stage.
    pub fn time(&self) -> Time {
        self.stage.time()
    }

    pub fn bound_is_near(&self) -> bool {
        self.bound.is_some_and(|bound| bound <= self.time() + NEAR)
    }

    pub fn setting<'s>(&'s self, anchors: &'s Anchors, chain: &'s Chain) -> Setting<'s> {
        Setting {
            circuit: self.circuit,
            trace: &self.stage.trace,
            anchors,
            allowing: &chain.allowing,
        }
    }

    /// What is known of a frame without D: the facts, and at the stage the root and G.
    pub fn known(&self, time: Time) -> Known {
        let mut known = Known::default();
        let mut facts = self.facts.clauses_at(time).peekable();
        if facts.peek().is_some() {
            known.clauses.push(facts.collect());
        }
        if time == self.time() {
            known.root = Some(self.stage.trace.last().cloned().map_or(Root::Resets, Root::State));
            known.clauses.extend_from_slice(&self.stage.equivalent);
        }
        known
    }

    /// The window of so many frames that ends at `last`, with D as far as the chain has it.
    pub fn window(&self, chain: &Chain, frames: usize, last: Time) -> Vec<Known> {
        let times = (0..frames).rev().map(|back| last.back(back));
        times.map(|time| Known { excluded: chain.at(time).cloned(), ..self.known(time) }).collect()
    }

    /// Whether the window of so many frames can end in a bad state of the latest D.
    fn has_bad_state(
        &self,
        helper: &mut Query,
        chain: &Chain,
        frames: usize,
    ) -> Result<bool, Halt> {
        let window = self.window(chain, frames, chain.time());
        let last = window::build(&window, helper.restart());
        let bad = helper.bad(last);
        Ok(bad != Lit::FALSE && helper.solve(&[bad])?)
    }

    fn root_frame(&self, helper: &mut Query) -> Frame {
        self.known(self.time()).push(helper.restart())
    }

    pub fn bad_root_pair(&mut self, helper: &mut Query) -> Result<Option<Run>, Halt> {
        let frame = self.root_frame(helper);
        let bad = helper.bad(frame);
        self.stage.is_good = !helper.solve(&[bad])?;
        Ok((!self.stage.is_good).then(|| self.stage.prefixed(helper.run(1))))
    }

    /// The pair that changes the fewest latches. One that idles closes a loop at once, and leaves
    /// every advance to the excluded pairs, so that one chain follows a bug all the way.
    pub fn choose_kept_pair(&self, helper: &mut Query) -> Result<Option<KeptPair>, Halt> {
        let frame = self.root_frame(helper);
        let next = helper.next_state(frame);
        let formula = &mut helper.formula;
        let unchanged = |(latch, &next): (&Latch, &Lit)| {
            let now = formula.lit(frame, latch.node);
            !formula.differ(now, next)
        };
        let wishes = self.circuit.latches.iter().zip(&next).map(unchanged);
        let wishes: Vec<_> = wishes.filter(|wish| !wish.is_constant()).collect();
        Ok(helper.solve_near(&[], &wishes)?.map(|_| {
            let Run { state, mut inputs } = helper.run(1);
            KeptPair { state, inputs: inputs.remove(0), next: helper.bits(&next) }
        }))
    }

    /// Unit clauses over the next state that exclude all pairs that go elsewhere than the kept one,
    /// if there are any.
    pub fn clauses_against_others(
        &self,
        kept: &KeptPair,
        helper: &mut Query,
    ) -> Result<Option<NodeLists>, Halt> {
        let frame = self.root_frame(helper);
        let next = having(&helper.next_state(frame), &kept.next);
        let same = helper.formula.all(next.clone());
        let latches = self.circuit.latches.iter().zip(kept.next.iter()).zip(next);
        let open = latches.filter(|&(_, lit)| lit != Lit::TRUE);
        let mut units: Vec<Vec<Node>> =
            open.map(|((l, &value), _)| vec![l.next.having(value)]).collect();
        units.sort_unstable();
        units.dedup();
        Ok(helper.solve(&[!same])?.then(|| units.into()))
    }

    /// The time of the state that the trace would repeat, if this pair were kept.
    pub fn would_repeat(&self, kept: &KeptPair) -> Option<Time> {
        let idles_at_reset = self.stage.trace.is_empty() && !self.circuit.reset_reads_input;
        self.stage
            .first_met(&kept.next)
            .or((idles_at_reset && kept.state == kept.next).then_some(Time::ZERO))
    }

    /// The frames of a window on which the latest D has no bad state, if a short one will do.
    pub fn window_without_bad_states(
        &self,
        chain: &Chain,
        helper: &mut Query,
    ) -> Result<Option<usize>, Halt> {
        if chain.precision == Precision::AllStates {
            return Ok(None);
        }
        let available = (chain.time() + 1).since(self.time());
        let longer = WINDOWS_FOR_BAD_STATES.iter().map(|&frames| frames.min(available));
        let mut lengths: Vec<_> = std::iter::once(1).chain(longer).collect();
        lengths.dedup();
        let meter = helper.meter;
        meter.allowing(credit::FOR_BAD_STATES, || {
            for frames in lengths {
                if !self.has_bad_state(helper, chain, frames)? {
                    return Ok(Some(frames));
                }
            }
            Ok(None)
        })
    }

    /// The chain's clauses join G.
    pub fn admit(&mut self, chain: &Chain) {
        self.stage.equivalent.clone_from(&chain.allowing);
    }

    /// Moves on to the next stage, by the step returned.
    pub fn collapse(&mut self, kept: KeptPair) -> Step {
        let step = kept.step();
        self.stage.collapse(self.circuit, kept);
        step
    }
}
