//! The tokens of an AIGER file: lines of decimal numbers, and the gates' seven-bit groups.

use std::ops::RangeInclusive;

use crate::ModelError;

pub struct Cursor<'a> {
    size: usize,
    rest: &'a [u8],
    /// The number of the line last read, from 1.
    pub line: usize,
}

pub fn malformed_at(line: usize, cause: impl AsRef<str>) -> ModelError {
    ModelError::Malformed(format!("line {line}: {}", cause.as_ref()))
}

pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// The start of some text, safe to print.
pub fn excerpt(text: &[u8]) -> String {
    format!("\"{}\"", text[..text.len().min(40)].escape_ascii())
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { size: bytes.len(), rest: bytes, line: 0 }
    }

    pub fn error(&self, cause: impl AsRef<str>) -> ModelError {
        malformed_at(self.line, cause)
    }

    /// The next line that is not blank, trimmed.
    pub fn next_line(&mut self) -> Option<&'a [u8]> {
        while !self.rest.is_empty() {
            let end = self.rest.iter().position(|&byte| byte == b'\n');
            let (line, rest) = self.rest.split_at(end.map_or(self.rest.len(), |end| end + 1));
            (self.rest, self.line) = (rest, self.line + 1);
            if !line.trim_ascii().is_empty() {
                return Some(line.trim_ascii());
            }
        }
        None
    }

    /// Numbers saturate, and every caller bounds them, so none wraps onto another.
    pub fn number(&self, word: &[u8]) -> Result<usize, ModelError> {
        if word.is_empty() || !word.iter().all(u8::is_ascii_digit) {
            return Err(self.error(format!("expected a number, found {}", excerpt(word))));
        }
        let digits = word.iter().map(|digit| usize::from(digit - b'0'));
        Ok(digits.fold(0, |sum: usize, digit| sum.saturating_mul(10).saturating_add(digit)))
    }

    /// The numbers of a line, padded with zeros.
    pub fn numbers_in<const N: usize>(
        &self,
        text: &[u8],
        count: RangeInclusive<usize>,
        what: &str,
    ) -> Result<[usize; N], ModelError> {
        if !count.contains(&words(text).count()) {
            return Err(self.error(format!("expected {what}, found {}", excerpt(text))));
        }
        let mut numbers = [0; N];
        for (number, word) in numbers.iter_mut().zip(words(text)) {
            *number = self.number(word)?;
        }
        Ok(numbers)
    }

    pub fn numbers(
        &mut self,
        count: RangeInclusive<usize>,
        what: &str,
    ) -> Result<[usize; 3], ModelError> {
        let text = self.line_before(what)?;
        self.numbers_in(text, count, what)
    }

    /// The next line, where the file must not end.
    pub fn line_before(&mut self, what: &str) -> Result<&'a [u8], ModelError> {
        self.next_line().ok_or_else(|| {
            let line = self.line;
            ModelError::Malformed(format!("the file ends after line {line}, before {what}"))
        })
    }

    /// The literal that lies the next encoded distance below `from`, a part of `gate`.
    pub fn literal_below(&mut self, from: usize, gate: usize) -> Result<usize, ModelError> {
        let mut distance = 0;
        for shift in [0, 7, 14, 21, 28] {
            let Some((&byte, rest)) = self.rest.split_first() else {
                let cause = format!("the file ends after {} bytes, in gate {gate}", self.size);
                return Err(ModelError::Malformed(cause));
            };
            (self.rest, self.line) = (rest, self.line + usize::from(byte == b'\n'));
            distance |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 && distance <= from as u64 {
                return Ok(from - distance as usize);
            } else if byte < 0x80 {
                break;
            }
        }
        let offset = self.size - self.rest.len();
        Err(ModelError::Malformed(format!("byte {offset}: gate {gate} reads a literal below 0")))
    }
}
