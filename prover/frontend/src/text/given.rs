//! The properties of `--assume` and `--assert`. Each option is a file, with a line for each use.
//!
//! The file holds a module of the option's name, whose members the bridge moves into the top module.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{
    syntax::joined,
    token::{self, FileId, Kind, Token, closing, text_at},
};
use crate::Options;

pub struct Given {
    pub option: &'static str,
    /// Each as a statement, with its label if it has one.
    pub statements: Vec<String>,
}

pub fn is_given(path: &Path) -> bool {
    path == Path::new("--assume") || path == Path::new("--assert")
}

impl Given {
    pub fn all(options: &Options) -> Result<Vec<Self>> {
        let clock = options.clock.as_deref().map(|text| enclosed("--clock", text)).transpose()?;
        let mut all = Vec::new();
        for (option, texts) in
            [("--assume", &options.assumptions), ("--assert", &options.assertions)]
        {
            let statements = texts.iter().map(|text| statement(option, text, clock.as_deref()));
            let statements = statements.collect::<Result<_>>()?;
            all.extend((!texts.is_empty()).then_some(Self { option, statements }));
        }
        Ok(all)
    }

    pub fn source(&self) -> String {
        format!("module \\{} ; {};\nendmodule\n", self.option, self.statements.join(";\n"))
    }
}

fn statement(option: &str, text: &str, clock: Option<&str>) -> Result<String> {
    let line = enclosed(option, text.trim().trim_end_matches(';'))?;
    let tokens = token::tokens(&line, FileId::default());
    let is_labelled =
        tokens[0].kind == Kind::Word && text_at(&tokens, 1) == ":" && text_at(&tokens, 2) != ":";
    let (label, property) = tokens.split_at(if is_labelled { 2 } else { 0 });
    let label = label.first().map(|name| format!("{}: ", name.text)).unwrap_or_default();
    let clock = clock.filter(|_| text_at(property, 0) != "@").map(|it| format!("@({it}) "));
    let (keyword, clock) = (&option[2..], clock.unwrap_or_default());
    Ok(format!("{label}{keyword} property ({clock}{})", joined(property)))
}

/// The text on one line, if it cannot get out of a pair of parentheses.
fn enclosed(option: &str, text: &str) -> Result<String> {
    let wrapped = format!("({text}\n)");
    let mut tokens = token::tokens(&wrapped, FileId::default());
    tokens.retain(|token| token.kind != Kind::LineEnd);
    let is_stray = |it: &Token| matches!(it.kind, Kind::Broken | Kind::Continuation);
    let is_one = tokens.len() > 2
        && closing(&tokens, 0) == tokens.len() - 1
        && tokens.iter().map(Token::nesting).sum::<i32>() == 0
        && !tokens.iter().any(is_stray);
    ensure!(is_one, "{option} {text:?} is empty, or its brackets or quotes do not match");
    // A condition could hide the properties of later options.
    let condition = tokens.iter().find(|it| it.is("`ifdef") || it.is("`ifndef"));
    ensure!(condition.is_none(), "{option} {text:?} may use macros, but no `ifdef");
    Ok(joined(&tokens[1..tokens.len() - 1]))
}
