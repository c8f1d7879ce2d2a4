//! Operators. Their operands have the widths that they need already.

use anyhow::Result;
use crr_aig::Gates;

use super::{
    model::{BinaryOperator, Expression, ExpressionKind, UnaryOperator},
    reader::Reader,
    types::{Shape, Type},
};
use crate::logic::{Bit, Logic, Operand, Word, constant, resized};

fn flag(bit: Bit, of: &Type) -> Word {
    resized(Operand { bits: &[bit], is_signed: false }, of.width)
}

impl<'a> Reader<'a, '_, '_> {
    pub fn unary(
        &mut self,
        operator: UnaryOperator,
        operand: &'a Expression,
        of: &Type,
    ) -> Result<Word> {
        use UnaryOperator::*;
        let target = operator.assigns().then(|| self.target(operand)).transpose()?;
        let value = match &target {
            Some(target) => self.read_target(target, of),
            None => self.value(operand)?,
        };
        let logic = &mut self.circuit.logic;
        let result = match operator {
            Plus => value.clone(),
            Minus => logic.negate(&value),
            BitwiseNot => logic.inverse(&value),
            BitwiseAnd => flag(logic.all(&value), of),
            BitwiseNand => flag(!logic.all(&value), of),
            BitwiseOr => flag(logic.any(&value), of),
            BitwiseNor | LogicalNot => flag(!logic.any(&value), of),
            BitwiseXor => flag(logic.parity(&value), of),
            BitwiseXnor => flag(!logic.parity(&value), of),
            Preincrement | Postincrement => logic.add(&value, &constant(1, value.len())),
            Predecrement | Postdecrement => logic.add(&value, &constant(-1, value.len())),
        };
        if let Some(target) = target {
            self.assign(&target, result.clone(), false)?;
        }
        Ok(if matches!(operator, Postincrement | Postdecrement) { value } else { result })
    }

    /// Evaluates an operand whose effects happen only under a condition. Nothing, if that is never.
    fn guarded(&mut self, condition: Bit, operand: &'a Expression) -> Result<Word> {
        let (mut runs, mut value) = (self.circuit.logic.decided(condition), Word::new());
        if runs == Bit::FALSE {
            self.pass_over(operand);
        } else if !self.effects.acts(operand) {
            runs = Bit::TRUE;
        }
        self.when(runs, |reader| reader.value(operand).map(|word| value = word))?;
        Ok(value)
    }

    pub fn chosen(
        &mut self,
        condition: &'a Expression,
        then: &'a Expression,
        otherwise: &'a Expression,
    ) -> Result<Word> {
        let condition = self.truth(condition)?;
        let (one, zero) = (self.guarded(condition, then)?, self.guarded(!condition, otherwise)?);
        Ok(match condition {
            Bit::TRUE => one,
            Bit::FALSE => zero,
            _ => self.circuit.logic.choose(condition, &one, &zero),
        })
    }

