//! Reads names, and parts of them. What lies outside a dimension reads as its type's default.

use std::{ops, rc::Rc};

use anyhow::{Result, bail};
use crr_aig::Gates;

use super::{
    memories::AS_A_WHOLE,
    model::{Expression, ExpressionKind, Selector, SymbolId, SymbolKind},
    reader::{Binding, Reader, Reading, Variable, wires},
    types::{Shape, Type},
};
use crate::logic::{Bit, Logic, Operand, Word, integer};

/// A part of a value: `width` bits from `scale * index + offset`.
pub struct Window {
    pub index: Word,
    pub is_signed: bool,
    scale: i64,
    offset: i64,
    pub width: usize,
    /// The width of the whole.
    pub outer: usize,
    /// The indices at which some of it lies inside.
    pub useful: ops::RangeInclusive<i64>,
}

impl Window {
    pub fn operand(&self) -> Operand<'_> {
        Operand { bits: &self.index, is_signed: self.is_signed }
    }

    pub fn start(&self, index: i64) -> i64 {
        self.scale * index.clamp(self.useful.start() - 1, self.useful.end() + 1) + self.offset
    }
}

impl<'a> Reader<'a, '_, '_> {
    /// Some of an expression's bits. A memory is not read whole for one word.
    pub fn bits(&mut self, expression: &'a Expression, wanted: ops::Range<usize>) -> Result<Word> {
        if let Some(word) = self.memory_word(expression) {
            let (of, mut bits) = (self.type_of(expression)?, self.read_word(&word, wanted)?);
            if of.is_two_state {
                bits = self.circuit.logic.each(&bits, Logic::two_state);
            }
            return Ok(bits);
        }
        match &expression.is {
            &ExpressionKind::Name { symbol, is_hierarchical } => match self.binding(symbol) {
                Ok(Binding::Variable(variable)) => {
                    Ok(self.read(symbol, is_hierarchical, variable, wanted))
                }
                Ok(Binding::Memory(memory)) => {
                    Err(self.circuit.give_up_on_ports(memory, AS_A_WHOLE))
                }
                Ok(Binding::Constant(word)) => Ok(word[wanted].to_vec()),
                Ok(Binding::Port(outer)) => self.bits(outer, wanted),
                Ok(Binding::Reference(location)) => {
                    let of = self.type_of(expression)?;
                    Ok(self.read_location(&location, of)[wanted].to_vec())
                }
                Err(cause) => self.unmodelled_word(expression, wanted.len(), cause),
            },
            ExpressionKind::Select { whole, selector }
                if self.operand_without_bits(expression).is_none() =>
            {
                self.refuse_open_order([&**whole].into_iter().chain(selector.index()))?;
                let (of, window) =
                    (self.type_of(expression)?, self.window(expression, whole, selector)?);
                let start =
                    integer(window.operand()).and_then(|it| usize::try_from(window.start(it)).ok());
                let part = match start.filter(|start| start + window.width <= window.outer) {
                    Some(start) if of.is_two_state == self.type_of(whole)?.is_two_state => {
                        return self.bits(whole, start + wanted.start..start + wanted.end);
                    }
                    Some(start) => self.bits(whole, start..start + window.width)?,
                    None => self.selected(whole, &window, of)?,
                };
                Ok(self.with_states_of(part, of)[wanted].to_vec())
            }
            _ => Ok(self.value(expression)?[wanted].to_vec()),
        }
    }

    fn selected(&mut self, whole: &'a Expression, window: &Window, of: &Type) -> Result<Word> {
        let all = self.bits(whole, 0..window.outer)?;
        self.circuit.make_room(all.len())?;
        let (logic, index, useful) =
            (&mut self.circuit.logic, window.operand(), window.useful.clone());
        let part = logic.select(&all, window.width, index, useful.clone(), &|at| window.start(at));
        if !of.has_defaults {
            return Ok(part);
        }
        let inside: Word = useful.map(|value| logic.has_value(index, value)).collect();
        let is_inside = logic.any(&inside);
        let (is_inside, default) = (logic.decided(is_inside), self.default_value(of));
        Ok(self.circuit.logic.choose(is_inside, &part, &default))
    }

