//! `watch` and `agree`, the two definitions that know what a memory is. To every other rule but
//! `counterexample`, the data that is read is a free input.

use crr_formats::aiger::{AigerLit, Memory, ReadPort};

use super::define::Extension;
use crate::{
    cause::Cause,
    circuit::has_width,
    limits::{MAX_READ_PORTS, within},
};

impl Extension {
    /// The word at an address is the word that was at its next-state literals, after the writes.
    pub(super) fn watch(&mut self, index: usize, address: &[AigerLit]) -> Result<(), Cause> {
        let &Memory { address_bits, word_bits, ref reads, ref writes } = self.memory(index)?;
        has_width("address bits", address, &vec![(); address_bits])?;
        within(reads.len() + 2, MAX_READ_PORTS, "the read ports of a memory")?;
        let each = 4 * (address_bits + word_bits);
        self.make_room(writes.len().saturating_mul(each).saturating_add(2 * word_bits))?;
        let next = |&lit: &AigerLit| self.next(lit).ok_or(Cause::NotALatch(lit));
        let coming: Vec<_> = address.iter().map(next).collect::<Result<_, _>>()?;

        let known = reads.iter().rfind(|port| port.address == coming).map(|port| port.data.clone());
        let (writes, is_frozen) = (writes.clone(), coming == address);
        let fresh = self.inputs(if is_frozen || known.is_some() { 0 } else { word_bits });
        let held = self.latches(word_bits);
        let mut word = if is_frozen { held.clone() } else { known.unwrap_or(fresh.clone()) };
        let reads = &mut self.aig.memories[index].reads;
        reads.push(ReadPort { address: address.into(), data: held });
        reads
            .extend((!fresh.is_empty()).then(|| ReadPort { address: coming.clone(), data: fresh }));
        for port in writes {
            let hits = self.equal(&port.address, &coming);
            for ((bit, &enable), &data) in word.iter_mut().zip(&port.enables).zip(&port.data) {
                let is_written = self.and(hits, enable);
                let (new, old) = (self.and(is_written, data), self.and(!is_written, *bit));
                *bit = !self.and(!new, !old);
            }
        }
        self.drive(&word);
        Ok(())
    }

    pub(super) fn agree(&mut self, index: usize, reads: [usize; 2]) -> Result<(), Cause> {
        let memory = self.memory(index)?;
        let [one, other] =
            reads.map(|at| memory.reads.get(at).cloned().ok_or(Cause::NoSuchPort(at)));
        let (one, other) = (one?, other?);
        self.make_room(4 * (memory.address_bits + memory.word_bits) + 1)?;
        let same_address = self.equal(&one.address, &other.address);
        let same_data = self.equal(&one.data, &other.data);
        self.require(same_address, same_data);
        Ok(())
    }

    fn memory(&self, index: usize) -> Result<&Memory, Cause> {
        self.aig.memories.get(index).ok_or(Cause::NoSuchMemory(index))
    }
}
