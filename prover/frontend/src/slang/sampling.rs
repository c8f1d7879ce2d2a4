//! `$past` and its kin (IEEE 1800, 16.9.3).

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    clocks::NO_CLOCK,
    model::{Expression, ExpressionKind, Part, SymbolId, SymbolKind},
    reader::{Binding, Context, Reader, Reading},
};
use crate::{
    logic::{Bit, Logic, Word},
    sva::MAX_BOUND,
};

impl<'a> Reader<'a, '_, '_> {
    pub fn sampled_function(&mut self, name: &str, arguments: &'a [Expression]) -> Result<Word> {
        let given =
            |at: usize| arguments.get(at).filter(|it| !matches!(it.is, ExpressionKind::Implied));
        let subject = &arguments[0];
        self.refuse_unsampled(name, subject)?;
        let tick =
            match (given(if name == "$past" { 3 } else { 1 }).map(|it| &it.is), self.run.clock) {
                (Some(ExpressionKind::Clock(timing)), _) => self.tick(timing)?,
                (Some(_), _) => bail!(NO_CLOCK),
                (None, Some(tick)) => tick,
                (None, None) if name == "$sampled" && self.run.reading == Reading::Current => {
                    let cause = "$sampled needs a clock around it: use the signal itself";
                    let width = self.type_of(subject)?.width;
                    return self.unmodelled_word(subject, width, cause);
                }
                (None, None) if name == "$sampled" => {
                    return self.reading(Reading::Signals, None, |reader| reader.value(subject));
                }
                (None, None) => self.default_tick()?.context(NO_CLOCK)?,
            };
        let outer = self.run.reading;
        ensure!(
            !matches!(outer, Reading::Past { .. }),
            "{name} stands in a $past that names an automatic variable: assign one of them first"
        );
        if self.run.context == Context::Level && outer == Reading::Current && !subject.acts {
            // This notes what the procedure must wait for.
            self.value(subject)?;
        }
        let is_sampling = outer == Reading::Sampled
            || (self.run.context == Context::Clocked(tick) && outer == Reading::Current);
        let reading = if is_sampling { self.reading_at(tick) } else { Reading::Signals };
        let now = match name {
            "$past" => Word::new(),
            _ => self.reading(reading, Some(tick), |reader| reader.value(subject))?,
        };
        if name == "$sampled" {
            return Ok(now);
        }
        let (mut distance, mut step) = (1, tick);
        if let Some(count) = given(1).filter(|_| name == "$past") {
            distance = self.count(count)?;
            ensure!(
                distance <= MAX_BOUND as usize,
                "$past looks back more than {MAX_BOUND} ticks: use a counter"
            );
        }
        if let Some(gate) = given(2) {
            ensure!(
                !self.names_changing_local(gate),
                "the gate of $past names an automatic variable: use a signal"
            );
            let gate =
                self.reading(Reading::Sampled, Some(tick), |reader| reader.condition(gate))?;
            step = self.circuit.logic.and(tick, gate);
        }
        let mut past = self.past(subject, tick, step, distance)?;
        let logic = &mut self.circuit.logic;
        if outer == Reading::Sampled {
            past = logic.each(&past, Logic::sampled);
        }
        let holds = match name {
            "$past" => return Ok(past),
            "$rose" => logic.and(!past[0], now[0]),
            "$fell" => logic.and(past[0], !now[0]),
            _ => logic.equal(&past, &now),
        };
        Ok(vec![logic.decided(holds).negated_if(name == "$changed")])
    }

    /// The past of an automatic variable is its present (16.5.1), so only signals have a history then.
    fn past(
        &mut self,
        subject: &'a Expression,
        tick: Bit,
        step: Bit,
        distance: usize,
    ) -> Result<Word> {
        if self.names_changing_local(subject) {
            let reading = Reading::Past { tick: step, distance };
            return self.reading(reading, Some(tick), |reader| reader.value(subject));
        }
        let sampled = self.reading(Reading::Sampled, Some(tick), |reader| reader.value(subject))?;
        self.circuit.make_room(2 * distance * sampled.len())?;
        Ok(sampled.iter().map(|&bit| self.circuit.history(step, bit, distance)).collect())
    }

    fn names_changing_local(&mut self, expression: &'a Expression) -> bool {
        let is_cast =
            |it: &Expression| matches!(it.is, ExpressionKind::Conversion { is_const: true, .. });
        let has_cast = Part::from(expression).holds(|it| it.expression().is_some_and(is_cast));
        let effects = self.effects.of(expression);
        has_cast
            || effects.reads.iter().any(|&symbol| match self.bindings.get(&symbol) {
                Some(Binding::Reference(_)) => true,
                Some(Binding::Variable(it))
                    if it.is_local || self.run.loop_variables.contains(&symbol) =>
                {
                    self.present_value(symbol)
                        .is_none_or(|value| !value.iter().all(|bit| bit.is_constant()))
                }
                _ => false,
            })
    }

    /// What the procedure has assigned to a variable.
    pub fn present_value(&mut self, symbol: SymbolId) -> Option<Word> {
        let wires = self.wires_of(symbol).ok()?;
        Some(wires.into_iter().map(|wire| self.read_wire(wire, Reading::Current)).collect())
    }

    fn refuse_unsampled(&mut self, name: &str, subject: &'a Expression) -> Result<()> {
        let effects = self.effects.of(subject);
        ensure!(
            !self.constrains(&effects),
            "the argument of {name} assigns or assumes something: do that apart"
        );
        let is_static = |&it: &_| self.model.symbol(it).is == SymbolKind::OfSubroutine;
        ensure!(
            !effects.reads.iter().any(is_static),
            "{name} names a static variable of a function or task: call it outside, and pass its value"
        );
        Ok(())
    }
}
