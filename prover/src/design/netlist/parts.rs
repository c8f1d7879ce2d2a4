//! Yosys 0.23 measures `[base +: width]` by evaluating both ends with every variable at 0. If the
//! base is `x` then, the part gets one bit, whatever its width.

use std::ops::Range;

use anyhow::Result;

use super::{arrays::constant_names, needs_slang, widths::Declared};
use crate::design::text::{
    Sources,
    syntax::{after_selects, next_outside_brackets},
    token::{Kind, closing, text_at, text_before},
};

const CAUSE: &str = "Yosys may give this part the wrong width: assign its index to a name first";

pub fn refuse_unmeasurable(
    sources: &Sources,
    declared: &Declared,
    unit: Range<usize>,
) -> Result<()> {
    let tokens = &sources.text.tokens;
    let constants = constant_names(tokens, unit.clone());
    let is_constant = |name| constants.contains(name) || declared.parameters.contains(name);
    let varies = |range: Range<usize>| {
        tokens[range].iter().any(|it| {
            let is_callee = it.text.starts_with('$') || declared.subroutines.contains(it.name());
            it.kind == Kind::Word && !is_callee && !is_constant(it.name())
        })
    };
    let operand = |start: usize| {
        let is_sign = |&at: &usize| tokens[at].kind == Kind::Mark && tokens[at].nesting() == 0;
        let first = start + (start..tokens.len()).take_while(is_sign).count();
        let open = first + usize::from(text_at(tokens, first + 1) == "(");
        let is_group = tokens.get(open).is_some_and(|it| it.nesting() > 0);
        let end = if is_group { closing(tokens, open) } else { first };
        start..after_selects(tokens, end + 1).min(tokens.len())
    };
    let may_be_undefined = |&at: &usize| match (tokens[at].kind, tokens[at].text) {
        (Kind::Mark, "/" | "%") => varies(operand(at + 1)) || text_at(tokens, at + 1) == "0",
        // 0 has no negative power.
        (Kind::Mark, "*") => {
            text_at(tokens, at + 1) == "*" && text_before(tokens, at, 1).parse() != Ok(2)
        }
        (Kind::Number, digits) => digits.contains(['x', 'X', 'z', 'Z', '?']),
        (Kind::Word, _) => {
            let name = tokens[at].name();
            (is_constant(name) || declared.subroutines.contains(name)) && varies(operand(at))
        }
        _ => false,
    };
    for open in unit.filter(|&at| tokens[at].is("[")) {
        let mut colon = open;
        while matches!(text_at(tokens, colon), "[" | ":") {
            colon = next_outside_brackets(tokens, colon + 1, &[":"]);
            let is_part =
                text_at(tokens, colon) == ":" && matches!(tokens[colon - 1].text, "+" | "-");
            if is_part
                && varies(open..colon)
                && let Some(at) = (open..colon).find(may_be_undefined)
            {
                return Err(needs_slang(sources, at, CAUSE));
            }
        }
    }
    Ok(())
}
