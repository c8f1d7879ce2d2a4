//! The abstract states that runs can reach: a pattern and a zone for each value of the control.
//!
//! In a timed graph a location has several, with ever wider patterns and later times. So it knows that
//! a word is not in a register before all its bytes can have come.

use std::{cmp::Reverse, collections::BinaryHeap};

use crr_budget::{Control, Weight};
use crr_checker::kernel::Node;
use crr_tunables::zones::*;
use foldhash::{HashMap, HashSet};

use super::{
    Halt,
    layout::{RegisterId, Role},
    pattern::Pattern,
    system::System,
    zone::{Cell, Interval, Number, UNBOUNDED, Update, Zone},
};

/// A position among the states. The first is the initial one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(pub usize);

/// The frames since some counters were loaded. Delayed copies of a signal agree only once they have
/// settled, so these frames are kept apart from the rest of a wait.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Phase {
    /// A bit for each counter.
    loaded: u64,
    frames_left: usize,
}

pub struct State {
    phase: Phase,
    pub pattern: Pattern,
    pub zone: Zone,
    /// Between them they hold all its successors up to the horizon.
    pub successors: Vec<StateId>,
    /// The next of its location, whose pattern is wider.
    wider: Option<StateId>,
    /// It has grown since its successors were found.
    is_stale: bool,
    /// How often each bound has grown.
    growth: HashMap<Cell, usize>,
}

pub struct Graph {
    pub states: Vec<State>,
    /// The last time that it speaks for, if it is timed. No state is bad by then.
    pub horizon: Option<Number>,
    /// A state is bad: in a timed graph, just after the horizon.
    pub meets_bad: bool,
    /// Some states lie beyond the horizon.
    pub is_cut: bool,
    /// By counter: whether it steps in a wait, which is an edge back to the same location.
    pub is_clock: Vec<bool>,
    counters: usize,
    settling: usize,
    /// The first state of each value of the control.
    locations: HashMap<(Vec<Node>, Phase), StateId>,
    /// By register, for the control.
    values: HashMap<RegisterId, HashSet<Vec<Node>>>,
    /// The earliest first, and then in order of arrival.
    queue: BinaryHeap<Reverse<(Number, usize, StateId)>>,
    arrivals: usize,
    /// By counter: the ends of the guards.
    thresholds: Vec<std::collections::BTreeSet<Number>>,
}

impl std::ops::Index<StateId> for Graph {
    type Output = State;

    fn index(&self, StateId(index): StateId) -> &State {
        &self.states[index]
    }
}

impl Graph {
    /// Until nothing is new, or a bad state is met. A timed one looks no further than the horizon.
    /// Once the graph is large, it goes on with the given share of the cores.
    pub fn explore(
        system: &mut System,
        horizon: Option<Number>,
        settling: usize,
        if_large: Weight,
        control: &Control,
    ) -> Result<Self, Halt> {
        let counters = system.layout.counters.len();
        let mut graph = Self {
            states: Vec::new(),
            horizon,
            meets_bad: false,
            is_cut: false,
            is_clock: vec![false; counters],
            counters,
            settling,
            locations: HashMap::default(),
            values: HashMap::default(),
            queue: BinaryHeap::new(),
            arrivals: 0,
            thresholds: vec![Default::default(); counters],
        };
        let (pattern, intervals) = system.initial();
        graph.add(system, &pattern, Phase::default(), graph.zone_of(intervals))?;
        let mut is_large = false;
        while let Some(Reverse((time, _, id))) = graph.queue.pop() {
            control.check()?;
            if !is_large && (graph.states.len() > MANY_STATES || graph.arrivals > MANY_ARRIVALS) {
                is_large = true;
                control.claim_share(if_large);
            }
            if graph.arrivals > MOST_ARRIVALS {
                return Err(Halt::Over);
            } else if graph
                .horizon
                .map_or(graph.meets_bad, |it| time > it + Number::from(graph.meets_bad))
            {
                graph.is_cut = true;
                break;
            } else if std::mem::take(&mut graph.states[id.0].is_stale) && graph.covering(id) == id {
                graph.expand(system, id)?;
            }
        }
        system.is_well()?;
        Ok(graph)
    }

