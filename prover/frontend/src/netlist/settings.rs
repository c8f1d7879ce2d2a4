//! Puts `-P` and `--reset` into the text that Yosys gets.

use anyhow::{Context, Result, ensure};

use super::edits::Edits;
use crate::{
    options::Options,
    text::{
        Sources,
        outline::Unit,
        syntax::{joined, next_outside_brackets},
        token::{FileId, Kind, Token, closing, text_at, text_before, tokens},
    },
};

/// The wire that carries the expression of `--reset`.
pub const RESET: &str = "crr$reset";

/// Puts the parameters and the reset into the top module.
pub fn with_options(sources: &Sources, top: &Unit, options: &Options) -> Result<Edits> {
    let (all, mut edits) = (&sources.text.tokens, Edits::default());
    let mut names = Vec::new();
    // The last setting of a name wins.
    for setting in options.parameters.iter().rev() {
        if names.contains(&&setting.name) {
            continue;
        }
        names.push(&setting.name);
        let at = parameter(sources, top, &setting.name).with_context(|| {
            format!("the module {} has no parameter {}", top.name, setting.name)
        })?;
        let end = next_outside_brackets(all, at + 1, &[",", ";"]);
        edits.replace(at + 1..end, &format!("= {}", setting.value.as_deref().unwrap_or_default()));
    }
    if let Some(text) = &options.reset {
        let line = format!("({text}\n)\n");
        let mut expression = tokens(&line, FileId::default());
        expression.retain(|token| token.kind != Kind::LineEnd);
        let is_stray = |token: &Token| {
            token.is(";")
                || matches!(token.kind, Kind::Broken | Kind::Directive | Kind::Continuation)
        };
        let is_one = expression.len() > 2
            && closing(&expression, 0) == expression.len() - 1
            && expression.iter().map(|it| it.nesting()).sum::<i32>() == 0;
        ensure!(
            is_one && !expression.iter().any(is_stray),
            "--reset needs one expression, such as '!reset_n'"
        );
        edits.insert(top.tokens.end - 1, &format!("wire {RESET} = |{};", joined(&expression)));
    }
    Ok(edits)
}

/// The position of the name in its declaration.
fn parameter(sources: &Sources, top: &Unit, name: &str) -> Option<usize> {
    let all = &sources.text.tokens;
    let lists = top.tokens.clone().filter(|&at| {
        all[at].is("parameter")
            || (all[at].is("(")
                && text_before(all, at, 2) == top.name
                && text_before(all, at, 1) == "#")
    });
    let mut found = lists.flat_map(|start| {
        let next = move |&at: &usize| {
            Some(next_outside_brackets(all, at + 1, &[",", ";", "localparam"]))
                .filter(|&end| text_at(all, end) == ",")
        };
        std::iter::successors(Some(start), next)
            .map(|at| next_outside_brackets(all, at + 1, &[",", ";", "=", "localparam"]) - 1)
    });
    found.find(|&at| all[at].name() == name)
}
