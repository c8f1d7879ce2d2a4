//! Carries out the compiler directives (IEEE 1800, 22), so that every Yosys reads the same text
//! and none opens a file of the user's.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, bail, ensure};
use bumpalo::Bump;
use crr_formats::text::unix_text;

use super::{
    Files, Text,
    macros::{Macro, Macros},
    token::{FileId, Kind, Place, Token, tokens},
};

/// Of includes and macros within each other.
const MAX_NESTING: usize = 200;
/// Ends a macro that doubles itself at each level.
const MAX_EXPANDED_TOKENS: usize = 20_000_000;

pub struct Preprocessor<'a> {
    arena: &'a Bump,
    include_folders: &'a [PathBuf],
    macros: Macros<'a>,
    /// The open files and expansions, the innermost last.
    sources: Vec<std::vec::IntoIter<Token<'a>>>,
    conditions: Vec<Condition>,
    expanded_tokens: usize,
    at: Place,
    pub text: Text<'a>,
    /// Whether the sources ask if Yosys is reading them.
    pub asks_for_yosys: bool,
}

struct Condition {
    place: Place,
    is_active: bool,
    /// No later branch may be taken.
    is_settled: bool,
}

impl<'a> Preprocessor<'a> {
    pub fn new(arena: &'a Bump, include_folders: &'a [PathBuf]) -> Self {
        Self {
            arena,
            include_folders,
            macros: Macros::default(),
            sources: Vec::new(),
            conditions: Vec::new(),
            expanded_tokens: 0,
            at: Place::default(),
            text: Text { tokens: Vec::new(), files: Files::default() },
            asks_for_yosys: false,
        }
    }

    pub fn define(&mut self, name: &str, value: &str) -> anyhow::Result<()> {
        let body = tokens(self.arena.alloc_str(&format!(" {value}")), FileId::default());
        self.macros.insert(self.arena.alloc_str(name), Macro::new(&body)?);
        Ok(())
    }

    pub fn undefine(&mut self, name: &str) {
        self.macros.remove(name);
    }

    /// Adds a file's tokens to the text. Its macros stay defined for the files after it.
    pub fn read(&mut self, path: &Path) -> anyhow::Result<()> {
        self.open(path, false)?;
        self.run().map_err(|cause| self.text.files.refusal(self.at, format!("{cause:#}")))
    }

    fn open(&mut self, path: &Path, hidden: bool) -> anyhow::Result<()> {
        let context = || format!("cannot read {}", path.display());
        let bytes = unix_text(&fs::read(path).with_context(context)?).with_context(context)?;
        let text = self.arena.alloc_str(&(String::from_utf8_lossy(&bytes) + "\n"));
        let mut tokens = tokens(text, self.text.files.add(path));
        tokens.iter_mut().for_each(|token| token.hidden |= hidden);
        self.enter(tokens)
    }

