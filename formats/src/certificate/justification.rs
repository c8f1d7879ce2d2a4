//! The text inside a certificate's strings: names of literals, witnesses' terms, and lemmas.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};

use crate::aiger::AigerLit;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not well formed")]
pub struct Malformed(String);

fn malformed(text: &str) -> Malformed {
    Malformed(text.chars().take(40).collect())
}

/// Digits only. A number that is too large is refused, never wrapped.
fn number(text: &str) -> Option<u32> {
    let digit =
        |sum: u32, byte: u8| sum.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?);
    text.bytes().try_fold(0, digit).filter(|_| !text.is_empty())
}

fn number_pair(text: &str, separator: u8) -> Option<(u32, u32)> {
    let at = text.bytes().position(|byte| byte == separator)?;
    Some((number(&text[..at])?, number(&text[at + 1..])?))
}

/// `0`, `1`, or `COPY:LITERAL`, an AIGER literal in one copy of the circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Constant(bool),
    Node { copy: u32, lit: AigerLit },
}

impl Term {
    fn parse(text: &str) -> Option<Self> {
        match text {
            "0" => Some(Self::Constant(false)),
            "1" => Some(Self::Constant(true)),
            _ => number_pair(text, b':')
                .map(|(copy, code)| Self::Node { copy, lit: AigerLit::from_code(code) }),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Constant(value) => f.write_char(if *value { '1' } else { '0' }),
            Self::Node { copy, lit } => write!(f, "{copy}:{lit}"),
        }
    }
}

/// Terms with spaces between them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Terms(pub Vec<Term>);

impl TryFrom<String> for Terms {
    type Error = Malformed;

    fn try_from(text: String) -> Result<Self, Malformed> {
        let term = |word| Term::parse(word).ok_or_else(|| malformed(word));
        text.split_ascii_whitespace().map(term).collect::<Result<_, _>>().map(Self)
    }
}

impl From<Terms> for String {
    fn from(terms: Terms) -> Self {
        let mut text = Self::new();
        push_words(&mut text, terms.0);
        text
    }
}

fn push_words(text: &mut String, words: impl IntoIterator<Item = impl fmt::Display>) {
    for (index, word) in words.into_iter().enumerate() {
        if index > 0 {
            text.push(' ');
        }
        // Writing to a string cannot fail.
        let _ = write!(text, "{word}");
    }
}

/// What an auxiliary variable stands for. The discriminant is its letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum AuxiliaryKind {
    /// `sF.I`: frame F lies in cube I of its D.
    Selector = b's',
    /// `xN.L`: witness N arrives with latch L unlike the window's.
    Difference = b'x',
    /// `rN.L`: witness N starts with latch L unlike its reset.
    BrokenReset = b'r',
    /// `cN.I`: witness N starts with a pair that falsifies clause I of G ∧ C.
    BrokenClause = b'c',
    /// `wN.0`: witness N works.
    Works = b'w',
    /// `uN.0`: the window lies in the cube of D-sequent N.
    Subspace = b'u',
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Auxiliary {
    pub kind: AuxiliaryKind,
    /// A frame, or a D-sequent.
    pub owner: u32,
    pub item: u32,
}

/// A literal of a lemma.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Term(Term),
    Auxiliary { variable: Auxiliary, negated: bool },
}

impl Name {
    fn parse(text: &str) -> Option<Self> {
        use AuxiliaryKind::*;
        if text.starts_with(|first: char| first.is_ascii_digit()) {
            return Term::parse(text).map(Self::Term);
        }
        let plain = text.strip_prefix('-').unwrap_or(text);
        let (kind, numbers) = [Selector, Difference, BrokenReset, BrokenClause, Works, Subspace]
            .into_iter()
            .find_map(|kind| Some((kind, plain.strip_prefix(char::from(kind as u8))?)))?;
        let (owner, item) = number_pair(numbers, b'.')?;
        Some(Self::Auxiliary { variable: Auxiliary { kind, owner, item }, negated: plain != text })
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Term(term) => term.fmt(f),
            Self::Auxiliary { variable: Auxiliary { kind, owner, item }, negated } => {
                let sign = if negated { "-" } else { "" };
                write!(f, "{sign}{}{owner}.{item}", char::from(kind as u8))
            }
        }
    }
}

/// The lines that come before one goal, each ended by `;`. It stays text until it is replayed,
/// which keeps it small and lets the checker's threads share the parsing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Justification(pub String);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Line {
    Lemma(Vec<Name>),
    /// `d 3 5`: lemmas by their number, counted from 0 through the obligation.
    Delete(Vec<u32>),
    /// `h 2:64 6 3:10`: where to propagate first, until the next hint. No verdict depends on it.
    Hint(Vec<Place>),
}

/// A copy of the circuit, and a literal in it.
pub type Place = (u32, AigerLit);

/// A word of a hint is a place, or a number to add to the literal before it.
fn places(text: &str) -> Result<Vec<Place>, Malformed> {
    let mut last: Option<(u32, u32)> = None;
    let place = |word| {
        let further = || Some((last?.0, last?.1.checked_add(number(word)?)?));
        last = number_pair(word, b':').or_else(further);
        last.map(|(copy, code)| (copy, AigerLit::from_code(code))).ok_or_else(|| malformed(word))
    };
    text.split_ascii_whitespace().map(place).collect()
}

impl Justification {
    pub fn lines(&self) -> impl Iterator<Item = Result<Line, Malformed>> {
        fn words<T>(text: &str, parse: fn(&str) -> Option<T>) -> Result<Vec<T>, Malformed> {
            let parsed = |word| parse(word).ok_or_else(|| malformed(word));
            text.split_ascii_whitespace().map(parsed).collect()
        }
        self.0.split_inclusive(';').map(|line| {
            let line = line.strip_suffix(';').ok_or_else(|| malformed(line))?;
            match line.split_at_checked(2) {
                Some(("d ", numbers)) => words(numbers, number).map(Line::Delete),
                Some(("h ", text)) => places(text).map(Line::Hint),
                _ => words(line, Name::parse).map(Line::Lemma),
            }
        })
    }

    pub fn push_lemma(&mut self, literals: impl IntoIterator<Item = Name>) {
        self.push_line("", literals);
    }

    pub fn push_deletions(&mut self, lemmas: impl IntoIterator<Item = u32>) {
        self.push_line("d ", lemmas);
    }

    pub fn push_hint(&mut self, mut places: Vec<Place>) {
        places.sort_unstable();
        let before = std::iter::once(None).chain(places.iter().map(Some));
        let word = |(&(copy, lit), before): (&Place, Option<&Place>)| match before {
            Some(before) if before.0 == copy => (lit.code() - before.1.code()).to_string(),
            _ => format!("{copy}:{lit}"),
        };
        self.push_line("h ", places.iter().zip(before).map(word));
    }

    fn push_line(&mut self, start: &str, words: impl IntoIterator<Item = impl fmt::Display>) {
        self.0.push_str(start);
        push_words(&mut self.0, words);
        self.0.push(';');
    }
}
