//! The values of expressions. slang has made each conversion of width and sign explicit.

use anyhow::{Context as _, Result, bail, ensure};

use super::{
    constants,
    reader::Reader,
    tree::Ref,
    types::{Shape, Type},
};
use crate::design::logic::{Bit, Logic, Operand, Word, constant, deeply, number, resized};

impl<'a> Reader<'a, '_> {
    pub fn value(&mut self, expression: Ref<'a>) -> Result<Word> {
        if expression.kind() == "Streaming" {
            return self.stream(expression);
        }
        let of = self.type_of(expression)?;
        let is_literal = expression.kind().ends_with("IntegerLiteral");
        let text = expression
            [if is_literal && !expression["constant"].exists() { "value" } else { "constant" }]
        .text();
        // A parameter is parsed once, and not at each mention.
        let is_short = text.len() < 200 || !expression.kind().ends_with("Value");
        let text = Some(text).filter(|text| !text.is_empty() && is_short);
        if let Some(word) =
            text.and_then(|text| constants::parse(&mut self.circuit.logic, text, &of))
        {
            let is_filler = expression.kind() == "UnbasedUnsizedIntegerLiteral";
            return Ok(if is_filler { vec![word[0]; of.width] } else { word });
        }
        let value = deeply(|| self.computed(expression, &of))?;
        ensure!(
            value.len() == of.width,
            "a {} of {} bits is not understood",
            expression.kind(),
            of.width
        );
        Ok(value)
    }

    /// Whether the value is not 0.
    pub fn truth(&mut self, expression: Ref<'a>) -> Result<Bit> {
        let value = self.value(expression)?;
        Ok(self.circuit.logic.any(&value))
    }

    pub fn condition(&mut self, expression: Ref<'a>) -> Result<Bit> {
        let truth = self.truth(expression)?;
        Ok(self.circuit.logic.decided(truth))
    }

    pub fn count(&mut self, expression: Ref<'a>) -> Result<usize> {
        number(&self.value(expression)?).context("a count must be a constant")
    }

    fn computed(&mut self, expression: Ref<'a>, of: &Type) -> Result<Word> {
        Ok(match expression.kind() {
            "NamedValue" | "HierarchicalValue" | "ElementSelect" | "RangeSelect"
            | "MemberAccess" => self.bits(expression, 0..of.width)?,
            "Conversion" => self.conversion(&expression["operand"], of)?,
            "MinTypMax" => self.value(&expression["selected"])?,
            "UnaryOp" => self.unary(expression, of)?,
            "BinaryOp" => self.binary(expression, of)?,
            "ConditionalOp" => self.chosen(expression)?,
            "Concatenation" => self.concatenation(expression["operands"].list().iter())?,
            "Replication" => {
                self.value(&expression["concat"])?.repeat(self.count(&expression["count"])?)
            }
            "Inside" => {
                let (subject, is_signed) = (
                    self.value(&expression["left"])?,
                    self.type_of(&expression["left"])?.is_signed,
                );
                let members = expression["rangeList"].list().iter();
                let matches: Result<Word> =
                    members.map(|it| self.is_inside(&subject, is_signed, it)).collect();
                vec![self.circuit.logic.any(&matches?)]
            }
            "SimpleAssignmentPattern"
            | "StructuredAssignmentPattern"
            | "ReplicatedAssignmentPattern" => self.pattern(expression, of)?,
            "StringLiteral" => {
                let bytes = expression["literal"]
                    .text()
                    .bytes()
                    .rev()
                    .flat_map(|byte| constant(byte.into(), 8));
                resized(Operand { bits: &bytes.collect::<Word>(), is_signed: false }, of.width)
            }
            "Assignment" => self.assignment(expression)?,
            "LValueReference" | "EmptyArgument" => self.implied.clone(),
            "Call" => self.call(expression, of.width)?,
            "AssertionInstance" if expression["body"].kind() == "Simple" => {
                self.value(&expression["body"]["expr"])?
            }
            kind => {
                bail!("an expression of the kind {kind} is not supported: write it as hardware")
            }
        })
    }

    pub fn concatenation(&mut self, operands: impl Iterator<Item = Ref<'a>>) -> Result<Word> {
        // A replication of no copies has no type.
        let operands =
            operands.filter(|it| it["type"].text() != "void" || it.kind() == "Streaming");
        let mut parts = operands.map(|operand| self.value(operand)).collect::<Result<Vec<_>>>()?;
        parts.reverse();
        Ok(parts.concat())
    }

    fn conversion(&mut self, operand: Ref<'a>, to: &Type) -> Result<Word> {
        let mut inner = operand;
        while inner.kind() == "Conversion" {
            inner = &inner["operand"];
        }
        if matches!(inner["subroutine"].text(), "$anyseq" | "$anyconst") {
            return self.call(inner, to.width);
        }
        let value = self.value(operand)?;
        if operand.kind() == "Streaming" {
            let padded = [constant(0, to.width.saturating_sub(value.len())), value].concat();
            return Ok(self.with_states_of(padded, to));
        }
        let from = self.type_of(operand)?;
        // Of the conversions to a wider type without a sign, only a cast extends the sign.
        let is_signed = from.is_signed && (to.is_signed || operand.kind() == "MinTypMax");
        let value = resized(Operand { bits: &value, is_signed }, to.width);
        Ok(if from.is_two_state { value } else { self.with_states_of(value, to) })
    }

    pub fn with_states_of(&mut self, mut value: Word, of: &Type) -> Word {
        if of.is_two_state || !of.is_packed {
            for (bit, _) in
                value.iter_mut().zip(of.two_state_bits()).filter(|(_, is_two_state)| *is_two_state)
            {
                *bit = self.circuit.logic.two_state(*bit);
            }
        }
        value
    }

    fn unary(&mut self, expression: Ref<'a>, of: &Type) -> Result<Word> {
        let (operator, operand) = (expression["op"].text(), &expression["operand"]);
        if operator.ends_with("crement") {
            let target = self.target(operand)?;
            let old = self.read_target(&target);
            let step = constant(if operator.ends_with("increment") { 1 } else { -1 }, old.len());
            let new = self.circuit.logic.add(&old, &step);
            self.assign(&target, new.clone(), false)?;
            return Ok(if operator.starts_with("Post") { old } else { new });
        }
        let value = self.value(operand)?;
        let logic = &mut self.circuit.logic;
        let bit = match operator {
            "Plus" => return Ok(value),
            "Minus" => return Ok(logic.negate(&value)),
            "BitwiseNot" => return Ok(logic.inverse(&value)),
            "BitwiseAnd" => logic.all(&value),
            "BitwiseNand" => !logic.all(&value),
            "BitwiseOr" => logic.any(&value),
            "BitwiseNor" | "LogicalNot" => !logic.any(&value),
            "BitwiseXor" => logic.parity(&value),
            "BitwiseXnor" => !logic.parity(&value),
            _ => bail!("the operator {operator} is not supported"),
        };
        Ok(resized(Operand { bits: &[bit], is_signed: false }, of.width))
    }

    /// Evaluates an operand whose side effects happen only under a condition.
    fn guarded(&mut self, condition: Bit, operand: Ref<'a>) -> Result<Word> {
        let (condition, mut value) = (self.circuit.logic.decided(condition), Word::new());
        let evaluate = |reader: &mut Self| reader.value(operand).map(|word| value = word);
        self.branch(condition, evaluate, |_| Ok(()))?;
        Ok(value)
    }

    fn chosen(&mut self, expression: Ref<'a>) -> Result<Word> {
        let condition = self.only_condition(expression)?;
        let condition = self.truth(condition)?;
        let (one, zero) = (
            self.guarded(condition, &expression["left"])?,
            self.guarded(!condition, &expression["right"])?,
        );
        Ok(match condition {
            Bit::TRUE => one,
            Bit::FALSE => zero,
            _ => self.circuit.logic.choose(condition, &one, &zero),
        })
    }

    fn binary(&mut self, expression: Ref<'a>, of: &Type) -> Result<Word> {
        let (operator, left, right) =
            (expression["op"].text(), &expression["left"], &expression["right"]);
        let flag = |bit| resized(Operand { bits: &[bit], is_signed: false }, of.width);
        if matches!(operator, "LogicalAnd" | "LogicalOr" | "LogicalImplication") {
            let (is_and, first) = (operator == "LogicalAnd", self.truth(left)?);
            let goes_on = first.negated_if(operator == "LogicalOr");
            let second = self.guarded(goes_on, right)?;
            let second = self.circuit.logic.any(&second).negated_if(!is_and);
            return Ok(flag(self.circuit.logic.and(goes_on, second).negated_if(!is_and)));
        }
        let (a, b) = (self.value(left)?, self.value(right)?);
        let (left_is_signed, right_is_signed) =
            (self.type_of(left)?.is_signed, self.type_of(right)?.is_signed);
        if matches!(operator, "Multiply" | "Divide" | "Mod" | "Power") {
            let busy = |bits: &[Bit]| bits.iter().filter(|&&bit| bit != Bit::FALSE).count();
            self.circuit.make_room(4 * busy(&a) * busy(&b))?;
        }
        let (logic, is_signed) = (&mut self.circuit.logic, left_is_signed && right_is_signed);
        let base = Operand { bits: &a, is_signed: left_is_signed };
        Ok(match operator {
            "Add" => logic.add(&a, &b),
            "Subtract" => logic.subtract(&a, &b),
            "Multiply" => logic.multiply(&a, &b),
            "Divide" | "Mod" => {
                logic.divide(&a, &b, is_signed)[usize::from(operator == "Mod")].clone()
            }
            "Power" => logic.power(base, Operand { bits: &b, is_signed: right_is_signed }),
            "BinaryAnd" => logic.bitwise(&a, &b, Logic::and),
            "BinaryOr" => logic.bitwise(&a, &b, Logic::or),
            "BinaryXor" => logic.bitwise(&a, &b, Logic::xor),
            "BinaryXnor" => logic.bitwise(&a, &b, |logic, a, b| !logic.xor(a, b)),
            "LogicalShiftLeft" | "ArithmeticShiftLeft" => logic.shift_up(&a, &b),
            "LogicalShiftRight" => logic.shift_down(&a, &b, Bit::FALSE),
            "ArithmeticShiftRight" => logic.shift_down(&a, &b, base.sign()),
            "Equality" | "Inequality" => {
                flag(logic.equal(&a, &b).negated_if(operator == "Inequality"))
            }
            "CaseEquality" | "CaseInequality" => {
                flag(logic.identical(&a, &b).negated_if(operator == "CaseInequality"))
            }
            "WildcardEquality" | "WildcardInequality" => {
                flag(fits(logic, &a, &b).negated_if(operator == "WildcardInequality"))
            }
            "LessThan" => flag(logic.less(&a, &b, is_signed)),
            "GreaterThan" => flag(logic.less(&b, &a, is_signed)),
            "LessThanEqual" => flag(!logic.less(&b, &a, is_signed)),
            "GreaterThanEqual" => flag(!logic.less(&a, &b, is_signed)),
            "LogicalEquivalence" => {
                let (a, b) = (logic.any(&a), logic.any(&b));
                flag(!logic.xor(a, b))
            }
            _ => bail!("the operator {operator} is not supported"),
        })
    }

    /// Whether the subject is in one member of a set.
    pub fn is_inside(&mut self, subject: &[Bit], is_signed: bool, member: Ref<'a>) -> Result<Bit> {
        if member.kind() == "ValueRange" {
            ensure!(
                matches!(member["rangeKind"].text(), "" | "Simple"),
                "a tolerance range is not supported: write its bounds"
            );
            let mut is_within = Bit::TRUE;
            for (side, is_upper) in [("left", false), ("right", true)] {
                if !member[side].holds(|it| it.kind() == "UnboundedLiteral") {
                    let bound = self.value(&member[side])?;
                    let (low, high) =
                        if is_upper { (subject, &*bound) } else { (&*bound, subject) };
                    let is_beyond = self.circuit.logic.less(high, low, is_signed);
                    is_within = self.circuit.logic.and(is_within, !is_beyond);
                }
            }
            return Ok(is_within);
        }
        let (value, mut of) = (self.value(member)?, self.type_of(member)?);
        while let (false, Shape::Array(_, element)) = (of.is_packed, &of.shape) {
            of = element.clone();
        }
        let logic = &mut self.circuit.logic;
        let widened = |bits| resized(Operand { bits, is_signed }, subject.len().max(of.width));
        let matches: Word =
            value.chunks(of.width).map(|it| fits(logic, &widened(subject), &widened(it))).collect();
        Ok(logic.any(&matches))
    }
}

/// `==?`
fn fits(logic: &mut Logic, subject: &[Bit], pattern: &[Bit]) -> Bit {
    let fits = |(&bit, &wanted): (&Bit, &Bit)| {
        let (differs, is_wild) = (logic.xor(bit, wanted), logic.is_undefined(wanted));
        logic.or(is_wild, !differs)
    };
    let bits: Word = subject.iter().zip(pattern).rev().map(fits).collect();
    logic.all(&bits)
}
