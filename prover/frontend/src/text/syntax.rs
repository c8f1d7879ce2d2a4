//! Where statements and procedures begin and end, as far as tokens alone show it.

use std::ops::Range;

use super::token::{Kind, Token, closing, text_at, text_before};
use crate::logic::deeply;

/// Whether the word opens a procedure.
pub fn is_procedure(word: &str) -> bool {
    matches!(word, "always" | "always_comb" | "always_ff" | "always_latch" | "initial")
}

/// Whether a statement or a member of a module can start here.
pub fn starts_statement(tokens: &[Token], at: usize) -> bool {
    let before = text_before(tokens, at, 1);
    let names_block = text_before(tokens, at, 2) == ":" && {
        let keyword = text_before(tokens, at, 3);
        keyword == "begin" || keyword.starts_with("end")
    };
    at == 0
        || matches!(
            before,
            ";" | ")" | ":" | "*" | "begin" | "else" | "default" | "generate" | "do"
        )
        || before.starts_with("end") && tokens[at - 1].kind == Kind::Word && is_closer(before)
        || is_procedure(before)
        || names_block
}

fn is_closer(word: &str) -> bool {
    const CLOSED: &[&str] = &[
        "", "case", "function", "task", "generate", "property", "sequence", "clocking", "module",
        "checker", "specify",
    ];
    word.strip_prefix("end").is_some_and(|rest| CLOSED.contains(&rest))
}

/// The position after the statement that starts here.
pub fn statement_end(tokens: &[Token], at: usize) -> usize {
    let after_group = |open: usize| {
        if text_at(tokens, open) == "(" { closing(tokens, open) + 1 } else { open + 1 }
    };
    let then = |at| deeply(|| statement_end(tokens, at));
    let nested = |opens: fn(&str) -> bool, closer: &str| {
        let mut depth = 0;
        let is_last = |token: &Token| {
            depth += i32::from(opens(token.text)) - i32::from(token.is(closer));
            depth == 0
        };
        tokens[at..].iter().position(is_last).map_or(tokens.len(), |length| at + length + 1)
    };
    match text_at(tokens, at) {
        "" => tokens.len(),
        "begin" => nested(|word| word == "begin", "end"),
        "case" | "casez" | "casex" => {
            nested(|word| matches!(word, "case" | "casez" | "casex"), "endcase")
        }
        "if" => match then(after_group(at + 1)) {
            end if text_at(tokens, end) == "else" => then(end + 1),
            end => end,
        },
        "@" | "#" | "for" | "while" | "repeat" | "foreach" => then(after_group(at + 1)),
        "(" => then(after_group(at)),
        "forever" | "unique" | "unique0" | "priority" => then(at + 1),
        word if is_procedure(word) => then(at + 1),
        _ if text_at(tokens, at + 1) == ":" && text_at(tokens, at + 2) != ":" => then(at + 2),
        _ => (at..tokens.len()).find(|&at| tokens[at].is(";")).map_or(tokens.len(), |end| end + 1),
    }
}

/// Each `always` and `initial`, in order.
pub fn procedures(tokens: &[Token]) -> Vec<Range<usize>> {
    let starts = (0..tokens.len()).filter(|&at| is_procedure(tokens[at].text));
    starts.map(|at| at..statement_end(tokens, at)).collect()
}

/// For each token, whether it lies in a procedure, a function or a task.
pub fn procedural(tokens: &[Token]) -> Vec<bool> {
    let (mut is_inside, mut subroutine) = (vec![false; tokens.len()], 0);
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            "function" | "task" => subroutine = at,
            "endfunction" | "endtask" => is_inside[subroutine..at].fill(true),
            "final" if starts_statement(tokens, at) => {
                is_inside[at..statement_end(tokens, at + 1)].fill(true)
            }
            word if is_procedure(word) && !is_inside[at] => {
                is_inside[at..statement_end(tokens, at)].fill(true)
            }
            _ => {}
        }
    }
    is_inside
}

/// The position after the `[...]` groups that start here.
pub fn after_selects(tokens: &[Token], mut at: usize) -> usize {
    while text_at(tokens, at) == "[" {
        at = closing(tokens, at) + 1;
    }
    at
}

/// The first of these marks from a position on that lies in no deeper brackets, or the closing one.
pub fn next_outside_brackets(tokens: &[Token], from: usize, marks: &[&str]) -> usize {
    let mut depth = 0;
    let ends = |token: &Token| {
        depth += token.nesting();
        depth < 0 || (depth == 0 && marks.contains(&token.text))
    };
    tokens
        .get(from..)
        .and_then(|rest| rest.iter().position(ends))
        .map_or(tokens.len(), |length| from + length)
}

/// The colon between two bounds, in the brackets that open at a position.
pub fn range_colon(tokens: &[Token], open: usize) -> Option<usize> {
    let (mut at, mut choices) = (open, 0);
    loop {
        at = next_outside_brackets(tokens, at + 1, &[":", "?"]);
        match text_at(tokens, at) {
            "?" => choices += 1,
            ":" if text_at(tokens, at + 1) == ":" => at += 1,
            ":" if choices > 0 => choices -= 1,
            ":" => return Some(at),
            _ => return None,
        }
    }
}

/// Each `(* ... *)`.
pub fn attributes(tokens: &[Token]) -> impl Iterator<Item = Range<usize>> {
    let opens = |at: &usize| {
        tokens[*at].is("(") && text_at(tokens, at + 1) == "*" && text_at(tokens, at + 2) != ")"
    };
    (0..tokens.len()).filter(opens).map(|at| at..closing(tokens, at) + 1)
}

/// The tokens as text on one line.
pub fn joined(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text += token.text;
    }
    text
}
