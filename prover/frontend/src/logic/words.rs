//! Words of bits: constants, comparisons and selection.

use crr_aig::{Gates, constant};

use super::{Bit, Logic, Node};

/// The least significant bit comes first.
pub type Word = Vec<Bit>;

/// A word that stands for a number.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub bits: &'a [Bit],
    pub is_signed: bool,
}

/// The value of a constant without a sign, if it is small.
pub fn number(bits: &[Bit]) -> Option<usize> {
    integer(Operand { bits, is_signed: false }).map(|value| value as usize)
}

/// The value of a constant. One of more than 48 bits is brought nearer to 0, to leave room for sums.
pub fn integer(operand: Operand) -> Option<i64> {
    const LIMIT: i64 = 1 << 48;
    let start = -i64::from(operand.sign() == Bit::TRUE);
    operand.bits.iter().rev().try_fold(start, |sum, &bit| {
        bit.is_constant().then(|| (2 * sum + i64::from(bit == Bit::TRUE)).clamp(-LIMIT, LIMIT))
    })
}

pub fn resized(operand: Operand, width: usize) -> Word {
    crr_aig::resized(operand.bits, width, operand.is_signed)
}

impl Operand<'_> {
    pub fn sign(&self) -> Bit {
        self.bits.last().copied().filter(|_| self.is_signed).unwrap_or(Bit::FALSE)
    }
}

impl Logic {
    pub fn fresh_word(&mut self, node: Node, width: usize) -> Word {
        (0..width).map(|_| self.fresh(node)).collect()
    }

    pub fn digit(&mut self, digit: u8) -> Bit {
        match digit {
            b'0' | b'1' => Bit::constant(digit == b'1'),
            b'z' => self.fresh(Node::Z),
            _ => self.fresh(Node::X),
        }
    }

    /// A constant from the left, in 0, 1, x and z.
    pub fn digits(&mut self, digits: &str) -> Word {
        digits.bytes().rev().map(|digit| self.digit(digit)).collect()
    }

    pub fn each(&mut self, bits: &[Bit], gate: fn(&mut Self, Bit) -> Bit) -> Word {
        bits.iter().map(|&bit| gate(self, bit)).collect()
    }

    pub fn inverse(&mut self, bits: &[Bit]) -> Word {
        self.each(bits, |logic, bit| !logic.buffer(bit))
    }

    pub fn bitwise(&mut self, a: &[Bit], b: &[Bit], gate: fn(&mut Self, Bit, Bit) -> Bit) -> Word {
        let pair = |(&a, &b)| {
            let bit = gate(self, a, b);
            self.buffer(bit)
        };
        a.iter().zip(b).map(pair).collect()
    }

