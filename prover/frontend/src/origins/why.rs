//! From a failure back through the assignments that caused it: a dynamic slice, nearest lines first.

use std::{cmp::Reverse, collections::BinaryHeap};

use foldhash::HashSet;

use super::{Cause, Explanation, Origins, Playback, Row, playback::Moment};
use crate::{
    circuit::{Assignment, ConditionId, Kind, Trigger},
    logic::{Bit, Node},
    text::token::Place,
};

const MOST_CYCLES: usize = 8;
const MOST_SIGNALS: usize = 24;
const MOST_CAUSES: usize = 24;
/// Bits and assignments looked at, for one failure.
const EFFORT: usize = 2_000_000;
/// And since the last new line or start. Beyond that, a deep run only goes round the same ones.
const EFFORT_IN_VAIN: usize = 100_000;
/// What a step adds to the distance from the failure. A line that only repeats, such as a
/// counter's, should not hide what lies behind it.
const NEW_LINE: usize = 8;
const KNOWN_LINE: usize = 1;
const NOT_TAKEN: usize = 8;
const FIRST_VALUE: usize = 24;
const PLAIN_BRANCH: usize = 17;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    /// A wire of a named signal.
    Wire(Bit),
    /// A read of a memory.
    Word(Bit),
    Assignment(usize),
    /// A branch that led to an assignment of this wire, or that kept one from happening.
    Branch(ConditionId, Bit),
}

type Ran<T> = Vec<(T, Moment)>;

struct Slice<'a> {
    playback: &'a Playback<'a>,
    origins: &'a Origins,
    /// The moments at which the assertion's clock ticks.
    ticks: &'a [Moment],
    /// The nearest first, and of those the latest. Each with the index of its step.
    open: BinaryHeap<Reverse<(usize, Reverse<Moment>, usize)>>,
    steps: Vec<(Step, Moment)>,
    seen_steps: HashSet<(Step, Moment)>,
    seen_bits: HashSet<(Bit, Moment)>,
    seen_places: HashSet<Place>,
    seen_starts: HashSet<usize>,
    effort: usize,
    why: Vec<Cause>,
    starts_from: Vec<String>,
}

