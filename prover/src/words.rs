//! Arithmetic on words of a circuit. The least significant bit comes first, and two operands are
//! equally wide.

use crr_formats::aiger::{AigerLit, Latch};

use crate::aig_builder::AigBuilder;

pub type Word = Vec<AigerLit>;

/// Cut to the width, or extended.
pub fn resized(word: &[AigerLit], width: usize, is_signed: bool) -> Word {
    let fill = word.last().copied().filter(|_| is_signed).unwrap_or(AigerLit::FALSE);
    (0..width).map(|at| word.get(at).copied().unwrap_or(fill)).collect()
}

pub fn inverted(word: &[AigerLit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

pub fn constant(value: u64, width: usize) -> Word {
    (0..width).map(|at| AigerLit::constant(at < 64 && value >> at & 1 == 1)).collect()
}

/// Word-level operations of a circuit under construction.
pub struct Words<'a>(pub &'a mut AigBuilder);

impl Words<'_> {
    pub fn input(&mut self) -> AigerLit {
        let lit = self.0.fresh();
        self.0.aig.inputs.push(lit);
        lit
    }

    /// A latch that keeps its value until [`Self::drive`] gives it another. Also its position.
    pub fn latch(&mut self, first: Option<bool>) -> (AigerLit, usize) {
        let lit = self.0.fresh();
        let reset = first.map_or(lit, AigerLit::constant);
        self.0.aig.latches.push(Latch { lit, next: lit, reset });
        (lit, self.0.aig.latches.len() - 1)
    }

    pub fn drive(&mut self, latch: usize, next: AigerLit) {
        self.0.aig.latches[latch].next = next;
    }

    /// What the signal was so many cycles ago, and false before that.
    pub fn delayed(&mut self, signal: AigerLit, cycles: u32) -> AigerLit {
        (0..cycles).fold(signal, |earlier, _| {
            let (later, position) = self.latch(Some(false));
            self.drive(position, earlier);
            later
        })
    }

    pub fn or(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        !self.0.and(!one, !other)
    }

    pub fn xor(&mut self, one: AigerLit, other: AigerLit) -> AigerLit {
        let (both, neither) = (self.0.and(one, other), self.0.and(!one, !other));
        self.0.and(!both, !neither)
    }

    pub fn choose(&mut self, select: AigerLit, then: AigerLit, otherwise: AigerLit) -> AigerLit {
        if then == otherwise {
            then
        } else if then == AigerLit::TRUE || then == select {
            self.or(select, otherwise)
        } else if otherwise == AigerLit::TRUE || otherwise == !select {
            self.or(!select, then)
        } else {
            let (one, other) = (self.0.and(select, then), self.0.and(!select, otherwise));
            self.or(one, other)
        }
    }

    pub fn choose_word(&mut self, select: AigerLit, then: &[AigerLit], or: &[AigerLit]) -> Word {
        then.iter().zip(or).map(|(&then, &or)| self.choose(select, then, or)).collect()
    }

    pub fn any(&mut self, word: &[AigerLit]) -> AigerLit {
        !self.0.all(inverted(word))
    }

    pub fn parity(&mut self, word: &[AigerLit]) -> AigerLit {
        word.iter().fold(AigerLit::FALSE, |odd, &bit| self.xor(odd, bit))
    }

    pub fn equal(&mut self, one: &[AigerLit], other: &[AigerLit]) -> AigerLit {
        let same: Word =
            one.iter().zip(other).map(|(&one, &other)| !self.xor(one, other)).collect();
        self.0.all(same)
    }

    pub fn less(&mut self, one: &[AigerLit], other: &[AigerLit], is_signed: bool) -> AigerLit {
        let mut less = AigerLit::FALSE;
        for (at, (&left, &right)) in one.iter().zip(other).enumerate() {
            let is_sign = is_signed && at + 1 == one.len();
            let (left, right) = (left.negated_if(is_sign), right.negated_if(is_sign));
            less = self.majority(!left, right, less);
        }
        less
    }

    fn majority(&mut self, one: AigerLit, other: AigerLit, third: AigerLit) -> AigerLit {
        let (both, either) = (self.0.and(one, other), self.or(one, other));
        let carried = self.0.and(either, third);
        self.or(both, carried)
    }

    pub fn add(&mut self, one: &[AigerLit], other: &[AigerLit], mut carry: AigerLit) -> Word {
        let sum = |(&left, &right)| {
            let half = self.xor(left, right);
            let bit = self.xor(half, carry);
            // These two are gates of the XORs above.
            let (generated, passed) = (self.0.and(left, right), self.0.and(half, carry));
            carry = self.or(generated, passed);
            bit
        };
        one.iter().zip(other).map(sum).collect()
    }

    pub fn subtract(&mut self, one: &[AigerLit], other: &[AigerLit]) -> Word {
        self.add(one, &inverted(other), AigerLit::TRUE)
    }

    pub fn negate_if(&mut self, word: &[AigerLit], negate: AigerLit) -> Word {
        let flipped: Word = word.iter().map(|&bit| self.xor(bit, negate)).collect();
        self.add(&flipped, &constant(0, word.len()), negate)
    }

    pub fn multiply(&mut self, one: &[AigerLit], other: &[AigerLit]) -> Word {
        // One order for both, so that `a * b` and `b * a` are the same gates.
        let (one, other) = (one.max(other), one.min(other));
        let mut product = constant(0, one.len());
        for (shift, &factor) in other.iter().enumerate() {
            let row: Word =
                one[..one.len() - shift].iter().map(|&bit| self.0.and(bit, factor)).collect();
            let upper = self.add(&product[shift..], &row, AigerLit::FALSE);
            product[shift..].copy_from_slice(&upper);
        }
        product
    }

    /// The quotient and the remainder, unsigned. By 0 they are all ones and the dividend.
    pub fn divide(&mut self, dividend: &[AigerLit], divisor: &[AigerLit]) -> (Word, Word) {
        let (mut quotient, mut rest) = (Word::new(), Word::new());
        for &bit in dividend.iter().rev() {
            rest.insert(0, bit);
            let (low, high) = divisor.split_at(rest.len());
            let (is_wider, is_larger) = (self.any(high), self.less(&rest, low, false));
            let fits = self.0.and(!is_wider, !is_larger);
            let reduced = self.subtract(&rest, low);
            rest = self.choose_word(fits, &reduced, &rest);
            quotient.insert(0, fits);
        }
        (quotient, rest)
    }

    /// Towards the least significant bit, by an unsigned amount.
    pub fn shift_down(&mut self, word: &[AigerLit], amount: &[AigerLit], fill: AigerLit) -> Word {
        let stages = word.len().next_power_of_two().ilog2() as usize;
        let (near, far) = amount.split_at(stages.min(amount.len()));
        let mut word = word.to_vec();
        for (stage, &select) in near.iter().enumerate().rev() {
            let moved = |at: usize| word.get(at + (1 << stage)).copied().unwrap_or(fill);
            word = self.choose_word(select, &(0..word.len()).map(moved).collect::<Word>(), &word);
        }
        let is_gone = self.any(far);
        self.choose_word(is_gone, &vec![fill; word.len()], &word)
    }

    pub fn shift_up(&mut self, word: &[AigerLit], amount: &[AigerLit]) -> Word {
        let mirrored: Word = word.iter().rev().copied().collect();
        self.shift_down(&mirrored, amount, AigerLit::FALSE).into_iter().rev().collect()
    }

    /// For each value of the word, whether it has it.
    pub fn decode(&mut self, word: &[AigerLit]) -> Vec<AigerLit> {
        word.iter().rev().fold(vec![AigerLit::TRUE], |prefixes, &bit| {
            let longer = prefixes.into_iter().flat_map(|prefix| [(prefix, !bit), (prefix, bit)]);
            longer.map(|(prefix, bit)| self.0.and(prefix, bit)).collect()
        })
    }
}
