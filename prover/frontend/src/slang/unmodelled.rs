//! What cannot be modelled. It refuses the design only if a check stands in it, or depends on it.

use std::fmt::Display;

use anyhow::Result;

use super::{
    effects::Effects,
    model::{Expression, ExpressionKind, OtherExpression, OtherStatement, SymbolId, TypeEntry},
    reader::{Binding, Reader, Run, wires},
    store::Key,
};
use crate::{
    Stopped,
    logic::{Bit, Word},
};

impl<'a> Reader<'a, '_, '_> {
    /// Reads a member of a module. If that fails, all that it may assign is unmodelled.
    pub fn attempt(
        &mut self,
        effects: impl FnOnce(&mut Self) -> Effects,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Err(cause) = read(self) else { return Ok(()) };
        let Effects { writes, sites, is_unbounded, .. } = effects(self);
        if cause.is::<Stopped>() || is_unbounded || !sites.is_empty() {
            return Err(cause);
        }
        self.end_locals(0);
        self.run = Run::default();
        let value = self.circuit.unmodelled(self.place, format!("{cause:#}"));
        let is_contained = writes.into_iter().all(|symbol| self.give_up_on(symbol, value));
        if is_contained { Ok(()) } else { Err(cause) }
    }

    /// Gives a signal an unmodelled value for all time. Returns whether all its wires are known.
    pub fn give_up_on(&mut self, id: SymbolId, value: Bit) -> bool {
        match (self.bindings.get(&id), self.type_of_symbol(id)) {
            (Some(Binding::Variable(variable)), Some(of)) => {
                wires(variable.first, of.width)
                    .for_each(|wire| self.circuit.give_up_on(wire, value));
                true
            }
            (Some(&Binding::Memory(memory)), _) => {
                self.circuit
                    .give_up_on_ports(memory, "something that cannot be modelled assigns it");
                true
            }
            (Some(&Binding::Port(outer)), _) => self
                .effects
                .of_target(outer)
                .writes
                .into_iter()
                .all(|it| self.give_up_on(it, value)),
            _ => self.model.symbol(id).is_local(),
        }
    }

    /// For a call or assignment that runs at a time that is not modelled.
    pub fn give_up_on_effects(&mut self, action: &'a Expression) -> Result<()> {
        let effects = self.effects.of(action);
        if effects.writes.is_empty() && !effects.is_unbounded {
            return Ok(());
        }
        let cause = "this assigns a signal from outside of any procedure: move that into one";
        let value = self.circuit.unmodelled(action.at, cause);
        effects.writes.iter().for_each(|&symbol| *self.writers.entry(symbol).or_default() += 1);
        let is_contained = !effects.is_unbounded
            && effects.writes.iter().all(|&symbol| self.give_up_on(symbol, value));
        if is_contained { Ok(()) } else { Err(self.refusal(action.at, cause)) }
    }

    /// The value of an expression that cannot be modelled. So is what it may assign, from here on.
    pub fn unmodelled(&mut self, expression: &'a Expression, cause: impl Display) -> Result<Bit> {
        let at = if expression.at.line > 0 { expression.at } else { self.place };
        let value = self.circuit.unmodelled(at, &cause);
        if !self.effects.acts(expression) {
            return Ok(value);
        }
        let effects = self.effects.of(expression);
        if effects.is_unbounded || !effects.sites.is_empty() {
            return Err(self.refusal(at, cause));
        }
        for &symbol in &effects.writes {
            let Ok(own) = self.wires_of(symbol) else { return Err(self.refusal(at, cause)) };
            for wire in own {
                self.run.store.write(&mut self.circuit.logic, Key::Now(wire), Bit::TRUE, value);
            }
        }
        Ok(value)
    }

    pub fn unmodelled_word(
        &mut self,
        expression: &'a Expression,
        width: usize,
        cause: impl Display,
    ) -> Result<Word> {
        Ok(vec![self.unmodelled(expression, cause)?; width])
    }

    /// Why an expression has no word of bits, if it has none.
    pub fn lack_of_bits(&self, expression: &'a Expression) -> Option<&'a str> {
        match &expression.is {
            ExpressionKind::Stream { operands, .. } => {
                operands.iter().find_map(|operand| self.lack_of_bits(operand))
            }
            ExpressionKind::Range { low, high } => {
                low.iter().chain(high).find_map(|bound| self.lack_of_bits(bound))
            }
            // With no copies, it has no type.
            ExpressionKind::Replication(inner) if self.is_void(expression) => {
                self.lack_of_bits(inner)
            }
            ExpressionKind::Other { kind, .. } if *kind != OtherExpression::NoBits => {
                Some(why_not_expression(*kind))
            }
            _ => self.types.get(expression.of).err(),
        }
    }

    pub fn is_void(&self, expression: &Expression) -> bool {
        matches!(self.model.types[expression.of.0], TypeEntry::Void)
    }
}

pub fn why_not_expression(kind: OtherExpression) -> &'static str {
    match kind {
        OtherExpression::NoBits => "this is no fixed number of bits: write it as hardware",
        OtherExpression::Object => {
            "objects and virtual interfaces cannot be modelled: use signals and static functions"
        }
        OtherExpression::Matches => MATCHES,
        OtherExpression::Tolerance => "a tolerance range is not supported: write its bounds",
        OtherExpression::DefaultWeight => "a default weight is not supported: list the values",
        OtherExpression::StreamWith => "`with` in a stream is not supported: use a slice",
        OtherExpression::Invalid => INVALID,
    }
}

pub fn why_not_statement(kind: OtherStatement) -> &'static str {
    match kind {
        OtherStatement::Fork => "fork is not supported: use separate always blocks",
        OtherStatement::Wait => WAITS,
        OtherStatement::Trigger => "named events are not supported: use a signal",
        OtherStatement::Force => "force and procedural assign are not supported: use a multiplexer",
        OtherStatement::Matches => MATCHES,
        OtherStatement::DynamicForeach => "foreach needs an array of fixed size",
        OtherStatement::RandomCase | OtherStatement::RandomSequence => {
            "randcase and randsequence are not supported: use a case on $anyseq"
        }
        OtherStatement::Expect => "expect is not supported: use assert property",
        OtherStatement::Checker => "a checker inside a procedure is not supported: move it out",
        OtherStatement::Invalid => INVALID,
    }
}

pub const WAITS: &str = "a procedure may wait only at its start: write it as a state machine";
pub const UNKNOWN_PORTS: &str = "a black box may have no interface or ref port, and without a source no `.*`: use --cut on what it drives";
pub const DELAYS: &str = "a delay cannot be modelled: remove it, or count clock cycles";
pub const INVALID: &str = "slang finds no meaning in this with these parameters: mend it";
const MATCHES: &str = "`matches` and `&&&` are not supported: use `==` and `&&`";
