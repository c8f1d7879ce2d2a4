//! Calls of the design's own functions and tasks.

use std::rc::Rc;

use anyhow::{Context as _, Result, ensure};

use super::{
    model::{Direction, Expression, Formal, Subroutine, SubroutineId, SymbolId},
    reader::{Binding, Exit, Reader, Reading},
    store::Key,
};
use crate::logic::{Bit, Operand, Word, resized};

const MAX_CALL_DEPTH: usize = 256;
/// A function that calls itself twice would otherwise fill the memory before it is refused.
const STEPS_OF_A_RECURSION: usize = 32;

/// What a formal argument starts as.
enum Passed<'a> {
    Value(Word),
    Reference(Binding<'a>),
    /// It is no bits, so nothing can read it.
    Nothing,
}

impl<'a> Reader<'a, '_, '_> {
    /// Nothing, if the result is no bits.
    pub fn call(
        &mut self,
        call: &'a Expression,
        id: SubroutineId,
        actuals: &'a [Expression],
    ) -> Result<Word> {
        let subroutine = self.model.subroutine(id);
        let Subroutine { name, block, formals, result, .. } = subroutine;
        let Some(body) = &subroutine.body else {
            let width = self.types.get(call.of).map_or(0, |of| of.width);
            return self.unmodelled_word(
                call,
                width,
                format!("`{name}` has no body in Verilog: write one"),
            );
        };
        ensure!(
            self.run.calls.len() < MAX_CALL_DEPTH,
            "calls of `{name}` nest deeper than {MAX_CALL_DEPTH}: bound its recursion by constants"
        );
        let is_open = self.run.calls.iter().any(|&open| std::ptr::eq(open, subroutine));
        ensure!(
            !is_open || subroutine.is_automatic,
            "`{name}` is static, so its calls of itself share their variables: declare it automatic"
        );
        self.count_steps(if is_open { STEPS_OF_A_RECURSION } else { 1 })?;
        let inputs =
            formals.iter().zip(actuals).filter(|(formal, _)| formal.direction == Direction::In);
        self.refuse_open_order(inputs.map(|(_, actual)| actual))?;
        let passed = formals
            .iter()
            .zip(actuals)
            .map(|(formal, actual)| self.pass(subroutine, formal, actual));
        let passed: Vec<_> = passed.collect::<Result<_>>()?;

        let (locals, place) = (self.locals.len(), self.place);
        for (formal, passed) in formals.iter().zip(passed) {
            match passed {
                Passed::Value(value) => self.declare_local(formal.symbol, &value),
                Passed::Reference(binding) => self.bind_local(formal.symbol, binding, 0),
                Passed::Nothing => {}
            }
        }
        self.declare_own_variables(subroutine)?;
        self.run.calls.push(subroutine);
        self.within(Exit::Subroutine(*block), |reader| reader.statement(body))?;
        self.run.calls.pop();
        self.place = place;

        let returned = result.map(|result| self.local_value(result)).transpose()?;
        let mut outputs = Vec::new();
        for (formal, actual) in formals.iter().zip(actuals) {
            if matches!(formal.direction, Direction::Out | Direction::InOut) {
                outputs.push((actual, self.local_value(formal.symbol)?));
            }
        }
        self.end_locals(locals);
        let outer = std::mem::take(&mut self.run.implied);
        for (actual, value) in outputs {
            self.run.implied = value;
            self.perform(actual)?;
        }
        self.run.implied = outer;
        Ok(returned.unwrap_or_default())
    }

    fn pass(
        &mut self,
        callee: &Subroutine,
        formal: &Formal,
        actual: &'a Expression,
    ) -> Result<Passed<'a>> {
        let connected = actual.connected();
        let Some(of) = self.type_of_symbol(formal.symbol) else {
            if formal.direction == Direction::In {
                self.perform(actual)?;
            }
            return Ok(Passed::Nothing);
        };
        Ok(match formal.direction {
            Direction::In => Passed::Value(self.value(actual)?),
            Direction::Ref => {
                Passed::Reference(Binding::Reference(Rc::new(self.lasting_location(actual)?)))
            }
            Direction::InOut => {
                ensure!(
                    !self.effects.acts(connected),
                    "an inout argument of `{}` has effects: assign its index first",
                    callee.name
                );
                let (is_signed, bits) =
                    (self.type_of(connected)?.is_signed, self.value(connected)?);
                Passed::Value(
                    self.with_states_of(resized(Operand { bits: &bits, is_signed }, of.width), of),
                )
            }
            Direction::Out if callee.is_automatic => Passed::Value(self.default_value(of)),
            Direction::Out => Passed::Value(self.arbitrary_value(of)),
        })
    }

    /// A static variable holds what some other call has left there, unless none assigns it.
    fn declare_own_variables(&mut self, subroutine: &'a Subroutine) -> Result<()> {
        if let Some((result, of)) =
            subroutine.result.and_then(|it| Some((it, self.type_of_symbol(it)?)))
        {
            let value = if subroutine.is_automatic {
                self.default_value(of)
            } else {
                self.arbitrary_value(of)
            };
            self.declare_local(result, &value);
        }
        for (symbol, initializer) in &subroutine.statics {
            let (Some(of), Some(body)) = (self.type_of_symbol(*symbol), &subroutine.body) else {
                continue;
            };
            self.refuse_free_local(*symbol)?;
            let is_assigned = self.effects.of(body).writes.contains(symbol);
            let value = match initializer {
                Some(value) if self.effects.acts(value) => {
                    let cause = "a static variable's first value has effects: declare it automatic";
                    return Err(self.refusal(value.at, cause));
                }
                Some(value) if !is_assigned && self.is_constant(value) => self.value(value)?,
                Some(_) => {
                    let symbol = self.model.symbol(*symbol);
                    let text = format!(
                        "`{}` is static, so a call may find any value in it: declare it automatic",
                        symbol.name
                    );
                    self.circuit.warn(symbol.at, text);
                    self.arbitrary_value(of)
                }
                None => self.arbitrary_value(of),
            };
            self.declare_local(*symbol, &value);
        }
        Ok(())
    }

    /// Nothing, if it is no bits.
    fn local_value(&mut self, symbol: SymbolId) -> Result<Word> {
        let wires = if self.type_of_symbol(symbol).is_some() {
            self.wires_of(symbol)?
        } else {
            Word::new()
        };
        Ok(wires.into_iter().map(|wire| self.read_wire(wire, Reading::Current)).collect())
    }

    pub fn give_back(&mut self, value: Option<&'a Expression>) -> Result<()> {
        let subroutine = self.run.calls.last().context("return stands outside of a function")?;
        match (value, subroutine.result.filter(|&result| self.type_of_symbol(result).is_some())) {
            (Some(value), Some(result)) => {
                let value = self.value(value)?;
                for (wire, bit) in self.wires_of(result)?.into_iter().zip(value) {
                    self.run.store.set(Key::Now(wire), bit);
                    self.record(wire, bit, Bit::TRUE, true);
                }
            }
            (Some(value), None) => self.perform(value)?,
            (None, _) => {}
        }
        self.leave(|exit| matches!(exit, Exit::Subroutine(_)))
    }
}