    pub fn all(&mut self, bits: &[Bit]) -> Bit {
        let all = bits.iter().fold(Bit::TRUE, |all, &bit| self.and(all, bit));
        self.buffer(all)
    }

    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        let any = bits.iter().fold(Bit::FALSE, |any, &bit| self.or(any, bit));
        self.buffer(any)
    }

    pub fn parity(&mut self, bits: &[Bit]) -> Bit {
        let parity = bits.iter().fold(Bit::FALSE, |sum, &bit| self.xor(sum, bit));
        self.buffer(parity)
    }

    /// A bit that is undefined if any of these is.
    pub fn cause(&mut self, words: &[&[Bit]]) -> Bit {
        let mut unknown: Word = words.concat();
        unknown.retain(|&bit| !self.is_known(bit));
        unknown.dedup();
        self.parity(&unknown)
    }

    /// `==`
    pub fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let differences: Word = a.iter().zip(b).rev().map(|(&a, &b)| self.xor(a, b)).collect();
        !self.any(&differences)
    }

    /// `===`
    pub fn identical(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let same = |(&a, &b): (&Bit, &Bit)| {
            let (unknown_a, unknown_b) = (self.is_unknown(a), self.is_unknown(b));
            let (z_a, z_b) = (self.is_z(a), self.is_z(b));
            let same_kind = !self.xor(z_a, z_b);
            let both_unknown = self.and(unknown_b, same_kind);
            let same_value = !self.xor(a, b);
            let both_known = self.and(!unknown_b, same_value);
            self.mux(unknown_a, both_unknown, both_known)
        };
        let same: Word = a.iter().zip(b).map(same).collect();
        self.all(&same)
    }

    /// Whether a number has this value.
    pub fn has_value(&mut self, operand: Operand, value: i64) -> Bit {
        let wanted = constant(value, operand.bits.len());
        if integer(Operand { bits: &wanted, ..operand }) != Some(value) {
            return Bit::FALSE;
        }
        self.equal(operand.bits, &wanted)
    }

    /// `width` bits out of `bits`, from the position that `start` gives for the index's value.
    /// `start` is monotonic, and gives nothing of `bits` outside of `useful`. All else reads as `x`.
    pub fn select(
        &mut self,
        bits: &[Bit],
        width: usize,
        index: Operand,
        useful: std::ops::RangeInclusive<i64>,
        start: &dyn Fn(i64) -> i64,
    ) -> Word {
        let outside = self.fresh_word(Node::X, width);
        let reach = useful.start().unsigned_abs().max(useful.end().unsigned_abs());
        let digits = (65 - reach.leading_zeros() as usize).min(index.bits.len());
        let (low, high) = index.bits.split_at(digits);
        let low = Operand { bits: low, ..index };
        let word_at = |value: i64| -> Word {
            let bit = |(at, &x): (i64, &Bit)| {
                usize::try_from(at).ok().and_then(|at| bits.get(at)).map_or(x, |&it| it)
            };
            (start(value)..).zip(&outside).map(bit).collect()
        };
        let chosen = self.tree(low, 0, &useful, &word_at).unwrap_or_else(|| outside.clone());
        let fits = self.equal(high, &vec![low.sign(); high.len()]);
        let cause = self.cause(&[index.bits]);
        let word = self.choose(fits, &chosen, &outside);
        word.into_iter().map(|bit| self.blur(bit, cause)).collect()
    }

    /// Multiplexers over the values from `base` on. Nothing, if none of them is useful.
    fn tree(
        &mut self,
        index: Operand,
        base: i64,
        useful: &std::ops::RangeInclusive<i64>,
        word_at: &dyn Fn(i64) -> Word,
    ) -> Option<Word> {
        let Some((&top, rest)) = index.bits.split_last() else {
            return useful.contains(&base).then(|| word_at(base));
        };
        let weight = 1_i64 << rest.len();
        if !index.is_signed && (base > *useful.end() || base + 2 * weight <= *useful.start()) {
            return None;
        }
        let rest = Operand { bits: rest, is_signed: false };
        let upper = if index.is_signed { base - weight } else { base + weight };
        let one = if top == Bit::FALSE { None } else { self.tree(rest, upper, useful, word_at) };
        let zero = if top == Bit::TRUE { None } else { self.tree(rest, base, useful, word_at) };
        let outside = || word_at(useful.end() + 1);
        (one.is_some() || zero.is_some())
            .then(|| self.choose(top, &one.unwrap_or_else(outside), &zero.unwrap_or_else(outside)))
    }

    /// What two drivers of a net give together.
    pub fn resolved(&mut self, a: Bit, b: Bit, both: fn(&mut Self, Bit, Bit) -> Bit) -> Bit {
        let (z_a, z_b, contested) = (self.is_z(a), self.is_z(b), both(self, a, b));
        let with_a = self.mux(z_b, a, contested);
        self.mux(z_a, b, with_a)
    }

    /// The value of two bits that agree, and else `x`.
    pub fn agreed(&mut self, a: Bit, b: Bit) -> Bit {
        let either = self.fresh(Node::X);
        self.mux(either, a, b)
    }
}
