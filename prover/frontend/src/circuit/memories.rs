//! Gives each memory its first contents and write ports, out of all the procedures that write it.
//!
//! The meaning is that of a variable for each word. Where ports cannot have just that, the design is
//! read again, with latches for that memory.

use std::collections::BTreeMap;

use crr_aig::{Pattern, Table};
use foldhash::HashSet;

use super::{
    Circuit,
    process::{Process, Timing},
    variables::MAX_ORDERED_WRITERS,
};
use crate::logic::{Bit, MemoryId, Node, Port, Substitution, Word, number};

pub const NO_CLOCK: &str = "it is assigned without a clock";

/// A write to a memory, in terms of the wires as they are before its procedure runs.
#[derive(Clone, PartialEq)]
pub struct MemoryWrite {
    pub memory: MemoryId,
    pub port: Port,
    pub is_blocking: bool,
}

/// What the reader calls a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VariableKey(pub usize);

/// Each of these must get a latch for each bit, for its reason.
#[derive(Clone, Debug, Default, thiserror::Error)]
#[error("a memory needs latches")]
pub struct NeedsLatches(pub BTreeMap<VariableKey, &'static str>);

/// What is known of a memory from its declaration.
pub struct Declared {
    pub key: VariableKey,
    /// The first value of every word.
    pub word: Pattern,
}

impl Circuit<'_> {
    /// The error may be dropped: the design is read again all the same.
    pub fn needs_latches(&mut self, key: VariableKey, reason: &'static str) -> anyhow::Error {
        self.unfit.0.entry(key).or_insert(reason);
        self.unfit.clone().into()
    }

    pub fn give_up_on_ports(&mut self, memory: MemoryId, reason: &'static str) -> anyhow::Error {
        self.needs_latches(self.memories[&memory].key, reason)
    }

    pub fn refuse_unfit_memory(&self, memory: MemoryId) -> Result<(), NeedsLatches> {
        let is_unfit = self.unfit.0.contains_key(&self.memories[&memory].key);
        if is_unfit { self.refuse_unfit_memories() } else { Ok(()) }
    }

    pub fn refuse_unfit_memories(&self) -> Result<(), NeedsLatches> {
        if self.unfit.0.is_empty() { Ok(()) } else { Err(self.unfit.clone()) }
    }

    pub(super) fn settle_memories(&mut self, processes: &[Process]) {
        for memory in Vec::from_iter(self.memories.keys().copied()) {
            let own = processes.iter().filter_map(|process| {
                let writes = process.memory_writes.iter().filter(|it| it.memory == memory);
                let ports = Vec::from_iter(writes.map(|write| &write.port));
                (!ports.is_empty()).then_some((process, ports))
            });
            let (initial, running): (Vec<_>, Vec<_>) =
                own.partition(|(process, _)| matches!(process.timing, Timing::Initial));
            let settled = self.first_contents(memory, &initial).and_then(|first| {
                let ports = running.iter().map(|(process, ports)| self.timed(process, ports));
                let ports = ports.collect::<Result<_, _>>()?;
                Ok((first, self.in_any_order(ports)?))
            });
            match settled {
                Ok(settled) => {
                    let memory = self.logic.memory_mut(memory);
                    (memory.first, memory.writes) = settled;
                }
                Err(reason) => _ = self.give_up_on_ports(memory, reason),
            }
        }
    }

    fn first_contents(
        &self,
        memory: MemoryId,
        initial: &[(&Process, Vec<&Port>)],
    ) -> Result<Table, &'static str> {
        const VARIES: &str = "its first contents are not constant";
        if initial.len() > 1 {
            return Err("several initial blocks assign it");
        }
        let (mut others, mut words) = (self.memories[&memory].word.clone(), BTreeMap::new());
        for port in initial.iter().flat_map(|(_, ports)| ports) {
            let overwrite = |word: &mut Pattern| {
                for at in (0..word.len()).filter(|&at| port.writes(at)) {
                    word[at] = match (port.enables[at], port.data[at]) {
                        (Bit::TRUE, bit) if bit.is_constant() => Some(bit == Bit::TRUE),
                        (Bit::TRUE, bit) if self.logic.node(bit) == Node::X => None,
                        _ => return Err(VARIES),
                    };
                }
                Ok(())
            };
            match number(&port.address).filter(|_| port.has_fixed_address()).ok_or(VARIES)? {
                _ if port.address.is_empty() => {
                    words.values_mut().chain([&mut others]).try_for_each(overwrite)?;
                }
                address => {
                    overwrite(words.entry(address as u64).or_insert_with(|| others.clone()))?
                }
            }
        }
        Ok(Table::of(self.logic.memory(memory).address_bits(), &others, words))
    }

    /// A procedure's ports, tied to their instants.
    fn timed(&mut self, process: &Process, ports: &[&Port]) -> Result<Vec<Port>, &'static str> {
        let (tick, resets) = match &process.timing {
            Timing::Edges { tick, resets, .. } => (*tick, &resets[..]),
            Timing::Global => (self.logic.shared(Node::Opening), &[][..]),
            Timing::Initial | Timing::Started | Timing::Level => return Err(NO_CLOCK),
        };
        let mut timed = Vec::new();
        for &reset in resets {
            let level = self.logic.decided(reset);
            let mut active =
                Substitution::from_iter([(reset.plain(), Bit::constant(!reset.is_negated()))]);
            for &port in ports {
                let mut port = Port { shows_at_once: true, ..port.clone() };
                port.bits_mut().for_each(|bit| *bit = self.logic.substituted(*bit, &mut active));
                let is_fixed = |at| {
                    !port.writes(at) || port.enables[at] == Bit::TRUE && port.data[at].is_constant()
                };
                if port.is_idle() {
                    continue;
                } else if !port.has_fixed_address() || !(0..port.data.len()).all(is_fixed) {
                    return Err("an asynchronous reset gives it values that are not constant");
                }
                port.enables.iter_mut().for_each(|it| *it = self.logic.and(*it, level));
                timed.push(port);
            }
        }
        for &port in ports {
            let mut port = port.clone();
            if matches!(process.timing, Timing::Global) {
                port.bits_mut().for_each(|bit| *bit = self.logic.sampled(*bit));
            }
            port.enables.iter_mut().for_each(|it| *it = self.logic.and(tick, *it));
            if !port.enables.iter().all(|&enable| self.logic.is_known(enable)) {
                return Err("whether it is written cannot be modelled");
            }
            timed.push(port);
        }
        Ok(timed)
    }

    /// Of two procedures that write one word at once, either may win, with all of its bits.
    fn in_any_order(&mut self, by_process: Vec<Vec<Port>>) -> Result<Vec<Port>, &'static str> {
        const RIVALS: &str = "several procedures assign the same bits of it, and one resets it or they have many ports";
        let mut all = Vec::new();
        for (index, own) in by_process.iter().enumerate() {
            let mut winning = own.clone();
            for earlier in &by_process[..index] {
                // By an address that this procedure writes: whether the other comes later there.
                let mut orders = Vec::<(&Word, Bit)>::new();
                for (port, winning) in own.iter().zip(&mut winning) {
                    let mut is_later = None;
                    for rival in earlier {
                        let shared =
                            (0..port.data.len()).filter(|&at| port.writes(at) && rival.writes(at));
                        let shared = Vec::from_iter(shared);
                        let writers =
                            |at| by_process.iter().flatten().filter(|it| it.writes(at)).count();
                        if shared.is_empty() || port.shows_at_once != rival.shows_at_once {
                            continue;
                        } else if [port, rival]
                            .iter()
                            .any(|it| it.address.is_empty() || it.shows_at_once)
                            || shared.iter().any(|&at| writers(at) > MAX_ORDERED_WRITERS)
                        {
                            return Err(RIVALS);
                        }
                        let is_later =
                            *is_later.get_or_insert_with(|| self.order_at(&port.address, &orders));
                        let meet = self.logic.meet(&port.address, &rival.address);
                        for at in shared {
                            let loses = self.logic.all(&[is_later, meet, rival.enables[at]]);
                            winning.enables[at] = self.logic.and(winning.enables[at], !loses);
                        }
                    }
                    orders.extend(is_later.map(|is_later| (&port.address, is_later)));
                }
            }
            all.extend(winning);
        }
        all.sort_by_key(|port| !port.shows_at_once);
        Ok(all)
    }

    /// A new choice, unless one has been made for that address.
    fn order_at(&mut self, address: &[Bit], made: &[(&Word, Bit)]) -> Bit {
        let new = self.logic.choice();
        made.iter().fold(new, |order, &(other, known)| {
            let meet = self.logic.meet(address, other);
            self.logic.mux(meet, known, order)
        })
    }

    /// The instants of a frame are counted by the registers behind each clock.
    pub(super) fn refuse_clocks_from_memories(&mut self) {
        let clock = |&(edge, _): &(Bit, _)| match self.logic.node(edge) {
            Node::Edge(clock) if !self.memories.is_empty() => Some(clock),
            _ => None,
        };
        let (mut open, mut seen) =
            (Vec::from_iter(self.edges.iter().filter_map(clock)), HashSet::default());
        while let Some(bit) = open.pop().map(Bit::plain) {
            match self.logic.node(bit) {
                _ if !seen.insert(bit) => {}
                Node::Column(column) => {
                    _ = self.give_up_on_ports(column.memory, "a clock comes from it")
                }
                Node::Wire(driver) => open.push(driver),
                node => open.extend(node.operands()),
            }
        }
    }

    /// What a read gives before the first tick, if that is a constant.
    pub(super) fn declared_bit(&self, read: Bit) -> Option<Bit> {
        let Node::Read(column, _) = self.logic.node(read) else { return None };
        let column = self.logic.column(column)?;
        self.memories[&column.memory].word[column.bit as usize].map(Bit::constant)
    }
}
