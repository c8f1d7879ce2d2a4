//! Arithmetic on words of one width. One undefined bit in an operand makes all the result so.

use crr_aig::Gates;

use super::{Bit, Logic, Node, Nodes, Operand, Word, constant, resized};

impl Gates<Nodes> for Logic {
    fn and(&mut self, one: Bit, other: Bit) -> Bit {
        self.and(one, other)
    }

    fn xor(&mut self, one: Bit, other: Bit) -> Bit {
        self.xor(one, other)
    }

    fn mux(&mut self, select: Bit, one: Bit, zero: Bit) -> Bit {
        self.mux(select, one, zero)
    }

    fn any(&mut self, bits: &[Bit]) -> Bit {
        self.any(bits)
    }
}

impl Logic {
    fn smeared(&mut self, result: Word, operands: &[&[Bit]]) -> Word {
        let cause = self.cause(operands);
        result.into_iter().map(|bit| self.smear(bit, cause)).collect()
    }

    pub fn add(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let (sum, _) = self.adder(a, b, Bit::FALSE);
        self.smeared(sum, &[a, b])
    }

    pub fn subtract(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let difference = self.difference(a, b);
        self.smeared(difference, &[a, b])
    }

    pub fn negate(&mut self, bits: &[Bit]) -> Word {
        self.subtract(&constant(0, bits.len()), bits)
    }

    pub fn less(&mut self, a: &[Bit], b: &[Bit], is_signed: bool) -> Bit {
        let (less, cause) = (self.is_less(a, b, is_signed), self.cause(&[a, b]));
        self.smear(less, cause)
    }

    pub fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let product = self.product(a, b);
        self.smeared(product, &[a, b])
    }

    /// The quotient and the remainder, which are `x` for a divisor of 0.
    pub fn divide(&mut self, a: &[Bit], b: &[Bit], is_signed: bool) -> [Word; 2] {
        let [sign_a, sign_b] = [a, b].map(|bits| Operand { bits, is_signed }.sign());
        let (dividend, divisor) = (self.negated_when(sign_a, a), self.negated_when(sign_b, b));
        let [quotient, rest] = self.division(&dividend, &divisor);
        let (is_negative, is_defined) = (self.xor(sign_a, sign_b), self.any(b));
        [(is_negative, quotient), (sign_a, rest)].map(|(sign, magnitude)| {
            let signed = self.negated_when(sign, &magnitude);
            let (result, x) = (self.smeared(signed, &[a, b]), self.fresh_word(Node::X, a.len()));
            self.choose(is_defined, &result, &x)
        })
    }

    /// IEEE 1800, table 11-4.
    pub fn power(&mut self, base: Operand, exponent: Operand) -> Word {
        let one = constant(1, base.bits.len());
        let digits =
            exponent.bits.iter().rposition(|&bit| bit != Bit::FALSE).map_or(0, |at| at + 1);
        let mut result = one.clone();
        let mut square = base.bits.to_vec();
        for (at, &digit) in exponent.bits[..digits].iter().enumerate() {
            if at > 0 {
                square = self.multiply(&square, &square);
            }
            let factor = self.choose(digit, &square, &one);
            result = self.multiply(&result, &factor);
        }
        let (is_one, is_minus_one) = (self.has_value(base, 1), self.has_value(base, -1));
        let (is_unit, is_zero) = (self.or(is_one, is_minus_one), self.has_value(base, 0));
        let x = self.fresh_word(Node::X, one.len());
        let small = self.choose(is_unit, &result, &constant(0, one.len()));
        let inverse = self.choose(is_zero, &x, &small);
        let (result, cause) = (
            self.choose(exponent.sign(), &inverse, &result),
            self.cause(&[base.bits, exponent.bits]),
        );
        result.into_iter().map(|bit| self.blur(bit, cause)).collect()
    }

    /// Moves the bits towards the least significant, and `fill` in after them.
    pub fn shift_down(&mut self, bits: &[Bit], amount: &[Bit], fill: Bit) -> Word {
        let (word, cause) = (self.shifted_down(bits, amount, fill), self.cause(&[amount]));
        word.into_iter().map(|bit| self.blur(bit, cause)).collect()
    }

    pub fn shift_up(&mut self, bits: &[Bit], amount: &[Bit]) -> Word {
        let reversed: Word = bits.iter().rev().copied().collect();
        self.shift_down(&reversed, amount, Bit::FALSE).into_iter().rev().collect()
    }

    /// How many of the bits are 1.
    pub fn count(&mut self, bits: &[Bit], width: usize) -> Word {
        let sum = if bits.len() < 2 {
            bits.to_vec()
        } else {
            let digits = (usize::BITS - bits.len().leading_zeros()) as usize;
            let (low, high) = bits.split_at(bits.len() / 2);
            let (low, high) = (self.count(low, digits), self.count(high, digits));
            self.adder(&low, &high, Bit::FALSE).0
        };
        resized(Operand { bits: &sum, is_signed: false }, width)
    }
}
