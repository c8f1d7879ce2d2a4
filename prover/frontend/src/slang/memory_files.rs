//! `$readmemh` and `$readmemb`.

use std::fs;

use anyhow::{Context, Result, bail, ensure};
use crr_formats::text::unix_text;

use super::{
    model::{Expression, ExpressionKind},
    reader::Reader,
    store::Key,
    types::Shape,
};
use crate::{
    circuit::Range,
    logic::{Bit, Logic, Node, Operand, Word, integer, number},
};

impl<'a> Reader<'a, '_, '_> {
    pub fn read_memory(
        &mut self,
        file: &'a Expression,
        memory: &'a Expression,
        given_bounds: &'a [Expression],
        digit_size: u32,
    ) -> Result<()> {
        let name = self.file_name(file)?;
        let path = self.circuit.files.data_file(self.place, &name)?;
        self.circuit.data_files.push(path.clone());
        let context = || format!("cannot read {}", path.display());
        let text = unix_text(&fs::read(&path).with_context(context)?).with_context(context)?;
        let Shape::Array(range, word) = &self.type_of(memory)?.shape else {
            bail!("only a memory can be read from a file")
        };
        ensure!(word.is_packed, "a file can fill only a memory of one dimension");
        let mut bounds = [range.left.min(range.right), range.left.max(range.right)];
        let all = bounds[0]..=bounds[1];
        for (bound, argument) in bounds.iter_mut().zip(given_bounds) {
            let (bits, is_signed) = (self.value(argument)?, self.type_of(argument)?.is_signed);
            *bound = integer(Operand { bits: &bits, is_signed })
                .context("the addresses to read must be constant")?;
            ensure!(all.contains(bound), "the address {bound} lies outside the memory");
        }
        let (text, addresses) =
            (String::from_utf8_lossy(&text), Range { left: bounds[0], right: bounds[1] });
        let words = memory_file(&mut self.circuit.logic, &text, digit_size, word.width, addresses);
        let (words, kept) = (words.with_context(context)?, self.memory_named(memory));
        let wires = if kept.is_some() { Word::new() } else { self.fixed_wires(memory)? };
        ensure!(!words.is_empty(), "{} has no words: fill it, or do not read it", path.display());
        if words.len() < addresses.length() && !text.contains('@') {
            let (some, all) = (words.len(), addresses.length());
            self.warn(format!("{} fills only {some} of {all} words", path.display()));
        }
        for (address, value) in words {
            let own = match kept {
                Some(memory) => self.word_at_index(memory, address)?,
                None => wires[range.position(address) as usize * word.width..][..word.width].into(),
            };
            for (wire, bit) in own.into_iter().zip(self.with_states_of(value, word)) {
                self.run.store.set(Key::Now(wire), bit);
                self.record(wire, bit, Bit::TRUE, true);
            }
        }
        Ok(())
    }

    fn file_name(&mut self, file: &'a Expression) -> Result<String> {
        const VARIES: &str = "the name of a memory's file must be constant";
        if let ExpressionKind::Text(name) = &file.is {
            return Ok(name.clone());
        }
        let bits = self.value(file.unconverted()).context(VARIES)?;
        let bytes = bits.chunks(8).rev().map(|byte| Some(number(byte)? as u8));
        let mut bytes: Vec<_> = bytes.collect::<Option<_>>().context(VARIES)?;
        bytes.retain(|&byte| byte != 0);
        Ok(String::from_utf8_lossy(&bytes).into())
    }
}

/// Digits of so many bits each. A leading `x` or `z` fills the word.
fn spelt(logic: &mut Logic, digits: &str, size: u32, width: usize) -> Option<Word> {
    let fill =
        digits.chars().next().map(|first| if "xzXZ?".contains(first) { first } else { '0' })?;
    let mut word = Word::new();
    for digit in digits.chars().rev().filter(|&digit| digit != '_').chain(std::iter::repeat(fill)) {
        if word.len() >= width {
            break;
        }
        for at in 0..size {
            word.push(match digit {
                'x' | 'X' => logic.fresh(Node::X),
                'z' | 'Z' | '?' => logic.fresh(Node::Z),
                _ => Bit::constant(digit.to_digit(1 << size)? >> at & 1 == 1),
            });
        }
    }
    word.truncate(width);
    Some(word)
}

/// The words of a memory file with their addresses, which run through `addresses` from its left.
fn memory_file(
    logic: &mut Logic,
    text: &str,
    digit_size: u32,
    width: usize,
    addresses: Range,
) -> Result<Vec<(i64, Word)>> {
    let step = if addresses.left <= addresses.right { 1 } else { -1 };
    let is_inside = |address| (0..addresses.length() as i64).contains(&addresses.position(address));
    let (mut words, mut address, mut rest) = (Vec::new(), addresses.left, text.trim_start());
    while !rest.is_empty() {
        let up_to = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let item = &rest[..rest
            .find(|letter: char| letter.is_whitespace() || letter == '/')
            .unwrap_or(rest.len())];
        let length = match item.strip_prefix('@') {
            _ if rest.starts_with("//") => up_to("\n"),
            _ if rest.starts_with("/*") => {
                4 + rest[2..].find("*/").context("a comment never ends")?
            }
            _ if item.is_empty() => bail!("it has a stray `/`"),
            Some(digits) => {
                address = i64::from_str_radix(&digits.replace('_', ""), 16)
                    .context("an address is no number")?;
                ensure!(is_inside(address), "the address {item} lies outside the memory");
                item.len()
            }
            None => {
                let word = spelt(logic, item, digit_size, width)
                    .with_context(|| format!("{item:?} is no number"))?;
                words.extend(is_inside(address).then_some((address, word)));
                address += step;
                item.len()
            }
        };
        rest = rest[length..].trim_start();
    }
    Ok(words)
}
