//! Puts gates after what they read, and refuses cycles, by a depth-first search without recursion.

use std::collections::HashSet;

use super::{Aig, AigerLit, Gate};
use crate::ModelError;

#[derive(Clone, Copy)]
enum Visit {
    New,
    Open,
    Done,
}

/// The nodes' indices, each after the nodes that it reads, in the given order where that allows.
/// On a cycle it gives the open path, whose end lies on the cycle.
fn sorted(nodes: &[Gate], max_var: usize) -> Result<Vec<usize>, Vec<usize>> {
    // Zero stands for "no node", so that the table's unused pages cost nothing.
    let mut number_of = vec![0_u32; max_var + 1];
    for (node, number) in nodes.iter().zip(1..) {
        number_of[node.lit.var()] = number;
    }
    let index_of = |lit: &AigerLit| (number_of[lit.var()] as usize).checked_sub(1);
    let mut visits = vec![Visit::New; nodes.len()];
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in 0..nodes.len() {
        if let Visit::New = visits[root] {
            path.push(root);
        }
        while let Some(&node) = path.last() {
            visits[node] = Visit::Open;
            let mut reads = nodes[node].fan_ins.iter().filter_map(index_of);
            match reads.find(|&read| !matches!(visits[read], Visit::Done)) {
                Some(read) if matches!(visits[read], Visit::Open) => return Err(path),
                Some(read) => path.push(read),
                None => {
                    visits[node] = Visit::Done;
                    order.extend(path.pop());
                }
            }
        }
    }
    Ok(order)
}

pub(super) fn sort_gates(aig: &mut Aig) -> Result<(), ModelError> {
    let order = sorted(&aig.gates, aig.max_var).map_err(|path| {
        let gate = aig.gates[path[path.len() - 1]].lit;
        ModelError::Malformed(format!("gate {gate} depends on itself, through a cycle of gates"))
    })?;
    aig.gates = order.into_iter().map(|index| aig.gates[index]).collect();
    Ok(())
}

impl Aig {
    /// The circuit of time 0 in an order fit for evaluation: the gates, and each latch that has a
    /// reset function as a gate that reads it twice. On a cycle it gives the index of a latch.
    pub(crate) fn first_frame(&self) -> Result<Vec<Gate>, usize> {
        let functions = self.latches.iter().enumerate().filter(|(_, latch)| latch.has_function());
        let (latches, mut nodes): (Vec<usize>, Vec<Gate>) = functions
            .map(|(index, latch)| (index, Gate { lit: latch.lit, fan_ins: [latch.reset; 2] }))
            .unzip();
        nodes.extend(&self.gates);
        match sorted(&nodes, self.max_var) {
            Ok(order) => Ok(order.into_iter().map(|index| nodes[index]).collect()),
            // The gates alone have no cycle, so the path's last latch is on this one.
            Err(path) => Err(*path.iter().rev().find_map(|&node| latches.get(node)).unwrap_or(&0)),
        }
    }
}

pub(super) fn refuse_cyclic_resets(aig: &Aig) -> Result<(), ModelError> {
    if !aig.latches.iter().any(|latch| latch.has_function()) {
        return Ok(());
    }
    aig.first_frame().map(drop).map_err(|index| {
        let (name, lit) = (aig.name(super::Section::Latch, index), aig.latches[index].lit);
        ModelError::Malformed(format!("latch {name:?} (literal {lit}) has a cyclic reset"))
    })
}

/// Each bit that is read must be an input of its own, and no address may depend on what it reads.
pub(super) fn refuse_unsound_reads(aig: &Aig) -> Result<(), ModelError> {
    if aig.memories.is_empty() {
        return Ok(());
    }
    let mut unused: HashSet<_> = aig.inputs.iter().collect();
    let mut joined =
        Aig { gates: aig.gates.clone(), latches: aig.latches.clone(), ..Aig::default() };
    joined.max_var = aig.max_var;
    for port in aig.memories.iter().flat_map(|memory| &memory.reads) {
        let address =
            port.address.iter().fold(AigerLit::TRUE, |all, &it| joined.add_gate([all, it]));
        for lit in &port.data {
            if !unused.remove(lit) {
                let cause = format!("a memory is read into {lit}, which is no input of its own");
                return Err(ModelError::Malformed(cause));
            }
            joined.gates.push(Gate { lit: *lit, fan_ins: [address; 2] });
        }
    }
    let cyclic = |_| ModelError::Malformed("a memory's address depends on what it reads".into());
    joined.first_frame().map(drop).map_err(cyclic)
}
