//! A blocking assignment at a clock edge races with the other procedures of that edge: each may
//! read the old value or the new, directly or through continuous assignments.

use foldhash::{HashMap, HashSet};

use super::{
    Circuit,
    process::{Process, Timing, Write},
};
use crate::design::logic::{Bit, Node, Substitution, deeply};

struct Races {
    /// The blocking writes of clocked procedures, with the procedure and its tick.
    sources: HashMap<Bit, (usize, Bit, Write)>,
    /// What follows at once from other wires.
    followers: HashMap<Bit, Vec<Bit>>,
    /// By node: whether a source leads to it.
    exposed: Vec<bool>,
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
    seen: Substitution,
    open: HashSet<Bit>,
    /// By the first wire of a signal: whether the reader comes late enough to see it change.
    is_late: HashMap<Bit, Bit>,
    raced: Option<Bit>,
}

impl Circuit<'_> {
    pub(super) fn add_races(&mut self, processes: &mut [Process]) {
        let mut sources = HashMap::default();
        for (index, process) in processes.iter().enumerate() {
            if let Timing::Edges { tick, .. } = process.timing {
                let blocking = process.writes.iter().filter(|write| write.is_blocking);
                sources.extend(blocking.map(|write| (write.wire, (index, tick, *write))));
            }
        }
        if sources.is_empty() {
            return;
        }
        let mut followers = self.drivers.clone();
        for process in processes.iter().filter(|process| matches!(process.timing, Timing::Level)) {
            for write in process.writes.iter().filter(|write| write.is_blocking) {
                let value = self.logic.mux(write.enable, write.value, write.wire);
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
            |bit| sources.contains_key(&bit),
            |bit, feeders| {
                feeders.extend(self.logic.node(bit).operands());
                feeders.extend(followers.get(&bit).into_iter().flatten());
            },
        );
        let races = Races { sources, followers, exposed };
        for (reader, process) in processes.iter_mut().enumerate() {
            self.add_races_of(&races, View { reader, ..View::default() }, process);
        }
    }

    fn add_races_of(&mut self, races: &Races, mut view: View, process: &mut Process) {
        let Timing::Edges { clocks, .. } = &process.timing else { return };
        // A clock from a blocking assignment may tick before the other registers have changed.
        let is_early = clocks.iter().any(|&clock| races.is_exposed(clock));
        let is_early = if is_early { self.logic.choice() } else { Bit::FALSE };
        let mut seen = |circuit: &mut Self, bit| {
            let late = circuit.seen(races, &mut view, bit);
            if is_early == Bit::FALSE {
                return late;
            }
            let early = circuit.logic.sampled(late);
            circuit.logic.mux(is_early, early, late)
        };
        for write in &mut process.writes {
            (write.enable, write.value) = (seen(self, write.enable), seen(self, write.value));
        }
        self.change_checks(process, seen);
        if let Some(signal) = view.raced.and_then(|wire| self.signal_of(wire)) {
            let text = format!(
                "this may read `{}` before or after another procedure assigns it with `=`, and both \
                 are checked: assign it with `<=`",
                signal.name
            );
            self.warn(process.place, text);
        }
    }

    fn seen(&mut self, races: &Races, view: &mut View, bit: Bit) -> Bit {
        let plain = bit.plain();
        let seen = match view.seen.get(&plain) {
            Some(&seen) => seen,
            None if !races.is_exposed(plain) => plain,
            None if matches!(self.logic.node(plain), Node::Wire(_)) => {
                deeply(|| self.seen_wire(races, view, plain))
            }
            None => {
                let operands = self.logic.node(plain).operands();
                let seen: Vec<_> =
                    deeply(|| operands.map(|it| self.seen(races, view, it)).collect());
                let mut seen = seen.into_iter();
                let rebuilt = self.logic.rebuilt(plain, |_, old| seen.next().unwrap_or(old));
                view.seen.insert(plain, rebuilt);
                rebuilt
            }
        };
        seen.negated_if(bit.is_negated())
    }

    fn seen_wire(&mut self, races: &Races, view: &mut View, wire: Bit) -> Bit {
        let source = races.sources.get(&wire).copied();
        if source.is_some_and(|(writer, ..)| writer == view.reader) || !view.open.insert(wire) {
            return wire;
        }
        let new_values = match source {
            Some((writer, tick, write)) => {
                view.raced.get_or_insert(wire);
                let new = self.logic.mux(write.enable, write.value, wire);
                // If the writer is in a race too, no order is ruled out.
                let mut inputs = self.logic.cone([new]).into_iter();
                let is_raced = inputs.any(|it| match races.sources.get(&it) {
                    Some(&(other, ..)) => other != writer,
                    None => races.followers.contains_key(&it) && races.is_exposed(it),
                });
                let new = if is_raced { self.logic.choice() } else { new };
                vec![self.logic.mux(tick, new, wire)]
            }
            None => {
                let drivers = races.followers.get(&wire).cloned().unwrap_or_default();
                let new =
                    |driver| Some(self.seen(races, view, driver)).filter(|&new| new != driver);
                drivers.into_iter().filter_map(new).collect()
            }
        };
        let first = self.signal_of(wire).map_or(wire, |signal| signal.first);
        let mut seen = wire;
        for (count, new) in new_values.into_iter().enumerate() {
            let fresh = self.logic.choice();
            let is_late =
                if count == 0 { *view.is_late.entry(first).or_insert(fresh) } else { fresh };
            seen = self.logic.mux(is_late, new, seen);
        }
        view.seen.insert(wire, seen);
        seen
    }
}
