//! Which words to know more of. The design's own registers come first, since an invariant is likely
//! to name them (Bjesse, FMCAD 2008); then the address that the failure will read (Mann et al.,
//! TACAS 2021); and last what rules out this one run for certain.

use crr_aig::{AigBuilder, Gates};
use crr_formats::{
    aiger::{AigerLit, Section},
    bits::Run,
    certificate::Definition,
    time::Time,
    waveform::signals,
};
use crr_tunables::memories::*;

use super::{
    Abstraction, Port, Strategy,
    faults::{Fault, Trace},
};

impl Abstraction {
    /// For a run whose last frame makes a root true. Returns whether the circuit has changed.
    pub fn refine(&mut self, run: &Run, roots: &[AigerLit]) -> bool {
        self.refine_from(run, roots, run.inputs.len() - 1)
    }

    /// A loop that reads right twice does so for ever.
    pub fn refine_lasso(&mut self, run: &Run, start: Time, roots: &[AigerLit]) -> bool {
        let inputs = [&run.inputs[..], &run.inputs[start.index()..]].concat();
        self.refine_from(&Run { state: run.state.clone(), inputs }, roots, start.index())
    }

    fn refine_from(&mut self, run: &Run, roots: &[AigerLit], from: usize) -> bool {
        let Some(trace) = Trace::new(&self.model, self.aig(), run, roots, from) else {
            return false;
        };
        let (ports, known) = (self.ports_behind(roots), self.definitions.len());
        let mut watched = Vec::new();
        for fault in trace.faults(&self.model, &ports) {
            let Fault { port, time, since, witness } = fault;
            let address = match self.strategy {
                Strategy::Watch if watched.contains(&port.memory) => continue,
                Strategy::Watch => self.address_for(fault, &trace),
                Strategy::Unroll => None,
            };
            watched.push(port.memory);
            let done = match address {
                Some(address) => self.share(port.memory, address, &ports),
                None => self.follow(port, (time - since).next_power_of_two(), witness.as_slice()),
            };
            if done.is_none() {
                break;
            }
        }
        if self.definitions.len() == known {
            // The first contents were chosen by a read that the failure does not rest on.
            return self.make_exact(roots, trace.frames() - 1) && self.definitions.len() > known;
        }
        true
    }

    /// Watches a word, with which every read and every other such word must agree.
    fn share(&mut self, memory: usize, address: Vec<AigerLit>, ports: &[Port]) -> Option<()> {
        let own @ [held, _] = self.watch(memory, address)?;
        self.shared.push(held);
        for other in [ports, &self.shared].concat().into_iter().filter(|it| it.memory == memory) {
            own.into_iter().try_for_each(|port| self.agree(port, other))?;
        }
        Some(())
    }

    fn address_for(&mut self, fault: Fault, trace: &Trace) -> Option<Vec<AigerLit>> {
        let Fault { port, time, since, .. } = fault;
        let (own, shared) =
            (self.address(port), self.shared.iter().filter(|it| it.memory == port.memory));
        let (shared, value) =
            (Vec::from_iter(shared.map(|&it| self.address(it))), trace.word(time, &own));
        if own.len() > FEW_ADDRESS_BITS && shared.len() < MOST_WATCHES {
            let mut held = self.latch_words(port.memory, trace);
            held.retain(|it| {
                !shared.contains(it)
                    && (time.min(since + 1)..=time).all(|at| trace.word(at, it) == value)
            });
            let is_frozen =
                |word: &&Vec<AigerLit>| word.iter().all(|&it| self.extension.next(it) == Some(it));
            let found = held.iter().find(is_frozen).cloned().or_else(|| {
                self.prophecy(&own, trace.frames() - 1 - time).filter(|it| !shared.contains(it))
            });
            if let Some(address) = found.or(held.into_iter().next()) {
                return Some(address);
            }
        }
        let constant = Vec::from_iter(value.into_iter().map(AigerLit::constant));
        let suits = own.len() <= ENUMERABLE_ADDRESS_BITS || time - since > MOST_DELAY;
        (suits && !shared.contains(&constant)).then_some(constant)
    }

    /// The addresses of reads that are made of latches, and the parts of registers that the failure rests on.
    fn latch_words(&self, memory: usize, trace: &Trace) -> Vec<Vec<AigerLit>> {
        let memory = &self.model.memories[memory];
        let mut words = Vec::from_iter(memory.reads.iter().map(|port| port.address.clone()));
        words.retain(|word| word.iter().all(|&it| self.extension.next(it).is_some()));
        let mut parts = Vec::new();
        for mut signal in signals(&self.model).into_iter().filter(|it| it.section == Section::Latch)
        {
            signal.bits.reverse();
            let own = signal.bits.windows(memory.address_bits).enumerate();
            let own = own.filter(|(_, part)| part.iter().all(|&it| trace.is_ever_needed(it)));
            parts.extend(own.map(|(offset, part)| (signal.bits.len(), offset, part.to_vec())));
        }
        parts.sort_by_key(|&(width, offset, _)| (width, offset));
        words.into_iter().chain(parts.into_iter().map(|it| it.2)).collect()
    }

    /// Latches that have the address's value of so many frames before the first failure. A bit that two
    /// memories share is prophesied once.
    fn prophecy(&mut self, address: &[AigerLit], delay: usize) -> Option<Vec<AigerLit>> {
        (delay <= MOST_DELAY && !self.bads.is_empty()).then_some(())?;
        let is_known = |lit: AigerLit| {
            self.extension.next(lit) == Some(lit) || self.prophesied.contains_key(&(lit, delay))
        };
        let mut news = Vec::from_iter(address.iter().copied().filter(|&it| !is_known(it)));
        news.sort_unstable();
        news.dedup();
        if !news.is_empty() {
            let mut builder = AigBuilder::extending(self.without_memories());
            let mark = builder.mark();
            let signals = news.iter().map(|&lit| builder.delayed(lit, delay as u32)).collect();
            let when = builder.any(&self.bads);
            self.define(builder.defined_since(mark))?;
            self.define(Definition::Prophecy { signals, when })?;
            let latches = self.latest_latches(news.len() + 1);
            self.prophesied.extend(news.into_iter().map(|lit| (lit, delay)).zip(latches));
        }
        Some(
            address
                .iter()
                .map(|&lit| self.prophesied.get(&(lit, delay)).copied().unwrap_or(lit))
                .collect(),
        )
    }
}
