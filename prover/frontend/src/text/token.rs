//! Splits Verilog into tokens. Comments go, so no synthesis hint in one is ever trusted.

use serde::Deserialize;

/// A file that was read, by its position among them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
pub struct FileId(pub u32);

/// Line 0 is nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
pub struct Place {
    pub file: FileId,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier, a keyword or a `$name`.
    Word,
    /// Digits, or what follows them, such as `'hff`.
    Number,
    String,
    /// One character of an operator.
    Mark,
    /// A word after a backtick, or one of a macro's own operators.
    Directive,
    LineEnd,
    /// A line end after a backslash, which a macro's definition runs on past.
    Continuation,
    /// A stray byte, or a string or comment that never ends.
    Broken,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub place: Place,
    /// Whether anything stood between it and the token before.
    pub spaced: bool,
    /// Whether `translate_off` hides it from synthesis.
    pub hidden: bool,
}

impl<'a> Token<'a> {
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    /// An identifier as the compiler knows it, without an escape.
    pub fn name(&self) -> &'a str {
        self.text.strip_prefix('\\').map_or(self.text, str::trim_end)
    }

    /// How it changes the depth of brackets.
    pub fn nesting(&self) -> i32 {
        match self.text {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }
}

pub fn tokens(text: &str, file: FileId) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let (mut rest, mut line, mut spaced, hidden) = (text, 1, true, false);
    while !rest.is_empty() {
        let (kind, length) = next(rest);
        let (text, after) = rest.split_at(length);
        let place = Place { file, line };
        tokens.extend(kind.map(|kind| Token { kind, text, place, spaced, hidden }));
        spaced = matches!(kind, None | Some(Kind::LineEnd | Kind::Continuation));
        line += text.bytes().filter(|&byte| byte == b'\n').count() as u32;
        rest = after;
    }
    tokens
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The first token's kind and length. Spaces and comments have no kind.
fn next(text: &str) -> (Option<Kind>, usize) {
    let bytes = text.as_bytes();
    let run = |from: usize, belongs: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| belongs(byte)).count()
    };
    let is_base = |byte: &u8| b"bodhBODH".contains(byte);
    let (kind, length) = match bytes {
        [b'\n', ..] => (Kind::LineEnd, 1),
        [b' ' | b'\t' | 0x0b | 0x0c, ..] => return (None, run(1, |byte| byte == b' ')),
        [b'/', b'/', ..] => {
            let end = run(2, |byte| byte != b'\n');
            return (None, end - usize::from(bytes[end - 1] == b'\\'));
        }
        [b'/', b'*', ..] => match text[2..].find("*/") {
            Some(end) => return (None, end + 4),
            None => (Kind::Broken, text.len()),
        },
        [b'\\', ..] => match run(1, |byte| byte == b' ' || byte == b'\t') {
            end if bytes.get(end) == Some(&b'\n') => (Kind::Continuation, end + 1),
            // The space that ends an escaped name belongs to it.
            _ => match run(1, |byte| byte.is_ascii_graphic()) {
                1 => (Kind::Broken, 1),
                end => (Kind::Word, end + usize::from(bytes.get(end) == Some(&b' '))),
            },
        },
        [b'"', ..] => string_length(bytes).map_or((Kind::Broken, 1), |end| (Kind::String, end)),
        [b'`', b'\\', b'`', b'"', ..] => (Kind::Directive, 4),
        [b'`', b'`' | b'"', ..] => (Kind::Directive, 2),
        [b'`', ..] => (Kind::Directive, run(1, is_in_word)),
        [b'\'', base, ..] | [b'\'', b's' | b'S', base, ..] if is_base(base) => {
            (Kind::Number, run(1, |byte| is_in_word(byte) || byte == b'?'))
        }
        [b'\'', b'0' | b'1' | b'x' | b'X' | b'z' | b'Z', ..] => (Kind::Number, 2),
        [b'0'..=b'9', ..] => (Kind::Number, run(1, is_in_word)),
        [byte, ..] if is_in_word(*byte) => (Kind::Word, run(1, is_in_word)),
        [byte, ..] if byte.is_ascii_graphic() => (Kind::Mark, 1),
        _ => (Kind::Broken, text.chars().next().map_or(1, char::len_utf8)),
    };
    (Some(kind), length)
}

fn string_length(bytes: &[u8]) -> Option<usize> {
    let mut is_escaped = true; // The opening quote closes nothing.
    let end = bytes.iter().position(|&byte| {
        let closes = !is_escaped && matches!(byte, b'"' | b'\n');
        is_escaped = !is_escaped && byte == b'\\';
        closes
    })?;
    (bytes[end] == b'"').then_some(end + 1)
}

/// The position of the bracket that closes the one at `open`, or of the last token.
pub fn closing(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += token.nesting();
        depth <= 0
    };
    let length = tokens.get(open..).and_then(|tokens| tokens.iter().position(closes));
    length.map_or(tokens.len().saturating_sub(1), |length| open + length)
}

/// The text at a position that may lie outside.
pub fn text_at<'a>(tokens: &[Token<'a>], position: usize) -> &'a str {
    tokens.get(position).map_or("", |token| token.text)
}

/// The text so many tokens before a position.
pub fn text_before<'a>(tokens: &[Token<'a>], position: usize, distance: usize) -> &'a str {
    text_at(tokens, position.wrapping_sub(distance))
}

#[test]
fn comments_strings_and_escaped_names_hide_keywords() {
    let source = "a // bind ü\n/*/ bind\n*/ 4'hx \"ü\\\" /*\" c \\bind; d /* open\n";
    let tokens = tokens(source, FileId(0));
    let texts: Vec<_> = tokens.iter().map(|token| (token.text, token.place.line)).collect();
    let third = ["4", "'hx", "\"ü\\\" /*\"", "c", "\\bind; ", "d", "/* open\n"].map(|t| (t, 3));
    assert_eq!(texts, [&[("a", 1), ("\n", 1)], &third[..]].concat());
    assert_eq!(tokens[8].kind, Kind::Broken);
}
