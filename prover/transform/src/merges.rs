//! Classes of nodes that are equal, up to sign, on every frame: first as guesses, then as facts.

use std::hash::Hash;

use crr_checker::kernel::{Circuit, Lit, Node};
use foldhash::HashMap;

use super::graph::{Graph, image};

#[derive(Clone)]
pub struct Merges {
    /// By variable: the first node of its class, which may be a constant or the node itself.
    representatives: Vec<Node>,
    merged: Vec<Node>,
    /// Any other merge may rest on these, whether or not they lie in its cone.
    asserted: Vec<Node>,
}

impl Merges {
    pub fn none(circuit: &Circuit) -> Self {
        Self {
            representatives: (0..circuit.size()).map(Node::of_var).collect(),
            merged: Vec::new(),
            asserted: Vec::new(),
        }
    }

    /// With the guess that these nodes, which are not merged, are always false.
    pub fn with_false(&self, nodes: impl Iterator<Item = Node>) -> Self {
        let mut merges = self.clone();
        for node in nodes {
            merges.representatives[node.var()] = Node::constant(node.is_negated());
            merges.merged.push(node.plain());
        }
        merges.merged.sort_unstable();
        merges.merged.dedup();
        merges
    }

    pub fn asserted_beyond(mut self, known: &Self) -> Self {
        self.asserted =
            self.merged.iter().copied().filter(|&node| self.of(node) != known.of(node)).collect();
        self
    }

    /// The merged nodes that any proof must list, whatever it reads.
    pub fn always_needed(&self) -> &[Node] {
        &self.asserted
    }

    /// The runs in which each node has its representative's value.
    pub fn agreeing(&self, word: impl Fn(Node) -> u64) -> u64 {
        self.merged.iter().fold(u64::MAX, |all, &node| {
            all & !(word(node) ^ word(self.representatives[node.var()]))
        })
    }

    pub fn count(&self) -> usize {
        self.merged.len()
    }

    /// The earlier node that stands for this one, if any.
    pub fn of(&self, node: Node) -> Option<Node> {
        Some(image(&self.representatives, node)).filter(|&other| other != node)
    }

    pub fn detach(&mut self, node: Node) {
        self.representatives[node.var()] = node.plain();
        self.merged.retain(|&other| other != node.plain());
    }

    /// Parts the members of a class that differ in `key`. Returns whether there were any.
    pub fn split<Key: Hash + Eq>(&mut self, key: impl Fn(Node) -> Key) -> bool {
        let before = self.count();
        let mut heads = HashMap::default();
        self.merged.retain(|&node| {
            let old = self.representatives[node.var()];
            let aligned = node.negated_if(old.is_negated());
            if key(aligned) == key(old.plain()) {
                return true;
            }
            let head: Node = *heads.entry((old.plain(), key(aligned))).or_insert(aligned);
            self.representatives[node.var()] = head.negated_if(old.is_negated());
            head != aligned
        });
        self.count() < before
    }

    /// Builds one frame, in which readers of a merged node read its representative. Returns each
    /// variable's literal, and tells `compare` what a merged node would have been, and what it is.
    pub fn copy(
        &self,
        circuit: &Circuit,
        graph: &mut Graph,
        leaves: &[Lit],
        mut compare: impl FnMut(Node, [Lit; 2]),
    ) -> Vec<Lit> {
        let mut lits = Vec::with_capacity(circuit.size());
        for node in (0..circuit.size()).map(Node::of_var) {
            let own = leaves.get(node.var()).copied().unwrap_or_else(|| {
                let [left, right] = circuit.gates[node.var() - leaves.len()];
                graph.and(image(&lits, left), image(&lits, right))
            });
            let lit = self.of(node).map_or(own, |representative| image(&lits, representative));
            if lit != own {
                compare(node, [own, lit]);
            }
            lits.push(lit);
        }
        lits
    }
}
