//! What the checks depend on. The rest may neither refuse a design nor change its frames.

use foldhash::HashSet;

use super::{timing::Source, unfold::Unfolder};
use crate::{
    circuit::Circuit,
    logic::{Bit, Node},
};

/// By node: whether some check may depend on it, in any frame.
pub fn needed(circuit: &Circuit) -> Vec<bool> {
    let checks = circuit.checks.iter().flat_map(|check| [check.fires, check.trigger]);
    let checks = checks.chain(circuit.checks.iter().flat_map(|it| &it.endless).map(|it| it.recurs));
    let ticks = circuit.checked_ticks.iter().map(|&(tick, _)| tick);
    let roots = checks.chain(ticks).chain(circuit.observed.iter().copied());
    let mut open: Vec<_> = roots.chain(circuit.reset_condition).collect();
    let mut is_needed = vec![false; circuit.logic.size()];
    while let Some(bit) = open.pop() {
        if !std::mem::replace(&mut is_needed[bit.var()], true) {
            circuit.logic.all_feeders(bit, &mut open);
        }
    }
    is_needed
}

/// The edges that are left out: those that no check needs, unless their clock is needed anyway.
pub fn idle_edges(
    circuit: &Circuit,
    is_needed: &[bool],
    source: impl Fn(Bit) -> Source,
) -> HashSet<Bit> {
    let edges = || circuit.edges.iter().map(|&(edge, _)| edge);
    let mut kept: Vec<_> = edges().filter(|edge| is_needed[edge.var()]).map(&source).collect();
    kept.retain(|source| matches!(source, Source::Input(_)));
    // Checks without a clock hold in each frame, so a frame may as well be a tick.
    if !circuit.has_global_clock && edges().all(|edge| !is_needed[edge.var()]) {
        let is_free = |it: &Source| matches!(it, Source::Input(clock) if !is_needed[clock.var()]);
        kept.extend(edges().map(&source).find(is_free));
    }
    let is_kept = |edge: Bit| {
        is_needed[edge.var()] || source(edge) == Source::Constant || kept.contains(&source(edge))
    };
    edges().filter(|&edge| !is_kept(edge)).collect()
}

/// By node: whether it follows something that cannot be built.
pub fn blocked(circuit: &Circuit, idle_edges: &HashSet<Bit>, only_clock: Option<Bit>) -> Vec<bool> {
    let logic = &circuit.logic;
    let is_source =
        |bit| matches!(logic.node(bit), Node::Unmodelled(_)) || idle_edges.contains(&bit);
    let mut is_blocked = logic.fed_by(is_source, |bit, feeders| logic.all_feeders(bit, feeders));
    // The only clock has no value as data. An edge does not read it so.
    if let Some(clock) = only_clock {
        let as_data = |bit, feeders: &mut Vec<Bit>| {
            if !matches!(logic.node(bit), Node::Edge(_)) {
                logic.all_feeders(bit, feeders);
            }
        };
        let reads_clock = logic.fed_by(|bit| bit == clock.plain(), as_data);
        is_blocked.iter_mut().zip(reads_clock).for_each(|(blocked, reads)| *blocked |= reads);
    }
    is_blocked
}

/// By node: whether it follows a read of a memory that no check has needed.
pub fn behind_further_ports(circuit: &Circuit, unfolder: &Unfolder) -> Vec<bool> {
    let logic = &circuit.logic;
    let is_source =
        |bit| matches!(logic.node(bit), Node::Read(..)) && !unfolder.has_ever_built(bit);
    logic.fed_by(is_source, |bit, feeders| logic.all_feeders(bit, feeders))
}
