//! Builds the ports of memories. Each rail that is asked for is a memory of its own.

use crr_aig::{Gates, OpenMemory, Word};
use crr_formats::aiger::{AigerLit, WritePort};

use super::{
    timing::Instant,
    unfold::{Built, Rail, Refusal, Unfolder},
};
use crate::logic::{Bit, Column, MemoryId, Node, Port};

/// One rail of a memory.
pub struct Plane {
    memory: OpenMemory,
    /// By instant, and then by port. Only the columns that are read get their bits.
    writes: Vec<WritePort>,
    is_read: Vec<bool>,
    /// The columns that are read, and not yet written.
    unwritten: Vec<usize>,
}

impl Unfolder<'_> {
    pub(super) fn read(&mut self, rail: Rail, column: Bit, address: Bit, at: Instant) -> Built {
        let (logic, address) = (self.logic, self.word(&self.logic.address_bits(address), at)?);
        let is_sampled = matches!(logic.node(column), Node::Sampled(_));
        let at = if is_sampled && self.timing.has_instants() { Instant::BEFORE } else { at };
        let Column { memory, bit, is_stored } = logic.column(column).expect("a column is read");
        let bit = bit as usize;
        self.open(memory, rail);
        let plane = self.planes.get_mut(&(memory, rail)).expect("it has been opened");
        if !std::mem::replace(&mut plane.is_read[bit], true) {
            plane.unwritten.push(bit);
        }
        let mut value = plane.memory.read_bit(&mut self.builder, &address, bit);
        let ports = &logic.memory(memory).writes;
        let earlier =
            (Instant::FIRST.0..at.0).flat_map(|at| ports.iter().map(move |it| (it, Instant(at))));
        let present = ports.iter().filter(|port| port.shows_at_once && !is_stored);
        for (port, at) in earlier.chain(present.map(|port| (port, at))) {
            if let Some((place, [enable, data])) = self.written(memory, rail, port, bit, at)? {
                let is_here = self.builder.equal(&place, &address);
                let is_written = self.builder.and(is_here, enable);
                value = self.builder.mux(is_written, data, value);
            }
        }
        Ok(value)
    }

    fn word(&mut self, bits: &[Bit], at: Instant) -> Result<Word, Refusal> {
        bits.iter().map(|&bit| self.get(Rail::Value, bit, at)).collect()
    }

    fn open(&mut self, id: MemoryId, rail: Rail) {
        let (memory, instants) = (self.logic.memory(id), self.timing.last.0);
        self.planes.entry((id, rail)).or_insert_with(|| {
            let (prefix, first) = match rail {
                Rail::Value => ("", memory.first.clone()),
                Rail::Undefined => ("$undefined.", memory.first.map(|_| Some(false))),
                Rail::Unknown => ("$unknown.", memory.first.map(|bit| Some(bit.is_none()))),
                Rail::Z => ("$z.", memory.first.map(|_| Some(false))),
            };
            let (name, none) =
                (format!("{prefix}{}", memory.name), vec![AigerLit::FALSE; memory.width]);
            let idle = WritePort { address: Word::new(), enables: none.clone(), data: none };
            Plane {
                memory: OpenMemory::new(
                    name,
                    memory.address_bits(),
                    first.into(),
                    !memory.writes.is_empty(),
                ),
                writes: vec![idle; instants * memory.writes.len()],
                is_read: vec![false; memory.width],
                unwritten: Vec::new(),
            }
        });
    }

    /// The address, and the bit's enable and data. Nothing, if the port cannot write it then.
    fn written(
        &mut self,
        memory: MemoryId,
        rail: Rail,
        port: &Port,
        bit: usize,
        at: Instant,
    ) -> Result<Option<(Word, [AigerLit; 2])>, Refusal> {
        let enable = self.get(Rail::Value, port.enables[bit], at)?;
        if enable == AigerLit::FALSE {
            return Ok(None);
        } else if self.get(Rail::Undefined, port.doubt, at)? != AigerLit::FALSE {
            // Each of the words that it might mean may then be written, or not.
            return Err(Refusal::UndefinedAddress(memory));
        }
        Ok(Some((self.word(&port.address, at)?, [enable, self.get(rail, port.data[bit], at)?])))
    }

    /// Gives a column its writes, and says whether one still lacked them.
    pub(super) fn write_a_column(&mut self) -> Result<bool, Refusal> {
        let mut planes = self.planes.iter_mut();
        let next = planes.find_map(|(&key, plane)| Some((key, plane.unwritten.pop()?)));
        let Some(((memory, rail), bit)) = next else { return Ok(false) };
        let (ports, instants) =
            (&self.logic.memory(memory).writes, Instant::FIRST.0..=self.timing.last.0);
        let slots = instants.flat_map(|at| ports.iter().map(move |port| (port, Instant(at))));
        for (slot, (port, at)) in slots.enumerate() {
            if let Some((address, [enable, data])) = self.written(memory, rail, port, bit, at)? {
                let write =
                    &mut self.planes.get_mut(&(memory, rail)).expect("it is open").writes[slot];
                (write.address, write.enables[bit], write.data[bit]) = (address, enable, data);
            }
        }
        Ok(true)
    }

    /// Adds the memories to the circuit. Returns the outputs that waveforms need for them.
    pub fn close_memories(&mut self) -> Vec<(String, AigerLit)> {
        let planes = std::mem::take(&mut self.planes).into_values();
        planes.flat_map(|plane| plane.memory.close(&mut self.builder, plane.writes)).collect()
    }
}
