//! Cuts a JSON stream into values, so that one step at a time is in memory, within limits.
//! It only finds where a value ends. serde_json judges what is inside.

use std::io::{BufRead, BufReader, Read};

use super::ReadError;

/// The most bytes in one step, or in one value of the header.
pub const MAX_STEP_BYTES: usize = 256 << 20;
/// The deepest nesting of arrays and objects in one step. The format needs six.
pub const MAX_NESTING: usize = 16;

pub struct Scanner<R> {
    source: BufReader<R>,
    value: Vec<u8>,
}

impl<R: Read> Scanner<R> {
    pub fn new(source: R) -> Self {
        Self { source: BufReader::with_capacity(1 << 16, source), value: Vec::new() }
    }

    /// The next byte that is not white space, left unread.
    pub fn peek(&mut self) -> Result<Option<u8>, ReadError> {
        loop {
            match self.source.fill_buf()?.first() {
                Some(b' ' | b'\t' | b'\r' | b'\n') => self.source.consume(1),
                byte => return Ok(byte.copied()),
            }
        }
    }

    /// Reads `byte` if it is next.
    pub fn accept(&mut self, byte: u8) -> Result<bool, ReadError> {
        let found = self.peek()?.ok_or(ReadError::Truncated)? == byte;
        self.source.consume(found.into());
        Ok(found)
    }

    pub fn expect(&mut self, byte: u8) -> Result<(), ReadError> {
        if self.accept(byte)? { Ok(()) } else { Err(ReadError::Expected(byte.into())) }
    }

    /// The text of the next value.
    pub fn value(&mut self) -> Result<&[u8], ReadError> {
        self.value.clear();
        let (mut depth, mut in_string, mut escaped) = (0, false, false);
        loop {
            let chunk = self.source.fill_buf()?;
            if chunk.is_empty() {
                return Err(ReadError::Truncated);
            }
            let mut length = 0;
            while let Some(&byte) = chunk.get(length) {
                match byte {
                    _ if escaped => escaped = false,
                    b'"' => in_string = !in_string,
                    b'\\' => escaped = in_string,
                    _ if in_string => {}
                    b',' | b':' | b']' | b'}' if depth == 0 => break,
                    b'[' | b'{' if depth == MAX_NESTING => return Err(ReadError::TooNested),
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' => depth -= 1,
                    _ => {}
                }
                length += 1;
            }
            if self.value.len() + length > MAX_STEP_BYTES {
                return Err(ReadError::TooLarge);
            }
            self.value.extend_from_slice(&chunk[..length]);
            let ended = length < chunk.len();
            self.source.consume(length);
            if ended {
                return Ok(&self.value);
            }
        }
    }
}
