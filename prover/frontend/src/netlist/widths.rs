//! What is given to a port, a parameter, a function's argument or a cast has that one's width, so a
//! carry is kept. Yosys evaluates a connection, and the constants in the others, at their own width.

use std::ops::Range;

use anyhow::Result;
use foldhash::HashSet;

use super::refusal;
use crate::text::{
    Sources,
    syntax::next_outside_brackets,
    token::{Kind, Token, closing, text_at, text_before},
};

const CAUSE: &str = "Yosys may evaluate this with too few bits: assign it to a name first";
/// A number without a size has 32 bits, one of them its sign.
const SAFE_SHIFTS: Range<u32> = 0..31;

/// Whether the token is, or starts, an operator whose result can reach past its operands' width.
fn carries(tokens: &[Token], at: usize) -> bool {
    match tokens[at].text {
        "+" | "-" | "*" | "~" | "'1" | "'x" | "'z" => true,
        "<" => text_at(tokens, at + 1) == "<" && text_before(tokens, at, 1) != "<",
        _ => false,
    }
}

/// Those operators of a list, but for the ones in selects and concatenations.
fn carrying(tokens: &[Token], list: Range<usize>) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    list.filter(move |&at| {
        depth += if matches!(tokens[at].text, "(" | ")") { 0 } else { tokens[at].nesting() };
        depth == 0 && carries(tokens, at)
    })
}

/// Takes a line of Yosys's log, which may say that it has widened a connection.
pub fn refuse_widened_port(sources: &Sources, warning: &str) -> Result<()> {
    let tokens = &sources.text.tokens;
    let Some((_, rest)) = warning.split_once("Resizing cell port ") else { return Ok(()) };
    let [path, _, from, _, _, to, ..] = Vec::from_iter(rest.split(' '))[..] else { return Ok(()) };
    if from.parse::<usize>().ok() > to.parse().ok() {
        return Ok(());
    }
    let mut names = path.rsplit('.').map(|name| name.split('[').next().unwrap_or(name));
    let (port, instance) = (names.next(), names.next());
    for at in (0..tokens.len()).filter(|&at| Some(tokens[at].name()) == instance) {
        let open = next_outside_brackets(tokens, at, &[";", ","]).saturating_sub(1);
        let Some(open) = (at..open).find(|&it| tokens[it].is("(") && closing(tokens, it) == open)
        else {
            continue;
        };
        let list = open..closing(tokens, open);
        let is_port = |&it: &usize| tokens[it].is(".") && Some(tokens[it + 1].name()) == port;
        let own = list.clone().find(is_port).map(|dot| dot + 2);
        let own = match own {
            Some(open) if tokens[open].is("(") => open..closing(tokens, open),
            None if text_at(tokens, open + 1) != "." => list,
            _ => continue,
        };
        if let Some(at) = carrying(tokens, own).next() {
            return Err(refusal(sources, at, CAUSE));
        }
    }
    Ok(())
}

/// The names that the sources declare.
#[derive(Default)]
struct Declared<'a> {
    parameters: HashSet<&'a str>,
    /// The parameters that have a range.
    ranged: HashSet<&'a str>,
    subroutines: HashSet<&'a str>,
}

impl<'a> Declared<'a> {
    fn of(tokens: &[Token<'a>]) -> Self {
        let mut declared = Self::default();
        for (at, token) in tokens.iter().enumerate() {
            if matches!(token.text, "parameter" | "localparam") {
                let end = next_outside_brackets(tokens, at + 1, &[";", "parameter", "localparam"]);
                let names = (at..end).filter(|&at| text_at(tokens, at + 1) == "=");
                let names = Vec::from_iter(names.map(|at| tokens[at].name()));
                let mut kind = tokens[at..end].iter().take_while(|it| !it.is("="));
                if kind.any(|it| matches!(it.text, "[" | "byte" | "shortint" | "longint")) {
                    declared.ranged.extend(&names);
                }
                declared.parameters.extend(names);
            } else if matches!(token.text, "function" | "task") {
                let mut depth = 0;
                let head = tokens[at..].iter().take_while(|it| {
                    depth += it.nesting();
                    !(it.is(";") || it.is("(") && depth == 1)
                });
                declared.subroutines.extend(head.last().map(Token::name));
            }
        }
        declared
    }

    /// Whether the operator at a position is on constants that may be too narrow for its result.
    fn may_overflow(&self, tokens: &[Token], at: usize) -> bool {
        let is_power = text_at(tokens, at + 1) == "*" || tokens[at].is("<");
        let left = (0..at).rev().find(|&it| !tokens[it].is(")")).unwrap_or(0);
        let starts_operand = |&it: &usize| tokens[it].kind != Kind::Mark || tokens[it].is("{");
        let right = (at + 1..tokens.len()).find(starts_operand).unwrap_or(at);
        let is_constant = |at: usize| {
            tokens[at].kind == Kind::Number || self.parameters.contains(tokens[at].name())
        };
        let is_narrow = |at: usize| {
            let is_sized = |at| text_at(tokens, at).starts_with('\'');
            is_sized(at) || is_sized(at + 1) || self.ranged.contains(tokens[at].name())
        };
        let is_unary = tokens[left].kind == Kind::Mark && !matches!(tokens[left].text, "]" | "}");
        let is_near = tokens[right].text.parse().is_ok_and(|by| SAFE_SHIFTS.contains(&by));
        match tokens[at].text {
            "'1" | "'x" | "'z" => false,
            _ if is_power => {
                is_constant(left) && is_constant(right) && (is_narrow(left) || !is_near)
            }
            _ => {
                (is_unary || is_narrow(left))
                    && is_narrow(right + usize::from(tokens[right].is("{")))
            }
        }
    }
}

/// `is_used` tells the positions that are part of the design.
pub fn refuse_narrow_constants(sources: &Sources, is_used: impl Fn(usize) -> bool) -> Result<()> {
    let tokens = &sources.text.tokens;
    let declared = Declared::of(tokens);
    for open in (1..tokens.len()).filter(|&at| tokens[at].is("(")) {
        let name = tokens[open - 1].name();
        let is_given = match text_before(tokens, open, 2) {
            size if name == "'" => !matches!(size, "signed" | "unsigned"),
            "." => declared.ranged.contains(name),
            _ if name == "#" && text_at(tokens, open + 1) != "." => {
                let unit = sources.outline.unit(text_before(tokens, open, 2));
                unit.is_some_and(|unit| {
                    !unit.tokens.contains(&open)
                        && !Declared::of(&tokens[unit.tokens.clone()]).ranged.is_empty()
                })
            }
            _ => declared.subroutines.contains(name),
        };
        if is_given && is_used(open) {
            let mut operators = carrying(tokens, open..closing(tokens, open));
            if let Some(at) = operators.find(|&at| declared.may_overflow(tokens, at)) {
                return Err(refusal(sources, at, CAUSE));
            }
        }
    }
    Ok(())
}
