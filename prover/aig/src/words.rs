//! Arithmetic on words, for any kind of gates. The least significant bit comes first, and two
//! operands are equally wide.

use crr_formats::{aiger::AigerLit, literal::Literal};

pub type Word = Vec<AigerLit>;

/// Cut to the width, or extended.
pub fn resized<S: Copy>(word: &[Literal<S>], width: usize, is_signed: bool) -> Vec<Literal<S>> {
    let fill = word.last().copied().filter(|_| is_signed).unwrap_or(Literal::FALSE);
    (0..width).map(|at| word.get(at).copied().unwrap_or(fill)).collect()
}

pub fn inverted<S: Copy>(word: &[Literal<S>]) -> Vec<Literal<S>> {
    word.iter().map(|&bit| !bit).collect()
}

pub fn constant<S: Copy>(value: i64, width: usize) -> Vec<Literal<S>> {
    (0..width).map(|at| Literal::constant(value >> at.min(63) & 1 == 1)).collect()
}

/// A result of a division. A floored one rounds down, and the others towards 0.
#[derive(Clone, Copy)]
pub enum Division {
    Quotient,
    Remainder,
    FlooredQuotient,
    FlooredRemainder,
}

/// A circuit under construction, whose literals are of the space `S`.
pub trait Gates<S: Copy + PartialEq> {
    fn and(&mut self, one: Literal<S>, other: Literal<S>) -> Literal<S>;
    fn xor(&mut self, one: Literal<S>, other: Literal<S>) -> Literal<S>;
    fn mux(&mut self, select: Literal<S>, one: Literal<S>, zero: Literal<S>) -> Literal<S>;
    fn any(&mut self, bits: &[Literal<S>]) -> Literal<S>;

    fn or(&mut self, one: Literal<S>, other: Literal<S>) -> Literal<S> {
        !self.and(!one, !other)
    }

    fn choose(
        &mut self,
        by: Literal<S>,
        one: &[Literal<S>],
        zero: &[Literal<S>],
    ) -> Vec<Literal<S>> {
        one.iter().zip(zero).map(|(&one, &zero)| self.mux(by, one, zero)).collect()
    }

    /// The sum and its carry.
    fn adder(
        &mut self,
        a: &[Literal<S>],
        b: &[Literal<S>],
        mut carry: Literal<S>,
    ) -> (Vec<Literal<S>>, Literal<S>) {
        let digit = |(&a, &b)| {
            let half = self.xor(a, b);
            let sum = self.xor(half, carry);
            let (generated, passed) = (self.and(a, b), self.and(half, carry));
            carry = self.or(generated, passed);
            sum
        };
        (a.iter().zip(b).map(digit).collect(), carry)
    }

    fn difference(&mut self, a: &[Literal<S>], b: &[Literal<S>]) -> Vec<Literal<S>> {
        self.adder(a, &inverted(b), Literal::TRUE).0
    }

    fn negated_when(&mut self, condition: Literal<S>, bits: &[Literal<S>]) -> Vec<Literal<S>> {
        let flipped = Vec::from_iter(bits.iter().map(|&bit| self.xor(bit, condition)));
        self.adder(&flipped, &constant(0, bits.len()), condition).0
    }

    fn is_less(&mut self, a: &[Literal<S>], b: &[Literal<S>], is_signed: bool) -> Literal<S> {
        let mut less = Literal::FALSE;
        for (at, (&one, &other)) in a.iter().zip(b).enumerate() {
            let is_sign = is_signed && at + 1 == a.len();
            let (one, other) = if is_sign { (other, one) } else { (one, other) };
            let (smaller, at_most) = (self.and(!one, other), self.or(!one, other));
            let still = self.and(at_most, less);
            less = self.or(smaller, still);
        }
        less
    }

