//! Constant contents of a memory. Its size depends on how often they change, not on the addresses.

use crr_formats::aiger::AigerLit;

use crate::{AigBuilder, Gates};

/// A word whose bits may be free.
pub type Pattern = Vec<Option<bool>>;

/// Each word holds from its address up to the next one's. The first address is 0.
#[derive(Clone)]
pub struct Table(Vec<(u64, Pattern)>);

impl Table {
    pub fn free(word_bits: usize) -> Self {
        Self::filled(vec![None; word_bits])
    }

    pub fn filled(word: Pattern) -> Self {
        Self(vec![(0, word)])
    }

    /// The addresses ascend, and have fewer than 64 bits. All others get `fill`.
    pub fn of(
        address_bits: usize,
        fill: &Pattern,
        words: impl IntoIterator<Item = (u64, Pattern)>,
    ) -> Self {
        let (mut table, mut next) = (Self(Vec::new()), 0);
        for (address, word) in words {
            if next < address {
                table.push(next, fill.clone());
            }
            table.push(address, word);
            next = address + 1;
        }
        if next >> address_bits == 0 {
            table.push(next, fill.clone());
        }
        table
    }

    fn push(&mut self, address: u64, word: Pattern) {
        if self.0.last().is_none_or(|(_, last)| *last != word) {
            self.0.push((address, word));
        }
    }

    pub fn map(&self, change: impl Fn(Option<bool>) -> Option<bool>) -> Self {
        let mut table = Self(Vec::new());
        for (address, word) in &self.0 {
            table.push(*address, word.iter().copied().map(&change).collect());
        }
        table
    }

    pub fn has_free(&self, bit: usize) -> bool {
        self.0.iter().any(|(_, word)| word[bit].is_none())
    }

    pub(crate) fn word_bits(&self) -> usize {
        self.0[0].1.len()
    }

    pub(crate) fn only_word(&self) -> Option<&Pattern> {
        (self.0.len() == 1).then(|| &self.0[0].1)
    }

    /// Whether the word at an address passes the test.
    pub(crate) fn look_up(
        &self,
        builder: &mut AigBuilder,
        address: &[AigerLit],
        test: impl Fn(&Pattern) -> bool,
    ) -> AigerLit {
        look_up(builder, &self.0, 0, address, &test)
    }
}

/// `words` are those that hold somewhere among the addresses from `base` on.
fn look_up(
    builder: &mut AigBuilder,
    words: &[(u64, Pattern)],
    base: u64,
    address: &[AigerLit],
    test: &impl Fn(&Pattern) -> bool,
) -> AigerLit {
    let Some((&top, rest)) = address.split_last().filter(|_| words.len() > 1) else {
        return AigerLit::constant(test(&words[0].1));
    };
    let middle = base + (1 << rest.len());
    let lower = &words[..words.partition_point(|(start, _)| *start < middle)];
    let upper = &words[words.partition_point(|(start, _)| *start <= middle) - 1..];
    match top {
        AigerLit::FALSE => look_up(builder, lower, base, rest, test),
        AigerLit::TRUE => look_up(builder, upper, middle, rest, test),
        _ => {
            let one = look_up(builder, upper, middle, rest, test);
            let zero = look_up(builder, lower, base, rest, test);
            builder.mux(top, one, zero)
        }
    }
}