    /// With these intervals for the counters, at any time.
    pub fn zone_of(&self, mut intervals: Vec<Interval>) -> Zone {
        intervals.extend(self.horizon.map(|_| Interval { low: 0, high: UNBOUNDED }));
        Zone::of(&intervals)
    }

    pub fn earliest(&self, zone: &Zone) -> Number {
        self.horizon.map_or(0, |_| zone.interval(self.counters).low)
    }

    pub fn is_late(&self, zone: &Zone) -> bool {
        self.horizon.is_some_and(|horizon| self.earliest(zone) > horizon)
    }

    /// The last state that holds all of this one.
    fn covering(&self, id: StateId) -> StateId {
        let wider = std::iter::successors(Some(id), |&it| self[it].wider);
        wider.filter(|&it| self[it].zone.includes(&self[id].zone)).last().unwrap_or(id)
    }

    /// The states that are needed up to that time, the initial one first. Their successors are among them.
    pub fn needed(&mut self, last: Number) -> Vec<StateId> {
        let mut all = vec![self.covering(StateId(0))];
        let (mut known, mut done) = (HashSet::from_iter([all[0]]), 0);
        while let Some(&id) = all.get(done) {
            let mut successors =
                Vec::from_iter(self[id].successors.iter().map(|&it| self.covering(it)));
            successors.retain(|&it| self.earliest(&self[it].zone) <= last);
            successors.sort_unstable();
            successors.dedup();
            all.extend(successors.iter().filter(|&&it| known.insert(it)));
            (self.states[id.0].successors, done) = (successors, done + 1);
        }
        all
    }

    fn expand(&mut self, system: &mut System, id: StateId) -> Result<(), Halt> {
        let (pattern, zone) = (self[id].pattern.clone(), self[id].zone.clone());
        let (expansion, mut successors) = (system.expansion(&pattern)?, Vec::new());
        for bad in expansion.bad_guards.iter().filter_map(|guard| zone.within(guard)) {
            if !self.is_late(&bad) {
                (self.horizon, self.meets_bad) =
                    (self.horizon.map(|_| self.earliest(&bad) - 1), true);
            }
            self.is_cut = true;
        }
        for (edge, guard) in
            expansion.edges.iter().flat_map(|it| it.guards.iter().map(move |guard| (it, guard)))
        {
            let Some(mut next) = zone.after(guard, &edge.updates) else { continue };
            let target = system.target(&expansion, edge);
            system.is_well()?;
            for (all, it) in self.thresholds.iter_mut().zip(guard) {
                all.extend([it.low - 1, it.low, it.high, it.high + 1]);
            }
            let phase = self.phase_after(id, guard, &edge.updates);
            if phase == self[id].phase
                && pattern.includes(system.circuit, target)
                && let Some(waited) = next.after_many(guard, &edge.updates)
            {
                next.join(&waited);
                for (is_clock, &update) in self.is_clock.iter_mut().zip(&edge.updates) {
                    *is_clock |= matches!(update, Update::Add(1 | -1));
                }
            }
            successors.push(self.add(system, target, phase, next)?);
        }
        self.states[id.0].successors = successors;
        Ok(())
    }

    fn phase_after(&self, id: StateId, guard: &[Interval], updates: &[Update]) -> Phase {
        let State { phase, zone, .. } = &self[id];
        let changes = |&counter: &usize| {
            let (own, guard) = (zone.interval(counter), guard[counter]);
            let now = Interval { low: own.low.max(guard.low), high: own.high.min(guard.high) };
            matches!(updates[counter], Update::Load(loaded) if loaded != now)
        };
        match (0..self.counters).filter(changes).fold(0, |all, counter| all | 1 << counter) {
            loaded @ 1.. if self.settling > 0 => Phase { loaded, frames_left: self.settling },
            _ if phase.frames_left > 1 => Phase { frames_left: phase.frames_left - 1, ..*phase },
            _ => Phase::default(),
        }
    }

