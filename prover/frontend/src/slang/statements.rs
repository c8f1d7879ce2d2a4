//! Runs statements on all paths at once.

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    model::{Expression, Statement, StatementKind, SymbolId, Timing},
    reader::{Binding, Exit, Reader, Variable, wires},
    store::{Branch, Changes, Key},
    types::Type,
    unmodelled::{DELAYS, WAITS, why_not_statement},
};
use crate::{
    circuit::{CheckKind, Condition},
    logic::{Bit, Node, Word, deeply},
};

/// Statements in a row, each of which runs only if control has not left yet.
#[derive(Default)]
pub struct Row {
    pub open: Vec<(Bit, Branch)>,
}

impl<'a> Reader<'a, '_, '_> {
    pub fn statement(&mut self, statement: &'a Statement) -> Result<()> {
        use StatementKind as Kind;
        self.place = if statement.at.line > 0 { statement.at } else { self.place };
        deeply(|| match &*statement.is {
            Kind::Empty => Ok(()),
            Kind::List(statements) => self.in_a_row(statements),
            Kind::Block { name, body } => {
                let locals = self.locals.len();
                match name {
                    Some(name) => {
                        self.within(Exit::Block(*name), |reader| reader.statement(body))?
                    }
                    None => self.statement(body)?,
                }
                self.end_locals(locals);
                Ok(())
            }
            Kind::Expression(expression) => self.perform(expression),
            Kind::Declaration { symbol, initializer } => {
                self.declaration(*symbol, initializer.as_ref())
            }
            Kind::If(conditional) => self.conditional(conditional),
            Kind::Case(case) => self.case(case),
            Kind::Loop(general) => self.within(Exit::Loop, |reader| reader.general_loop(general)),
            Kind::Repeat { count, body } => {
                self.within(Exit::Loop, |reader| reader.repeat(count, body))
            }
            Kind::Foreach { dimensions, body } => {
                self.within(Exit::Loop, |reader| reader.foreach(dimensions, body))
            }
            Kind::Break => self.leave(|exit| exit == Exit::Loop),
            Kind::Continue => self.leave(|exit| exit == Exit::Turn),
            Kind::Return(value) => self.give_back(value.as_ref()),
            &Kind::Disable(name) => {
                // IEEE 1800, 16.4.4.
                ensure!(
                    !self.run.defers_assumption,
                    "this may cancel a deferred assumption before it: make that an immediate one"
                );
                self.leave(|exit| exit == Exit::Subroutine(name) || exit == Exit::Block(name))
            }
            Kind::Immediate { site, is_deferred, condition, pass, fail } => {
                self.run.defers_assumption |=
                    *is_deferred && self.kind_of(*site) == CheckKind::Assume;
                self.immediate_assertion(*site, condition, [pass, fail].map(Option::as_ref))
            }
            Kind::Concurrent { site, property, pass, fail } => {
                self.concurrent_assertion(*site, property, [pass, fail].map(Option::as_ref))
            }
            Kind::Timed { timing: Timing::Events(_) | Timing::Implicit, .. } => bail!(WAITS),
            Kind::Timed { timing: Timing::Delay(_) | Timing::Other(_), .. } => bail!(DELAYS),
            Kind::Other { kind, .. } => bail!(why_not_statement(*kind)),
        })
    }

    pub fn in_a_row(&mut self, statements: impl IntoIterator<Item = &'a Statement>) -> Result<()> {
        let (mut row, mut goes_on) = (Row::default(), true);
        for statement in statements {
            goes_on = goes_on && self.goes_on(&mut row, Bit::TRUE);
            if goes_on { self.statement(statement)? } else { self.pass_over(statement) }
        }
        self.end(row);
        Ok(())
    }

    fn declaration(&mut self, symbol: SymbolId, initializer: Option<&'a Expression>) -> Result<()> {
        let Some(of) = self.type_of_symbol(symbol) else {
            return initializer.map_or(Ok(()), |initializer| self.perform(initializer));
        };
        self.refuse_free_local(symbol)?;
        let value = match initializer {
            Some(initializer) => self.value(initializer)?,
            None => self.default_value(of),
        };
        self.declare_local(symbol, &value);
        Ok(())
    }

    pub fn refuse_free_local(&self, symbol: SymbolId) -> Result<()> {
        let symbol = self.model.symbol(symbol);
        ensure!(
            symbol.freedom.is_none(),
            "`{}` is marked as free, but is no signal: declare it in the module",
            symbol.name
        );
        Ok(())
    }

    pub fn default_value(&mut self, of: &Type) -> Word {
        let default = |(is_two_state, given): (bool, Option<u8>)| {
            self.circuit.logic.digit(given.unwrap_or(if is_two_state { b'0' } else { b'x' }))
        };
        of.two_state_bits().into_iter().zip(of.defaults()).map(default).collect()
    }

