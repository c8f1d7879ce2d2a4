//! The few bounds of each state that the proof needs. Each costs a comparator, and each difference an adder.

use std::collections::BTreeSet;

use crr_budget::Control;
use foldhash::HashMap;

use super::{
    Halt,
    graph::{Graph, StateId},
    system::System,
    zone::{Cell, Zone},
};

pub type Needs = HashMap<StateId, Vec<Cell>>;

/// It starts with none, and gives a state more until its successors have theirs.
pub fn needed_bounds(
    system: &mut System,
    graph: &Graph,
    states: &[StateId],
    control: &Control,
) -> Result<Needs, Halt> {
    let any = graph.zone_of(system.layout.counters.iter().map(|it| it.range()).collect());
    let mut needs = Needs::from_iter(states.iter().map(|&id| (id, Vec::new())));
    let mut predecessors = HashMap::<_, Vec<_>>::default();
    for &id in states {
        graph[id].successors.iter().for_each(|&it| predecessors.entry(it).or_default().push(id));
    }
    let mut pending = BTreeSet::from_iter(states.iter().copied());
    while let Some(id) = pending.pop_last() {
        control.check()?;
        let (zone, known) = (&graph[id].zone, &needs[&id]);
        let mut suffice = |cells: &[Cell]| {
            let mut weaker = any.clone();
            known.iter().chain(cells).for_each(|&cell| weaker[cell] = zone[cell].min(any[cell]));
            is_inductive(system, graph, &needs, id, &weaker.closed().ok_or(Halt::Over)?)
        };
        if suffice(&[])? {
            continue;
        }
        let mut more =
            Vec::from_iter(zone.cells().filter(|it| zone[*it] < any[*it] && !known.contains(it)));
        // No claim is made that the certificate could not bear out.
        if !suffice(&more)? {
            return Err(Halt::Over);
        }
        more.sort_by_key(|&Cell(row, column)| row.min(column) > 0);
        for at in (0..more.len()).rev() {
            let cell = more.remove(at);
            if !suffice(&more)? {
                more.insert(at, cell);
            }
        }
        needs.entry(id).or_default().extend(more);
        pending.extend(predecessors.get(&id).into_iter().flatten());
    }
    system.is_well().map(|()| needs)
}

/// Whether the state, with this zone in the place of its own, is not bad and leads only to its successors.
fn is_inductive(
    system: &mut System,
    graph: &Graph,
    needs: &Needs,
    id: StateId,
    zone: &Zone,
) -> Result<bool, Halt> {
    let expansion = system.expansion(&graph[id].pattern)?;
    if expansion.bad_guards.iter().filter_map(|it| zone.within(it)).any(|it| !graph.is_late(&it)) {
        return Ok(false);
    }
    Ok(expansion.edges.iter().all(|edge| {
        let all = edge.guards.iter().filter_map(|guard| zone.after(guard, &edge.updates));
        all.filter(|next| !graph.is_late(next)).all(|next| {
            let target = system.target(&expansion, edge);
            graph[id].successors.iter().any(|successor| {
                let state = &graph[*successor];
                needs[successor].iter().all(|&cell| next[cell] <= state.zone[cell])
                    && state.pattern.includes(system.circuit, target)
            })
        })
    }))
}