    fn enter(&mut self, tokens: Vec<Token<'a>>) -> anyhow::Result<()> {
        ensure!(
            self.sources.len() < MAX_NESTING,
            "includes and macros nest deeper than {MAX_NESTING}: does one use itself?"
        );
        self.sources.push(tokens.into_iter());
        Ok(())
    }

    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            match self.sources.last_mut()?.next() {
                Some(token) => return Some(token),
                None => drop(self.sources.pop()),
            }
        }
    }

    fn next_on_any_line(&mut self) -> Option<Token<'a>> {
        std::iter::from_fn(|| self.next())
            .find(|token| !matches!(token.kind, Kind::LineEnd | Kind::Continuation))
    }

    fn rest_of_line(&mut self) -> Vec<Token<'a>> {
        let source = self.sources.last_mut().into_iter().flatten();
        source.take_while(|token| token.kind != Kind::LineEnd).collect()
    }

    fn is_active(&self) -> bool {
        self.conditions.last().is_none_or(|condition| condition.is_active)
    }

    fn run(&mut self) -> anyhow::Result<()> {
        while let Some(token) = self.next_on_any_line() {
            self.at = token.place;
            match token.kind {
                Kind::Broken if token.text.starts_with("/*") => bail!("this comment never ends"),
                Kind::Directive if self.branches(token)? => {}
                _ if !self.is_active() => {}
                Kind::Directive => self.directive(token)?,
                Kind::Broken if token.is("\"") => bail!("this string never ends"),
                Kind::Broken => bail!("{:?} is no character of Verilog: remove it", token.text),
                Kind::String if token.text.contains(['\n', '\0']) => {
                    let text = token.text.replace("\\\n", "").replace('\0', "\\000");
                    self.text.tokens.push(Token { text: self.arena.alloc_str(&text), ..token });
                }
                _ => self.text.tokens.push(token),
            }
        }
        let Some(open) = self.conditions.pop() else { return Ok(()) };
        self.at = open.place;
        bail!("this `ifdef has no `endif")
    }

    /// Whether the directive was one of conditional compilation.
    fn branches(&mut self, directive: Token) -> anyhow::Result<bool> {
        let holds = match directive.text {
            "`ifdef" | "`ifndef" | "`elsif" => {
                let name = self.macro_name(directive)?;
                self.asks_for_yosys |= name == "YOSYS";
                self.macros.contains_key(name) != directive.is("`ifndef")
            }
            "`else" | "`endif" => true,
            // A definition that is skipped may hold directives of its own.
            "`define" if !self.is_active() => {
                self.rest_of_line();
                return Ok(true);
            }
            _ => return Ok(false),
        };
        let is_settled = if directive.text.starts_with("`if") {
            !self.is_active()
        } else {
            let open = self.conditions.pop();
            open.with_context(|| format!("this {} has no `ifdef", directive.text))?.is_settled
        };
        if !directive.is("`endif") {
            let (place, is_active) = (directive.place, holds && !is_settled);
            self.conditions.push(Condition { place, is_active, is_settled: is_settled || holds });
        }
        Ok(true)
    }

    fn macro_name(&mut self, directive: Token) -> anyhow::Result<&'a str> {
        let name = self.next_on_any_line().filter(|name| name.kind == Kind::Word);
        Ok(name.with_context(|| format!("{} needs the name of a macro", directive.text))?.name())
    }

    fn directive(&mut self, token: Token<'a>) -> anyhow::Result<()> {
        match &token.text[1..] {
            "define" => {
                let name = self.macro_name(token)?;
                let definition = Macro::new(&self.rest_of_line())?;
                self.macros.insert(name, definition);
            }
            "undef" => {
                let name = self.macro_name(token)?;
                self.macros.remove(name);
            }
            "undefineall" => self.macros.clear(),
            "include" => self.include(token)?,
            "resetall" => self.text.tokens.extend([
                token.with(Kind::Directive, "`default_nettype"),
                token.with(Kind::Word, "wire"),
            ]),
            "default_nettype" | "begin_keywords" | "end_keywords" => self.text.tokens.push(token),
            "celldefine" | "endcelldefine" | "nounconnected_drive" => {}
            "timescale" => {
                let rest = self.rest_of_line();
                let is_unit = |at: &usize| rest[*at].text.ends_with('s');
                let end = (0..rest.len()).filter(is_unit).nth(1).map_or(rest.len(), |at| at + 1);
                self.enter(rest[end..].to_vec())?;
            }
            "line" | "pragma" => {
                let is_encrypted = self.rest_of_line().iter().any(|word| word.is("protect"));
                ensure!(!is_encrypted, "protected text cannot be read: give its plain source");
            }
            "unconnected_drive" => bail!("`unconnected_drive is not supported: connect the ports"),
            _ => self.expand(token)?,
        }
        Ok(())
    }

    fn include(&mut self, directive: Token<'a>) -> anyhow::Result<()> {
        let name = loop {
            match self.next_on_any_line() {
                Some(token) if token.kind == Kind::Directive => self.expand(token)?,
                Some(token) if token.kind == Kind::String => {
                    break token.text.trim_matches('"').to_owned();
                }
                Some(token) if token.is("<") => {
                    let parts = std::iter::from_fn(|| self.next()).take_while(|end| !end.is(">"));
                    break parts.map(|part| part.text).collect();
                }
                _ => bail!("`include needs a file's name in quotes"),
            }
        };
        let beside = self.text.files.path(directive.place).with_file_name("");
        let folders = [PathBuf::new(), beside].into_iter().chain(self.include_folders.to_vec());
        let found: Vec<_> = folders.map(|dir| dir.join(&name)).filter(|at| at.is_file()).collect();
        let path = found.first().with_context(|| {
            format!("cannot find the include {name:?}: name its folder with -I DIR")
        })?;
        // Tools disagree on whether the working folder comes before the source's own.
        if let Some(other) = found.get(1).filter(|_| *path == Path::new(&name)) {
            ensure!(
                fs::read(path).ok() == fs::read(other).ok(),
                "the include {name:?} could be {} or {}, which differ: run from another folder",
                path.display(),
                other.display()
            );
        }
        self.open(path, directive.hidden)
    }

    fn expand(&mut self, used: Token<'a>) -> anyhow::Result<()> {
        let name = &used.text[1..];
        let mut place = used.place;
        let text = match (name, self.macros.get(name).map(Macro::takes_arguments)) {
            ("__LINE__", _) => place.line.to_string(),
            // Without its folder, or the circuit would depend on where the sources lie.
            ("__FILE__", _) => format!("{:?}", self.text.files.short_name(place)),
            (_, None) => bail!("the macro `{name} is not defined: define it with -D {name}"),
            (_, Some(takes_arguments)) => {
                let listed = if takes_arguments { self.arguments(&mut place) } else { Ok(vec![]) };
                let text = listed.and_then(|list| self.macros[name].expanded(&list, &self.macros));
                text.map_err(|cause| anyhow!("the macro `{name}: {cause}"))?
            }
        };
        let mut expansion = tokens(self.arena.alloc_str(&text), place.file);
        self.expanded_tokens += expansion.len() + 1;
        ensure!(
            self.expanded_tokens <= MAX_EXPANDED_TOKENS,
            "the macros expand to more than {MAX_EXPANDED_TOKENS} tokens"
        );
        for token in &mut expansion {
            (token.place, token.hidden) = (place, used.hidden);
        }
        if let Some(first) = expansion.first_mut() {
            first.spaced = used.spaced;
        }
        self.enter(expansion)
    }

    /// What stands between the parentheses. `place` moves to the closing one.
    fn arguments(&mut self, place: &mut Place) -> anyhow::Result<Vec<Token<'a>>> {
        ensure!(self.next_on_any_line().is_some_and(|open| open.is("(")), "it needs arguments");
        let (mut listed, mut depth) = (Vec::new(), 1);
        loop {
            let token = self.next_on_any_line().context("its arguments never end")?;
            depth += token.nesting();
            if depth == 0 {
                *place = token.place;
                return Ok(listed);
            }
            listed.push(token);
        }
    }
}
