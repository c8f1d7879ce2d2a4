//! Recovers what older AIGER cannot say, and tools such as ABC and Yosys therefore spell out in
//! gates: that a latch has no reset, and that a run must obey a constraint.

use std::collections::BTreeSet;

use crr_checker::kernel::{Circuit, Lit, Node};
use crr_sat::Gates;
use foldhash::{HashMap, HashSet};

use super::{
    Merges,
    graph::{Graph, image},
    hashed::{Hashed, Latch},
};

/// What a counterexample obeys on every frame, because the bad state needs it, and so does the next
/// state of a latch that the bad state needs and that, once false, stays false.
pub fn folded_constraints(circuit: &Circuit) -> Vec<Node> {
    let [bad] = circuit.bads[..] else { return Vec::new() };
    let needed = conjuncts(circuit, bad);
    let mut constraints = BTreeSet::new();
    for &unbroken in &needed {
        let Some(index) = circuit.latch_index(unbroken) else { continue };
        let kept_by =
            conjuncts(circuit, circuit.latches[index].next.negated_if(unbroken.is_negated()));
        if kept_by.contains(&unbroken) {
            constraints.extend(kept_by.intersection(&needed));
        }
    }
    Vec::from_iter(constraints)
}

fn conjuncts(circuit: &Circuit, node: Node) -> BTreeSet<Node> {
    let (mut pending, mut conjuncts) = (BTreeSet::from([node]), BTreeSet::new());
    while let Some(node) = pending.pop_last() {
        match node.var().checked_sub(circuit.latch_vars().end).filter(|_| !node.is_negated()) {
            Some(gate) => pending.extend(circuit.gates[gate]),
            None => _ = conjuncts.insert(node),
        }
    }
    conjuncts
}

/// Latch literals that a counterexample obeys from time 1 to its end: the bad state needs them, and
/// once false they stay false.
pub fn lasting_conditions(circuit: &Circuit, merges: &Merges) -> Vec<Node> {
    let mut graph = Graph::new();
    let mut leaves = graph.leaves(circuit);
    for latch in circuit.latches.iter().filter(|latch| latch.next.is_constant()) {
        leaves[latch.node.var()] = Lit::constant(latch.next == Node::TRUE);
    }
    let lits = merges.copy(circuit, &mut graph, &leaves, |_, _| {});
    let bad = !graph.all(circuit.bads.iter().map(|&bad| image(&lits, !bad)));
    let needed = graph.conjuncts(bad);
    let both = circuit.latches.iter().flat_map(|l| [(l.node, l.next), (!l.node, !l.next)]);
    let lasts = |&(node, next): &(Node, Node)| {
        let lit = image(&lits, node);
        needed.binary_search(&lit).is_ok() && graph.conjuncts(image(&lits, next)).contains(&lit)
    };
    both.filter(lasts).map(|(node, _)| node).collect()
}

impl Hashed {
    /// A multiplexer that takes an input of its own at time 0, and a latch ever after, is an
    /// uninitialised latch. Clauses then name the multiplexer.
    pub fn recover_free_latches(&mut self) {
        let is_flag = |latch: &&Latch| latch.reset.is_constant() && latch.next == !latch.reset;
        let started = |flag: &Latch| flag.lit.having(flag.next == Lit::TRUE);
        let flags: HashSet<_> = self.latches.iter().filter(is_flag).map(started).collect();
        if flags.is_empty() {
            return;
        }
        let readers = self.readers();
        let nexts: HashMap<_, _> = self.latches.iter().map(|l| (l.lit, l.next)).collect();
        let inputs: HashSet<_> = self.inputs.iter().filter(|i| !i.early).map(|i| i.lit).collect();
        // For one side of the multiplexer: its select, and what it passes.
        let side = |lit: Lit| {
            let [low, high] = self.graph.gate(lit).filter(|_| lit.is_negated())?;
            let is_select = |lit: Lit| flags.contains(&lit) || flags.contains(&!lit);
            [(low, high), (high, low)].into_iter().find(|&(select, _)| is_select(select))
        };
        let free_latch = |(gate, fan_ins): (Lit, [Lit; 2])| {
            let [first, later] = if flags.contains(&side(fan_ins[0])?.0) { [1, 0] } else { [0, 1] }
                .map(|at| fan_ins[at]);
            let ((is_first, input), (is_later, latch)) = (side(first)?, side(later)?);
            let is_own = readers[input.var()] == 1 && readers[first.var()] == 1;
            let next = nexts.get(&latch.plain())?.negated_if(latch.is_negated());
            (is_first == !is_later
                && flags.contains(&is_later)
                && inputs.contains(&input.plain())
                && is_own)
                .then_some((gate, self.origin(!gate)?, next, self.origin(input)))
        };
        let found: Vec<_> = self.gates().filter_map(free_latch).collect();
        let mut substitutes = HashMap::default();
        for (gate, origin, next, chosen_by) in found {
            let lit = self.graph.leaf();
            self.latches.push(Latch { origin, lit, next, reset: lit, chosen_by });
            substitutes.insert(gate, !lit);
        }
        self.substitute(&substitutes);
    }

    /// Say that the bad state needs a latch that, once false, stays false. Then what both it and
    /// that latch's next state need holds all along a counterexample, as a constraint does.
    pub fn recover_constraints(&mut self) {
        let mut needed = self.graph.conjuncts(self.bads[0]);
        let (mut constraints, mut substitutes) = (Vec::new(), HashMap::default());
        for latch in &self.latches {
            let is_needed = |lit: &Lit| needed.binary_search(lit).is_ok();
            let Some(unbroken) = [latch.lit, !latch.lit].into_iter().find(is_needed) else {
                continue;
            };
            let [next, reset] =
                [latch.next, latch.reset].map(|lit| lit.negated_if(unbroken.is_negated()));
            let kept_by = self.graph.conjuncts(next);
            if reset == Lit::TRUE && kept_by.contains(&unbroken) && kept_by.iter().all(is_needed) {
                constraints.extend(kept_by);
                substitutes.insert(latch.lit, latch.reset);
                self.excuses.push(latch.origin.negated_if(!unbroken.is_negated()));
            }
        }
        if substitutes.is_empty() {
            return;
        }
        constraints.sort_unstable();
        constraints.dedup();
        needed.retain(|lit| constraints.binary_search(lit).is_err());
        self.bads[0] = self.graph.all(needed);
        self.constraints.extend(constraints);
        self.substitute(&substitutes);
        self.constraints.retain(|&constraint| constraint != Lit::TRUE);
    }

    fn substitute(&mut self, substitutes: &HashMap<Lit, Lit>) {
        if substitutes.is_empty() {
            return;
        }
        let images = self.graph.rebuilt(|lit| substitutes.get(&lit).copied());
        let new = |lit| image(&images, lit);
        self.latches.retain(|latch| !substitutes.contains_key(&latch.lit));
        self.latches.iter_mut().for_each(|latch| *latch = latch.renumbered(new));
        self.bads.iter_mut().chain(&mut self.constraints).for_each(|lit| *lit = new(*lit));
        self.origins.resize(self.graph.size(), None);
        for (var, lit) in images.iter().enumerate() {
            let origin = self.origins[var].map(|origin| origin.negated_if(lit.is_negated()));
            self.origins[lit.var()] = self.origins[lit.var()].or(origin);
        }
    }
}
