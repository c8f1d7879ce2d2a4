//! Reads and assigns the words of an array that stays a memory. Any other use of it asks for latches.
//!
//! Each assignment gets wires of its own for one word, so that parts of it, branches and jumps work
//! as for any variable. What those hold when the procedure ends is a write port.

use std::ops::Range;

use anyhow::Result;
use crr_aig::{Gates, Pattern};

use super::{
    model::{Assignment, Expression, ExpressionKind, Selector, SymbolId},
    reader::{Binding, Context, Reader, Reading, Run, Variable, wires},
    store::Key,
    types::MAX_WIDTH,
};
use crate::{
    circuit::{AssignedWord, Declared, MemoryWrite, NO_CLOCK, VariableKey},
    logic::{Bit, MemoryId, Node, Operand, Port, Word, number, resized},
    memories::most_ports,
};

pub const AS_A_WHOLE: &str = "it is used as a whole, or several of its words at once";
const MANY_PORTS: &str = "it is read or written in too many places";

/// `name[index]...`, with an index for each dimension.
pub struct MemoryWord<'a> {
    pub memory: MemoryId,
    name: &'a Expression,
    pub indices: Vec<&'a Expression>,
}

#[derive(Clone, PartialEq)]
pub enum Index {
    /// Its part of the address.
    At(Word),
    /// Each in turn, by the loop whose variable starts with this bit.
    Swept(Bit),
}

/// A word that a procedure may assign.
#[derive(Clone)]
pub struct Access {
    pub memory: MemoryId,
    /// None, for the whole array.
    pub indices: Vec<Index>,
    /// It is undefined if an index is.
    pub doubt: Bit,
    /// The first of its wires.
    pub first: Bit,
}

/// Where some indices lead.
struct Place {
    indices: Vec<Index>,
    is_inside: Bit,
    doubt: Bit,
}

/// Empty, if it is every word.
fn address_of(indices: &[Index]) -> Word {
    let parts =
        indices.iter().rev().map(|index| if let Index::At(bits) = index { &bits[..] } else { &[] });
    parts.flatten().copied().collect()
}

impl<'a> Reader<'a, '_, '_> {
    pub fn declare_memory(&mut self, id: SymbolId, name: String, is_plain: bool) -> Result<()> {
        let (array, key) = (&self.plan.kept[&id], VariableKey(id.0));
        let word = self.types.get(array.word).expect("the plan has looked at it");
        let is_cut = self.circuit.cuts.iter().any(|it| it.may_match_words_of(&name));
        if !is_plain || is_cut || self.bindings.contains_key(&id) {
            return Err(self.circuit.needs_latches(key, "it is cut, or a port"));
        }
        let memory = self.circuit.logic.new_memory(name, array.dimensions.clone(), word.width);
        let word = vec![word.is_two_state.then_some(false); word.width];
        self.circuit.memories.insert(memory, Declared { key, word });
        self.bindings.insert(id, Binding::Memory(memory));
        Ok(())
    }

    pub fn memory_named(&self, expression: &Expression) -> Option<MemoryId> {
        let &Binding::Memory(memory) = self.bindings.get(&expression.symbol()?)? else {
            return None;
        };
        Some(memory)
    }

