//! A clock that comes from a flip-flop ticks while continuous assignments are still following the
//! other flip-flops of that instant. So its procedures may read their old values, or the new.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::{
    Circuit,
    process::{Process, Timing},
};
use crate::logic::{Bit, MemoryId, Node, Start, Substitution, deeply};

/// A longer chain of copies may be a loop, and counts as logic.
const MAX_COPIES: usize = 256;

/// The flip-flops and undriven nets that a clock is made of.
type Domain = BTreeSet<Bit>;

/// By net.
#[derive(Default)]
struct Wiring {
    flip_flops: HashMap<Bit, usize>,
    /// By memory: the procedures that write it.
    memories: HashMap<MemoryId, Vec<usize>>,
    /// From continuous assignments and combinational procedures.
    drivers: HashMap<Bit, Vec<Bit>>,
    /// Those of them that are assigned with `<=`.
    late: HashSet<Bit>,
    /// The flip-flops that are assigned with `<= #1`, and so lag like logic.
    delayed: HashSet<Bit>,
    /// The enables and values of latches.
    latched: HashMap<Bit, Vec<Bit>>,
}

/// The design as one procedure on a derived clock may see it.
struct View<'a> {
    wiring: &'a Wiring,
    /// By procedure: whether it has another clock.
    is_foreign: Vec<bool>,
    is_fed: HashMap<Bit, bool>,
    seen: Substitution,
    /// By the first wire of a signal: whether the reader comes before it changes.
    is_early: HashMap<Bit, Bit>,
    lagging: Option<Bit>,
    /// The memories that it reads and another clock writes.
    crossing: Vec<MemoryId>,
}