    pub fn read(
        &mut self,
        symbol: SymbolId,
        is_hierarchical: bool,
        variable: Variable,
        wanted: ops::Range<usize>,
    ) -> Word {
        let (first, model) = (Bit::of_var(variable.first.var() + wanted.start), self.model);
        let name = &model.symbol(symbol).name;
        let mut reading = if variable.is_local { Reading::Current } else { self.run.reading };
        let samples = matches!(reading, Reading::Sampled | Reading::Past { .. });
        if reading != Reading::Declared && self.run.loop_variables.contains(&symbol) {
            if samples {
                self.warn(format!(
                    "`{name}` has its value of each turn here, where a simulator would sample it: \
                     declare it in the loop"
                ));
            }
            reading = Reading::Current;
        } else if samples && !self.run.calls.is_empty() {
            self.warn(format!(
                "`{name}` is sampled here, where a simulator would read its new value: pass it as \
                 an argument"
            ));
        } else if reading == Reading::Declared
            && (self.uninitialised.contains(&symbol)
                || is_hierarchical && self.circuit.has_declared_value(first))
        {
            // The two declarations have no set order.
            reading = Reading::Arbitrary;
        }
        if !variable.is_local && reading == Reading::Current {
            self.run.reads.push((first, wanted.len(), self.run.within()));
        }
        wires(first, wanted.len()).map(|wire| self.read_wire(wire, reading)).collect()
    }

    pub fn read_wire(&mut self, wire: Bit, reading: Reading) -> Bit {
        let before = match reading {
            Reading::Current if self.circuit.is_cut(wire) => return wire,
            Reading::Signals => return wire,
            Reading::Sampled => return self.circuit.logic.sampled(wire),
            Reading::Past { tick, distance } => {
                let sampled = self.circuit.logic.sampled(wire);
                return self.circuit.history(tick, sampled, distance);
            }
            Reading::Current => wire,
            Reading::Declared => self.circuit.value_before_procedures(wire),
            Reading::Arbitrary => self.circuit.logic.arbitrary(self.circuit.is_two_state(wire)),
        };
        self.run.store.read(&mut self.circuit.logic, wire, before)
    }

    /// What a name stands for, or why it cannot be modelled.
    pub fn binding(&mut self, id: SymbolId) -> Result<Binding<'a>, String> {
        if let Some(binding) = self.bindings.get(&id) {
            return Ok(binding.clone());
        }
        let symbol = self.model.symbol(id);
        self.types.get(symbol.of)?;
        match &symbol.is {
            SymbolKind::Constant(digits) => {
                let constant = Binding::Constant(Rc::new(self.circuit.logic.digits(digits)));
                Ok(self.bindings.entry(id).or_insert(constant).clone())
            }
            SymbolKind::ClockingSignal => {
                Err("the signals of a clocking block are not supported: use the signal itself"
                    .into())
            }
            SymbolKind::Net(_)
            | SymbolKind::Variable
            | SymbolKind::OfSubroutine
            | SymbolKind::Automatic
            | SymbolKind::Unmodelled => Err(format!(
                "`{}` is no signal of the design: use a net or a variable",
                symbol.name
            )),
        }
    }

    /// All the wires of a net or variable.
    pub fn wires_of(&mut self, id: SymbolId) -> Result<Word> {
        match (self.binding(id), self.type_of_symbol(id)) {
            (Ok(Binding::Variable(variable)), Some(of)) => {
                Ok(wires(variable.first, of.width).collect())
            }
            (Ok(Binding::Memory(memory)), _) => {
                Err(self.circuit.give_up_on_ports(memory, AS_A_WHOLE))
            }
            (Err(cause), _) => bail!(cause),
            _ => bail!("`{}` is no net or variable of its own", self.model.symbol(id).name),
        }
    }

    pub fn window(
        &mut self,
        select: &'a Expression,
        whole: &'a Expression,
        selector: &'a Selector,
    ) -> Result<Window> {
        let (whole, width) = (self.type_of(whole)?, self.type_of(select)?.width);
        let (outer, (range, element)) = (whole.width, whole.dimension());
        let extra = (width / element) as i64 - 1;
        // How far the rightmost element's index is from the one that is written.
        let (index, shift) = match (selector, &whole.shape) {
            (Selector::Member(index), Shape::Members(members)) => {
                let (offset, index) = (members[*index].offset as i64, Word::new());
                return Ok(Window {
                    index,
                    is_signed: false,
                    scale: 0,
                    offset,
                    width,
                    outer,
                    useful: 0..=0,
                });
            }
            (Selector::Member(_), _) => bail!("this is no member of a structure"),
            (Selector::Element(index) | Selector::Through(index), _) => (index, 0),
            (Selector::Up(index), _) => (index, if range.ascends() { extra } else { 0 }),
            (Selector::Down(index), _) => (index, if range.ascends() { 0 } else { -extra }),
        };
        let scale = if range.ascends() { -1 } else { 1 } * element as i64;
        let offset = range.position(shift) * element as i64;
        let (low, high) =
            (range.left.min(range.right) - shift, range.left.max(range.right) - shift);
        let useful = if range.ascends() { low..=high + extra } else { low - extra..=high };
        let (is_signed, index) = (self.type_of(index)?.is_signed, self.self_determined(index)?);
        Ok(Window { index, is_signed, scale, offset, width, outer, useful })
    }
}
