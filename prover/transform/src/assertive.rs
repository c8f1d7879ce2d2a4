//! Signal correspondence at full strength, after van Eijk.
//!
//! Merging alone lets a guess stand in for its node. Here each guess is also asserted of the first
//! frame, and the constraints of both. So a gate that is always false tells something of the latches
//! that it reads, and assertions that hold only together are proved together. It costs more: a
//! counterexample must satisfy every guess, so it assigns the whole circuit.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Lit, Node};
use crr_sat::ConeSolver;
use crr_tunables::transform_assertive::*;
use fastrand::Rng;

use super::{
    Merges, Words,
    graph::{Graph, image},
    guess::{candidates, split_on_legal_runs},
};

/// What is guessed beyond the merges that are known.
#[derive(Clone, Copy)]
pub enum Guesses<'a> {
    /// That these nodes are always false.
    Never(&'a [Node]),
    Everything,
}

/// The merges hold on every run that obeys the constraints, and only there. So where there are
/// constraints, the merged circuit may have runs that the model lacks.
pub fn assertive_merges(
    circuit: &Circuit,
    known: &Merges,
    guesses: Guesses,
    control: &Control,
) -> Result<Merges, Stopped> {
    let mut random = Rng::with_seed(2);
    let mut words = Words::initial(circuit, |_| random.u64(..));
    let everything = candidates(circuit, &words, true);
    let mut merges = match guesses {
        Guesses::Never(nodes) => {
            let nodes = nodes.iter().map(|&node| known.of(node).unwrap_or(node));
            known.with_false(nodes.filter(|&node| everything.of(node).is_some()))
        }
        Guesses::Everything => everything,
    };
    split_on_legal_runs(
        circuit,
        &mut merges,
        &mut words,
        u64::MAX,
        FIRST_PATIENCE,
        &mut random,
        control,
    )?;
    for is_step in [false, true] {
        while !Round::new(circuit, &merges, known, is_step).run(
            &mut merges,
            &mut random,
            control,
        )? {}
    }
    Ok(merges.asserted_beyond(known))
}

struct Round<'a> {
    circuit: &'a Circuit,
    known: &'a Merges,
    assumed: Merges,
    graph: Graph,
    gates: ConeSolver,
    /// The leaves of the frame before, unless this is the base, and those of the last frame.
    before: Option<Vec<Lit>>,
    last: Vec<Lit>,
    /// What the hypotheses speak of.
    asserted: Vec<Lit>,
    goals: Vec<(Node, [Lit; 2])>,
}

impl<'a> Round<'a> {
    fn new(circuit: &'a Circuit, merges: &Merges, known: &'a Merges, is_step: bool) -> Self {
        let (mut graph, mut equal, mut goals) = (Graph::new(), Vec::new(), Vec::new());
        let (before, mut last) = (is_step.then(|| graph.leaves(circuit)), graph.leaves(circuit));
        let is_guess = |node| merges.of(node) != known.of(node);
        let holding = |lits: &[Lit]| {
            Vec::from_iter(circuit.constraints.iter().map(|&node| [image(lits, node), Lit::TRUE]))
        };
        if let Some(before) = &before {
            let lits = merges.copy(circuit, &mut graph, before, |node, pair| {
                equal.extend(is_guess(node).then_some(pair))
            });
            equal.extend(holding(&lits));
            circuit
                .latches
                .iter()
                .for_each(|latch| last[latch.node.var()] = image(&lits, latch.next));
        } else {
            for latch in circuit.latches.iter().filter(|latch| latch.reset.is_constant()) {
                last[latch.node.var()] = Lit::constant(latch.reset == Node::TRUE);
            }
        }
        merges.copy(circuit, &mut graph, &last, |node, pair| {
            goals.extend(is_guess(node).then_some((node, pair)))
        });
        // No guess may weaken the constraints by which it is to be proved.
        if !circuit.constraints.is_empty() {
            equal.extend(holding(&Merges::none(circuit).copy(
                circuit,
                &mut graph,
                &last,
                |_, _| {},
            )));
        }
        let (mut gates, asserted) = (ConeSolver::default(), equal.concat());
        gates.focus(&graph, asserted.iter().copied());
        for [left, right] in equal {
            gates.solver.add_clause(&[left, !right]);
            gates.solver.add_clause(&[!left, right]);
        }
        Self {
            circuit,
            known,
            assumed: merges.clone(),
            graph,
            gates,
            before,
            last,
            asserted,
            goals,
        }
    }

    /// Returns whether every guess was proved.
    fn run(
        mut self,
        merges: &mut Merges,
        random: &mut Rng,
        control: &Control,
    ) -> Result<bool, Stopped> {
        let mut is_complete = true;
        for (node, pair) in std::mem::take(&mut self.goals) {
            control.check()?;
            if merges.of(node) != self.assumed.of(node) {
                continue;
            }
            // Most guesses follow from the hypotheses within their own cone.
            let answer = match self.can_differ(pair, false, control)? {
                Some(false) => continue,
                _ => self.can_differ(pair, true, control)?,
            };
            match answer {
                Some(false) => continue,
                Some(true) => self.refute(merges, random, control)?,
                None => {}
            }
            if answer.is_none() || merges.count() == self.assumed.count() {
                merges.detach(node);
            }
            is_complete = false;
        }
        Ok(is_complete)
    }

    fn can_differ(
        &mut self,
        pair: [Lit; 2],
        everywhere: bool,
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        let hypotheses = if everywhere { &self.asserted[..] } else { &[] }.iter().copied();
        self.gates.focus(&self.graph, hypotheses.chain(pair));
        self.gates.can_differ(pair, CONFLICTS_EACH, control)
    }

    /// Simulates the model, and runs close to it as far as they satisfy the hypotheses.
    fn refute(
        &self,
        merges: &mut Merges,
        random: &mut Rng,
        control: &Control,
    ) -> Result<(), Stopped> {
        let Self { circuit, gates, .. } = self;
        let mut words = Words(vec![0; circuit.size()]);
        let mut load = |words: &mut Words, leaves: &[Lit], vars: std::ops::Range<usize>| {
            for var in vars {
                let is_free = !gates.solver.is_assigned(leaves[var]);
                let noise = if is_free {
                    random.u64(..)
                } else {
                    u64::from(random.u8(..) < 64) << random.u32(1..64)
                };
                words.0[var] = u64::from(gates.solver.value(leaves[var])).wrapping_neg() ^ noise;
            }
        };
        let mut valid = u64::MAX;
        if let Some(before) = &self.before {
            load(&mut words, before, 1..circuit.latch_vars().end);
            // As in the formula, a node that is not asserted equal is replaced. A latch always is.
            let is_replaced = |node| {
                circuit.latch_index(node).is_some() || self.assumed.of(node) == self.known.of(node)
            };
            words
                .compute_gates(circuit, |node| self.assumed.of(node).filter(|_| is_replaced(node)));
            valid = words.legal(circuit) & merges.agreeing(|node| words.of(node));
            words.advance_latches(circuit);
        } else {
            load(&mut words, &self.last, circuit.latch_vars());
            for latch in circuit.latches.iter().filter(|latch| latch.reset.is_constant()) {
                words.0[latch.node.var()] = words.of(latch.reset);
            }
        }
        load(&mut words, &self.last, 1..circuit.latch_vars().start);
        words.compute_gates(circuit, |_| None);
        split_on_legal_runs(circuit, merges, &mut words, valid, 2, random, control).map(drop)
    }
}
