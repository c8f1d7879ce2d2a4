//! Yosys wraps an index that lies outside an array. So each array gets two more words, and such an
//! index is sent to one of them. The import then makes both `x`.

use std::ops::Range;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::{edits::Edits, refusal};
use crate::text::{
    Sources,
    syntax::{after_selects, joined, next_outside_brackets, range_colon, starts_statement},
    token::{Kind, Token, closing, text_at, text_before},
};

/// One word takes blocking writes, so that no read in the same procedure finds them in the other.
pub const PADDING: usize = 2;

const DECLARERS: &[&str] =
    &["reg", "logic", "wire", "bit", "integer", "int", "byte", "shortint", "longint", "tri"];

/// A name that a declaration gives dimensions.
struct Array {
    statement: usize,
    /// Its one dimension, with the brackets.
    dimension: Range<usize>,
    /// Whether it has several, or cannot be padded for another reason.
    is_odd: bool,
    /// How many of its indices choose a word or a row, and not a bit.
    outer_indices: usize,
    /// With so many indices or more, Yosys may select the wrong bits of a word.
    unsafe_indices: usize,
}

struct Padder<'a> {
    tokens: &'a [Token<'a>],
    arrays: HashMap<&'a str, Array>,
}

pub fn pad(sources: &Sources, unit: Range<usize>, edits: &mut Edits) -> Result<()> {
    let tokens = &sources.text.tokens;
    let mut padder = Padder { tokens, arrays: HashMap::default() };
    let declared = padder.declare(unit.clone());
    let is_use = |at: &usize| !declared.contains(at) && text_before(tokens, *at, 1) != ".";
    let uses: Vec<_> = unit
        .clone()
        .filter(|&at| padder.arrays.contains_key(tokens[at].name()))
        .filter(is_use)
        .collect();
    for &at in uses.iter().filter(|&&at| {
        text_at(tokens, at + 1) != "[" && !text_before(tokens, at, 4).starts_with("$readmem")
    }) {
        padder.arrays.entry(tokens[at].name()).and_modify(|array| array.is_odd = true);
    }
    // The attribute speaks for all arrays of a statement.
    let odd: HashSet<_> =
        padder.arrays.values().filter(|array| array.is_odd).map(|array| array.statement).collect();
    padder.arrays.values_mut().for_each(|array| array.is_odd |= odd.contains(&array.statement));

    let constants = constant_names(tokens, unit.clone());
    let mut done = 0;
    for &at in &uses {
        let array = &padder.arrays[tokens[at].name()];
        let is_variable = |token: &Token| {
            token.kind == Kind::Word
                && !token.text.starts_with('$')
                && !constants.contains(token.name())
        };
        if groups(tokens, at + 1) >= array.unsafe_indices {
            let cause = "Yosys may select the wrong bits of a word whose range does not end in 0";
            return Err(refusal(sources, at, cause));
        }
        if array.is_odd {
            let end = (0..array.outer_indices).fold(at + 1, |open, _| {
                if text_at(tokens, open) == "[" { closing(tokens, open) + 1 } else { open }
            });
            if tokens[at + 1..end].iter().any(is_variable) {
                return Err(refusal(
                    sources,
                    at,
                    "Yosys may let an index of this array reach the wrong word",
                ));
            }
        } else if text_at(tokens, at + 1) == "[" && at >= done {
            done = closing(tokens, at + 1);
            edits.replace(at + 2..done, &padder.index(at));
        }
    }
    let vectors: HashSet<_> = declared.iter().map(|&at| tokens[at].name()).collect();
    for at in unit.filter(|&at| vectors.contains(tokens[at].name()) && starts_statement(tokens, at))
    {
        let array = padder.arrays.get(tokens[at].name());
        if array.is_none_or(|array| !array.is_odd)
            && groups(tokens, at + 1) == 1 + usize::from(array.is_some())
        {
            keep_sign(
                tokens,
                if array.is_some() { closing(tokens, at + 1) + 1 } else { at + 1 },
                edits,
            );
        }
    }
    let mut marked = HashSet::default();
    for array in padder.arrays.values().filter(|array| !array.is_odd) {
        let (low, high) = padder.bounds(array);
        edits.replace(array.dimension.clone(), &format!("[{low}:{high} + {PADDING}]"));
        if marked.insert(array.statement) {
            edits.insert(array.statement, "(* crr_padded *)");
        }
    }
    Ok(())
}

