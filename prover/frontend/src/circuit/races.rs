//! A blocking assignment at a clock edge races with the other procedures of that edge, and one in an
//! `initial` block with the other such blocks. Each may read the old value or the new, directly or
//! through continuous assignments.

use foldhash::{HashMap, HashSet};

use super::{
    Circuit,
    process::{Process, Timing, Write},
};
use crate::logic::{Bit, MemoryId, Node, Substitution, deeply};

/// A write that others may or may not see.
#[derive(Clone, Copy)]
struct Source {
    process: usize,
    write: Write,
    /// Nothing, at time 0.
    tick: Option<Bit>,
    /// Whether another procedure makes such a write to the same wire.
    has_rivals: bool,
}

struct Races {
    sources: HashMap<Bit, Source>,
    /// The memories that are written so, each with the procedures that do.
    memories: HashMap<MemoryId, HashSet<usize>>,
    /// What follows at once from other wires.
    followers: HashMap<Bit, Vec<Bit>>,
    /// By node: whether a source leads to it.
    exposed: Vec<bool>,
    is_at_start: bool,
}

impl Races {
    fn is_exposed(&self, bit: Bit) -> bool {
        self.exposed.get(bit.var()) == Some(&true)
    }
}

/// The design as one procedure may see it.
#[derive(Default)]
struct View {
    reader: usize,
    /// By whether the bit is read through a continuous assignment.
    seen: [Substitution; 2],
    open: HashSet<Bit>,
    /// By the first wire of a signal: whether the reader comes late enough to see it change.
    is_late: HashMap<Bit, Bit>,
    raced: Option<Bit>,
}

