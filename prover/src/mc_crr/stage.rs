//! A stage: its root and G, the windows that start from them, and the choice of the kept pair.

use crr_checker::{
    circuit::Node,
    formula::{Frame, Lit},
    obligation::NodeLists,
    window::{self, Known, Root},
};
use crr_formats::{
    bits::{Bits, Run},
    certificate::{Collapse, Step},
    time::Time,
};
use foldhash::HashMap;

use super::{Search, chain::Chain};
use crate::pqe::query::{Halt, having};

#[derive(Default)]
pub struct Stage {
    /// The kept states e_0 … e_k, and the inputs between them.
    pub trace: Vec<Bits>,
    inputs: Vec<Bits>,
    /// When each kept state first occurred in a way that can stand in for a later occurrence.
    first_met: HashMap<Bits, Time>,
    /// The root has been found to have no bad pair.
    pub is_good: bool,
    /// G.
    pub equivalent: Vec<NodeLists>,
}

#[derive(Clone)]
pub struct KeptPair {
    state: Bits,
    inputs: Bits,
    pub next: Bits,
}

impl Stage {
    pub fn time(&self) -> Time {
        Time::at(self.trace.len()).back(1)
    }

    pub fn first_met(&self, state: &Bits) -> Option<Time> {
        self.first_met.get(state).copied()
    }

    /// A run from the reset, given one from this stage's root.
    pub fn prefixed(&self, run: Run) -> Run {
        let state = self.trace.first().cloned().unwrap_or(run.state);
        Run { state, inputs: [self.inputs.clone(), run.inputs].concat() }
    }
}

impl Search<'_> {
    /// What is known of a frame without D: the facts, and at the stage the root and G.
    pub(super) fn known(&self, time: Time) -> Known {
        let mut known = Known::default();
        let mut facts = self.prop_back.clauses_at(time).peekable();
        if facts.peek().is_some() {
            known.clauses.push(facts.collect());
        }
        if time == self.stage.time() {
            known.root = Some(self.stage.trace.last().cloned().map_or(Root::Resets, Root::State));
            known.clauses.extend_from_slice(&self.stage.equivalent);
        }
        known
    }

    /// The window of so many frames that ends at `last`, with D as far as the chain has it.
    pub(super) fn window(&self, chain: &Chain, frames: usize, last: Time) -> Vec<Known> {
        let times = (0..frames).rev().map(|back| last.back(back));
        times.map(|time| Known { excluded: chain.at(time).cloned(), ..self.known(time) }).collect()
    }

    /// Whether the window of so many frames can end in a bad state of the latest D.
    pub(super) fn has_bad_state(&mut self, chain: &Chain, frames: usize) -> Result<bool, Halt> {
        let window = self.window(chain, frames, chain.time());
        let last = window::build(&window, self.helper.restart());
        let bad = self.helper.bad(last);
        Ok(bad != Lit::FALSE && self.helper.solve(&[bad])?)
    }

    fn root_frame(&mut self) -> Frame {
        self.known(self.stage.time()).push(self.helper.restart())
    }

    pub(super) fn bad_root_pair(&mut self) -> Result<Option<Run>, Halt> {
        let frame = self.root_frame();
        let bad = self.helper.bad(frame);
        self.stage.is_good = !self.helper.solve(&[bad])?;
        Ok((!self.stage.is_good).then(|| self.stage.prefixed(self.helper.run(1))))
    }

    /// The pair that changes the fewest latches. One that idles closes a loop at once, and leaves
    /// every advance to the excluded pairs, so that one chain follows a bug all the way.
    pub(super) fn choose_kept_pair(&mut self) -> Result<Option<KeptPair>, Halt> {
        let frame = self.root_frame();
        let next = self.helper.next_state(frame);
        let formula = &mut self.helper.formula;
        let unchanged = |(latch, &next): (&crr_checker::circuit::Latch, &Lit)| {
            let now = formula.lit(frame, latch.node);
            !formula.differ(now, next)
        };
        let wishes = self.circuit.latches.iter().zip(&next).map(unchanged);
        let wishes: Vec<_> = wishes.filter(|wish| !wish.is_constant()).collect();
        Ok(self.helper.solve_near(&[], &wishes)?.map(|_| {
            let Run { state, mut inputs } = self.helper.run(1);
            KeptPair { state, inputs: inputs.remove(0), next: self.helper.bits(&next) }
        }))
    }

    /// Unit clauses over the next state that exclude all pairs that go elsewhere than the kept one,
    /// if there are any.
    pub(super) fn clauses_against_others(
        &mut self,
        kept: &KeptPair,
    ) -> Result<Option<NodeLists>, Halt> {
        let frame = self.root_frame();
        let next = having(&self.helper.next_state(frame), &kept.next);
        let same = self.helper.formula.all(next.clone());
        let latches = self.circuit.latches.iter().zip(kept.next.iter()).zip(next);
        let open = latches.filter(|&(_, lit)| lit != Lit::TRUE);
        let mut units: Vec<Vec<Node>> =
            open.map(|((l, &value), _)| vec![l.next.having(value)]).collect();
        units.sort_unstable();
        units.dedup();
        Ok(self.helper.solve(&[!same])?.then(|| units.into()))
    }

    /// The time of the state that the trace would repeat, if this pair were kept.
    pub(super) fn would_repeat(&self, kept: &KeptPair) -> Option<Time> {
        let idles_at_reset = self.stage.trace.is_empty() && !self.circuit.reset_reads_input;
        self.stage
            .first_met(&kept.next)
            .or((idles_at_reset && kept.state == kept.next).then_some(Time::ZERO))
    }

    /// Moves on to the next stage. Returns the time of the state that the trace now repeats, if any.
    pub(super) fn collapse(&mut self, kept: KeptPair) -> Option<Time> {
        let repeated = self.would_repeat(&kept);
        let (stage, KeptPair { state, inputs, next }) = (&mut self.stage, kept);
        if stage.trace.is_empty() {
            stage.trace.push(state.clone());
            stage
                .first_met
                .extend((!self.circuit.reset_reads_input).then(|| (state.clone(), Time::ZERO)));
        }
        stage.inputs.push(inputs.clone());
        stage.trace.push(next.clone());
        stage.first_met.entry(next).or_insert(Time::at(stage.inputs.len()));
        stage.equivalent.clear();
        stage.is_good = false;
        self.log_step(Step::Collapse(Collapse { state, inputs, proof: Vec::new() }));
        self.count_collapse();
        repeated
    }
}