impl Playback<'_> {
    /// The property must fail in that frame.
    pub fn explain(&self, property: usize, frame: usize) -> Option<Explanation> {
        let (origins, fires) = (self.origins, *self.origins.failures.get(property)?);
        let at = self.moments_of(frame).find(|&at| self.holds(fires, at))?;
        let (read, own_tick, sees_unknown) = origins.read_by(fires);
        self.sees_unknown.set(sees_unknown);
        let ticks_at =
            |tick| Vec::from_iter((0..=at.0).map(Moment).filter(|&it| self.holds(tick, it)));
        let ticks = match own_tick.or(origins.usual_tick).filter(|_| origins.unfolded.instants > 1)
        {
            Some(tick) => ticks_at(tick),
            None => (0..=frame).map(|frame| self.end_of(frame)).collect(),
        };
        let mut slice = Slice::new(self, &ticks);
        slice.justify(fires, at, 0, None);
        // Of a memory, only the words that matter.
        let mut signals = Vec::from_iter(slice.steps.iter().filter_map(|(step, _)| match step {
            Step::Wire(wire) => origins.signal_of(*wire),
            _ => None,
        }));
        signals.extend(read.into_iter().filter(|&it| !origins.signals[it].name.ends_with(']')));
        let mut listed = HashSet::default();
        signals.retain(|&signal| listed.insert(signal));
        slice.follow();

        let (cycle, began) = (slice.cycle(at), slice.cycle(self.start_of_attempt(fires, at)));
        let cycles = Vec::from_iter((cycle + 1).saturating_sub(MOST_CYCLES)..=cycle);
        let column = |&number: &usize| match ticks.get(number) {
            Some(&tick) if own_tick.is_some() || number < cycle => self.sampled(tick),
            _ => at,
        };
        let row = |&signal: &usize| Row {
            name: origins.signals[signal].name.clone(),
            values: cycles.iter().map(|cycle| self.shown(signal, column(cycle))).collect(),
        };
        let signals = signals.iter().take(MOST_SIGNALS).map(row).collect();
        let Slice { why, starts_from, .. } = slice;
        Some(Explanation { cycle, attempt_began: began, cycles, signals, why, starts_from })
    }

    /// The bits that decide a bit's value, other than a wire's, each with its moment.
    fn reasons(&self, bit: Bit, at: Moment) -> Vec<(Bit, Moment)> {
        let (logic, bit) = (&self.origins.logic, bit.plain());
        let now = |bits: &[Bit]| bits.iter().map(|&bit| (bit, at)).collect();
        let undefined =
            Vec::from_iter(logic.node(bit).operands().filter(|&it| self.is_undefined(it, at)));
        match logic.node(bit) {
            Node::Mux(select, one, zero) => {
                now(&[if self.holds(select, at) { one } else { zero }, select])
            }
            _ if !undefined.is_empty() && self.is_undefined(bit, at) => now(&undefined),
            Node::And(one, other) => {
                let is_zero =
                    |&it: &Bit| self.value(it, at) == Some(false) && !self.is_undefined(it, at);
                [one, other]
                    .into_iter()
                    .find(is_zero)
                    .map_or_else(|| now(&[one, other]), |zero| now(&[zero]))
            }
            Node::Smear(one, _) | Node::Blur(one, _) | Node::Wire(one) => now(&[one]),
            Node::Sampled(one) => vec![(one, self.sampled(at))],
            Node::Ever(one) => {
                let found =
                    self.moments_of(self.frame_of(at)).find(|&it| it <= at && self.holds(one, it));
                Vec::from_iter(found.map(|it| (one, it)))
            }
            Node::Register(id) => {
                Vec::from_iter(at.previous().map(|it| (logic.register(id).next, it)))
            }
            node => now(&Vec::from_iter(node.operands())),
        }
    }

    /// Where the chain of the monitor's active states begins. `$past` lies behind a wire.
    fn start_of_attempt(&self, fires: Bit, at: Moment) -> Moment {
        let (mut open, mut seen, mut start) = (vec![(fires, at)], HashSet::default(), at);
        while let Some((bit, at)) = open.pop().filter(|_| seen.len() < EFFORT) {
            let goes_on = match self.origins.logic.node(bit) {
                Node::Wire(_) | Node::Sampled(_) => false,
                Node::Register(_) => {
                    self.origins.logic.is_known(bit) && self.holds(bit.plain(), at)
                }
                _ => true,
            };
            if goes_on && seen.insert((bit.plain(), at)) {
                start = start.min(at);
                open.extend(self.reasons(bit, at));
            }
        }
        start
    }
}

impl Origins {
    /// The signals that a check reads in any run, the ticks of its clock, and whether it asks for `x`.
    fn read_by(&self, fires: Bit) -> (Vec<usize>, Option<Bit>, bool) {
        let (mut open, mut seen) = (vec![fires], HashSet::from_iter([self.in_reset]));
        let (mut signals, mut tick) = (Vec::new(), None);
        while let Some(bit) = open.pop().map(Bit::plain) {
            match (self.signal_of(bit), self.logic.node(bit)) {
                _ if !seen.insert(bit) => {}
                (Some(signal), _) => signals.push(signal),
                (None, Node::Edge(_)) => _ = tick.get_or_insert(bit),
                (None, Node::Column(_)) => {}
                (None, _) => self.logic.all_feeders(bit, &mut open),
            }
        }
        signals.sort_unstable();
        (signals, tick, seen.iter().any(|&bit| matches!(self.logic.node(bit), Node::IsUnknown(_))))
    }
}

impl<'a> Slice<'a> {
    fn new(playback: &'a Playback<'a>, ticks: &'a [Moment]) -> Self {
        let (open, steps, seen_steps, seen_bits, seen_places, seen_starts) = Default::default();
        let (origins, effort, why, starts_from) = (playback.origins, 0, Vec::new(), Vec::new());
        Self {
            playback,
            origins,
            ticks,
            open,
            steps,
            seen_steps,
            seen_bits,
            seen_places,
            seen_starts,
            effort,
            why,
            starts_from,
        }
    }

    fn cycle(&self, at: Moment) -> usize {
        self.ticks.partition_point(|&tick| tick < at)
    }

    fn push(&mut self, step: Step, at: Moment, distance: usize) {
        if at >= self.playback.earliest() && self.seen_steps.insert((step, at)) {
            self.open.push(Reverse((distance, Reverse(at), self.steps.len())));
            self.steps.push((step, at));
        }
    }

