//! Exports a proof of safety as a witness circuit, which Certifaiger checks.
//!
//! The circuit is the model with one new property: the old ones and the invariant together.

use crr_aig::AigBuilder;
use crr_formats::{aiger::Aig, certificate::Clause};

pub fn witness_circuit(model: &Aig, properties: &[usize], invariant: &[Clause]) -> Aig {
    let mut builder = AigBuilder::extending(model.clone().without_liveness());
    let bads = properties.iter().filter_map(|&index| model.properties().get(index));
    let mut parts: Vec<_> = bads.map(|&bad| !bad).collect();
    for clause in invariant {
        parts.push(!builder.all(clause.iter().map(|&lit| !lit)));
    }
    let bads = vec![!builder.all(parts)];
    // Certifaiger pairs inputs and latches by position, unless a name looks like a mapping.
    Aig { bads, outputs: Vec::new(), symbols: Default::default(), ..builder.aig }.renumbered()
}