    fn product(&mut self, a: &[Literal<S>], b: &[Literal<S>]) -> Vec<Literal<S>> {
        let zeros = |bits: &[Literal<S>]| bits.iter().filter(|&&bit| bit == Literal::FALSE).count();
        let (a, b) = if zeros(a) > zeros(b) { (b, a) } else { (a, b) };
        let mut product = constant(0, a.len());
        for (at, &digit) in b.iter().enumerate().filter(|(_, digit)| **digit != Literal::FALSE) {
            let row = Vec::from_iter(a[..a.len() - at].iter().map(|&bit| self.and(bit, digit)));
            let (sum, _) = self.adder(&product[at..], &row, Literal::FALSE);
            product[at..].copy_from_slice(&sum);
        }
        product
    }

    /// The quotient and the remainder, unsigned. By 0, the quotient is all ones.
    fn division(
        &mut self,
        dividend: &[Literal<S>],
        divisor: &[Literal<S>],
    ) -> [Vec<Literal<S>>; 2] {
        let digits = divisor.iter().rposition(|&bit| bit != Literal::FALSE).map_or(0, |at| at + 1);
        let subtrahend = inverted(&resized(divisor, digits + 1, false));
        let (mut quotient, mut rest) = (constant(0, dividend.len()), constant(0, digits));
        for at in (0..dividend.len()).rev() {
            rest.insert(0, dividend[at]);
            let (reduced, fits) = self.adder(&rest, &subtrahend, Literal::TRUE);
            quotient[at] = fits;
            rest = self.choose(fits, &reduced[..digits], &rest);
        }
        [quotient, resized(&rest, dividend.len(), false)]
    }

    /// By 0 it is as in SMT-LIB.
    fn divided(
        &mut self,
        wanted: Division,
        a: &[Literal<S>],
        b: &[Literal<S>],
        is_signed: bool,
    ) -> Vec<Literal<S>> {
        let [a_sign, b_sign] =
            [a, b].map(|word| word.last().copied().filter(|_| is_signed).unwrap_or(Literal::FALSE));
        let (dividend, divisor) = (self.negated_when(a_sign, a), self.negated_when(b_sign, b));
        let ([quotient, rest], is_defined) = (self.division(&dividend, &divisor), self.any(b));
        let rest = self.choose(is_defined, &rest, &dividend);
        let (is_negative, is_inexact) = (self.xor(a_sign, b_sign), self.any(&rest));
        let rounds_down = self.and(is_negative, is_inexact);
        let (quotient, rest) =
            (self.negated_when(is_negative, &quotient), self.negated_when(a_sign, &rest));
        match wanted {
            Division::Quotient => quotient,
            Division::Remainder => rest,
            Division::FlooredQuotient => {
                self.difference(&quotient, &resized(&[rounds_down], a.len(), false))
            }
            Division::FlooredRemainder => {
                let wrapped = self.adder(&rest, b, Literal::FALSE).0;
                self.choose(rounds_down, &wrapped, &rest)
            }
        }
    }

    fn shifted_up(&mut self, bits: &[Literal<S>], by: &[Literal<S>]) -> Vec<Literal<S>> {
        let mirrored = Vec::from_iter(bits.iter().rev().copied());
        self.shifted_down(&mirrored, by, Literal::FALSE).into_iter().rev().collect()
    }

    /// Moves the bits towards the least significant, and `fill` in after them.
    fn shifted_down(
        &mut self,
        bits: &[Literal<S>],
        by: &[Literal<S>],
        fill: Literal<S>,
    ) -> Vec<Literal<S>> {
        let useful = (usize::BITS - bits.len().leading_zeros()) as usize;
        let (low, high) = by.split_at(useful.min(by.len()));
        let steps = low.iter().enumerate().map(|(at, &digit)| (1 << at, digit));
        steps.chain([(bits.len(), self.any(high))]).fold(
            bits.to_vec(),
            |word, (distance, digit)| {
                let moved = (0..word.len()).map(|at| *word.get(at + distance).unwrap_or(&fill));
                self.choose(digit, &Vec::from_iter(moved), &word)
            },
        )
    }

    /// Whether any of the bits is 1, and whether several are.
    fn some_and_several(&mut self, bits: &[Literal<S>]) -> (Literal<S>, Literal<S>) {
        bits.iter().fold((Literal::FALSE, Literal::FALSE), |(some, several), &bit| {
            let second = self.and(some, bit);
            (self.or(some, bit), self.or(several, second))
        })
    }
}