    /// `&&`, or with the operands and the result negated, `||` and `->`.
    fn short_circuit(
        &mut self,
        [left, right]: [&'a Expression; 2],
        negated: [bool; 2],
    ) -> Result<Bit> {
        let goes_on = self.truth(left)?.negated_if(negated[0]);
        let second = self.guarded(goes_on, right)?;
        let second = self.circuit.logic.any(&second).negated_if(negated[1]);
        Ok(self.circuit.logic.and(goes_on, second).negated_if(negated[1]))
    }

    pub fn binary(
        &mut self,
        operator: BinaryOperator,
        operands: [&'a Expression; 2],
        of: &Type,
    ) -> Result<Word> {
        use BinaryOperator::*;
        if let LogicalAnd | LogicalOr | LogicalImplication = operator {
            let negated = [operator == LogicalOr, operator != LogicalAnd];
            return Ok(flag(self.short_circuit(operands, negated)?, of));
        }
        self.refuse_open_order(operands)?;
        let [left, right] = operands;
        let (a, b) = match operator {
            LogicalShiftLeft | ArithmeticShiftLeft | LogicalShiftRight | ArithmeticShiftRight
            | Power => (self.value(left)?, self.self_determined(right)?),
            _ => (self.value(left)?, self.value(right)?),
        };
        let [left_is_signed, right_is_signed] =
            operands.map(|it| self.types.get(it.of).is_ok_and(|of| of.is_signed));
        if matches!(operator, Multiply | Divide | Mod | Power) {
            let busy = |bits: &[Bit]| bits.iter().filter(|&&bit| bit != Bit::FALSE).count();
            self.circuit.make_room(4 * busy(&a) * busy(&b))?;
        }
        let (logic, is_signed) = (&mut self.circuit.logic, left_is_signed && right_is_signed);
        let base = Operand { bits: &a, is_signed: left_is_signed };
        let value = match operator {
            Add => logic.add(&a, &b),
            Subtract => logic.subtract(&a, &b),
            Multiply => logic.multiply(&a, &b),
            Divide | Mod => logic.divide(&a, &b, is_signed)[usize::from(operator == Mod)].clone(),
            Power => logic.power(base, Operand { bits: &b, is_signed: right_is_signed }),
            BinaryAnd => logic.bitwise(&a, &b, Logic::and),
            BinaryOr => logic.bitwise(&a, &b, Logic::or),
            BinaryXor => logic.bitwise(&a, &b, Logic::xor),
            BinaryXnor => logic.bitwise(&a, &b, |logic, a, b| !logic.xor(a, b)),
            LogicalShiftLeft | ArithmeticShiftLeft => logic.shift_up(&a, &b),
            LogicalShiftRight => logic.shift_down(&a, &b, Bit::FALSE),
            ArithmeticShiftRight => logic.shift_down(&a, &b, base.sign()),
            Equality | Inequality => {
                flag(logic.equal(&a, &b).negated_if(operator == Inequality), of)
            }
            CaseEquality => flag(logic.identical(&a, &b), of),
            CaseInequality => flag(!logic.identical(&a, &b), of),
            WildcardEquality => flag(fits(logic, &a, &b), of),
            WildcardInequality => flag(!fits(logic, &a, &b), of),
            LessThan => flag(logic.less(&a, &b, is_signed), of),
            GreaterThan => flag(logic.less(&b, &a, is_signed), of),
            LessThanEqual => flag(!logic.less(&b, &a, is_signed), of),
            GreaterThanEqual => flag(!logic.less(&a, &b, is_signed), of),
            LogicalEquivalence => {
                let (a, b) = (logic.any(&a), logic.any(&b));
                flag(!logic.xor(a, b), of)
            }
            LogicalAnd | LogicalOr | LogicalImplication => unreachable!("they have returned"),
        };
        Ok(value)
    }

    pub fn inside(&mut self, subject: &'a Expression, set: &'a [Expression]) -> Result<Bit> {
        if let Some(acting) = set.iter().skip(1).find(|member| self.effects.acts(member)) {
            let cause = "a member of a set has effects, and may not be evaluated: assign it first";
            return Err(self.refusal(acting.at, cause));
        }
        self.refuse_open_order([subject].into_iter().chain(set))?;
        let (is_signed, subject) = (self.type_of(subject)?.is_signed, self.value(subject)?);
        let matches: Result<Word> =
            set.iter().map(|it| self.is_inside(&subject, is_signed, it)).collect();
        Ok(self.circuit.logic.any(&matches?))
    }

    /// Whether the subject is in one member of a set.
    pub fn is_inside(
        &mut self,
        subject: &[Bit],
        is_signed: bool,
        member: &'a Expression,
    ) -> Result<Bit> {
        let extended =
            |bits: &[Bit], width| resized(Operand { bits, is_signed }, subject.len().max(width));
        if let ExpressionKind::Range { low, high } = &member.is {
            let mut is_within = Bit::TRUE;
            for (bound, is_upper) in [(low, false), (high, true)] {
                let Some(bound) = bound else { continue };
                let bound = self.value(bound)?;
                let (own, bound) = (extended(subject, bound.len()), extended(&bound, bound.len()));
                let (low, high) = if is_upper { (own, bound) } else { (bound, own) };
                let is_beyond = self.circuit.logic.less(&high, &low, is_signed);
                is_within = self.circuit.logic.and(is_within, !is_beyond);
            }
            return Ok(is_within);
        }
        let (value, mut of) = (self.value(member)?, self.type_of(member)?);
        while let (false, Shape::Array(_, element)) = (of.is_packed, &of.shape) {
            of = element;
        }
        let (logic, own) = (&mut self.circuit.logic, extended(subject, of.width));
        let matches: Word =
            value.chunks(of.width).map(|it| fits(logic, &own, &extended(it, of.width))).collect();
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
