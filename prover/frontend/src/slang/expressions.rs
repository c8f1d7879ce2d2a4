//! The values of expressions, and their effects.

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    model::{ConversionKind, Expression, ExpressionKind, Part},
    reader::{Reader, Reading},
    system_names::{Class, class_of},
    types::{MAX_WIDTH, Type},
    unmodelled::why_not_expression,
};
use crate::{
    circuit::Omission,
    logic::{Bit, Operand, Word, constant, deeply, number, resized},
};

/// The slices of a stream in reverse order, counted from the right. A size of 0 keeps the order.
pub fn reordered(word: Word, slice: usize) -> Word {
    if slice == 0 { word } else { word.chunks(slice).rev().flatten().copied().collect() }
}

impl<'a> Reader<'a, '_, '_> {
    pub fn value(&mut self, expression: &'a Expression) -> Result<Word> {
        // A stream has no type.
        if let ExpressionKind::Stream { slice, operands } = &expression.is {
            return Ok(reordered(self.concatenation(operands)?, *slice));
        }
        let of = self.type_of(expression)?;
        let is_named =
            matches!(expression.is, ExpressionKind::Name { .. } | ExpressionKind::Select { .. });
        ensure!(
            of.width <= MAX_WIDTH || is_named,
            "a value has more than {MAX_WIDTH} bits: make it smaller"
        );
        let value = deeply(|| self.computed(expression, of))?;
        ensure!(value.len() == of.width, "a value of {} bits is not understood", of.width);
        Ok(value)
    }

    /// The value of a number to which its place gives no width, such as an index.
    pub fn self_determined(&mut self, expression: &'a Expression) -> Result<Word> {
        fn has_no_width(expression: &Expression) -> bool {
            match &expression.is {
                ExpressionKind::SystemCall(call) => matches!(&*call.name, "$anyseq" | "$anyconst"),
                ExpressionKind::Unary { operand, .. } => has_no_width(operand),
                ExpressionKind::Binary { left, right, .. }
                | ExpressionKind::Conditional { then: left, otherwise: right, .. } => {
                    has_no_width(left) || has_no_width(right)
                }
                _ => false,
            }
        }
        ensure!(
            !expression.acts || !has_no_width(expression),
            "$anyseq and $anyconst have no width here: assign one to a signal first"
        );
        self.value(expression)
    }

    /// Whether the value is not 0.
    pub fn truth(&mut self, expression: &'a Expression) -> Result<Bit> {
        if let Some(cause) = self.lack_of_bits(expression) {
            return self.unmodelled(expression, cause);
        }
        let value = self.value(expression)?;
        Ok(self.circuit.logic.any(&value))
    }

    pub fn condition(&mut self, expression: &'a Expression) -> Result<Bit> {
        let truth = self.truth(expression)?;
        Ok(self.circuit.logic.decided(truth))
    }

    /// A number that is fixed as the design is elaborated.
    pub fn count(&mut self, expression: &'a Expression) -> Result<usize> {
        let value = match &expression.is {
            ExpressionKind::Folded { value, original } => {
                self.leave_out(&**original, Omission::Uncalled);
                self.circuit.logic.digits(value)
            }
            _ => self.value(expression)?,
        };
        number(&value).context("a count must be a constant")
    }

    /// Evaluates an expression for its effects alone.
    pub fn perform(&mut self, expression: &'a Expression) -> Result<()> {
        if !self.effects.acts(expression) {
            return Ok(());
        }
        match (&expression.is, self.lack_of_bits(expression)) {
            (ExpressionKind::Call { subroutine, arguments }, _) => {
                self.call(expression, *subroutine, arguments).map(drop)
            }
            (ExpressionKind::SystemCall(call), _) if class_of(&call.name) == Class::Message => {
                self.refuse_open_order(&call.arguments)?;
                call.arguments.iter().try_for_each(|argument| self.perform(argument))
            }
            (ExpressionKind::SystemCall(call), _) => {
                self.system_call(expression, call, 1).map(drop)
            }
            (ExpressionKind::Conversion { operand, .. }, _) => self.perform(operand),
            (ExpressionKind::Assignment(it), _) if self.lack_of_bits(&it.target).is_none() => {
                match self.memory_named(&it.target) {
                    Some(memory) => self.fill(memory, it),
                    None => self.assignment(it).map(drop),
                }
            }
            // No text or real number can be read, so only the right side counts.
            (ExpressionKind::Assignment(it), _)
                if it.timing.is_none() && self.effects.of_target(&it.target).are_none() =>
            {
                self.perform(&it.value)
            }
            (_, Some(cause)) => self.unmodelled(expression, cause).map(drop),
            (_, None) => self.value(expression).map(drop),
        }
    }

