//! The tokens of a source, and the extent of its statements.

use std::ops::Range;

/// Some tokens, by their indices.
pub type Span = Range<usize>;

pub struct Tokens<'a> {
    pub source: &'a str,
    bytes: Vec<Range<usize>>,
}

const OPERATORS: &str = "<<<= >>>= |-> |=> #-# #=# === !== ==? !=? <<< >>> <<= >>= <-> ## == != \
    <= >= && || << >> ** ++ -- += -= *= /= %= &= |= ^= +: -: :: -> '{";

/// Whether a word is one of those in a list.
pub fn is_in(word: &str, list: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

impl<'a> Tokens<'a> {
    /// Comments, attributes and lines that start with a directive or a macro are passed over.
    pub fn of(source: &'a str) -> Self {
        let (mut bytes, mut at) = (Vec::new(), 0);
        while let Some(first) = source[at..].chars().next() {
            let rest = &source[at..];
            let through =
                |end: &str| rest[1..].find(end).map_or(rest.len(), |it| it + 1 + end.len());
            let run = |extra: &str| {
                let is_end = |it: char| !it.is_ascii_alphanumeric() && !extra.contains(it);
                rest[1..].find(is_end).map_or(rest.len(), |it| it + 1)
            };
            let (length, is_token) = match first {
                _ if first.is_whitespace() => (first.len_utf8(), false),
                _ if first == '`' || rest.starts_with("//") => (through("\n"), false),
                _ if rest.starts_with("/*") => (through("*/"), false),
                _ if rest.starts_with("(*") && !rest.starts_with("(*)") => (through("*)"), false),
                '"' => (through("\""), true),
                '\\' => (through(" "), true),
                'a'..='z' | 'A'..='Z' | '_' | '$' => (run("_$"), true),
                '0'..='9' if rest[run("_.")..].starts_with("'(") => (run("_."), true),
                '0'..='9' if rest[run("_.")..].starts_with('\'') => (run("_'?"), true),
                '0'..='9' => (run("_."), true),
                '\'' if !rest.starts_with("'{") => (run("_?"), true),
                _ => {
                    let operator = OPERATORS.split(' ').find(|it| rest.starts_with(it));
                    (operator.map_or(first.len_utf8(), str::len), true)
                }
            };
            bytes.extend(is_token.then_some(at..at + length));
            at += length;
        }
        Self { source, bytes }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Empty past the end.
    pub fn at(&self, index: usize) -> &'a str {
        self.bytes.get(index).map_or("", |it| &self.source[it.clone()])
    }

    pub fn bytes(&self, span: &Span) -> Range<usize> {
        self.bytes[span.start].start..self.bytes[span.end - 1].end
    }

    pub fn text(&self, span: &Span) -> &'a str {
        if span.is_empty() { "" } else { &self.source[self.bytes(span)] }
    }

    pub fn has(&self, span: &Span, words: &str) -> bool {
        span.clone().any(|at| is_in(self.at(at), words))
    }

    pub fn is_name(&self, at: usize) -> bool {
        self.at(at).starts_with(|it: char| it.is_ascii_alphabetic() || it == '_')
    }

    /// The index after a token, or after all that it opens.
    pub fn skip(&self, at: usize) -> usize {
        if !is_in(self.at(at), "( [ { '{") {
            return at + 1;
        }
        self.find(at + 1, ") ] }") + 1
    }

    /// The first of these words outside brackets, or else the end.
    pub fn find(&self, mut at: usize, words: &str) -> usize {
        while at < self.len() && !is_in(self.at(at), words) {
            at = self.skip(at);
        }
        at.min(self.len())
    }

    /// What the bracket at this index holds.
    pub fn inside(&self, at: usize) -> Span {
        at + 1..self.skip(at) - 1
    }

    /// The parts of a span between these words, outside brackets.
    pub fn split(&self, span: &Span, words: &str) -> Vec<Span> {
        let (mut parts, mut at) = (Vec::new(), span.start);
        while at < span.end {
            let end = self.find(at, words).min(span.end);
            parts.push(at..end);
            at = end + 1;
        }
        parts
    }

    /// The index after the statement or module item that starts here.
    pub fn after(&self, at: usize) -> usize {
        let otherwise = |end| if self.at(end) == "else" { self.after(end + 1) } else { end };
        match self.at(at) {
            "" => at,
            "begin" => self.closed(at, "begin", "end"),
            "fork" => self.closed(at, "fork", "join join_any join_none"),
            "case" | "casez" | "casex" => self.closed(at, "case casez casex", "endcase"),
            word @ ("function" | "task" | "sequence" | "property" | "checker" | "clocking"
            | "class" | "generate" | "covergroup" | "module" | "interface" | "package"
            | "program") => {
                self.closed(at, "", &format!("end{}", word.replace("covergroup", "group")))
            }
            "default" | "global" if self.at(at + 1) == "clocking" && self.at(at + 3) != ";" => {
                self.after(at + 1)
            }
            "always" | "always_comb" | "always_ff" | "always_latch" | "initial" | "final"
            | "unique" | "unique0" | "priority" | "forever" | "virtual" => self.after(at + 1),
            "@" | "#" | "for" | "foreach" | "while" | "repeat" => self.after(self.skip(at + 1)),
            "do" => self.find(self.after(at + 1), ";") + 1,
            "if" => otherwise(self.after(self.skip(at + 1))),
            "assert" | "assume" | "cover" | "restrict" => match self.skip(self.opening(at)) {
                end if self.at(end) == "else" => otherwise(end),
                end if self.at(end) == ";" => end + 1,
                end => otherwise(self.after(end)),
            },
            _ if self.at(at + 1) == ":" => self.after(at + 2),
            _ => self.find(at, ";") + 1,
        }
    }

    /// The next opening parenthesis.
    pub fn opening(&self, at: usize) -> usize {
        self.find(at, "(")
    }

    fn closed(&self, start: usize, openers: &str, closers: &str) -> usize {
        let mut depth = 0;
        for at in start + 1..self.len() {
            depth +=
                i32::from(is_in(self.at(at), openers)) - i32::from(is_in(self.at(at), closers));
            if depth < 0 {
                return at + if self.at(at + 1) == ":" { 3 } else { 1 };
            }
        }
        self.len()
    }
}
