//! Changes to the text that Yosys gets, and the way back from its lines.

use std::collections::BTreeMap;

use foldhash::HashSet;

use crate::text::token::{self, FileId, Kind, Token};

/// Changes to a list of tokens, by position.
#[derive(Clone, Default)]
pub struct Edits {
    before: BTreeMap<usize, String>,
    removed: HashSet<usize>,
    breaks: HashSet<usize>,
}

/// Text for a compiler, and the position of the first token of each line.
pub struct Written {
    pub text: String,
    lines: Vec<usize>,
}

impl Edits {
    pub fn insert(&mut self, position: usize, text: &str) {
        *self.before.entry(position).or_default() += text;
    }

    pub fn replace(&mut self, positions: std::ops::Range<usize>, text: &str) {
        self.insert(positions.start, text);
        self.removed.extend(positions);
    }

    pub fn break_line(&mut self, position: usize) {
        self.breaks.insert(position);
    }

    pub fn applied_to(&self, tokens: &[Token]) -> Written {
        let mut written = Written { text: String::new(), lines: Vec::new() };
        let mut insertions = self.before.iter().peekable();
        let mut follows_escape = false;
        for (position, token) in tokens.iter().enumerate() {
            let has_moved = |&first: &usize| token.spaced && tokens[first].place != token.place;
            if written.lines.last().is_none_or(has_moved) || self.breaks.contains(&position) {
                written.text += if written.lines.is_empty() { "" } else { "\n" };
                written.lines.push(position);
            } else if token.spaced || follows_escape {
                written.text.push(' ');
            }
            if let Some((_, text)) = insertions.next_if(|(at, _)| **at == position) {
                written.text += &format!(" {text} ");
            }
            if self.removed.is_empty() || !self.removed.contains(&position) {
                written.text += token.text;
            }
            follows_escape = token.text.starts_with('\\');
        }
        written.text.extend(insertions.map(|(_, text)| format!(" {text}")));
        written.text.push('\n');
        written
    }
}

impl Written {
    /// With more edits, which see the earlier ones. Lines still lead to the first tokens.
    pub fn edited(&self, edits: impl FnOnce(&[Token]) -> Edits) -> Self {
        let mut tokens = token::tokens(&self.text, FileId::default());
        tokens.retain(|token| token.kind != Kind::LineEnd);
        let Self { text, lines } = edits(&tokens).applied_to(&tokens);
        let position = |first: usize| self.position(tokens[first].place.line as usize);
        Self { text, lines: lines.into_iter().map(position).collect() }
    }

    pub fn position(&self, line: usize) -> usize {
        self.lines.get(line.wrapping_sub(1)).or(self.lines.last()).copied().unwrap_or_default()
    }
}