    fn computed(&mut self, expression: &'a Expression, of: &'a Type) -> Result<Word> {
        use ExpressionKind::*;
        if let Some(cause) = self.operand_without_bits(expression) {
            return self.unmodelled_word(expression, of.width, cause);
        }
        Ok(match &expression.is {
            Constant(digits) => self.circuit.logic.digits(digits),
            Folded { value, original } => {
                let effects = self.effects.of(&**original);
                if effects.are_none() && !effects.defies_folding {
                    self.circuit.logic.digits(value)
                } else {
                    self.value(original)?
                }
            }
            Name { .. } | Select { .. } => self.bits(expression, 0..of.width)?,
            Conversion { is_const: true, operand, .. } => self.const_cast(expression, operand)?,
            Conversion { kind, operand, is_const: false } => self.conversion(*kind, operand, of)?,
            Selected(operand) => self.value(operand)?,
            Unary { operator, operand } => self.unary(*operator, operand, of)?,
            Binary { operator, left, right } => self.binary(*operator, [left, right], of)?,
            Conditional { condition, then, otherwise } => {
                self.chosen(condition, then, otherwise)?
            }
            Inside { subject, set } => vec![self.inside(subject, set)?],
            Concatenation(operands) => self.concatenation(operands)?,
            Pattern(elements) => repeated(self.concatenation(elements)?, of.width),
            Replication(operand) => repeated(self.value(operand)?, of.width),
            Assignment(assignment) => self.assignment(assignment)?,
            Implied => self.run.implied.clone(),
            Call { subroutine, arguments } => self.call(expression, *subroutine, arguments)?,
            SystemCall(call) => self.system_call(expression, call, of.width)?,
            InferredDisable(declaration) => match self.inferred(*declaration).disable {
                Some(disable) => vec![self.truth(disable)?],
                None => vec![Bit::FALSE],
            },
            Other { kind, .. } => {
                self.unmodelled_word(expression, of.width, why_not_expression(*kind))?
            }
            Text(_) | Range { .. } | Stream { .. } | Clock(_) | Instance(_) => {
                bail!("this stands where a value must: write it as an expression")
            }
        })
    }

    /// Calls and assignments look after their own operands.
    pub fn operand_without_bits(&self, expression: &'a Expression) -> Option<&'a str> {
        use ExpressionKind::{Assignment, Call, Other, SystemCall};
        let mut cause = None;
        if !matches!(expression.is, Call { .. } | SystemCall(_) | Assignment(_) | Other { .. }) {
            Part::from(expression).for_children(&mut |child| {
                cause = cause.or_else(|| self.lack_of_bits(child.expression()?));
            });
        }
        cause
    }

    /// The standard sets no order among operands (11.4.2), so none may assign what another uses.
    pub fn refuse_open_order(
        &mut self,
        operands: impl IntoIterator<Item = &'a Expression, IntoIter: Clone>,
    ) -> Result<()> {
        let operands = operands.into_iter().enumerate();
        for (at, one) in operands.clone().filter(|(_, operand)| operand.acts) {
            let own = self.effects.of(one);
            for (_, other) in operands.clone().filter(|it| it.0 != at && !own.writes.is_empty()) {
                let other = self.effects.of(other);
                let is_used = |it: &&_| other.reads.contains(*it) || other.writes.contains(*it);
                if let Some(&symbol) = own.writes.iter().find(is_used) {
                    let cause = format!(
                        "one operand assigns `{}` and another uses it, in no set order: do that in \
                         a statement of its own",
                        self.model.symbol(symbol).name
                    );
                    return Err(self.refusal(one.at, cause));
                }
            }
        }
        Ok(())
    }

    pub fn concatenation(&mut self, operands: &'a [Expression]) -> Result<Word> {
        self.refuse_open_order(operands)?;
        let mut parts = Vec::new();
        for operand in operands {
            match &operand.is {
                ExpressionKind::Replication(inner) if self.is_void(operand) => {
                    self.perform(inner)?
                }
                _ => parts.push(self.value(operand)?),
            }
        }
        parts.reverse();
        Ok(parts.concat())
    }

    /// A concurrent assertion keeps the value that this had when its attempt began.
    fn const_cast(&mut self, cast: &'a Expression, operand: &'a Expression) -> Result<Word> {
        match self.run.captured.iter().find(|(own, _)| std::ptr::eq(*own, cast)) {
            Some((_, value)) => Ok(value.clone()),
            None => self.reading(Reading::Current, self.run.clock, |reader| reader.value(operand)),
        }
    }

    fn conversion(
        &mut self,
        kind: ConversionKind,
        operand: &'a Expression,
        to: &Type,
    ) -> Result<Word> {
        // These have the width of whatever they are given to.
        let inner = operand.unconverted();
        if let ExpressionKind::SystemCall(call) = &inner.is
            && matches!(&*call.name, "$anyseq" | "$anyconst")
        {
            return self.system_call(inner, call, to.width);
        }
        let mut value = self.value(operand)?;
        let from = self.types.get(operand.of).ok();
        let is_signed = from.is_some_and(|from| from.is_signed)
            && match kind {
                ConversionKind::Propagated => to.is_signed,
                ConversionKind::Implicit | ConversionKind::Explicit => true,
                ConversionKind::StreamingConcat | ConversionKind::BitstreamCast => false,
            };
        if kind == ConversionKind::StreamingConcat {
            value = [constant(0, to.width.saturating_sub(value.len())), value].concat();
        }
        let value = resized(Operand { bits: &value, is_signed }, to.width);
        Ok(if from.is_some_and(|it| it.is_two_state) {
            value
        } else {
            self.with_states_of(value, to)
        })
    }

    pub fn with_states_of(&mut self, mut value: Word, of: &Type) -> Word {
        if of.is_two_state || !of.is_packed {
            for (bit, _) in value.iter_mut().zip(of.two_state_bits()).filter(|(_, it)| *it) {
                *bit = self.circuit.logic.two_state(*bit);
            }
        }
        value
    }
}

fn repeated(word: Word, width: usize) -> Word {
    word.repeat(width / word.len().max(1))
}