/// What is assigned to a part at a variable index, Yosys may evaluate without its sign and at the
/// width of the whole. `open` is the bracket of that index.
fn keep_sign(tokens: &[Token], open: usize, edits: &mut Edits) {
    let close = closing(tokens, open);
    let start = match [1, 2].map(|offset| text_at(tokens, close + offset)) {
        ["<", "="] => close + 3,
        ["=", next] if next != "=" => close + 2,
        _ => return,
    };
    let colon = next_outside_brackets(tokens, open + 1, &[":"]);
    let width = match tokens[colon - 1].text {
        "+" | "-" if colon < close => joined(&tokens[colon + 1..close]),
        _ if colon == close || tokens[open..colon].iter().any(|it| it.is("?")) => "1".into(),
        _ => return,
    };
    let start = start + if text_at(tokens, start) == "#" { 2 } else { 0 };
    // A comparison, as in `a ? b : v[i] <= c`, is no assignment.
    let statement = (0..open).rev().take_while(|&at| !tokens[at].is(";"));
    let is_operand =
        statement.into_iter().any(|at| tokens[at].is("=") && starts_assignment(tokens, at, open));
    if !is_operand {
        edits.insert(start, "$unsigned(1'b1 ? (");
        edits.insert(
            next_outside_brackets(tokens, start, &[";", ","]),
            &format!(") : $signed({{({width}){{1'b0}}}}))"),
        );
    }
}

/// Whether the right side of the `=` at a position goes on to `later`.
fn starts_assignment(tokens: &[Token], equals: usize, later: usize) -> bool {
    next_outside_brackets(tokens, equals, &[";"]) > later
}

/// Parameters, and the counters of loops, which Yosys unrolls.
fn constant_names<'a>(tokens: &[Token<'a>], unit: Range<usize>) -> HashSet<&'a str> {
    let mut names = HashSet::default();
    for at in unit.filter(|&at| matches!(tokens[at].text, "parameter" | "localparam" | "for")) {
        let start = at + 1 + usize::from(tokens[at].is("for"));
        let end = next_outside_brackets(tokens, start, &[";"]);
        names.extend(
            (start..end).filter(|&at| text_at(tokens, at + 1) == "=").map(|at| tokens[at].name()),
        );
    }
    names
}

impl<'a> Padder<'a> {
    /// Returns the positions of the declared names.
    fn declare(&mut self, unit: Range<usize>) -> HashSet<usize> {
        let (tokens, mut declared, mut seen) =
            (self.tokens, HashSet::default(), HashSet::default());
        let mut types: HashMap<&str, usize> = DECLARERS.iter().map(|&name| (name, 0)).collect();
        let mut shifted_types = HashSet::default();
        for at in (0..unit.end).filter(|&at| tokens[at].is("typedef")) {
            let end = next_outside_brackets(tokens, at, &[";"]);
            let name = (at..end).rev().find(|&name| {
                tokens[name].kind == Kind::Word && after_selects(tokens, name + 1) == end
            });
            let is_shifted = |&name: &usize| is_shifted(&tokens[at..name], &shifted_types);
            shifted_types.extend(name.filter(is_shifted).map(|name| tokens[name].name()));
            types.extend(name.map(|name| {
                (
                    tokens[name].name(),
                    groups(tokens, name + 1) + groups(tokens, at + 2).saturating_sub(1),
                )
            }));
        }
        for statement in unit {
            let Some(&inherited) = types
                .get(tokens[statement].name())
                .filter(|_| text_before(tokens, statement, 1) != "typedef")
            else {
                continue;
            };
            let packed = statement
                + 1
                + usize::from(matches!(text_at(tokens, statement + 1), "signed" | "unsigned"));
            let is_keyword = DECLARERS.contains(&tokens[statement].text);
            let rows = inherited + groups(tokens, packed).saturating_sub(usize::from(is_keyword));
            let mut at = after_selects(tokens, packed);
            let is_shifted = is_shifted(&tokens[statement..at], &shifted_types);
            while tokens
                .get(at)
                .is_some_and(|name| name.kind == Kind::Word && !types.contains_key(name.name()))
            {
                let (name, dimensions) = (tokens[at].name(), groups(tokens, at + 1));
                let is_repeated = !seen.insert(name);
                declared.insert(at);
                // A vector of rows is safe in its first index, as any vector is.
                if dimensions + rows > 0 || (is_repeated && self.arrays.contains_key(name)) {
                    let is_negative = tokens[at + 1..after_selects(tokens, at + 1)]
                        .windows(2)
                        .any(|it| matches!(it[0].text, "[" | ":") && it[1].is("-"));
                    let is_odd = dimensions != 1
                        || rows > 0
                        || is_repeated
                        || is_negative
                        || !starts_statement(tokens, statement);
                    let outer_indices =
                        if dimensions + rows > 1 || rows > 0 { dimensions + rows + 1 } else { 1 };
                    self.arrays.insert(
                        name,
                        Array {
                            statement,
                            dimension: at + 1..after_selects(tokens, at + 1),
                            is_odd,
                            outer_indices,
                            unsafe_indices: if is_shifted { dimensions + 1 } else { usize::MAX },
                        },
                    );
                }
                at = next_outside_brackets(tokens, at, &[",", ";"]);
                at = if text_at(tokens, at) == "," { at + 1 } else { usize::MAX };
            }
        }
        declared
    }

