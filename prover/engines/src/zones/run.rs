//! A run to a bad state at the first time that a timed graph allows one, so a shortest.
//!
//! Frame by frame from the end, it finds the parts of the graph's states from which the bad state is
//! reached in time. Then it simulates forwards through those.

use std::rc::Rc;

use crr_budget::Control;
use crr_checker::kernel::Node;
use crr_formats::{
    bits::{Bits, Run},
    time::Time,
};
use crr_tunables::zones::*;
use foldhash::{HashMap, HashSet};

use super::{
    Halt,
    bdd::{Bdd, Level},
    graph::{Graph, StateId},
    system::{Expansion, Guard, System},
    zone::{Interval, Number, UNBOUNDED, Zone},
};

/// Of a state, at one time.
struct Part {
    state: StateId,
    data: Bdd,
    zone: Zone,
    /// Conditions, each with the position of the part that it leads to.
    ways: Vec<(Bdd, usize)>,
}

/// An edge of a state, by its position.
type Source = (StateId, Rc<Expansion>, usize);

/// A condition, and for each of its guards the data for which some inputs meet it.
struct Preimage(Bdd, Vec<(Guard, Bdd)>);

/// Nothing, if the graph's bad state proves spurious, or the way to it is too wide to follow.
pub fn shortest_run(
    system: &mut System,
    graph: &Graph,
    states: &[StateId],
    depth: Number,
    control: &Control,
) -> Result<Option<Run>, Halt> {
    let counters = system.layout.counters.len();
    let mut at_depth = vec![Interval { low: 0, high: UNBOUNDED }; counters];
    at_depth.push(Interval::point(depth));
    let (at_depth, mut last) = (Zone::of(&at_depth), Vec::new());
    let mut sources = HashMap::<StateId, Vec<Source>>::default();
    for &id in states {
        let (state, expansion) = (&graph[id], system.expansion(&graph[id].pattern)?);
        let Preimage(bad, boxes) = preimage(system, expansion.bad);
        for (guard, data) in boxes {
            if let Some(zone) = state.zone.within(&guard).and_then(|it| it.meet(&at_depth)) {
                last.push(Part { state: id, data, zone, ways: vec![(bad, 0)] });
            }
        }
        for (index, edge) in expansion.edges.iter().enumerate() {
            if edge.guards.iter().any(|guard| state.zone.within(guard).is_some()) {
                let target = system.target(&expansion, edge);
                let fits = |it: &&StateId| graph[**it].pattern.includes(system.circuit, target);
                for &successor in state.successors.iter().filter(fits) {
                    sources.entry(successor).or_default().push((id, expansion.clone(), index));
                }
            }
        }
    }
    let (mut frames, mut preimages) = (vec![last], HashMap::<_, Preimage>::default());
    for _ in 0..depth {
        control.check()?;
        let mut earlier = Vec::new();
        for (position, part) in frames[frames.len() - 1].iter().enumerate() {
            for (id, expansion, index) in sources.get(&part.state).into_iter().flatten() {
                let edge = &expansion.edges[*index];
                let Preimage(condition, boxes) =
                    preimages.entry((*id, *index, part.data)).or_insert_with(|| {
                        let next = |level: Level| {
                            expansion.next_of(system.circuit, system.layout.leaves[level.0])
                        };
                        let arrives = system.bdds.composed(part.data, next);
                        let condition = system.bdds.and(edge.condition, arrives);
                        preimage(system, condition)
                    });
                for (guard, data) in boxes {
                    if let Some(zone) = part.zone.before(guard, &edge.updates, &graph[*id].zone) {
                        let ways = vec![(*condition, position)];
                        merge(system, &mut earlier, Part { state: *id, data: *data, zone, ways });
                    }
                }
            }
        }
        system.is_well()?;
        if earlier.is_empty() {
            return Ok(None);
        }
        earlier.shrink_to_fit();
        frames.push(earlier);
    }
    frames.reverse();
    let mut starts = frames[0].iter().filter(|it| it.state == states[0]);
    Ok(starts.find_map(|start| follow(system, graph, start, &frames)))
}

fn preimage(system: &mut System, condition: Bdd) -> Preimage {
    let mut boxes = system.boxes(condition);
    let is_input =
        |level: Level| system.circuit.latch_index(system.layout.leaves[level.0]).is_none();
    boxes.iter_mut().for_each(|(_, data)| *data = system.bdds.exists(*data, is_input));
    Preimage(condition, boxes)
}

