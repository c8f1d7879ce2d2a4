//! Calls of the design's own functions and tasks.

use anyhow::{Context as _, Result, ensure};

use super::{
    reader::{Exit, Reader, wires},
    store::Key,
    tree::Ref,
};
use crate::design::logic::{Node, Word};

const MAX_CALL_DEPTH: usize = 256;

impl<'a> Reader<'a, '_> {
    /// Evaluates an expression for its effects.
    pub fn perform(&mut self, expression: Ref<'a>) -> Result<()> {
        match expression.kind() {
            "Call" => self.call(expression, 1).map(drop),
            "Conversion" => self.perform(&expression["operand"]),
            // Texts and real numbers are refused where they are read.
            "Assignment"
                if matches!(
                    expression["type"].text(),
                    "string" | "real" | "realtime" | "shortreal"
                ) =>
            {
                Ok(())
            }
            "Assignment" => self.assignment(expression).map(drop),
            _ => self.value(expression).map(drop),
        }
    }

    pub fn call(&mut self, call: Ref<'a>, width: usize) -> Result<Word> {
        let Some((address, name)) = call["subroutine"].link() else {
            return self.system_call(call, width);
        };
        let subroutine = self
            .symbols
            .get(address)
            .filter(|it| it.kind() == "Subroutine" && !it["flags"].text().contains("dpi"));
        let subroutine = subroutine.ok_or_else(|| {
            self.refusal(name, format!("`{name}` has no body in Verilog: write one"))
        })?;
        ensure!(
            self.results.len() < MAX_CALL_DEPTH,
            "calls of `{name}` nest deeper than {MAX_CALL_DEPTH}: bound its recursion by constants"
        );
        self.count_step()?;

        let mut arguments = Vec::new();
        for (formal, actual) in subroutine["arguments"].list().iter().zip(call["arguments"].list())
        {
            let (Some(address), Ok(of)) = (formal.address(), self.type_of(formal)) else {
                continue;
            };
            let value = match formal["direction"].text() {
                "In" | "Ref" => self.value(actual)?,
                "InOut" => {
                    ensure!(
                        self.type_of(&actual["left"])?.width == of.width,
                        "an inout argument of `{name}` needs its width"
                    );
                    self.value(&actual["left"])?
                }
                _ if formal["lifetime"].text() == "Automatic" => self.default_value(&of),
                _ => self.circuit.logic.fresh_word(Node::X, of.width),
            };
            arguments.push((address, formal, actual, value));
        }
        let (locals, position) = (self.locals.len(), self.position);
        arguments.iter().for_each(|(address, .., value)| self.declare_local(*address, value));
        let result = self.declare_own_variables(subroutine);
        self.results.push(result.and_then(|it| it.address()));
        self.within(Exit::Subroutine(Some(address)), |reader| {
            reader.statement(&subroutine["body"])
        })?;
        self.results.pop();
        self.position = position;

        let returned = result.map(|result| self.local_value(result)).transpose()?;
        arguments.retain(|(_, formal, ..)| {
            formal["direction"].text() != "In" && !formal["flags"].text().contains("const")
        });
        let outputs: Result<Vec<_>> = arguments
            .iter()
            .map(|(_, formal, actual, _)| Ok((*actual, self.local_value(formal)?)))
            .collect();
        self.end_locals(locals);
        for (actual, value) in outputs? {
            if actual.kind() == "Assignment" {
                self.implied = value;
                self.assignment(actual)?;
            } else {
                let target = self.target(actual)?;
                self.assign(&target, value, false)?;
            }
        }
        Ok(returned.unwrap_or_default())
    }

    /// A static variable holds what some other call left there. Returns the result's variable.
    fn declare_own_variables(&mut self, subroutine: Ref<'a>) -> Option<Ref<'a>> {
        let (mut result, mut open) = (None, vec![subroutine]);
        while let Some(scope) = open.pop() {
            for member in scope["members"].list() {
                open.extend((member.kind() == "StatementBlock").then_some(member));
                let (Some(address), "Variable", Ok(of)) =
                    (member.address(), member.kind(), self.type_of(member))
                else {
                    continue;
                };
                let is_result = member.name() == subroutine.name()
                    && member["flags"].text().contains("compiler_generated");
                result = result.or(is_result.then_some(member));
                if member["lifetime"].text() != "Automatic"
                    || (is_result && subroutine["defaultLifetime"].text() != "Automatic")
                {
                    let node = if of.is_two_state { Node::Choice } else { Node::X };
                    let value = self.circuit.logic.fresh_word(node, of.width);
                    self.declare_local(address, &value);
                    if member["initializer"].exists() {
                        self.warn(format!("`{}` is static, so a call may find any value in it: declare it automatic", member.name()));
                    }
                } else if is_result {
                    let value = self.default_value(&of);
                    self.declare_local(address, &value);
                }
            }
        }
        result
    }

    fn local_value(&mut self, symbol: Ref<'a>) -> Result<Word> {
        Ok(self
            .wires_of(symbol)?
            .into_iter()
            .map(|wire| self.store.get(Key::Now(wire)).value)
            .collect())
    }

    pub fn give_back(&mut self, expression: Ref<'a>) -> Result<()> {
        let result = self.results.last().context("return stands outside of a function")?;
        if let Some(result) =
            result.and_then(|it| self.variables.get(&it)).copied().filter(|_| expression.exists())
        {
            let value = self.value(expression)?;
            wires(result.first, value.len())
                .zip(value)
                .for_each(|(wire, bit)| self.store.set(Key::Now(wire), bit));
        }
        self.leave(|exit| matches!(exit, Exit::Subroutine(_)))
    }
}