impl Circuit<'_> {
    pub(super) fn add_lags(&mut self, processes: &mut [Process]) {
        self.give_up_on_clocks_between_instants(processes);
        let ticks = processes.iter().filter_map(|process| match process.timing {
            Timing::Edges { tick, .. } => Some(tick),
            _ => None,
        });
        if ticks.collect::<HashSet<_>>().len() < 2 {
            return;
        }
        let wiring = self.wiring(processes);
        let domain = |process: &Process| match &process.timing {
            Timing::Edges { clocks, .. } => self.domain(&wiring, clocks.clone()),
            _ => Domain::new(),
        };
        let domains: Vec<_> = processes.iter().map(domain).collect();
        for (process, domain) in processes.iter_mut().zip(&domains) {
            if domain.iter().any(|net| wiring.late.contains(net)) {
                let cause = "this clock is assigned with `<=`, and so ticks as other registers change: use `assign`";
                let unmodelled = self.unmodelled(process.place, cause);
                self.change_reads(process, |_, _| unmodelled);
            } else if domain.iter().any(|net| wiring.flip_flops.contains_key(net)) {
                let view = View {
                    wiring: &wiring,
                    is_foreign: domains.iter().map(|other| other != domain).collect(),
                    is_fed: HashMap::default(),
                    seen: Substitution::default(),
                    is_early: HashMap::default(),
                    lagging: None,
                    crossing: Vec::new(),
                };
                self.add_lags_of(view, process);
            }
        }
    }

    /// A delayed clock samples other values than it would here, and a pulse would not be seen.
    fn give_up_on_clocks_between_instants(&mut self, processes: &[Process]) {
        if self.delayed.is_empty() && self.pulsed.is_empty() {
            return;
        }
        let wiring = self.wiring(processes);
        for (edge, place) in self.edges.clone() {
            let Node::Edge(clock) = self.logic.node(edge) else { continue };
            let domain = self.domain(&wiring, vec![clock]);
            let sources = self.delayed.iter().chain(&self.pulsed);
            let sources = sources.filter(|&&wire| domain.contains(&self.net_of(wire)));
            for wire in BTreeSet::from_iter(sources.copied()) {
                let cause = if self.pulsed.contains(&wire) {
                    "this clock comes from a register that both `=` and `<=` assign: use `<=`"
                } else {
                    "this clock comes from a register with a delay: remove its `#`"
                };
                let unmodelled = self.unmodelled(place, cause);
                self.give_up_on(wire, unmodelled);
            }
        }
    }

    fn wiring(&self, processes: &[Process]) -> Wiring {
        let delayed = self.delayed.iter().map(|&wire| self.net_of(wire)).collect();
        let mut wiring = Wiring { delayed, ..Wiring::default() };
        for (&wire, drivers) in &self.drivers {
            wiring.drivers.entry(self.net_of(wire)).or_default().extend(drivers);
        }
        for (index, process) in processes.iter().enumerate() {
            if matches!(process.timing, Timing::Edges { .. }) {
                let written = process.memory_writes.iter();
                written.for_each(|it| wiring.memories.entry(it.memory).or_default().push(index));
            }
            for write in &process.writes {
                let net = self.net_of(write.wire);
                match process.timing {
                    Timing::Edges { .. } => _ = wiring.flip_flops.insert(net, index),
                    Timing::Level if write.enable == Bit::TRUE => {
                        wiring.drivers.entry(net).or_default().push(write.value);
                        wiring.late.extend((!write.is_blocking).then_some(net));
                    }
                    Timing::Level => {
                        wiring.latched.entry(net).or_default().extend([write.enable, write.value]);
                    }
                    Timing::Initial | Timing::Started | Timing::Global => {}
                }
            }
        }
        wiring
    }

    /// It looks behind no latch, since that of a clock gate is shut while the clock ticks.
    fn domain(&self, wiring: &Wiring, clocks: Vec<Bit>) -> Domain {
        let (mut domain, mut seen, mut open) = (Domain::new(), HashSet::default(), clocks);
        while let Some(bit) = open.pop().map(|bit| self.net_of(bit.plain())) {
            match (self.logic.node(bit), wiring.drivers.get(&bit)) {
                _ if !seen.insert(bit) => {}
                (Node::Wire(_), Some(drivers)) if !wiring.late.contains(&bit) => {
                    open.extend(drivers)
                }
                (Node::Wire(_), _) => _ = domain.insert(bit),
                (node, _) => open.extend(node.operands()),
            }
        }
        domain
    }

    fn add_lags_of(&mut self, mut view: View, process: &mut Process) {
        // A reset acts by its level, whatever the clock does.
        if let Timing::Edges { resets, .. } = &process.timing {
            view.seen.extend(self.logic.cone(resets.clone()).into_iter().map(|bit| (bit, bit)));
        }
        self.change_reads(process, |circuit, bit| circuit.seen_lagging(&mut view, bit));
        for memory in view.crossing {
            self.give_up_on_ports(memory, "a derived clock reads what another clock writes to it");
        }
        if let Some(signal) = view.lagging.and_then(|wire| self.signal_of(wire)) {
            let text = format!(
                "this derived clock may tick before or after `{}` has followed the registers of \
                 another clock, and both are checked: use a clock enable",
                signal.name
            );
            self.warn(process.place, text);
        }
    }

    fn seen_lagging(&mut self, view: &mut View, bit: Bit) -> Bit {
        let plain = bit.plain();
        if let Some(&seen) = view.seen.get(&plain) {
            return seen.negated_if(bit.is_negated());
        }
        // A loop of wires ends here.
        view.seen.insert(plain, plain);
        let seen = deeply(|| match self.logic.node(plain) {
            _ if !self.is_fed_by_other_clock(view, plain) => plain,
            Node::Wire(_) => self.lagging_wire(view, plain),
            node => {
                let seen: Vec<_> = node.operands().map(|it| self.seen_lagging(view, it)).collect();
                self.logic.with_operands(plain, seen)
            }
        });
        view.seen.insert(plain, seen);
        seen.negated_if(bit.is_negated())
    }

    fn lagging_wire(&mut self, view: &mut View, wire: Bit) -> Bit {
        let net = self.net_of(wire);
        let signal = self.signal_of(net).filter(|signal| !signal.name.is_empty());
        let first = signal.map(|signal| signal.first);
        match view.wiring.drivers.get(&net).map(Vec::as_slice) {
            _ if self.copies_flip_flop(view.wiring, net) => return wire,
            // A wire without a name is part of an expression.
            Some(&[driver]) if first.is_none() => return self.seen_lagging(view, driver),
            _ => {}
        }
        view.lagging.get_or_insert(net);
        let choice = self.logic.choice();
        let is_early = *view.is_early.entry(first.unwrap_or(net)).or_insert(choice);
        let old = self.logic.previous(wire, Start::Any);
        // On its way it may have followed only some of what it reads.
        let mut new = wire;
        if let Some(&[driver]) = view.wiring.drivers.get(&net).map(Vec::as_slice) {
            let (midway, is_midway) = (self.seen_lagging(view, driver), self.logic.choice());
            new = self.logic.mux(is_midway, midway, wire);
        }
        self.logic.mux(is_early, old, new)
    }

    /// Simulators make one net of a signal and a copy of all of it.
    fn copies_flip_flop(&self, wiring: &Wiring, net: Bit) -> bool {
        let copied = |&bit: &Bit| match (self.logic.node(bit), wiring.drivers.get(&bit)) {
            _ if bit.is_negated() => None,
            (Node::Buffer(source), _) => Some(self.net_of(source)),
            (_, Some(drivers)) if drivers.len() == 1 => Some(self.net_of(drivers[0])),
            _ => None,
        };
        let mut sources = std::iter::successors(Some(net), copied).take(MAX_COPIES);
        let shape = |wire| {
            self.signal_of(wire).map(|it| (it.range.length(), Bit::var(wire) - it.first.var()))
        };
        let is_prompt = |it| wiring.flip_flops.contains_key(&it) && !wiring.delayed.contains(&it);
        sources.any(|source| {
            is_prompt(source) && shape(net).is_none_or(|own| Some(own) == shape(source))
        })
    }

    fn is_fed_by_other_clock(&self, view: &mut View, bit: Bit) -> bool {
        let (bit, wiring) = (self.net_of(bit.plain()), view.wiring);
        if let Some(&writer) = wiring.flip_flops.get(&bit) {
            return view.is_foreign[writer];
        } else if let Node::Column(column) = self.logic.node(bit) {
            let mut writers = wiring.memories.get(&column.memory).into_iter().flatten();
            let is_foreign = writers.any(|&writer| view.is_foreign[writer]);
            view.crossing.extend(is_foreign.then_some(column.memory));
            return is_foreign;
        } else if let Some(&is_fed) = view.is_fed.get(&bit) {
            return is_fed;
        }
        view.is_fed.insert(bit, false);
        let wired = [&wiring.drivers, &wiring.latched].map(|table| table.get(&bit));
        let mut feeders =
            self.logic.node(bit).operands().chain(wired.into_iter().flatten().flatten().copied());
        let is_fed = deeply(|| feeders.any(|feeder| self.is_fed_by_other_clock(view, feeder)));
        view.is_fed.insert(bit, is_fed);
        is_fed
    }
}
