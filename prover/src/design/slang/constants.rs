//! Constants, from the texts that slang prints for them and from the files of `$readmemh`.

use anyhow::{Context, Result, bail, ensure};

use super::types::{Shape, Type};
use crate::design::{
    circuit::Range,
    logic::{Bit, Logic, Node, Word},
};

/// Nothing, if the text is no value of the type.
pub fn parse(logic: &mut Logic, text: &str, of: &Type) -> Option<Word> {
    if of.is_packed {
        return number(logic, text, of.width);
    }
    let inner = text.trim_start_matches('\'').strip_prefix(['{', '['])?.strip_suffix(['}', ']'])?;
    let mut depth = 0;
    let mut items = inner.rsplit(|letter| {
        depth += i32::from("}]".contains(letter)) - i32::from("{[".contains(letter));
        depth == 0 && letter == ','
    });
    let parts: Vec<&Type> = match &of.shape {
        Shape::Array(range, element) => vec![element; range.length()],
        Shape::Members(members) => members.iter().rev().map(|member| &*member.of).collect(),
        Shape::Bit => return None,
    };
    let mut word = Word::new();
    for part in parts {
        word.extend(parse(logic, items.next()?.trim(), part)?);
    }
    items.next().is_none().then_some(word)
}

fn number(logic: &mut Logic, text: &str, width: usize) -> Option<Word> {
    let magnitude = text.trim_start_matches('-');
    let based = magnitude.split_once('\'').map(|(_, based)| based.trim_start_matches('s'));
    let (base, digits) = based.map_or(Some(("d", magnitude)), |based| based.split_at_checked(1))?;
    let word = match base {
        "b" => spelt(logic, digits, 1, width),
        "o" => spelt(logic, digits, 3, width),
        "h" => spelt(logic, digits, 4, width),
        "d" if matches!(digits, "x" | "z") => spelt(logic, digits, 1, width),
        "d" => decimal(digits, width),
        _ => None,
    }?;
    Some(if magnitude.len() < text.len() { logic.negate(&word) } else { word })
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

fn decimal(digits: &str, width: usize) -> Option<Word> {
    let mut limbs = vec![0_u32; width.div_ceil(32)];
    for digit in digits.chars() {
        let mut carry = u64::from(digit.to_digit(10)?);
        for limb in &mut limbs {
            carry += u64::from(*limb) * 10;
            (*limb, carry) = (carry as u32, carry >> 32);
        }
    }
    Some((0..width).map(|at| Bit::constant(limbs[at / 32] >> (at % 32) & 1 == 1)).collect())
}

/// The words of a memory file with their addresses, which run through `addresses` from its left.
pub fn memory_file(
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
            _ if rest.starts_with("/*") => up_to("*/"),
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
