//! Runs statements on all paths at once.

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    reader::{Context, Exit, Reader, Variable, wires},
    store::{Branch, Changes, Key},
    tree::{Address, Ref},
    types::Type,
};
use crate::design::{
    circuit::Range,
    logic::{Bit, Node, Word, constant, deeply, number},
};

/// The most turns of loops, and calls, in one procedure.
const MAX_STEPS: usize = 1 << 20;
/// The most turns of a loop that may end at any of them.
const MAX_OPEN_TURNS: usize = 4096;

/// Statements in a row, each of which runs only if control has not left yet.
#[derive(Default)]
struct Row {
    open: Vec<(Bit, Branch)>,
}

impl<'a> Reader<'a, '_> {
    pub fn statement(&mut self, statement: Ref<'a>) -> Result<()> {
        self.labelled(statement, "")
    }

    pub fn labelled(&mut self, statement: Ref<'a>, label: &'a str) -> Result<()> {
        self.move_to(statement);
        deeply(|| match statement.kind() {
            "" | "Empty" => Ok(()),
            // slang overlooks an error in a branch that constants rule out, but marks all around it.
            "Invalid" if statement["child"].exists() => self.labelled(&statement["child"], label),
            "Block" => self.block(statement, label),
            "List" => {
                let mut row = Row::default();
                for statement in statement["list"].list() {
                    if !self.goes_on(&mut row, Bit::TRUE) {
                        break;
                    }
                    self.statement(statement)?;
                }
                self.end(row);
                Ok(())
            }
            "ExpressionStatement" => self.perform(&statement["expr"]),
            "VariableDeclaration" => self.declaration(statement),
            "Conditional" => self.conditional(statement, label),
            "Case" => self.case(statement, label),
            "ForLoop" | "WhileLoop" | "DoWhileLoop" | "ForeverLoop" | "RepeatLoop"
            | "ForeachLoop" => self.within(Exit::Loop, |reader| reader.run_loop(statement)),
            "Break" => self.leave(|exit| exit == Exit::Loop),
            "Continue" => self.leave(|exit| exit == Exit::Turn),
            "Return" => self.give_back(&statement["expr"]),
            "Disable" => {
                let target = &statement["target"];
                let address = target.link().or(target["symbol"].link()).map(|(address, _)| address);
                self.leave(|exit| {
                    exit == Exit::Subroutine(address) || Some(exit) == address.map(Exit::Block)
                })
            }
            "ImmediateAssertion" => self.immediate_assertion(statement, label),
            "ConcurrentAssertion" => self.concurrent_assertion(statement, label),
            "Timed" if statement["timing"].kind().contains("Event") => Err(self.refusal(
                "@",
                "a procedure may wait only at its start: write it as a state machine",
            )),
            "Timed" => {
                Err(self
                    .refusal("#", "a delay cannot be modelled: remove it, or count clock cycles"))
            }
            "ProceduralAssign" | "ProceduralDeassign" => Err(self.refusal(
                "force",
                "force and procedural assign are not supported: use a multiplexer",
            )),
            "ProceduralChecker" => {
                bail!("a checker inside a procedure is not supported: move it out")
            }
            kind => bail!("a statement of the kind {kind} is not supported: write it as hardware"),
        })
    }

    fn block(&mut self, block: Ref<'a>, mut label: &'a str) -> Result<()> {
        if block["blockKind"].text() != "Sequential" {
            return Err(self.refusal("fork", "fork is not supported: use separate always blocks"));
        }
        let (body, symbol) = (&block["body"], block["block"].link());
        if self.mark(block).is_some() {
            label = symbol.map_or(label, |(_, name)| name);
        }
        let locals = self.locals.len();
        match symbol.filter(|(_, name)| !name.is_empty()) {
            Some((address, _)) => {
                self.within(Exit::Block(address), |reader| reader.labelled(body, label))?
            }
            None => self.labelled(body, label)?,
        }
        self.end_locals(locals);
        Ok(())
    }

    fn declaration(&mut self, statement: Ref<'a>) -> Result<()> {
        let symbol = self
            .symbols
            .linked(&statement["symbol"])
            .context("slang declared an unknown variable")?;
        let (Some(address), Ok(of)) = (symbol.address(), self.type_of(symbol)) else {
            return Ok(());
        };
        if symbol["lifetime"].text() == "Automatic" {
            let initializer = &symbol["initializer"];
            let value = if initializer.exists() {
                self.value(initializer)?
            } else {
                self.default_value(&of)
            };
            self.declare_local(address, &value);
        }
        Ok(())
    }

    pub fn default_value(&mut self, of: &Type) -> Word {
        let default = |is_two_state| {
            if is_two_state { Bit::FALSE } else { self.circuit.logic.fresh(Node::X) }
        };
        of.two_state_bits().into_iter().map(default).collect()
    }

    pub fn declare_local(&mut self, address: Address, value: &[Bit]) {
        let own = self.declare_unset_local(address, value.len());
        own.into_iter().zip(value).for_each(|(wire, &bit)| self.store.set(Key::Now(wire), bit));
    }

    pub fn declare_unset_local(&mut self, address: Address, width: usize) -> Word {
        let own = self.circuit.logic.fresh_word(Node::Wire(Bit::FALSE), width);
        let hidden = self.variables.insert(address, Variable { first: own[0], is_local: true });
        self.locals.push((address, hidden, width));
        own
    }

    /// Ends the local variables after the first so many.
    pub fn end_locals(&mut self, count: usize) {
        for (address, hidden, width) in self.locals.split_off(count).into_iter().rev() {
            if let Some(ended) = self.variables.remove(&address) {
                wires(ended.first, width).for_each(|wire| self.store.forget(Key::Now(wire)));
            }
            self.variables.extend(hidden.map(|hidden| (address, hidden)));
        }
    }

    /// What the action changes if the condition holds. It is then undone.
    pub fn changes(
        &mut self,
        condition: Bit,
        action: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Changes> {
        let branch = self.store.open(&mut self.circuit.logic, condition);
        if condition != Bit::FALSE {
            action(self)?;
        }
        Ok(self.store.close(branch))
    }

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
        let both = self.store.either(&mut self.circuit.logic, condition, one, other);
        self.store.apply(both);
        Ok(())
    }

    /// Runs an action that a jump may leave.
    pub fn within(
        &mut self,
        exit: Exit,
        action: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.exits.push(exit);
        action(self)?;
        self.exits.pop();
        let key = Key::Exit(self.exits.len());
        if self.store.get(key).is_written != Bit::FALSE {
            self.store.forget(key);
        }
        Ok(())
    }

    pub fn leave(&mut self, is_target: impl Fn(Exit) -> bool) -> Result<()> {
        let depth = self.exits.iter().rposition(|&exit| is_target(exit));
        let cause = "disable may leave only a block that it stands in";
        let depth = depth.ok_or_else(|| self.refusal("disable", cause))?;
        self.store.set(Key::Exit(depth), Bit::TRUE);
        Ok(())
    }

    /// Narrows the rest of the row to where control is still here and the condition holds.
    fn goes_on(&mut self, row: &mut Row, condition: Bit) -> bool {
        let exits = (0..self.exits.len()).map(Key::Exit);
        let taken: Vec<_> =
            exits.filter(|&key| self.store.get(key).is_written != Bit::FALSE).collect();
        let stays = taken.iter().fold(condition, |stays, &key| {
            self.circuit.logic.and(stays, !self.store.get(key).is_written)
        });
        if !stays.is_constant() {
            row.open.push((stays, self.store.open(&mut self.circuit.logic, stays)));
            taken.into_iter().for_each(|key| self.store.forget(key));
        }
        stays != Bit::FALSE
    }

    fn end(&mut self, row: Row) {
        for (condition, branch) in row.open.into_iter().rev() {
            let changes = self.store.close(branch);
            let both =
                self.store.either(&mut self.circuit.logic, condition, changes, Changes::new());
            self.store.apply(both);
        }
    }

    pub fn count_step(&mut self) -> Result<()> {
        self.steps += 1;
        ensure!(
            self.steps <= MAX_STEPS,
            "its loops and calls take more than {MAX_STEPS} steps: does one never end?"
        );
        self.circuit.make_room(0)
    }

    fn run_loop(&mut self, statement: Ref<'a>) -> Result<()> {
        let (kind, outer) = (statement.kind(), self.loop_variables.len());
        if kind == "ForeachLoop" {
            return self.foreach(statement);
        } else if kind == "ForeverLoop"
            && self.context == Context::Initial
            && self.results.is_empty()
        {
            return Err(self.refusal(
                "forever",
                "forever cannot be modelled: use an always block, or make a clock an input",
            ));
        }
        for initializer in statement["initializers"].list() {
            self.loop_variables
                .extend(initializer["left"]["symbol"].link().map(|(address, _)| address));
            self.perform(initializer)?;
        }
        let count =
            if kind == "RepeatLoop" { Some(self.repeat_count(&statement["count"])?) } else { None };
        let test = &statement[if kind == "ForLoop" { "stopExpr" } else { "cond" }];
        let mut row = Row::default();
        for turn in 0.. {
            if !self.goes_on(&mut row, Bit::TRUE) {
                break;
            }
            for step in statement["steps"].list().iter().filter(|_| turn > 0) {
                self.perform(step)?;
            }
            let holds = match &count {
                Some(count) => self.circuit.logic.less(&constant(turn, count.len()), count, false),
                None if test.exists() && (turn > 0 || kind != "DoWhileLoop") => self.truth(test)?,
                None => Bit::TRUE,
            };
            let holds = if self.circuit.logic.is_never(holds) {
                Bit::FALSE
            } else {
                self.circuit.logic.decided(holds)
            };
            if !self.goes_on(&mut row, holds) {
                break;
            }
            ensure!(
                row.open.len() <= MAX_OPEN_TURNS,
                "a loop may take more than {MAX_OPEN_TURNS} turns: give it a constant bound"
            );
            self.turn(&statement["body"])?;
        }
        self.end(row);
        self.loop_variables.truncate(outer);
        Ok(())
    }

    /// As a number without a sign.
    fn repeat_count(&mut self, count: Ref<'a>) -> Result<Word> {
        let (mut bits, of) = (self.value(count)?, self.type_of(count)?);
        let is_negative = bits.last().copied().filter(|_| of.is_signed).unwrap_or(Bit::FALSE);
        bits = bits.iter().map(|&bit| self.circuit.logic.and(bit, !is_negative)).collect();
        ensure!(
            number(&bits).is_none_or(|turns| turns <= MAX_STEPS),
            "a repeat of more than {MAX_STEPS} turns is too long"
        );
        bits.push(Bit::FALSE);
        Ok(bits)
    }

    fn turn(&mut self, body: Ref<'a>) -> Result<()> {
        self.count_step()?;
        self.within(Exit::Turn, |reader| reader.statement(body))
    }

    fn foreach(&mut self, statement: Ref<'a>) -> Result<()> {
        let mut dimensions = Vec::new();
        for dimension in statement["loopDims"].list().iter().filter(|it| it["var"].exists()) {
            let bounds = dimension["range"].text().trim_matches(['[', ']']).split_once(':');
            let range = bounds.and_then(|(left, right)| {
                Some(Range { left: left.parse().ok()?, right: right.parse().ok()? })
            });
            let variable =
                dimension["var"].address().or(dimension["var"].link().map(|(address, _)| address));
            dimensions.push(variable.zip(range).context("foreach needs an array of fixed size")?);
        }
        let mut row = Row::default();
        for turn in (0..dimensions.iter().map(|(_, range)| range.length()).product::<usize>()).rev()
        {
            if !self.goes_on(&mut row, Bit::TRUE) {
                break;
            }
            let (locals, mut rest) = (self.locals.len(), turn);
            for &(variable, range) in dimensions.iter().rev() {
                self.declare_local(variable, &constant(range.index(rest % range.length()), 32));
                rest /= range.length();
            }
            self.turn(&statement["body"])?;
            self.end_locals(locals);
        }
        self.end(row);
        Ok(())
    }
}
