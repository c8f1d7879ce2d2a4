//! The liar's PQE steps: it looks for a run to each successor of D, and writes it as a D-sequent.

use std::collections::BTreeMap;

use crr_checker::circuit::Node;
use crr_formats::{
    certificate::{Anchor, DSequent, Pqe, Start, Step, Term, Terms},
    time::Time,
};

use super::{
    Liar, Lie,
    table::{Pair, States, Table, constants},
};

/// A run from the root of a stage.
#[derive(Clone, PartialEq, Eq)]
pub struct Path {
    stage: usize,
    pub state: usize,
    /// By their place in the table.
    pub pairs: Vec<usize>,
}

/// One path for each state that is reached.
pub type Layer = BTreeMap<usize, Path>;

impl Table<'_> {
    /// Breadth-first search from the pairs that are `first`, through those that are `usable`.
    pub fn paths(
        &self,
        stage: usize,
        first: impl Fn(&Pair) -> bool,
        usable: impl Fn(&Pair) -> bool,
    ) -> impl Iterator<Item = Layer> {
        let pairs: Vec<_> =
            self.pairs.iter().enumerate().filter(|(_, pair)| usable(pair)).collect();
        let starts = pairs.iter().filter(|(_, pair)| first(pair));
        let start = |&(at, pair): &(usize, &Pair)| {
            (pair.next, Path { stage, state: pair.state, pairs: vec![at] })
        };
        std::iter::successors(Some(starts.map(start).collect()), move |layer: &Layer| {
            let mut next = Layer::new();
            for &(at, pair) in &pairs {
                if let Some(path) = layer.get(&pair.state) {
                    let longer = || Path { pairs: [&path.pairs[..], &[at]].concat(), ..*path };
                    next.entry(pair.next).or_insert_with(longer);
                }
            }
            Some(next)
        })
    }
}

impl Liar<'_> {
    /// A path to each state that needs no place in D at time `end`.
    fn repairs(&mut self, clauses: &[Vec<Node>], end: usize) -> Layer {
        let any_inputs = self.lies(Lie::IgnoreConstraints);
        let any_state = self.lies(Lie::IgnoreResets);
        let c = if self.lies(Lie::IgnoreC) { &[] } else { clauses };
        let g = if self.lies(Lie::IgnoreG) { Vec::new() } else { self.equivalent.clone() };
        let old_stage = self.rng.usize(..=self.stage());
        let late = 2 * usize::from(self.lies(Lie::ArriveLate));
        let on_time = usize::from(self.lies(Lie::StartFromOldRoot));
        let at_zero = !self.table.circuit.reset_reads_input || self.lies(Lie::ArriveAtTimeZero);

        let (table, trace, stage) = (self.table, &self.trace, self.stage());
        let usable = |pair: &Pair| pair.legal || any_inputs;
        let at_root = |stage: usize, pair: &Pair| match stage {
            0 => pair.initial || any_state,
            _ => pair.state == trace[stage],
        };
        let allowed = |pair: &Pair| pair.values.satisfy(c) && pair.values.satisfy(&g);
        let mut public = table.paths(stage, |pair| at_root(stage, pair) && allowed(pair), usable);
        let mut repairs = public.nth(end - stage - 1).unwrap();
        if self.rng.u8(..4) > 0 {
            let early = table.paths(old_stage, |pair| at_root(old_stage, pair), usable);
            repairs.extend(early.take(end - old_stage - 1 + on_time + late).flatten());
        }
        if at_zero && self.rng.bool() {
            let initial = table.pairs.iter().filter(|pair| at_root(0, pair)).map(|pair| pair.state);
            repairs.extend(initial.map(|state| (state, Path { stage: 0, state, pairs: vec![] })));
        }
        repairs
    }

    /// Where the first `frames` pairs of the path lead, by anchors old or new.
    fn start(&mut self, path: &Path, frames: usize, new: &mut Vec<Anchor>) -> Start {
        if frames == 0 {
            let kept = self.trace.get(path.stage) == Some(&path.state);
            if path.stage > 0 || kept && self.rng.bool() {
                return Start::Trace(Time::at(path.stage));
            }
            return Start::Initial(constants(&self.table.bits(path.state)));
        }
        let prefix = Path { pairs: path.pairs[..frames].to_vec(), ..*path };
        Start::Anchor(self.anchors.iter().position(|old| *old == prefix).unwrap_or_else(|| {
            let from = self.start(path, frames - 1, new);
            new.push(Anchor {
                from,
                inputs: self.table.pairs[path.pairs[frames - 1]].inputs.clone(),
            });
            self.anchors.push(prefix);
            self.anchors.len() - 1
        }))
    }

    fn terms(&self, copy: usize, nodes: &[Node]) -> Terms {
        let term = |lit| Term::Node { copy: copy as u32, lit };
        Terms(self.table.in_file(nodes).into_iter().map(term).collect())
    }

    fn d_sequent(&mut self, path: &Path, target: usize, step: &mut Pqe) -> DSequent {
        let (table, last_copy) = (self.table, step.window[1].since(step.window[0]));
        let anchored = if self.uses_anchors { self.rng.usize(..=path.pairs.len()) } else { 0 };
        let from = self.start(path, anchored, &mut step.anchors);
        let frames = path.pairs[anchored..].iter().map(|&at| constants(&table.pairs[at].inputs));
        let mut inputs: Vec<_> = frames.collect();
        if let Some(last) = inputs.last_mut().filter(|_| !self.honest && self.rng.u8(..10) == 0) {
            *last = self.terms(last_copy - 1, &table.circuit.inputs);
        }
        let cube: Vec<_> =
            crr_checker::window::state_cube(table.circuit, &table.bits(target)).collect();
        let widened = usize::from(self.lies(Lie::ForgetSuccessor)).min(cube.len());
        let subspace = (self.rng.u8(..3) == 0).then(|| self.terms(last_copy, &cube[widened..]));
        DSequent { subspace, from, inputs }
    }

    /// Returns the next D, if the step is accepted.
    pub fn pqe(&mut self, clauses: &[Vec<Node>], time: usize, targets: &States) -> Option<States> {
        let (window, old_anchors) = (self.window(time, time + 1), self.anchors.len());
        let (anchors, d_sequents, excluded, proof) = Default::default();
        let mut step = Pqe { window, anchors, d_sequents, excluded, proof };
        let (repairs, mut next) = (self.repairs(clauses, time + 1), targets.clone());
        for &target in targets {
            if let Some(path) = repairs.get(&target) {
                let d_sequent = self.d_sequent(path, target, &mut step);
                step.d_sequents.push(d_sequent);
                next.remove(&target);
            }
        }
        if self.lies(Lie::ForgetSuccessor) {
            next.pop_last();
        }
        // The window's own run, or one frame less of it, which serves if the run stands still.
        let own = self.lies(Lie::StartFromWindow);
        if own || !self.honest && self.rng.u8(..12) == 0 {
            let frames = self.rng.usize(..2).min(time + usize::from(own));
            let from = Start::Window(Time::at(time + usize::from(own) - frames));
            let copy = Time::at(time).since(window[0]);
            let inputs = vec![self.terms(copy, &self.table.circuit.inputs); frames];
            step.d_sequents.push(DSequent { subspace: None, from, inputs });
            next.clear();
        }
        step.excluded = self.table.cubes(&next);
        let accepted = self.session.offer(Step::Pqe(step));
        if !accepted {
            self.anchors.truncate(old_anchors);
        }
        accepted.then_some(next)
    }
}