    /// Finds the signals that decide a bit. A blocking assignment hands its value on without one.
    fn justify(&mut self, root: Bit, at: Moment, distance: usize, within: Option<usize>) {
        let (origins, mut open) = (self.origins, vec![(root, at)]);
        while let Some((bit, at)) = open.pop().filter(|_| self.effort < EFFORT) {
            self.effort += 1;
            let bit = bit.plain();
            let is_earlier = |&&index: &&usize| {
                let all = &origins.assignments.all;
                within.is_some_and(|own| index < own && all[index].procedure == all[own].procedure)
                    && self.is_reached(&all[index], at)
            };
            if origins.signal_of(bit).is_some() {
                self.push(Step::Wire(bit), at, distance);
            } else if let Some(&index) =
                origins.by_value.get(&bit).and_then(|all| all.iter().rfind(is_earlier))
            {
                self.push(Step::Assignment(index), at, distance);
            } else if bit != origins.in_reset && self.seen_bits.insert((bit, at)) {
                if let Node::Read(..) = origins.logic.node(bit) {
                    self.push(Step::Word(bit), at, distance);
                }
                open.extend(self.playback.reasons(bit, at).into_iter().rev());
            }
        }
    }

    fn follow(&mut self) {
        let mut limit = self.effort + EFFORT_IN_VAIN;
        while let Some(Reverse((distance, _, index))) =
            self.open.pop().filter(|_| self.effort < limit.min(EFFORT))
        {
            let found = self.seen_places.len() + self.seen_starts.len();
            match self.steps[index] {
                (Step::Wire(wire), at) => self.wire(wire, at, distance),
                (Step::Word(read), at) => self.word(read, at, distance),
                (Step::Assignment(index), at) => self.assignment(index, at, distance),
                (Step::Branch(id, wire), at) => self.branch(id, wire, at, distance),
            }
            if self.seen_places.len() + self.seen_starts.len() > found {
                limit = self.effort + EFFORT_IN_VAIN;
            }
        }
    }