    /// The lowest index and the highest, as expressions.
    fn bounds(&self, array: &Array) -> (String, String) {
        let Range { start, end } = array.dimension;
        let colon = range_colon(self.tokens, start).unwrap_or(end - 1);
        let left = joined(&self.tokens[start + 1..colon]);
        if colon == end - 1 {
            return ("0".into(), format!("(({left}) - 1)"));
        }
        let right = joined(&self.tokens[colon + 1..end - 1]);
        let pick = |order| format!("(({left}) + 0 {order} ({right}) ? ({left}) + 0 : ({right}))");
        (pick("<"), pick(">"))
    }

    /// The index to use in place of the one after the name at a position.
    fn index(&self, name: usize) -> String {
        let (low, high) = self.bounds(&self.arrays[self.tokens[name].name()]);
        let (index, after) = (
            self.text(name + 2..closing(self.tokens, name + 1)),
            after_selects(self.tokens, name + 1),
        );
        let is_blocking =
            text_at(self.tokens, after) == "=" && text_at(self.tokens, after + 1) != "=";
        // The middle test holds only of an index with a sign.
        let is_negative = format!("$signed({index}) < 0 && (1'b1 ? -1 : ({index})) < 0");
        let own = format!("$unsigned({index})");
        format!(
            "{own} >= {low} && {own} <= {high} && !({is_negative}) ? {own} : {high} + {}",
            1 + usize::from(is_blocking)
        )
    }

    fn text(&self, range: Range<usize>) -> String {
        let is_padded = |at: &usize| {
            text_at(self.tokens, at + 1) == "["
                && self.arrays.get(self.tokens[*at].name()).is_some_and(|it| !it.is_odd)
        };
        let Some(name) = range.clone().find(is_padded) else { return joined(&self.tokens[range]) };
        let close = closing(self.tokens, name + 1);
        format!(
            "{}{}{}",
            joined(&self.tokens[range.start..name + 2]),
            self.index(name),
            self.text(close..range.end)
        )
    }
}

/// Whether a type has a range that is not written to end in 0.
fn is_shifted(tokens: &[Token], shifted_types: &HashSet<&str>) -> bool {
    let ends_range = |at| text_before(tokens, at, 2) == ":" && text_before(tokens, at, 1) == "0";
    let is_sign = |(at, token): (usize, &Token)| {
        shifted_types.contains(token.name()) || token.is("]") && !ends_range(at)
    };
    tokens.iter().enumerate().any(is_sign)
}

/// How many `[...]` follow each other from a position on.
fn groups(tokens: &[Token], at: usize) -> usize {
    std::iter::successors(Some(at), |&open| {
        (text_at(tokens, open) == "[").then(|| closing(tokens, open) + 1)
    })
    .count()
        - 1
}
