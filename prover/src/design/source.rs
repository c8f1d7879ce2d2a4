//! Guards against the source text that Yosys would drop without a word.

use std::{fs, path::Path};

use anyhow::{Context, bail};
use crr_formats::text::unix_text;

/// The text for Yosys to read instead of the file, if the file has a byte-order mark, at which
/// Yosys would stop, or other line ends.
pub fn cleaned(path: &Path) -> anyhow::Result<Option<Vec<u8>>> {
    let context = || format!("cannot read {}", path.display());
    let saved = fs::read(path).with_context(context)?;
    let text = unix_text(&saved).with_context(context)?;
    for (line, number) in code(&String::from_utf8_lossy(&text)).lines().zip(1..) {
        let place = || format!("{}:{number}", path.display());
        if line.split(';').any(|statement| statement.split_whitespace().next() == Some("bind")) {
            bail!("{}: Yosys ignores `bind`: instantiate the module instead", place());
        } else if let Some(foreign) = line.chars().find(|letter| !letter.is_ascii()) {
            bail!("{}: Yosys would stop reading at {foreign:?}, which is not ASCII", place());
        }
    }
    let is_readable = saved.iter().filter(|&&byte| byte != b'\r').eq(&text);
    Ok((!is_readable).then_some(text))
}

/// The lines without their comments, strings and escaped names.
fn code(mut rest: &str) -> String {
    let mut code = String::new();
    while let Some(letter) = rest.chars().next() {
        let hidden = match rest.as_bytes() {
            [b'/', b'/', ..] => rest.find('\n'),
            [b'/', b'*', ..] => rest[2..].find("*/").map(|end| end + 4),
            [b'\\', ..] => rest.find(char::is_whitespace),
            [b'"', ..] => string_length(rest),
            _ => {
                code.push(letter);
                rest = &rest[letter.len_utf8()..];
                continue;
            }
        };
        let (hidden, after) = rest.split_at(hidden.unwrap_or(rest.len()));
        code.push(' ');
        code.extend(hidden.matches('\n'));
        rest = after;
    }
    code
}

fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = true; // The opening quote closes nothing.
    let end = text.bytes().position(|byte| {
        let closes = !is_escaped && matches!(byte, b'"' | b'\n');
        is_escaped = !is_escaped && byte == b'\\';
        closes
    });
    end.map(|end| end + 1)
}

#[test]
fn only_code_is_searched() {
    let source = "a // bind ü\n/*/ bind\n*/ b \"ü\\\" /*\" c \\bind d /* open";
    assert_eq!(code(source), "a  \n \n b   c   d  ");
}
