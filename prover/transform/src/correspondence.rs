//! Signal correspondence: the guessed equalities of latches and gates that are inductive together.
//!
//! Two frames are built with every guess assumed, by merging. Each guess is then proved on the
//! second. Counterexamples are simulated, 64 at a time, to split the classes, until none is left.
//! The constraints are not assumed: merging by them would weaken them.

use std::sync::Arc;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Lit, Node};
use crr_sat::ConeSolver;
use crr_tunables::transform_correspondence::*;
use fastrand::Rng;
use foldhash::HashSet;

use super::{
    Merges, Words,
    graph::{Graph, image},
    guess::{guess, refute_by_simulation},
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Base,
    Step,
}

/// It can be interrupted when its budget is spent, and resumed.
pub struct Correspondence {
    circuit: Arc<Circuit>,
    merges: Merges,
    case: Case,
    /// One graph serves all rounds, so that what a split leaves alone is not proved again.
    graph: Graph,
    gates: ConeSolver,
    proved: HashSet<[Lit; 2]>,
    /// The leaves of the first frame and of the second.
    leaves: [Vec<Lit>; 2],
    random: Rng,
    /// Work outside the solver.
    overhead: usize,
}

impl Correspondence {
    pub fn new(circuit: &Arc<Circuit>, control: &Control) -> Result<Self, Stopped> {
        let mut graph = Graph::new();
        Ok(Self {
            circuit: circuit.clone(),
            merges: guess(circuit, true, control)?,
            case: Case::Base,
            leaves: [graph.leaves(circuit), graph.leaves(circuit)],
            graph,
            gates: ConeSolver::default(),
            proved: HashSet::default(),
            random: Rng::with_seed(1),
            overhead: 0,
        })
    }

    fn work(&self) -> u64 {
        self.gates.solver.work() + self.overhead as u64
    }

    /// Goes on until the total work reaches `budget`. Returns the merges once they are proved.
    pub fn advance(&mut self, budget: u64, control: &Control) -> Result<Option<Merges>, Stopped> {
        while self.work() < budget {
            if self.round(budget, control)? {
                match self.case {
                    Case::Base => self.case = Case::Step,
                    Case::Step => return Ok(Some(self.merges.clone())),
                }
            }
        }
        Ok(None)
    }

    /// The pairs that must be equal on the last frame of the present case.
    fn comparisons(&mut self) -> Vec<(Node, [Lit; 2])> {
        let Self { circuit, merges, graph, .. } = self;
        let mut leaves = self.leaves[1].clone();
        if self.case == Case::Base {
            for latch in circuit.latches.iter().filter(|latch| latch.reset.is_constant()) {
                leaves[latch.node.var()] = Lit::constant(latch.reset == Node::TRUE);
            }
        } else {
            let first = merges.copy(circuit, graph, &self.leaves[0], |_, _| {});
            circuit.latches.iter().for_each(|l| leaves[l.node.var()] = image(&first, l.next));
        }
        let mut pairs = Vec::new();
        merges.copy(circuit, graph, &leaves, |node, pair| pairs.push((node, pair)));
        self.overhead += 1 + 2 * circuit.size() / GATES_HASHED;
        pairs
    }

    /// Returns whether every guess was proved.
    fn round(&mut self, budget: u64, control: &Control) -> Result<bool, Stopped> {
        let assumed = self.merges.clone();
        let mut models = Vec::new();
        let mut simulated_at = self.work();
        for (node, pair) in self.comparisons() {
            if self.proved.contains(&pair) || self.merges.of(node) != assumed.of(node) {
                continue;
            }
            match self.can_differ(pair, control)? {
                Some(false) => _ = self.proved.insert(pair),
                Some(true) => models.push(self.gates.solver.assignment().to_vec()),
                None => self.merges.detach(node),
            }
            let simulation_pays =
                (self.work() - simulated_at) as usize * GATES_SIMULATED > 4 * self.circuit.size();
            if models.len() == 64 || (simulation_pays && !models.is_empty()) {
                self.refute(&assumed, &std::mem::take(&mut models), control)?;
                simulated_at = self.work();
            }
            if self.work() >= budget {
                self.refute(&assumed, &models, control)?;
                return Ok(false);
            }
        }
        self.refute(&assumed, &models, control)?;
        Ok(self.merges.count() == assumed.count())
    }

    fn can_differ(
        &mut self,
        [left, right]: [Lit; 2],
        control: &Control,
    ) -> Result<Option<bool>, Stopped> {
        self.gates.focus(&self.graph, [left, right].into_iter());
        self.overhead += self.gates.cone().len() / GATES_HASHED;
        self.gates.can_differ([left, right], CONFLICTS_EACH, control)
    }

    /// Simulates the models, each with random values wherever it has none.
    fn refute(
        &mut self,
        assumed: &Merges,
        models: &[Vec<Lit>],
        control: &Control,
    ) -> Result<(), Stopped> {
        let Self { circuit, random, leaves, .. } = self;
        if models.is_empty() {
            return Ok(());
        }
        let mut values: Vec<_> = (0..2 * leaves[0].len() - 1).map(|_| random.u64(..)).collect();
        for (place, model) in models.iter().enumerate() {
            let lanes = (place..64).step_by(models.len()).fold(0, |lanes, bit| lanes | 1 << bit);
            for lit in model {
                if let Some(value) = values.get_mut(lit.var()) {
                    *value = if lit.is_negated() { *value & !lanes } else { *value | lanes };
                }
            }
        }
        let mut words = Words(vec![0; circuit.size()]);
        let load = |words: &mut Words, frame: usize, vars: std::ops::Range<usize>| {
            vars.for_each(|var| words.0[var] = values[leaves[frame][var].var()]);
        };
        if self.case == Case::Base {
            load(&mut words, 1, circuit.latch_vars());
            for latch in circuit.latches.iter().filter(|latch| latch.reset.is_constant()) {
                words.0[latch.node.var()] = words.of(latch.reset);
            }
        } else {
            load(&mut words, 0, 1..circuit.latch_vars().end);
            words.compute_gates(circuit, |node| assumed.of(node));
            words.advance_latches(circuit);
        }
        load(&mut words, 1, 1..circuit.latch_vars().start);
        words.compute_gates(circuit, |_| None);
        let frames =
            refute_by_simulation(circuit, &mut self.merges, &mut words, 1, random, control)?;
        self.overhead += (frames + 2) * circuit.size() / GATES_SIMULATED;
        Ok(())
    }
}
