//! Makes the circuit smaller for the search. What is merged becomes a fact of the certificate.

mod eliminate;
mod graph;
mod simulate;
mod system;

use crr_checker::circuit::{Circuit, Node};

pub use self::{
    eliminate::is_subset,
    simulate::Words,
    system::{Keep, System},
};

/// Nodes that equal an earlier node, or a constant, on every frame of every run.
pub struct Merges {
    /// By variable. A node that is not merged names itself.
    representatives: Vec<Node>,
}

impl Merges {
    pub fn none(circuit: &Circuit) -> Self {
        Self { representatives: (0..circuit.size()).map(Node::of_var).collect() }
    }

    pub fn of(&self, node: Node) -> Option<Node> {
        Some(graph::image(&self.representatives, node)).filter(|&other| other != node)
    }
}