    fn trigger(&self, assignment: &Assignment) -> &'a Trigger {
        assignment
            .procedure
            .map_or(&Trigger::Level, |index| &self.origins.assignments.triggers[index])
    }

    fn is_reached(&self, assignment: &Assignment, at: Moment) -> bool {
        assignment.guards.iter().all(|&guard| self.playback.holds(guard, at))
    }

    /// The moment at which the assignment's procedure has run, if what it assigns shows at this one.
    fn run_before(&self, assignment: &Assignment, at: Moment) -> Option<Moment> {
        match self.trigger(assignment) {
            Trigger::Start => None,
            Trigger::Level => Some(at),
            Trigger::Edges { resets, .. }
                if resets.iter().any(|&it| self.playback.holds(it, at)) =>
            {
                Some(at)
            }
            Trigger::Edges { tick, .. } => {
                at.previous().filter(|&it| self.playback.holds(*tick, it))
            }
        }
    }

    /// Finds the last assignment to a wire, and why no later one happened.
    fn wire(&mut self, wire: Bit, at: Moment, distance: usize) {
        let (origins, assignments) = (self.origins, &self.origins.assignments);
        let is_cut =
            origins.signal_of(wire).is_some_and(|it| origins.signals[it].kind == Kind::Cut);
        let own = origins
            .by_net
            .get(&origins.net_of(wire))
            .filter(|_| !is_cut)
            .map_or(&[][..], Vec::as_slice);
        let (last, mut skipped) = self.last_assignments(own, at, |_, _| true);
        for &(index, ran) in &last {
            let is_first_value = matches!(self.trigger(&assignments.all[index]), Trigger::Start);
            self.push(
                Step::Assignment(index),
                ran,
                distance + if is_first_value { FIRST_VALUE } else { 0 },
            );
            // The other side of a branch that was taken says nothing new.
            for id in assignments.conditions_of(&assignments.all[index]) {
                let place = assignments.conditions[id.0].place;
                skipped.retain(|&(other, at)| {
                    at != ran || assignments.conditions[other.0].place != place
                });
            }
        }
        for (id, ran) in skipped {
            self.push(Step::Branch(id, wire), ran, distance + self.distance_to(id).max(NOT_TAKEN));
        }
        if last.is_empty() && self.effort < EFFORT {
            self.start(wire, at, !own.is_empty());
        }
    }

    /// Finds the last assignment to the word that is read.
    fn word(&mut self, read: Bit, at: Moment, distance: usize) {
        let (playback, origins, logic) = (self.playback, self.origins, &self.origins.logic);
        let Node::Read(source, address) = logic.node(read) else { return };
        let (Some(column), address) =
            (logic.column(source), playback.bits(&logic.address_bits(address), at))
        else {
            return;
        };
        let words = origins.assignments.words.iter().filter(|word| word.memory == column.memory);
        let wires = words.map(|word| Bit::of_var(word.first.var() + column.bit as usize));
        let own =
            Vec::from_iter(wires.filter_map(|wire| origins.by_net.get(&wire)).flatten().copied());
        let is_meant = |assignment: &Assignment, ran| {
            let word = origins.assigned_word(assignment.wire);
            word.is_some_and(|it| {
                it.address.is_empty() || playback.bits(&it.address, ran) == address
            })
        };
        let at =
            if matches!(logic.node(source), Node::Sampled(_)) { playback.sampled(at) } else { at };
        let (last, _) = self.last_assignments(&own, at, is_meant);
        last.iter().for_each(|&(index, ran)| self.push(Step::Assignment(index), ran, distance));
        let memory = logic.memory(column.memory);
        if let Some(indices) =
            memory.indices(&address).filter(|_| last.is_empty() && self.effort < EFFORT)
        {
            let is_free = memory.first.has_free(column.bit as usize);
            let start = format!(
                "{}{indices} ({})",
                memory.name,
                if is_free { "uninitialised" } else { "its first value" }
            );
            if self.starts_from.len() < MOST_CAUSES && !self.starts_from.contains(&start) {
                self.starts_from.push(start);
            }
        }
    }

    /// Those that give a wire its value at this moment, and the branches that have just kept others
    /// from it, each with the moment at which it ran. Only those count that are `meant` then.
    fn last_assignments(
        &mut self,
        own: &[usize],
        at: Moment,
        is_meant: impl Fn(&Assignment, Moment) -> bool,
    ) -> (Ran<usize>, Ran<ConditionId>) {
        let (assignments, mut last, mut skipped) =
            (&self.origins.assignments, Vec::new(), Vec::new());
        let (earliest, mut is_latest) = (self.playback.earliest(), true);
        for moment in (earliest.0..=at.0).rev().map(Moment).take_while(|_| !own.is_empty()) {
            self.effort += own.len();
            let mut has_run = false;
            for (index, assignment) in
                own.iter().rev().map(|&index| (index, &assignments.all[index]))
            {
                let Some(ran) = self.run_before(assignment, moment) else { continue };
                has_run = true;
                if self.is_reached(assignment, ran) && is_meant(assignment, ran) {
                    last.push((index, ran));
                    // Each driver of a net counts.
                    if assignment.procedure.is_some() {
                        break;
                    }
                } else if is_latest {
                    let is_shut = |id: &ConditionId| {
                        !self.playback.holds(assignments.conditions[id.0].is_taken, ran)
                    };
                    skipped.extend(
                        assignments
                            .conditions_of(assignment)
                            .filter(is_shut)
                            .last()
                            .map(|id| (id, ran)),
                    );
                }
            }
            if !last.is_empty() || self.effort >= EFFORT {
                return (last, skipped);
            }
            is_latest &= !has_run;
        }
        let is_first = |&&index: &&usize| {
            let assignment = &assignments.all[index];
            matches!(self.trigger(assignment), Trigger::Start)
                && self.is_reached(assignment, Moment(0))
                && is_meant(assignment, Moment(0))
        };
        (Vec::from_iter(own.iter().rfind(is_first).map(|&index| (index, Moment(0)))), skipped)
    }

    /// A branch on one signal has less in it that could be wrong.
    fn distance_to(&self, id: ConditionId) -> usize {
        let (origins, mut tested) =
            (self.origins, self.origins.assignments.conditions[id.0].is_taken);
        while let Node::Decided(inner) | Node::Buffer(inner) = origins.logic.node(tested) {
            tested = inner;
        }
        if origins.signal_of(tested).is_some() { PLAIN_BRANCH } else { 0 }
    }

    fn start(&mut self, wire: Bit, at: Moment, has_assignments: bool) {
        let origins = self.origins;
        let Some(index) = origins.signal_of(origins.net_of(wire)).or(origins.signal_of(wire))
        else {
            return;
        };
        let (signal, driver) = (&origins.signals[index], origins.driver(wire));
        let what = match (signal.kind, origins.logic.node(driver)) {
            (Kind::Input, _) => "an input",
            _ if origins
                .freed
                .iter()
                .any(|it| it.unit.is_some() && it.inputs.contains(&driver)) =>
            {
                "from a black box"
            }
            (Kind::Cut, _) => "cut",
            (Kind::TwoState, _) => "its type's first value",
            (Kind::Memory, _) => "uninitialised",
            _ if has_assignments => "uninitialised",
            (_, Node::Floating | Node::Buffer(_)) => "undriven",
            _ => "free",
        };
        if self.starts_from.len() < MOST_CAUSES && self.seen_starts.insert(index) {
            let (value, cycle) = (self.playback.shown(index, at), self.cycle(at));
            self.starts_from.push(format!("{} = {value} in cycle {cycle} ({what})", signal.name));
        }
    }

    /// Lists a line unless it is there already. Returns what that adds to the distance.
    fn name(&mut self, place: Place, at: Moment, effect: impl FnOnce(&Self) -> String) -> usize {
        if place.line == 0 || !self.seen_places.insert(place) {
            return KNOWN_LINE;
        }
        if self.why.len() < MOST_CAUSES {
            let (place, source) = self.origins.line(place);
            self.why.push(Cause { cycle: self.cycle(at), place, effect: effect(self), source });
        }
        NEW_LINE
    }

    fn assignment(&mut self, index: usize, at: Moment, mut distance: usize) {
        let (origins, assignment) = (self.origins, &self.origins.assignments.all[index]);
        let effect = |slice: &Self| {
            let Some(signal) = origins.signal_of(assignment.wire) else {
                let Some(word) = origins.assigned_word(assignment.wire) else {
                    return "computes a part of it".into();
                };
                let memory = origins.logic.memory(word.memory);
                let indices = memory.indices(&slice.playback.bits(&word.address, at));
                let indices = indices.filter(|_| !word.address.is_empty()).unwrap_or_default();
                return format!("{}{indices} is written", memory.name);
            };
            let (verb, shows) = match slice.trigger(assignment) {
                Trigger::Start => ("starts as", at),
                Trigger::Edges { tick, .. }
                    if slice.playback.holds(*tick, at)
                        && slice.playback.value(assignment.wire, Moment(at.0 + 1)).is_some() =>
                {
                    ("becomes", Moment(at.0 + 1))
                }
                Trigger::Level | Trigger::Edges { .. } => ("is", at),
            };
            format!(
                "{} {verb} {}",
                origins.signals[signal].name,
                slice.playback.shown(signal, shows)
            )
        };
        // A port that only passes a signal on says nothing new.
        let width = |signal: usize| origins.signals[signal].range.length();
        let widths = [assignment.wire, assignment.value].map(|it| origins.signal_of(it).map(width));
        let is_port = origins.assignments.instances.contains(&assignment.place)
            && !assignment.value.is_negated()
            && widths[0] == widths[1];
        if !is_port {
            distance += self.name(assignment.place, at, effect);
        }
        for bit in [assignment.value, assignment.guards[1]] {
            self.justify(bit, at, distance, Some(index));
        }
        for id in origins.assignments.conditions_of(assignment) {
            self.push(Step::Branch(id, assignment.wire), at, distance + self.distance_to(id));
        }
    }

    fn branch(&mut self, id: ConditionId, wire: Bit, at: Moment, distance: usize) {
        let (origins, condition) = (self.origins, &self.origins.assignments.conditions[id.0]);
        let effect = |slice: &Self| {
            let name = origins.signal_of(wire).map_or("it", |signal| &origins.signals[signal].name);
            let verb =
                if slice.playback.holds(condition.is_taken, at) { "chooses" } else { "skips" };
            format!("{verb} an assignment to {name}")
        };
        self.name(condition.place, at, effect);
        // It is a part of its assignment, so what it reads is as near as what that reads.
        self.justify(condition.is_taken, at, distance, None);
    }
}