fn merge(system: &mut System, parts: &mut Vec<Part>, new: Part) {
    let touches = |part: &Part, counter| {
        let Interval { low, high } = part.zone.interval(counter);
        new.zone.interval(counter).meets(Interval { low: low - 1, high: high + 1 })
    };
    let counters = system.layout.counters.len();
    let is_alike = |it: &Part| {
        it.state == new.state
            && (it.zone == new.zone
                || it.data == new.data && (0..counters).all(|at| touches(it, at)))
    };
    match parts.iter().position(is_alike) {
        Some(at) => {
            let part = &mut parts[at];
            part.data = system.bdds.or(part.data, new.data);
            part.zone.join(&new.zone);
            part.ways.extend(new.ways);
        }
        None => parts.extend((parts.len() < MOST_PARTS).then_some(new)),
    }
}

fn follow(system: &System, graph: &Graph, start: &Part, frames: &[Vec<Part>]) -> Option<Run> {
    let circuit = system.circuit;
    // By variable. An input keeps its value until a condition needs the other.
    let mut values = vec![false; circuit.latch_vars().end];
    circuit.latches.iter().for_each(|it| values[it.node.var()] = it.reset == Node::TRUE);
    let is_free =
        |leaf| circuit.latch_index(leaf).is_some_and(|it| !circuit.latches[it].reset.is_constant());
    satisfy(system, start.data, &mut values, &is_free, &mut HashSet::default()).then_some(())?;
    let zone = start.zone.within(&system.initial().1)?;
    for (var, own) in circuit.latch_vars().zip(graph[start.state].pattern.0.iter()) {
        values[var] = values[own.var()] != own.is_negated();
    }
    for (index, counter) in system.layout.counters.iter().enumerate() {
        let low = zone.interval(index).low;
        counter
            .bits
            .iter()
            .zip(0..)
            .for_each(|(bit, at)| values[bit.var()] = (low >> at & 1 == 1) != bit.is_negated());
    }
    let first_latch = circuit.latch_vars().start;
    let mut run =
        Run { state: values[first_latch..].iter().copied().collect(), inputs: Vec::new() };
    let mut part = start;
    for time in 0..frames.len() {
        let take = |&(condition, position): &(Bdd, usize)| {
            let mut own = values.clone();
            let is_input = |leaf: Node| leaf.var() < first_latch;
            satisfy(system, condition, &mut own, &is_input, &mut HashSet::default())
                .then_some(())?;
            let frame = circuit
                .simulate_legal(Time::at(time), &own[first_latch..], &own[1..first_latch])
                .ok()?;
            own[first_latch..].copy_from_slice(&circuit.next_state(&frame));
            let Some(next) = frames.get(time + 1).map(|parts| &parts[position]) else {
                return circuit.bads.iter().any(|&bad| frame.of(bad)).then_some((own, part));
            };
            let counts = system
                .layout
                .counters
                .iter()
                .map(|it| it.value(|bit| own[bit.var()] != bit.is_negated()));
            next.zone.within(&Vec::from_iter(counts.map(Interval::point))).map(|_| (own, next))
        };
        // The ways that change no input make the plainest waveform.
        let holds = |way: &&(Bdd, usize)| {
            satisfy(system, way.0, &mut values.clone(), &|_| false, &mut HashSet::default())
        };
        (values, part) = part.ways.iter().filter(holds).chain(&part.ways).find_map(take)?;
        let inputs = &values[1..first_latch];
        let held = run.inputs.last().filter(|last| ***last == *inputs).cloned();
        run.inputs.push(held.unwrap_or_else(|| Bits::from_iter(inputs.iter().copied())));
    }
    Some(run)
}

/// Changes free variables so that the function holds, if that can be.
fn satisfy(
    system: &System,
    function: Bdd,
    values: &mut [bool],
    is_free: &dyn Fn(Node) -> bool,
    failed: &mut HashSet<Bdd>,
) -> bool {
    if function.is_constant() || failed.contains(&function) {
        return function == Bdd::TRUE;
    }
    let level = system.bdds.level(function);
    let (leaf, branches) = (system.layout.leaves[level.0], system.bdds.branches(function, level));
    let value = values[leaf.var()] != leaf.is_negated();
    if satisfy(system, branches[usize::from(value)], values, is_free, failed) {
        return true;
    } else if !is_free(leaf) {
        return false;
    }
    let holds = satisfy(system, branches[usize::from(!value)], values, is_free, failed);
    values[leaf.var()] ^= holds;
    failed.extend((!holds).then_some(function));
    holds
}
