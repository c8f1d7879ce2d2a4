//! Reads names, and parts of them. What lies outside a dimension reads as `x`.

use std::{ops, rc::Rc};

use anyhow::{Context as _, Result, bail};

use super::{
    constants,
    reader::{Reader, Reading, Variable, wires},
    tree::Ref,
    types::Shape,
};
use crate::design::{
    circuit::Kind,
    logic::{Bit, Operand, Word, integer},
};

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

/// What a name stands for.
pub enum Named<'a> {
    Variable(Variable),
    Constant(Rc<Word>),
    /// A modport's name for an expression.
    Expression(Ref<'a>),
}

impl Window {
    pub fn operand(&self) -> Operand<'_> {
        Operand { bits: &self.index, is_signed: self.is_signed }
    }

    pub fn start(&self, index: i64) -> i64 {
        self.scale * index.clamp(self.useful.start() - 1, self.useful.end() + 1) + self.offset
    }
}

impl<'a> Reader<'a, '_> {
    /// Some of an expression's bits. A memory is not read whole for one word.
    pub fn bits(&mut self, expression: Ref<'a>, wanted: ops::Range<usize>) -> Result<Word> {
        match expression.kind() {
            "NamedValue" | "HierarchicalValue" => match self.named(expression)? {
                Named::Variable(variable) => Ok(self.read(expression, variable, wanted)),
                Named::Constant(word) => Ok(word[wanted].to_vec()),
                Named::Expression(inner) => self.bits(inner, wanted),
            },
            "ElementSelect" | "RangeSelect" | "MemberAccess" => {
                let (whole, window) = (&expression["value"], self.window(expression)?);
                let start = integer(window.operand())
                    .and_then(|index| usize::try_from(window.start(index)).ok());
                let of = self.type_of(expression)?;
                let start = start.filter(|start| start + window.width <= window.outer);
                let part = match start {
                    Some(start) if of.is_two_state == self.type_of(whole)?.is_two_state => {
                        return self.bits(whole, start + wanted.start..start + wanted.end);
                    }
                    Some(start) => self.bits(whole, start..start + window.width)?,
                    None => {
                        let all = self.bits(whole, 0..window.outer)?;
                        self.circuit.make_room(all.len())?;
                        self.circuit.logic.select(
                            &all,
                            window.width,
                            window.operand(),
                            window.useful.clone(),
                            &|at| window.start(at),
                        )
                    }
                };
                Ok(self.with_states_of(part, &of)[wanted].to_vec())
            }
            _ => Ok(self.value(expression)?[wanted].to_vec()),
        }
    }

    fn read(&mut self, name: Ref<'a>, variable: Variable, wanted: ops::Range<usize>) -> Word {
        let first = Bit::of_var(variable.first.var() + wanted.start);
        let is_counter = || {
            name["symbol"].link().is_some_and(|(address, _)| self.loop_variables.contains(&address))
        };
        let reading =
            if variable.is_local || is_counter() { Reading::Current } else { self.reading };
        if !variable.is_local && reading == Reading::Current {
            self.reads.push((first, wanted.len(), !self.results.is_empty()));
        }
        let logic = &mut self.circuit.logic;
        let read = |wire| match reading {
            Reading::Current => self.store.read(logic, wire),
            Reading::Signals => wire,
            Reading::Sampled => logic.sampled(wire),
        };
        wires(first, wanted.len()).map(read).collect()
    }

    pub fn named(&mut self, expression: Ref<'a>) -> Result<Named<'a>> {
        let (mut address, name) =
            expression["symbol"].link().context("slang left a name unresolved")?;
        let of = self.type_of(expression).map_err(|cause| self.refusal(name, cause))?;
        loop {
            if let Some(&variable) = self.variables.get(&address) {
                return Ok(Named::Variable(variable));
            } else if let Some(word) = self.parameters.get(&address) {
                return Ok(Named::Constant(word.clone()));
            }
            let symbol = self.symbols.get(address);
            match symbol.map(|symbol| (symbol.kind(), symbol)) {
                Some(("ModportPort", port)) => match port["internalSymbol"].link() {
                    Some((inner, _)) => address = inner,
                    None => return Ok(Named::Expression(&port["explicitConnection"])),
                },
                Some(("Parameter" | "EnumValue" | "Specparam", _)) | None
                    if expression["constant"].exists() || symbol.is_some() =>
                {
                    let text =
                        symbol.map_or(&expression["constant"], |symbol| &symbol["value"]).text();
                    let word = constants::parse(&mut self.circuit.logic, text, &of);
                    let word =
                        word.with_context(|| format!("the value of `{name}` is not understood"))?;
                    self.parameters.insert(address, Rc::new(word));
                }
                None if self.has_open_interface => {
                    self.declare_signals(address, name, &of, Kind::Port);
                }
                Some(("ClockVar", _)) => {
                    return Err(self.refusal(
                        name,
                        "the signals of a clocking block are not supported: use the signal itself",
                    ));
                }
                _ => {
                    return Err(self.refusal(
                        name,
                        format!("`{name}` is no signal of the design: use a net or a variable"),
                    ));
                }
            }
        }
    }

    pub fn window(&mut self, select: Ref<'a>) -> Result<Window> {
        let (whole, width) = (self.type_of(&select["value"])?, self.type_of(select)?.width);
        let outer = whole.width;
        if select.kind() == "MemberAccess" {
            let name = select["member"].link().map_or("", |(_, name)| name);
            let Shape::Members(members) = &whole.shape else {
                bail!("`{name}` is no member of a structure")
            };
            let offset = members
                .iter()
                .find(|it| it.name == name)
                .with_context(|| format!("there is no member `{name}`"))?
                .offset as i64;
            return Ok(Window {
                index: Word::new(),
                is_signed: false,
                scale: 0,
                offset,
                width,
                outer,
                useful: 0..=0,
            });
        }
        let (range, element) = whole.dimension();
        let extra = (width / element) as i64 - 1;
        // How far the rightmost element's index is from the one that is written.
        let (index, shift) = match (select["selectionKind"].text(), range.ascends()) {
            ("", _) => (&select["selector"], 0),
            ("Simple", _) => (&select["right"], 0),
            ("IndexedUp", true) => (&select["left"], extra),
            ("IndexedDown", false) => (&select["left"], -extra),
            _ => (&select["left"], 0),
        };
        let (scale, offset) = (
            if range.ascends() { -1 } else { 1 } * element as i64,
            range.position(shift) * element as i64,
        );
        let (low, high) =
            (range.left.min(range.right) - shift, range.left.max(range.right) - shift);
        let useful = if range.ascends() { low..=high + extra } else { low - extra..=high };
        let (is_signed, index) = (self.type_of(index)?.is_signed, self.value(index)?);
        Ok(Window { index, is_signed, scale, offset, width, outer, useful })
    }
}
