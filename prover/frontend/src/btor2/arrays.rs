//! Large arrays. A state is a memory, and the `write`s and `ite`s of its `next` are the write ports.

use std::collections::BTreeMap;

use anyhow::Result;
use crr_aig::{FirstContents, Gates, OpenMemory, Pattern, Table, Word};
use crr_formats::aiger::{AigerLit, WritePort};
use foldhash::HashMap;

use super::{
    lower::Lowering,
    syntax::{Binary, Kind, Node, NodeId, Operand, Program, Shape, Sort, Unary},
    witness::{Choice, Frames, Source},
};
use crate::logic::deeply;

/// A use of an array that ports cannot express, but latches can.
#[derive(thiserror::Error)]
#[error("line {line}: this array {what}, and is too large to give each bit a latch")]
pub struct Unsupported {
    line: usize,
    what: &'static str,
    pub shape: Shape,
}

impl std::fmt::Debug for Unsupported {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

pub fn unsupported(node: &Node, shape: Shape, what: &'static str) -> anyhow::Error {
    Unsupported { line: node.line, what, shape }.into()
}

#[derive(Default)]
pub struct Arrays {
    memories: BTreeMap<NodeId, Stored>,
    /// Those that lack their write ports, each with its `next`.
    unwritten: Vec<(NodeId, NodeId)>,
    /// Of an input, or a state without `next`: the addresses that are read, with their words.
    fresh: BTreeMap<NodeId, Vec<(Word, Word)>>,
    /// By an array whose first contents are free: the one that starts with those.
    owners: HashMap<NodeId, NodeId>,
    reads: HashMap<(NodeId, Word), Word>,
}

struct Stored {
    memory: OpenMemory,
    writes: Vec<WritePort>,
    /// The array whose free first contents it has.
    origin: Option<NodeId>,
}

/// An array as writes to one of some states or inputs.
struct Chain {
    /// Each with whether it is the one.
    bases: Vec<(NodeId, AigerLit)>,
    writes: Vec<WritePort>,
}

impl Program {
    /// The new bits and the mask, if the data is `new & mask | array[address] & ~mask`.
    pub fn masked_write(
        &self,
        array: NodeId,
        address: Operand,
        data: Operand,
    ) -> Option<(Operand, Operand)> {
        let kind = |it: Operand| (!it.is_negated).then(|| &self.node(it.node).kind);
        let both_ways = |it: Operand, wanted: Binary| match kind(it) {
            Some(&Kind::Binary(operator, a, b)) if operator == wanted => vec![(a, b), (b, a)],
            _ => Vec::new(),
        };
        let is_old = |it| match kind(it) {
            Some(&Kind::Read { array: from, address: at }) => from == array && at == address,
            _ => false,
        };
        let complement = |it: Operand| match kind(it) {
            Some(&Kind::Unary(Unary::Not, of)) => of,
            _ => Operand { is_negated: !it.is_negated, ..it },
        };
        both_ways(data, Binary::Or).into_iter().find_map(|(written, kept)| {
            let (_, unmasked) = both_ways(kept, Binary::And).into_iter().find(|it| is_old(it.0))?;
            both_ways(written, Binary::And).into_iter().find(|it| it.1 == complement(unmasked))
        })
    }
}

impl Lowering<'_> {
    pub fn read(&mut self, array: NodeId, address: &[AigerLit]) -> Result<Word> {
        let (key, node) = ((array, address.to_vec()), self.program.node(array));
        if let Some(known) = self.arrays.reads.get(&key) {
            return Ok(known.clone());
        }
        let word = deeply(|| self.read_anew(array, node, address))?;
        // With what its entry in the table takes.
        self.make_room(node, 0, address.len() + word.len() + 32)?;
        self.arrays.reads.insert(key, word.clone());
        Ok(word)
    }

