//! Turns memories into latches. `crr aiger` writes this circuit and `crr-verify --model` compares
//! with it, so its very bytes are part of the format.

use std::collections::{BTreeMap, HashSet};

use super::{Aig, AigerLit, Gate, Latch, MAX_VARIABLES, Memory, Section, order::sort_gates};
use crate::ModelError;

impl Aig {
    /// The same runs, in plain AIGER.
    pub fn expanded(&self) -> Result<Self, ModelError> {
        let mut aig = Self { memories: Vec::new(), ..self.clone() };
        for (index, memory) in self.memories.iter().enumerate() {
            aig.expand(memory, &self.name(Section::Memory, index))?;
        }
        let reads = self.memories.iter().flat_map(|memory| &memory.reads);
        let data: HashSet<_> = reads.flat_map(|port| &port.data).collect();
        let (mut names, others): (BTreeMap<_, _>, _) = std::mem::take(&mut aig.symbols)
            .into_iter()
            .filter(|((section, _), _)| *section != Section::Memory)
            .partition(|((section, _), _)| *section == Section::Input);
        (aig.symbols, aig.inputs) = (others, Vec::new());
        for (old, input) in self.inputs.iter().enumerate().filter(|(_, it)| !data.contains(it)) {
            let name = names.remove(&(Section::Input, old));
            aig.symbols.extend(name.map(|name| ((Section::Input, aig.inputs.len()), name)));
            aig.inputs.push(*input);
        }
        sort_gates(&mut aig).map(|()| aig)
    }

    fn expand(&mut self, memory: &Memory, name: &str) -> Result<(), ModelError> {
        let has_room = |aig: &Self, more: usize| {
            let cause = format!("as latches, {name} needs more than {MAX_VARIABLES} variables");
            let fits = aig.max_var.saturating_add(more) <= MAX_VARIABLES;
            fits.then_some(()).ok_or(ModelError::TooLarge(cause))
        };
        let words = 1_usize.checked_shl(memory.address_bits as u32).unwrap_or(usize::MAX);
        let (width, first) = (memory.word_bits, self.max_var + 1);
        has_room(self, words.saturating_mul(width))?;
        self.max_var += words * width;
        let cells = Vec::from_iter((first..=self.max_var).map(AigerLit::of_var));
        let mut nexts = cells.clone();
        for port in &memory.writes {
            let mut hits = vec![AigerLit::TRUE];
            for &bit in &port.address {
                let both = [!bit, bit].map(|bit| hits.iter().map(move |&hit| [hit, bit]));
                hits = both.into_iter().flatten().map(|[hit, bit]| self.and(hit, bit)).collect();
            }
            for (word, &hit) in nexts.chunks_mut(width).zip(hits.iter().cycle()) {
                let mut latest = [AigerLit::FALSE; 2];
                for ((next, &enable), &data) in word.iter_mut().zip(&port.enables).zip(&port.data) {
                    if enable != latest[0] {
                        latest = [enable, self.and(hit, enable)];
                    }
                    *next = self.mux(latest[1], data, *next);
                }
            }
            has_room(self, 0)?;
        }
        for port in &memory.reads {
            let mut left = cells.clone();
            for &bit in &port.address {
                let pairs = left.chunks(2 * width).flat_map(|two| two.iter().zip(&two[width..]));
                left = pairs.map(|(&zero, &one)| self.mux(bit, one, zero)).collect();
            }
            let data = port.data.iter().zip(left);
            self.gates
                .extend(data.map(|(&lit, read)| Gate { lit, fan_ins: [read, AigerLit::TRUE] }));
            has_room(self, 0)?;
        }
        for (at, (lit, next)) in cells.into_iter().zip(nexts).enumerate() {
            let symbol = format!("{name}[{}][{}]", at / width, at % width);
            self.symbols.insert((Section::Latch, self.latches.len()), symbol);
            self.latches.push(Latch { lit, next, reset: lit });
        }
        Ok(())
    }

    fn and(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        match [one.max(other), one.min(other)] {
            [_, AigerLit::FALSE] => AigerLit::FALSE,
            [high, AigerLit::TRUE] => high,
            fan_ins => self.add_gate(fan_ins),
        }
    }

    fn mux(&mut self, select: AigerLit, one: AigerLit, zero: AigerLit) -> AigerLit {
        let (one, zero) = (self.and(select, one), self.and(!select, zero));
        !self.and(!one, !zero)
    }
}
