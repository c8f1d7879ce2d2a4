//! Constants of any width.

use crr_aig::Word;
use crr_formats::aiger::AigerLit;

/// Its size is that of its text, whatever its width.
#[derive(Default)]
pub struct Number {
    /// The least significant first. The last is not 0.
    limbs: Vec<u64>,
    is_negative: bool,
}

pub enum Flaw {
    NoNumber,
    TooWide,
}

impl Number {
    pub fn small(value: i8) -> Self {
        let limbs = Vec::from_iter((value != 0).then_some(value.unsigned_abs().into()));
        Self { limbs, is_negative: value < 0 }
    }

    /// In base 2, 10 or 16. Only a decimal may have a sign, and must then fit with it.
    pub fn parse(text: &str, base: u32, width: usize) -> Result<Self, Flaw> {
        let unsigned = text.strip_prefix('-').filter(|_| base == 10);
        let digits = unsigned.unwrap_or(text);
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(base)) {
            return Err(Flaw::NoNumber);
        }
        let digits = digits.trim_start_matches('0').as_bytes();
        if digits.len().saturating_sub(1) * base.ilog2() as usize >= width {
            return Err(Flaw::TooWide);
        }
        let value = |digits: &[u8]| {
            let digits = digits.iter().filter_map(|&digit| char::from(digit).to_digit(base));
            digits.fold(0, |sum, digit| sum * u64::from(base) + u64::from(digit))
        };
        let mut number = Self { limbs: Vec::new(), is_negative: unsigned.is_some() };
        match base {
            10 => digits.chunks(18).for_each(|part| {
                number.multiply_and_add(10_u64.pow(part.len() as u32), value(part));
            }),
            _ => number.limbs.extend(digits.rchunks(64 / base.ilog2() as usize).map(value)),
        }
        let length = number
            .limbs
            .last()
            .map_or(0, |last| 64 * number.limbs.len() - last.leading_zeros() as usize);
        let is_least = number.limbs.iter().map(|limb| limb.count_ones()).sum::<u32>() == 1;
        let needs_sign = number.is_negative && !is_least;
        if length + usize::from(needs_sign) <= width { Ok(number) } else { Err(Flaw::TooWide) }
    }

    fn multiply_and_add(&mut self, factor: u64, mut carry: u64) {
        for limb in &mut self.limbs {
            let sum = u128::from(*limb) * u128::from(factor) + u128::from(carry);
            (*limb, carry) = (sum as u64, (sum >> 64) as u64);
        }
        self.limbs.extend((carry > 0).then_some(carry));
    }

    /// In two's complement.
    pub fn word(&self, width: usize) -> Word {
        let mut flips = false;
        let bit = |at: usize| {
            let bit = self.limbs.get(at / 64).is_some_and(|limb| limb >> (at % 64) & 1 == 1);
            let shown = bit != flips;
            flips |= bit && self.is_negative;
            AigerLit::constant(shown)
        };
        (0..width).map(bit).collect()
    }
}
