//! Recovers a run backwards through the sets D, at one query a frame.
//!
//! A cube may hold noise, a state with no predecessor in the D before it. The unsatisfiable core
//! then blocks its like, and the search backs up. None of this is logged: a run speaks for itself.

use crr_checker::kernel::{Known, Lit, Node};
use crr_formats::{
    bits::{Bits, Run},
    time::Time,
};
use crr_tunables::mc_crr_recover::*;
use foldhash::HashMap;

use super::{
    End,
    chain::Chain,
    ground::Ground,
    pqe::{
        anchors::Anchors,
        query::{Effort, Halt, Query, having},
        witness::{Detour, Origin},
    },
};

const EFFORT_FOR_A_QUERY: Effort = 5_000_000;

#[derive(Clone, Copy)]
enum Target<'a> {
    BadPair,
    /// A state one frame later.
    State(&'a Bits),
}

pub struct Recovery<'s, 'a> {
    ground: &'s Ground<'a>,
    anchors: &'s Anchors,
    helper: &'s mut Query<'a>,
}

impl<'s, 'a> Recovery<'s, 'a> {
    pub fn new(ground: &'s Ground<'a>, anchors: &'s Anchors, helper: &'s mut Query<'a>) -> Self {
        Self { ground, anchors, helper }
    }

    /// A counterexample that ends in the latest D.
    pub fn counterexample_through(&mut self, chain: &Chain) -> Result<Option<Run>, End> {
        self.counterexample_at(chain, chain.time())
    }

    /// A counterexample that ends in a successor of the latest D.
    pub fn counterexample_one_step_beyond(&mut self, chain: &Chain) -> Result<Option<Run>, End> {
        self.counterexample_at(chain, chain.time() + 1)
    }

    fn counterexample_at(&mut self, chain: &Chain, time: Time) -> Result<Option<Run>, End> {
        if chain.latest().iter().any(Vec::is_empty) {
            return Ok(None);
        }
        match self.backwards(chain, Target::BadPair, time) {
            Err(Halt::Stopped) => Err(End::Unfinished),
            found => {
                Ok(found.ok().flatten().map(|detour| self.ground.stage().prefixed(detour.run)))
            }
        }
    }

    /// A way to a state of the D at `time`, from the root or from an anchor.
    pub fn detour_through(
        &mut self,
        chain: &Chain,
        state: &Bits,
        time: Time,
    ) -> Result<Option<Detour>, Halt> {
        self.backwards(chain, Target::State(state), time.back(1))
    }

    /// A run whose pair at `last` meets the target.
    fn backwards(
        &mut self,
        chain: &Chain,
        target: Target,
        last: Time,
    ) -> Result<Option<Detour>, Halt> {
        let meter = self.helper.meter;
        let mut blocked: HashMap<Time, Vec<Vec<Node>>> = HashMap::default();
        // From `last` down: each pair's state and inputs.
        let mut pairs: Vec<(Bits, Bits)> = Vec::new();
        for _ in 0..QUERIES_A_FRAME * last.since(self.ground.time()) + SPARE_QUERIES {
            let time = last.back(pairs.len());
            let wanted = pairs.last().map_or(target, |(state, _)| Target::State(state));
            let here = blocked.get(&time).map_or(&[][..], Vec::as_slice);
            match meter
                .allowing(EFFORT_FOR_A_QUERY, || self.pair_into(chain, wanted, time, here))?
            {
                Ok(pair) => pairs.push(pair),
                Err(_) if pairs.is_empty() => break,
                Err(clause) => {
                    blocked.entry(time + 1).or_default().push(clause);
                    pairs.pop();
                    continue;
                }
            }
            let state = &pairs[pairs.len() - 1].0;
            let anchored = self.anchors.earliest(state).filter(|&anchor| {
                matches!(target, Target::State(_)) && self.anchors[anchor].time <= time
            });
            let root = (time == self.ground.time())
                .then(|| Origin::root(self.ground.setting(self.anchors, chain)));
            if let Some(origin) = root.or(anchored.map(Origin::Anchor)) {
                let state = state.clone();
                let inputs = pairs.into_iter().rev().map(|(_, inputs)| inputs).collect();
                return Ok(Some(Detour { origin, run: Run { state, inputs } }));
            }
        }
        Ok(None)
    }

    /// A pair in D at `time` that meets the target, or else a clause that the target falsifies.
    fn pair_into(
        &mut self,
        chain: &Chain,
        target: Target,
        time: Time,
        blocked: &[Vec<Node>],
    ) -> Result<Result<(Bits, Bits), Vec<Node>>, Halt> {
        let excluded = chain.at(time).filter(|_| time > self.ground.time()).cloned();
        let frame = Known { excluded, ..self.ground.known(time) }.push(self.helper.restart());
        self.helper.formula.require_each(frame, blocked);
        let (wanted, state): (Vec<Lit>, &[bool]) = match target {
            Target::BadPair => (vec![self.helper.bad(frame)], &[]),
            Target::State(state) => (having(&self.helper.next_state(frame), state), state),
        };
        if self.helper.solve(&wanted)? {
            let Run { state, mut inputs } = self.helper.run(1);
            return Ok(Ok((state, inputs.remove(0))));
        }
        let latches = self.ground.circuit.latches.iter().zip(state).zip(wanted);
        let core = latches.filter(|&(_, lit)| self.helper.failed(lit));
        Ok(Err(core.map(|((latch, &value), _)| latch.node.having(!value)).collect()))
    }
}