    pub fn memory_word(&self, expression: &'a Expression) -> Option<MemoryWord<'a>> {
        if self.plan.kept.is_empty() {
            return None;
        }
        let (mut name, mut indices) = (expression, Vec::new());
        while let ExpressionKind::Select { whole, selector: Selector::Element(index) } = &name.is {
            indices.insert(0, &**index);
            name = whole;
        }
        let memory = self.memory_named(name)?;
        let are_bits = indices.iter().all(|index| self.lack_of_bits(index).is_none());
        (are_bits && indices.len() == self.circuit.logic.memory(memory).dimensions.len())
            .then_some(MemoryWord { memory, name, indices })
    }

    fn place(&mut self, word: &MemoryWord<'a>, is_target: bool) -> Result<Place> {
        let (mut indices, mut is_inside, mut all) = (Vec::new(), Bit::TRUE, Word::new());
        let dimensions = self.circuit.logic.memory(word.memory).dimensions.clone();
        for (&index, dimension) in word.indices.iter().zip(&dimensions) {
            let (is_signed, bits) = (self.type_of(index)?.is_signed, self.self_determined(index)?);
            let index = Operand { bits: &bits, is_signed };
            if let Some(sweep) = self.sweep_over(index, dimension).filter(|_| is_target) {
                indices.push(Index::Swept(sweep));
                continue;
            }
            let fits = self.circuit.logic.is_inside(index, dimension);
            is_inside = self.circuit.logic.and(is_inside, fits);
            indices.push(Index::At(resized(index, dimension.address_bits())));
            all.extend(bits);
        }
        Ok(Place { indices, is_inside, doubt: self.circuit.logic.cause(&[&all]) })
    }

    /// Outside of a dimension it is `x`, and so it is where an index is.
    pub fn read_word(&mut self, word: &MemoryWord<'a>, wanted: Range<usize>) -> Result<Word> {
        self.refuse_open_order(word.indices.iter().copied().chain([word.name]))?;
        let Place { indices, is_inside, doubt } = self.place(word, false)?;
        let stored = self.stored_bits(word.memory, &address_of(&indices), wanted);
        self.circuit.refuse_unfit_memory(word.memory)?;
        let logic = &mut self.circuit.logic;
        let outside = logic.fresh_word(Node::X, stored.len());
        if is_inside == Bit::FALSE {
            return Ok(outside);
        }
        let value = logic.choose(is_inside, &stored, &outside);
        Ok(value.into_iter().map(|bit| logic.blur(bit, doubt)).collect())
    }

    /// With what `=` has assigned in this procedure.
    fn stored_bits(&mut self, memory: MemoryId, address: &[Bit], wanted: Range<usize>) -> Word {
        let (own, reading) = (self.circuit.logic.memory(memory), self.run.reading);
        let (variable, most) =
            (Variable { first: own.columns, is_local: false }, most_ports(own.words()));
        let port = self.circuit.logic.address(address);
        let ports = self.read_ports.entry(memory).or_default();
        ports.insert(port);
        let writes =
            Vec::from_iter(self.run.accesses.iter().filter(|it| it.memory == memory).cloned());
        let unfit = match reading {
            _ if ports.len().max(writes.len()) > most => Some(MANY_PORTS),
            // Through a `ref` port, which the loop's effects do not show.
            _ if writes.iter().any(|write| self.is_being_swept(write)) => Some(AS_A_WHOLE),
            Reading::Past { .. } => Some("a $past has it beside an automatic variable"),
            Reading::Declared => Some("a declaration reads it"),
            Reading::Current | Reading::Signals | Reading::Sampled | Reading::Arbitrary => None,
        };
        if let Some(reason) = unfit {
            self.circuit.give_up_on_ports(memory, reason);
            return vec![Bit::FALSE; wanted.len()];
        }
        let VariableKey(symbol) = self.circuit.memories[&memory].key;
        let mut bits = self.read(SymbolId(symbol), false, variable, wanted.clone());
        let (logic, store) = (&mut self.circuit.logic, &self.run.store);
        for bit in bits.iter_mut().filter(|_| reading != Reading::Arbitrary) {
            *bit = logic.shared(Node::Read(*bit, port));
        }
        for write in
            writes.iter().filter(|_| matches!(reading, Reading::Current | Reading::Arbitrary))
        {
            let is_here = logic.meet(&address_of(&write.indices), address);
            let own = wires(Bit::of_var(write.first.var() + wanted.start), wanted.len());
            for (bit, slot) in bits.iter_mut().zip(own.map(|wire| store.get(Key::Now(wire)))) {
                let is_written = logic.and(is_here, slot.is_written);
                *bit = logic.mux(is_written, slot.value, *bit);
            }
        }
        bits
    }

    /// The first of the wires that stand for the word, and whether there is such a word.
    pub fn word_to_assign(&mut self, word: &MemoryWord<'a>) -> Result<(Bit, Bit)> {
        let Place { indices, is_inside, doubt } = self.place(word, true)?;
        // An undefined index may mean a word whatever its value, unless no value fits.
        let counts = if is_inside == Bit::FALSE { Bit::FALSE } else { doubt };
        let is_undefined = self.circuit.logic.is_undefined(counts);
        let may_be_inside = self.circuit.logic.or(is_inside, is_undefined);
        Ok((self.access(word.memory, indices, doubt)?, may_be_inside))
    }

    /// The wires of a word of a memory that has one dimension.
    pub fn word_at_index(&mut self, memory: MemoryId, index: i64) -> Result<Word> {
        let own = self.circuit.logic.memory(memory);
        let (width, address) = (own.width, crr_aig::constant(index, own.address_bits()));
        Ok(wires(self.access(memory, vec![Index::At(address)], Bit::FALSE)?, width).collect())
    }

    fn access(&mut self, memory: MemoryId, indices: Vec<Index>, doubt: Bit) -> Result<Bit> {
        let width = self.circuit.logic.memory(memory).width;
        if self.run.context == Context::Level || self.run.reading == Reading::Declared {
            return Err(self.circuit.give_up_on_ports(memory, NO_CLOCK));
        } else if self.run.accessed_bits > MAX_WIDTH {
            return Err(self.circuit.give_up_on_ports(memory, MANY_PORTS));
        }
        let first = self.circuit.logic.fresh_word(Node::Wire(Bit::FALSE), width)[0];
        if let Some(assignments) = &mut self.circuit.assignments {
            assignments.words.push(AssignedWord { memory, address: address_of(&indices), first });
        }
        self.run.accesses.push(Access { memory, indices, doubt, first });
        self.run.accessed_bits += width;
        Ok(first)
    }

    /// The access that this is a wire of, and which of its bits.
    pub fn access_of(&self, wire: Bit) -> Option<(&Access, usize)> {
        let later = self.run.accesses.partition_point(|access| access.first <= wire);
        let access = &self.run.accesses[later.checked_sub(1)?];
        let bit = wire.var() - access.first.var();
        (bit < self.circuit.logic.memory(access.memory).width).then_some((access, bit))
    }

    /// What the memory has where this wire of an access would write.
    pub fn read_through(&mut self, wire: Bit) -> Option<Bit> {
        let (access, bit) = self.access_of(wire)?;
        let (memory, address) = (access.memory, address_of(&access.indices));
        Some(self.stored_bits(memory, &address, bit..bit + 1)[0])
    }

    /// The one word of a constant such as `'{default: 0}`.
    fn repeated_word(&mut self, memory: MemoryId, value: &Expression) -> Result<Pattern> {
        let (width, is_initial) =
            (self.circuit.logic.memory(memory).width, self.run.context == Context::Initial);
        let bit = |digit: &u8| match digit {
            b'0' | b'1' => Some(Some(*digit == b'1')),
            b'x' if is_initial => Some(None),
            _ => None,
        };
        let word = only_word(value, width).and_then(|word| word.iter().rev().map(bit).collect());
        word.ok_or_else(|| self.circuit.give_up_on_ports(memory, AS_A_WHOLE))
    }

    pub fn initialise_memory(&mut self, memory: MemoryId, value: &'a Expression) -> Result<()> {
        let word = self.at_start(|reader| reader.repeated_word(memory, value))?;
        self.circuit.memories.entry(memory).and_modify(|declared| declared.word = word);
        Ok(())
    }

    /// A statement that assigns the whole array.
    pub fn fill(&mut self, memory: MemoryId, assignment: &'a Assignment) -> Result<()> {
        if assignment.timing.is_some() || assignment.is_compound {
            return Err(self.circuit.give_up_on_ports(memory, AS_A_WHOLE));
        }
        let word = self.repeated_word(memory, &assignment.value)?;
        for (wire, bit) in wires(self.access(memory, Vec::new(), Bit::FALSE)?, word.len()).zip(word)
        {
            let value = bit.map_or_else(|| self.circuit.logic.fresh(Node::X), Bit::constant);
            self.run.store.set(
                if assignment.is_nonblocking { Key::Later(wire) } else { Key::Now(wire) },
                value,
            );
            self.record(wire, value, Bit::TRUE, !assignment.is_nonblocking);
        }
        Ok(())
    }

    /// What `=` and what `<=` have assigned through an access.
    pub fn writes_through(&self, run: &Run, access: &Access) -> [MemoryWrite; 2] {
        let &Access { memory, ref indices, doubt, first } = access;
        [(Key::Now as fn(Bit) -> Key, true), (Key::Later, false)].map(|(key, is_blocking)| {
            let slots = wires(first, self.circuit.logic.memory(memory).width)
                .map(|it| run.store.get(key(it)));
            let (enables, data) = slots.map(|slot| (slot.is_written, slot.value)).unzip();
            let port =
                Port { address: address_of(indices), doubt, enables, data, shows_at_once: false };
            MemoryWrite { memory, port, is_blocking }
        })
    }

    /// Those of a procedure that has ended, in the order in which they take effect.
    pub fn memory_writes(&mut self, run: &Run) -> Vec<MemoryWrite> {
        let mut writes = Vec::new();
        for access in &run.accesses {
            let own = wires(access.first, self.circuit.logic.memory(access.memory).width);
            let delay = own.filter_map(|wire| run.delays.get(&wire)).any(|&delay| delay > 0.0);
            let own = self.writes_through(run, access).into_iter().filter(|it| !it.port.is_idle());
            writes.extend(own.map(|write| (write, delay)));
        }
        writes.sort_by_key(|(write, _)| (write.memory, !write.is_blocking));
        let mut all = Vec::new();
        for own in writes.chunk_by(|(one, _), (other, _)| one.memory == other.memory) {
            let (memory, before) = (own[0].0.memory, all.len());
            let words = self.circuit.logic.memory(memory).words();
            for alike in own.chunk_by(|(one, _), (other, _)| differ_only_in_address(one, other)) {
                let addresses = alike.iter().map(|(write, _)| number(&write.port.address));
                let fills =
                    alike.len() == words && foldhash::HashSet::from_iter(addresses).len() == words;
                all.extend(
                    alike
                        .iter()
                        .take(if fills { 1 } else { usize::MAX })
                        .map(|(write, _)| write.clone()),
                );
                all.last_mut()
                    .filter(|_| fills)
                    .into_iter()
                    .for_each(|write| write.port.address.clear());
            }
            if run.context != Context::Initial && all.len() - before > most_ports(words) {
                self.circuit.give_up_on_ports(memory, MANY_PORTS);
            } else if own.iter().any(|it| it.1) && own.iter().any(|it| !it.1 && !it.0.is_blocking) {
                self.circuit.give_up_on_ports(memory, "only some of its assignments have a delay");
            }
        }
        all
    }
}

/// As the turns of an unrolled loop do that gives each word the same value.
fn differ_only_in_address(one: &MemoryWrite, other: &MemoryWrite) -> bool {
    let is_one_word = |it: &MemoryWrite| it.port.has_fixed_address() && !it.port.address.is_empty();
    is_one_word(one)
        && is_one_word(other)
        && (one.is_blocking, &one.port.enables, &one.port.data)
            == (other.is_blocking, &other.port.enables, &other.port.data)
}

/// The digits of a constant's words, if they are all the same. slang folds no long pattern.
fn only_word(value: &Expression, width: usize) -> Option<&[u8]> {
    let mut words: Box<dyn Iterator<Item = _>> = match &value.is {
        ExpressionKind::Constant(digits) => Box::new(digits.as_bytes().chunks(width).map(Some)),
        ExpressionKind::Pattern(parts) => Box::new(parts.iter().map(|it| only_word(it, width))),
        _ => return None,
    };
    words.next()?.filter(|&first| first.len() == width && words.all(|word| word == Some(first)))
}