    fn read_anew(&mut self, id: NodeId, node: &Node, address: &[AigerLit]) -> Result<Word> {
        Ok(match node.kind {
            Kind::Write { array, address: at, data } => {
                let (write, mut word) =
                    (self.write_port(array, at, data)?, self.read(array, address)?);
                let is_here = self.builder.equal(&write.address, address);
                self.builder.overwrite_word(&mut word, is_here, &write);
                word
            }
            Kind::Ite(condition, one, zero) => {
                let by = self.value(condition)?[0];
                let (one, zero) = (self.read(one.node, address)?, self.read(zero.node, address)?);
                self.builder.choose(by, &one, &zero)
            }
            Kind::State { next: Some(_), .. } => self.read_stored(id, address)?,
            Kind::State { init: Some(_), .. } => {
                let (first, later) = (self.read_stored(id, address)?, self.read_fresh(id, address));
                let first_frame = self.first_frame();
                self.builder.choose(first_frame, &first, &later)
            }
            _ => {
                self.claim(id, id)?;
                self.read_fresh(id, address)
            }
        })
    }

    fn shape(&self, array: NodeId) -> Shape {
        let Sort::Array(shape) = self.program.node(array).sort else {
            unreachable!("the sorts have been checked")
        };
        shape
    }

    /// Of an array that is new in each frame.
    fn read_fresh(&mut self, array: NodeId, address: &[AigerLit]) -> Word {
        let mut word =
            Word::from_iter((0..self.shape(array).word_bits).map(|_| self.builder.input()));
        let earlier = self.arrays.fresh.entry(array).or_default();
        for (other, known) in &*earlier {
            let is_same = self.builder.equal(other, address);
            word = self.builder.choose(is_same, known, &word);
        }
        earlier.push((address.into(), word.clone()));
        word
    }

    fn read_stored(&mut self, state: NodeId, address: &[AigerLit]) -> Result<Word> {
        if !self.arrays.memories.contains_key(&state) {
            let (node, shape) = (self.program.node(state), self.shape(state));
            let (writes, origin) = self.first_writes(state)?;
            origin.into_iter().try_for_each(|origin| self.claim(origin, state))?;
            let next = match node.kind {
                Kind::State { next: Some(next), .. } if next.node != state => Some(next.node),
                _ => None,
            };
            self.arrays.unwritten.extend(next.map(|next| (state, next)));
            let first = first_contents(shape, writes);
            let memory = OpenMemory::new(node.title(), shape.address_bits, first, next.is_some());
            self.arrays.memories.insert(state, Stored { memory, writes: Vec::new(), origin });
        }
        let stored = self.arrays.memories.get_mut(&state).expect("it has been opened");
        Ok(stored.memory.read(&mut self.builder, address))
    }

    /// Two memories cannot have the same free contents.
    fn claim(&mut self, origin: NodeId, owner: NodeId) -> Result<()> {
        if *self.arrays.owners.entry(origin).or_insert(owner) == owner {
            return Ok(());
        }
        Err(unsupported(self.program.node(origin), self.shape(origin), "is copied by an init"))
    }

    /// The contents in frame 0: writes, and the array whose free contents lie under them.
    fn first_writes(&mut self, array: NodeId) -> Result<(Vec<WritePort>, Option<NodeId>)> {
        let (node, shape) = (self.program.node(array), self.shape(array));
        let Kind::State { init: Some(init), .. } = node.kind else {
            return Ok((Vec::new(), Some(array)));
        };
        self.starting(array, |lowering| {
            if lowering.memory_shape(init.node).is_none() {
                return Ok((vec![fill(lowering.value(init)?, AigerLit::TRUE)], None));
            }
            let Chain { bases, writes } = lowering.chain(init.node)?;
            let [(base, _)] = bases[..] else {
                return Err(unsupported(node, shape, "starts as one of several others"));
            };
            let (earlier, origin) = lowering.first_writes(base)?;
            Ok(([earlier, writes].concat(), origin))
        })
    }