impl Circuit<'_> {
    pub(super) fn add_races(&mut self, processes: &mut [Process]) {
        self.add_races_among(processes, |timing| matches!(timing, Timing::Edges { .. }));
        self.add_races_among(processes, |timing| matches!(timing, Timing::Initial));
    }

    fn add_races_among(&mut self, processes: &mut [Process], takes_part: fn(&Timing) -> bool) {
        let mut sources = HashMap::<Bit, Source>::default();
        let mut memories = HashMap::<_, HashSet<_>>::default();
        for (index, process) in processes.iter().enumerate().filter(|it| takes_part(&it.1.timing)) {
            let tick =
                if let Timing::Edges { tick, .. } = process.timing { Some(tick) } else { None };
            // At time 0 a wire has the new value, so that of `<=` must be kept from the readers too.
            for &write in process.writes.iter().filter(|it| it.is_blocking || tick.is_none()) {
                let source = Source { process: index, write, tick, has_rivals: false };
                let first = sources.entry(write.wire).or_insert(source);
                first.has_rivals |= first.process != index;
            }
            for write in process.memory_writes.iter().filter(|it| it.is_blocking || tick.is_none())
            {
                memories.entry(write.memory).or_default().insert(index);
            }
        }
        let reads = |process: &Process| {
            !process.checks.is_empty()
                || !process.handed.is_empty()
                || !process.memory_writes.is_empty() && !takes_part(&Timing::Initial)
                || process
                    .writes
                    .iter()
                    .any(|it| !it.value.is_constant() || !it.enable.is_constant())
        };
        if sources.is_empty() && memories.is_empty()
            || !processes.iter().any(|it| takes_part(&it.timing) && reads(it))
        {
            return;
        }
        let mut followers = self.drivers.clone();
        for process in processes.iter().filter(|process| matches!(process.timing, Timing::Level)) {
            for write in process.writes.iter().filter(|write| write.is_blocking) {
                // At time 0, a latch that is shut has never been open.
                let is_fresh = takes_part(&Timing::Initial) && write.enable != Bit::TRUE;
                let held = if is_fresh { self.default_value(write.wire) } else { write.wire };
                let value = self.logic.mux(write.enable, write.value, held);
                followers.entry(write.wire).or_default().push(value);
            }
        }
        let mut joined: Vec<_> = self.joined.iter().collect();
        joined.sort();
        for (&one, &other) in joined {
            followers.entry(one).or_default().push(other);
            followers.entry(other).or_default().push(one);
        }
        let exposed = self.logic.fed_by(
            |bit| match self.logic.node(bit) {
                Node::Column(column) => memories.contains_key(&column.memory),
                _ => sources.contains_key(&bit),
            },
            |bit, feeders| {
                feeders.extend(self.logic.node(bit).operands());
                feeders.extend(followers.get(&bit).into_iter().flatten());
            },
        );
        let races = Races {
            sources,
            memories,
            followers,
            exposed,
            is_at_start: takes_part(&Timing::Initial),
        };
        for (reader, process) in
            processes.iter_mut().enumerate().filter(|it| takes_part(&it.1.timing))
        {
            self.add_races_of(&races, View { reader, ..View::default() }, process);
        }
    }

    fn add_races_of(&mut self, races: &Races, mut view: View, process: &mut Process) {
        // A clock from a blocking assignment may tick before the other registers have changed.
        let is_early = matches!(&process.timing, Timing::Edges { clocks, .. } if clocks.iter().any(|&it| races.is_exposed(it)));
        let is_early = if is_early { self.logic.choice() } else { Bit::FALSE };
        self.change_reads(process, |circuit, bit| {
            let late = circuit.seen(races, &mut view, bit);
            if is_early == Bit::FALSE {
                return late;
            }
            let early = circuit.logic.sampled(late);
            circuit.logic.mux(is_early, early, late)
        });
        if let Some(signal) = view.raced.and_then(|wire| self.signal_of(wire)) {
            let (name, way_out) = match process.timing {
                Timing::Initial => (&signal.name, "give it its value where it is declared"),
                _ => (&signal.name, "assign it with `<=`"),
            };
            let text = format!(
                "this may read `{name}` before or after another procedure assigns it with `=`, and \
                 both are checked: {way_out}"
            );
            self.warn(process.place, text);
        }
    }

    fn seen(&mut self, races: &Races, view: &mut View, bit: Bit) -> Bit {
        let (plain, way) = (bit.plain(), usize::from(!view.open.is_empty()));
        let seen = match view.seen[way].get(&plain) {
            Some(&seen) => seen,
            None if !races.is_exposed(plain) => plain,
            None if view.open.contains(&plain) => plain,
            None => {
                let seen = deeply(|| match self.logic.node(plain) {
                    Node::Wire(_) => self.seen_wire(races, view, plain),
                    Node::Column(column) => {
                        let writers = &races.memories[&column.memory];
                        if races.is_at_start || writers.iter().any(|&it| it != view.reader) {
                            self.give_up_on_ports(column.memory, "a read of it races with a write");
                        }
                        plain
                    }
                    node => {
                        let seen = node.operands().map(|it| self.seen(races, view, it)).collect();
                        self.logic.with_operands(plain, seen)
                    }
                });
                view.seen[way].insert(plain, seen);
                seen
            }
        };
        seen.negated_if(bit.is_negated())
    }

    fn seen_wire(&mut self, races: &Races, view: &mut View, wire: Bit) -> Bit {
        let others = match races.sources.get(&wire) {
            Some(source) => Vec::from_iter(self.other_value(races, view, source)),
            None => {
                let drivers = races.followers.get(&wire).cloned().unwrap_or_default();
                view.open.insert(wire);
                let new =
                    |driver| Some(self.seen(races, view, driver)).filter(|&new| new != driver);
                let others = drivers.into_iter().filter_map(new).collect();
                view.open.remove(&wire);
                others
            }
        };
        let first = self.signal_of(wire).map_or(wire, |signal| signal.first);
        let mut seen = wire;
        for (count, other) in others.into_iter().enumerate() {
            let fresh = self.logic.choice();
            let is_late =
                if count == 0 { *view.is_late.entry(first).or_insert(fresh) } else { fresh };
            seen = self.logic.mux(is_late, other, seen);
        }
        seen
    }

    /// What the reader may find in place of the wire's own value: at an edge the new one, and at
    /// time 0 the old.
    fn other_value(&mut self, races: &Races, view: &mut View, source: &Source) -> Option<Bit> {
        let Write { wire, enable, value, .. } = source.write;
        // Nothing follows a procedure's own writes before it has ended.
        let is_own = source.process == view.reader && !source.has_rivals;
        if is_own && (source.tick.is_some() || view.open.is_empty()) {
            return None;
        }
        view.raced.get_or_insert(wire);
        let any = self.logic.arbitrary(self.is_two_state(wire));
        let Some(tick) = source.tick.filter(|_| !source.has_rivals) else {
            return Some(if source.has_rivals { any } else { self.default_value(wire) });
        };
        let new = self.logic.mux(enable, value, wire);
        // If the writer is in a race too, no order is ruled out.
        let is_raced = self.logic.cone([new]).into_iter().any(|it| match races.sources.get(&it) {
            Some(other) => other.process != source.process || other.has_rivals,
            None => races.followers.contains_key(&it) && races.is_exposed(it),
        });
        Some(self.logic.mux(tick, if is_raced { any } else { new }, wire))
    }
}
