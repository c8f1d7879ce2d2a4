//! Text macros: their definitions, and the text that a use stands for (IEEE 1800, 22.5).

use anyhow::{Context, bail, ensure};
use foldhash::HashMap;

use super::{
    syntax::joined,
    token::{Kind, Token, closing},
};

pub struct Macro<'a> {
    /// `None` if the name has no parentheses after it.
    formals: Option<Vec<Formal<'a>>>,
    body: Vec<Token<'a>>,
}

struct Formal<'a> {
    name: &'a str,
    default: Option<Vec<Token<'a>>>,
}

pub type Macros<'a> = HashMap<&'a str, Macro<'a>>;

impl<'a> Macro<'a> {
    /// From the tokens after the macro's name.
    pub fn new(tokens: &[Token<'a>]) -> anyhow::Result<Self> {
        if !tokens.first().is_some_and(|first| first.is("(") && !first.spaced) {
            return Ok(Self { formals: None, body: tokens.to_vec() });
        }
        let end = closing(tokens, 0);
        ensure!(tokens[end].is(")"), "a macro's list of arguments never ends");
        let formal = |tokens: Vec<Token<'a>>| match &*tokens {
            [name] => Ok(Formal { name: name.text, default: None }),
            [name, equals, default @ ..] if equals.is("=") => {
                Ok(Formal { name: name.text, default: Some(default.to_vec()) })
            }
            _ => bail!("a macro's argument needs a name"),
        };
        let listed = split_arguments(&tokens[1..end]).into_iter().filter(|one| !one.is_empty());
        let formals = listed.map(formal).collect::<anyhow::Result<_>>()?;
        Ok(Self { formals: Some(formals), body: tokens[end + 1..].to_vec() })
    }

    pub fn takes_arguments(&self) -> bool {
        self.formals.is_some()
    }

    /// `listed` is what stands between the parentheses of the use.
    pub fn expanded(&self, listed: &[Token<'a>], macros: &Macros) -> anyhow::Result<String> {
        let actuals = self.actuals(listed)?;
        let (mut text, mut is_quoting, mut is_pasting) = (String::new(), false, false);
        for token in &self.body {
            if token.spaced && !is_pasting && !token.is("``") && !text.is_empty() {
                text.push(' ');
            }
            is_pasting = token.is("``");
            let plain = || Some(&macros.get(token.text.strip_prefix('`')?)?.body);
            let piece = match (token.text, actuals.get(token.text)) {
                ("``", _) => continue,
                ("`\"", _) => {
                    is_quoting = !is_quoting;
                    text.push('"');
                    continue;
                }
                ("`\\`\"", _) => "\"".into(),
                (_, Some(actual)) => joined(actual),
                _ if token.kind == Kind::Continuation => if is_quoting { " " } else { "\n" }.into(),
                _ => plain().filter(|_| is_quoting).map_or(token.text.into(), |body| joined(body)),
            };
            text +=
                &if is_quoting { piece.replace('\\', "\\\\").replace('"', "\\\"") } else { piece };
        }
        Ok(text)
    }

    fn actuals(&self, listed: &[Token<'a>]) -> anyhow::Result<HashMap<&'a str, Vec<Token<'a>>>> {
        let formals = self.formals.as_deref().unwrap_or_default();
        let given = split_arguments(listed);
        let is_too_many = given.len() > formals.len() && !(given.len() == 1 && given[0].is_empty());
        ensure!(!is_too_many, "it takes {} arguments, not {}", formals.len(), given.len());
        let mut given = given.into_iter();
        let actual = |Formal { name, default }: &Formal<'a>| {
            let tokens = match given.next() {
                Some(tokens) if tokens.is_empty() => default.clone().unwrap_or_default(),
                Some(tokens) => tokens,
                None => default.clone().with_context(|| format!("it lacks the argument {name}"))?,
            };
            Ok((*name, tokens))
        };
        formals.iter().map(actual).collect()
    }
}

fn split_arguments<'a>(tokens: &[Token<'a>]) -> Vec<Vec<Token<'a>>> {
    let mut depth = 0;
    let is_separator = |token: &Token| {
        depth += token.nesting();
        depth == 0 && token.is(",")
    };
    let is_code = |token: &Token| !matches!(token.kind, Kind::LineEnd | Kind::Continuation);
    tokens.split(is_separator).map(|one| one.iter().copied().filter(is_code).collect()).collect()
}