    /// The state that holds these from now on.
    fn add(
        &mut self,
        system: &System,
        pattern: &Pattern,
        phase: Phase,
        zone: Zone,
    ) -> Result<StateId, Halt> {
        let (circuit, control) = (system.circuit, || system.layout.with_role(Role::Control));
        let value =
            |bits: &[Node]| Vec::from_iter(bits.iter().map(|&bit| pattern.image(circuit, bit)));
        let location = control()
            .flat_map(|(_, it)| &it.bits)
            .map(|&bit| pattern.image(circuit, bit))
            .collect();
        let location = (location, phase);
        if self.states.len() > MOST_STATES {
            let all = Vec::from_iter(self.locations.keys().map(|(values, _)| &values[..]));
            return Err(Halt::Demote(system.layout.most_independent(&all)));
        }
        let Some(&first) = self.locations.get(&location) else {
            for (id, register) in control().filter(|(_, it)| it.bits.len() > 1 && !it.is_unrolled) {
                let values = self.values.entry(id).or_default();
                if values.insert(value(&register.bits)) && values.len() > MOST_VALUES {
                    return Err(Halt::Demote(vec![id]));
                }
            }
            self.locations.insert(location, StateId(self.states.len()));
            return Ok(self.push(pattern.clone(), phase, zone));
        };
        let all = Vec::from_iter(std::iter::successors(Some(first), |&it| self[it].wider));
        let fitting = all.iter().position(|&it| self[it].pattern.includes(circuit, pattern));
        let (fitting, last) = (&all[fitting.unwrap_or(all.len())..], all[all.len() - 1]);
        if let Some(&id) = fitting.iter().find(|&&it| self[it].zone.includes(&zone)) {
            return Ok(id);
        }
        let id = fitting.first().copied().unwrap_or(last);
        if fitting.is_empty() {
            let wider = self[last].pattern.join(circuit, pattern);
            if self.horizon.is_some() {
                self.states[last.0].wider = Some(StateId(self.states.len()));
                return Ok(self.push(wider, phase, zone));
            }
            self.states[last.0].pattern = wider;
        }
        self.grow(system, id, &zone);
        self.enqueue(id);
        Ok(id)
    }

    fn push(&mut self, pattern: Pattern, phase: Phase, zone: Zone) -> StateId {
        let (id, (successors, wider, growth)) = (StateId(self.states.len()), Default::default());
        self.states.push(State { phase, pattern, zone, successors, wider, is_stale: true, growth });
        self.enqueue(id);
        id
    }

    fn enqueue(&mut self, id: StateId) {
        (self.states[id.0].is_stale, self.arrivals) = (true, self.arrivals + 1);
        self.queue.push(Reverse((self.earliest(&self[id].zone), self.arrivals, id)));
    }

    /// A bound that keeps growing is widened: that of a counter to the next end of a guard.
    fn grow(&mut self, system: &System, id: StateId, more: &Zone) {
        let State { zone, growth, .. } = &mut self.states[id.0];
        let mut joined = zone.clone();
        joined.join(more);
        for cell in zone.cells().filter(|&cell| more[cell] > zone[cell]) {
            let times = growth.entry(cell).or_default();
            *times += 1;
            let ends = |variable: usize| {
                Some((
                    self.thresholds.get(variable - 1)?,
                    system.layout.counters[variable - 1].range(),
                ))
            };
            joined[cell] = match cell {
                _ if *times <= GROWTH_BEFORE_WIDENING => continue,
                Cell(0, variable) => ends(variable).map_or(more[cell], |(all, _)| {
                    -all.range(..=-more[cell]).next_back().map_or(0, |&it| it.max(0))
                }),
                Cell(variable, 0) => ends(variable).map_or(UNBOUNDED, |(all, range)| {
                    all.range(more[cell]..).next().map_or(range.high, |&it| it.min(range.high))
                }),
                _ => UNBOUNDED,
            };
        }
        *zone = joined.closed().expect("it has only grown");
    }

    /// All values of a counter.
    pub fn range_of(&self, counter: usize) -> Interval {
        // An uninitialised counter has any value at first.
        let all = self.states.iter().skip(1).map(|it| it.zone.interval(counter));
        all.reduce(|one, it| Interval { low: one.low.min(it.low), high: one.high.max(it.high) })
            .unwrap_or(Interval::point(0))
    }
}