    /// On each way through the `ite`s, the writes come in the order of their lines.
    fn chain(&mut self, array: NodeId) -> Result<Chain> {
        let mut chain = Chain { bases: Vec::new(), writes: Vec::new() };
        let mut open = BTreeMap::from([(array, AigerLit::TRUE)]);
        while let Some((id, is_taken)) = open.pop_last() {
            let (node, mut ways) = (self.program.node(id), Vec::new());
            match node.kind {
                _ if is_taken == AigerLit::FALSE => {}
                Kind::Write { array, address, data } => {
                    let mut write = self.write_port(array, address, data)?;
                    write.enables.iter_mut().for_each(|it| *it = self.builder.and(is_taken, *it));
                    self.make_room(node, 0, write.address.len() + 2 * write.data.len())?;
                    chain.writes.push(write);
                    ways.push((array, AigerLit::TRUE));
                }
                Kind::Ite(condition, one, zero) => {
                    let by = self.value(condition)?[0];
                    ways.extend([(one.node, by), (zero.node, !by)]);
                }
                _ => chain.bases.push((id, is_taken)),
            }
            for (below, condition) in ways {
                let (here, known) = (
                    self.builder.and(is_taken, condition),
                    open.entry(below).or_insert(AigerLit::FALSE),
                );
                *known = self.builder.or(*known, here);
            }
        }
        chain.writes.reverse();
        Ok(chain)
    }

    /// Gives a memory its write ports, and says whether one still lacked them.
    pub fn write_an_array(&mut self) -> Result<bool> {
        let Some((state, next)) = self.arrays.unwritten.pop() else { return Ok(false) };
        let (Chain { bases, writes }, mut all) = (self.chain(next)?, Vec::new());
        for (base, is_taken) in bases.into_iter().filter(|(base, _)| *base != state) {
            let word = self.constant_word(base)?.ok_or_else(|| {
                unsupported(
                    self.program.node(state),
                    self.shape(state),
                    "becomes a copy of another",
                )
            })?;
            all.push(fill(word, is_taken));
        }
        all.extend(writes);
        self.arrays.memories.entry(state).and_modify(|stored| stored.writes = all);
        Ok(true)
    }

    /// The word that an array has everywhere and for ever.
    fn constant_word(&mut self, array: NodeId) -> Result<Option<Word>> {
        match self.program.node(array).kind {
            Kind::State { init: Some(init), next: Some(next), .. }
                if next.node == array && self.memory_shape(init.node).is_none() =>
            {
                Ok(Some(self.value(init)?).filter(|word| word.iter().all(|bit| bit.is_constant())))
            }
            _ => Ok(None),
        }
    }

    pub fn close_arrays(&mut self) {
        let Arrays { memories, fresh, .. } = std::mem::take(&mut self.arrays);
        for Stored { memory, writes, origin } in memories.into_values() {
            let index = self.builder.aig.memories.len();
            self.outputs.extend(memory.close(&mut self.builder, writes));
            let origin = origin.filter(|_| index < self.builder.aig.memories.len());
            let choice =
                |id| Choice::of(self.program.node(id), Frames::First, Source::Memory(index));
            self.choices.extend(origin.map(choice));
        }
        for (array, reads) in fresh {
            let node = self.program.node(array);
            let has_init = matches!(node.kind, Kind::State { init: Some(_), .. });
            let frames = if has_init { Frames::Later } else { Frames::All };
            self.choices.push(Choice::of(node, frames, Source::Reads(reads)));
        }
    }
}

fn fill(data: Word, enable: AigerLit) -> WritePort {
    WritePort { address: Word::new(), enables: vec![enable; data.len()], data }
}

/// Constant writes become a table, so that a long `init` costs no ports.
fn first_contents(
    Shape { address_bits, word_bits }: Shape,
    writes: Vec<WritePort>,
) -> FirstContents {
    let is_constant = |write: &WritePort| {
        let mut lits = write.address.iter().chain(&write.enables).chain(&write.data);
        lits.all(|lit| lit.is_constant())
    };
    if address_bits >= u64::BITS as usize || !writes.iter().all(is_constant) {
        return FirstContents { table: Table::free(word_bits), writes };
    }
    let (mut others, mut words) = (vec![None; word_bits], BTreeMap::<u64, Pattern>::new());
    for WritePort { address, enables, data } in writes {
        let number = address.iter().rev().fold(0, |sum, &bit| 2 * sum + bit.code() as u64);
        // Only the first may write every word.
        let word = match address.is_empty() {
            true => &mut others,
            false => words.entry(number).or_insert_with(|| others.clone()),
        };
        for at in (0..word_bits).filter(|&at| enables[at] == AigerLit::TRUE) {
            word[at] = Some(data[at] == AigerLit::TRUE);
        }
    }
    Table::of(address_bits, &others, words).into()
}