    /// Any value of the type, `x` and `z` included.
    pub fn arbitrary_value(&mut self, of: &Type) -> Word {
        of.two_state_bits().into_iter().map(|it| self.circuit.logic.arbitrary(it)).collect()
    }

    pub fn declare_local(&mut self, symbol: SymbolId, value: &[Bit]) {
        let own = self.declare_unset_local(symbol, value.len());
        own.into_iter().zip(value).for_each(|(wire, &bit)| self.run.store.set(Key::Now(wire), bit));
    }

    pub fn declare_unset_local(&mut self, symbol: SymbolId, width: usize) -> Word {
        let own = self.circuit.logic.fresh_word(Node::Wire(Bit::FALSE), width);
        self.bind_local(
            symbol,
            Binding::Variable(Variable { first: own[0], is_local: true }),
            width,
        );
        own
    }

    /// `width` is that of the wires that are the name's own.
    pub fn bind_local(&mut self, symbol: SymbolId, binding: Binding<'a>, width: usize) {
        let hidden = self.bindings.insert(symbol, binding);
        self.locals.push((symbol, hidden, width));
    }

    /// Ends the local variables after the first so many.
    pub fn end_locals(&mut self, count: usize) {
        for (symbol, hidden, width) in self.locals.split_off(count).into_iter().rev() {
            if let Some(Binding::Variable(ended)) = self.bindings.remove(&symbol) {
                wires(ended.first, width).for_each(|wire| self.run.store.forget(Key::Now(wire)));
            }
            self.bindings.extend(hidden.map(|hidden| (symbol, hidden)));
        }
    }

    /// What the action changes if the condition holds. It is then undone.
    pub fn changes(
        &mut self,
        condition: Bit,
        action: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Changes> {
        let branch = self.run.store.open(&mut self.circuit.logic, condition);
        let (place, outer) = (self.place, self.run.condition);
        if let Some(assignments) = &mut self.circuit.assignments {
            self.run.condition =
                Some(assignments.add_condition(Condition { is_taken: condition, place, outer }));
        }
        action(self)?;
        (self.place, self.run.condition) = (place, outer);
        Ok(self.run.store.close(branch))
    }

    /// Runs an action where the condition holds, which may be nowhere.
    pub fn when(
        &mut self,
        condition: Bit,
        action: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.branch(condition, action, |_| Ok(()))
    }

    /// If the condition is a constant, the caller must pass over the other side.
    pub fn branch(
        &mut self,
        condition: Bit,
        one: impl FnOnce(&mut Self) -> Result<()>,
        other: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if condition.is_constant() {
            return if condition == Bit::TRUE { one(self) } else { other(self) };
        }
        let (one, other) = (self.changes(condition, one)?, self.changes(!condition, other)?);
        let both = self.run.store.either(&mut self.circuit.logic, condition, one, other);
        self.run.store.apply(both);
        Ok(())
    }

    /// Runs an action that a jump may leave.
    pub fn within(
        &mut self,
        exit: Exit,
        action: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.run.exits.push(exit);
        action(self)?;
        self.run.exits.pop();
        let key = Key::Exit(self.run.exits.len());
        if self.run.store.get(key).is_written != Bit::FALSE {
            self.run.store.forget(key);
        }
        Ok(())
    }

    pub fn leave(&mut self, is_target: impl Fn(Exit) -> bool) -> Result<()> {
        let depth = self.run.exits.iter().rposition(|&exit| is_target(exit));
        let depth = depth.context("disable may leave only a block that it stands in")?;
        self.run.store.set(Key::Exit(depth), Bit::TRUE);
        Ok(())
    }

    /// Narrows the rest of the row to where control is still here and the condition holds.
    pub fn goes_on(&mut self, row: &mut Row, condition: Bit) -> bool {
        let (store, logic) = (&mut self.run.store, &mut self.circuit.logic);
        let exits = (0..self.run.exits.len()).map(Key::Exit);
        let taken: Vec<_> = exits.filter(|&key| store.get(key).is_written != Bit::FALSE).collect();
        let stays =
            taken.iter().fold(condition, |all, &key| logic.and(all, !store.get(key).is_written));
        if !stays.is_constant() {
            row.open.push((stays, store.open(logic, stays)));
            taken.into_iter().for_each(|key| store.forget(key));
        }
        stays != Bit::FALSE
    }

    pub fn end(&mut self, row: Row) {
        let (store, logic) = (&mut self.run.store, &mut self.circuit.logic);
        for (condition, branch) in row.open.into_iter().rev() {
            let changes = store.close(branch);
            let both = store.either(logic, condition, changes, Changes::new());
            store.apply(both);
        }
    }
}
