//! Arithmetic on words of one width. One undefined bit in an operand makes all the result so.

use super::{Bit, Logic, Node, Operand, Word, constant, resized};

fn negation(bits: &[Bit]) -> Word {
    bits.iter().map(|&bit| !bit).collect()
}

impl Logic {
    fn smeared(&mut self, result: Word, operands: &[&[Bit]]) -> Word {
        let cause = self.cause(operands);
        result.into_iter().map(|bit| self.smear(bit, cause)).collect()
    }

    /// The sum and its carry.
    fn adder(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> (Word, Bit) {
        let digit = |(&a, &b): (&Bit, &Bit)| {
            let half = self.xor(a, b);
            let sum = self.xor(half, carry);
            let (generated, passed) = (self.and(a, b), self.and(half, carry));
            carry = self.or(generated, passed);
            sum
        };
        (a.iter().zip(b).map(digit).collect(), carry)
    }

    pub fn add(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let (sum, _) = self.adder(a, b, Bit::FALSE);
        self.smeared(sum, &[a, b])
    }

    pub fn subtract(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let (difference, _) = self.adder(a, &negation(b), Bit::TRUE);
        self.smeared(difference, &[a, b])
    }

    pub fn negate(&mut self, bits: &[Bit]) -> Word {
        self.subtract(&constant(0, bits.len()), bits)
    }

    pub fn less(&mut self, a: &[Bit], b: &[Bit], is_signed: bool) -> Bit {
        let mut less = Bit::FALSE;
        for (at, (&one, &other)) in a.iter().zip(b).enumerate() {
            let is_sign = is_signed && at + 1 == a.len();
            let (one, other) = if is_sign { (other, one) } else { (one, other) };
            let (smaller, at_most) = (self.and(!one, other), self.or(!one, other));
            let still = self.and(at_most, less);
            less = self.or(smaller, still);
        }
        let cause = self.cause(&[a, b]);
        self.smear(less, cause)
    }

    pub fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let zeros = |bits: &[Bit]| bits.iter().filter(|&&bit| bit == Bit::FALSE).count();
        let (a, b) = if zeros(a) > zeros(b) { (b, a) } else { (a, b) };
        let mut product = constant(0, a.len());
        for (at, &digit) in b.iter().enumerate().filter(|(_, digit)| **digit != Bit::FALSE) {
            let row: Word = a[..a.len() - at].iter().map(|&bit| self.and(bit, digit)).collect();
            let (sum, _) = self.adder(&product[at..], &row, Bit::FALSE);
            product[at..].copy_from_slice(&sum);
        }
        self.smeared(product, &[a, b])
    }

    fn negated_when(&mut self, condition: Bit, bits: &[Bit]) -> Word {
        let flipped: Word = bits.iter().map(|&bit| self.xor(bit, condition)).collect();
        self.adder(&flipped, &constant(0, bits.len()), condition).0
    }

    /// The quotient and the remainder, which are `x` for a divisor of 0.
    pub fn divide(&mut self, a: &[Bit], b: &[Bit], is_signed: bool) -> [Word; 2] {
        let [sign_a, sign_b] = [a, b].map(|bits| Operand { bits, is_signed }.sign());
        let (dividend, divisor) = (self.negated_when(sign_a, a), self.negated_when(sign_b, b));
        let digits = divisor.iter().rposition(|&bit| bit != Bit::FALSE).map_or(0, |at| at + 1);
        let subtrahend = negation(&[&divisor[..digits], &[Bit::FALSE]].concat());
        let (mut quotient, mut rest) = (constant(0, a.len()), constant(0, digits));
        for at in (0..a.len()).rev() {
            rest.insert(0, dividend[at]);
            let (reduced, fits) = self.adder(&rest, &subtrahend, Bit::TRUE);
            quotient[at] = fits;
            rest = self.choose(fits, &reduced[..digits], &rest);
        }
        rest.resize(a.len(), Bit::FALSE);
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
        let mut word = bits.to_vec();
        let useful = (usize::BITS - bits.len().leading_zeros()) as usize;
        let (low, high) = amount.split_at(useful.min(amount.len()));
        let is_far = self.any(high);
        let steps = low.iter().enumerate().map(|(at, &digit)| (1 << at, digit));
        for (distance, digit) in steps.chain([(bits.len(), is_far)]) {
            let moved = (0..word.len()).map(|at| *word.get(at + distance).unwrap_or(&fill));
            word = self.choose(digit, &moved.collect::<Word>(), &word);
        }
        let cause = self.cause(&[amount]);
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

    /// Whether any of the bits is 1, and whether several are.
    pub fn some_and_several(&mut self, bits: &[Bit]) -> (Bit, Bit) {
        bits.iter().fold((Bit::FALSE, Bit::FALSE), |(some, several), &bit| {
            let second = self.and(some, bit);
            (self.or(some, bit), self.or(several, second))
        })
    }
}
