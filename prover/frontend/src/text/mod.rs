//! Source files to one list of tokens, through slang's preprocessor.
//!
//! The tokens choose the top modules and the library files, and are what Yosys's own reader gets.

mod file_list;
mod files;
pub mod given;
pub mod outline;
pub mod syntax;
pub mod token;
pub mod tops;
mod untaken;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use bumpalo::Bump;
use foldhash::HashSet;
use serde::Deserialize;

pub use self::{
    file_list::{Inputs, is_plus_option},
    files::Files,
};
use self::{
    outline::{Outline, instantiates},
    token::{FileId, Kind, Place, Token},
};
use super::{
    Setting,
    bridge::{Buffer, Message, Request, Task},
    circuit::{CheckKind, Omission, Site},
};

pub struct Text<'a> {
    pub tokens: Vec<Token<'a>>,
    pub files: Files,
}

/// A design's text, under one choice of macros.
pub struct Sources<'a> {
    pub buffers: Vec<Buffer>,
    pub text: Text<'a>,
    pub outline: Outline<'a>,
    /// The position from which on the tokens come from libraries.
    pub library: usize,
    /// The checks in the branches that are not taken.
    pub untaken: Vec<(Site, Omission)>,
    /// The macros that an `ifdef asks for.
    pub tested: Vec<String>,
}

/// From `prover/frontend/slang/preprocess.cpp`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Preprocessed {
    errors: Vec<Message>,
    lines: Vec<Line>,
    skipped: Vec<Branch>,
    definitions: Vec<Definition>,
    /// Directives that define the macros as they are at the end.
    macros: String,
    tested: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Definition {
    at: Place,
    name: String,
    body: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Line {
    at: Place,
    is_hidden: bool,
    text: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Branch {
    kind: BranchKind,
    macros: Vec<String>,
    lines: Vec<Line>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
enum BranchKind {
    InFile,
    InMacro,
    /// No branch, but what a macro is given, and may or may not use.
    Argument,
}

impl<'a> Sources<'a> {
    /// `own_macros` are those that crr defines unasked.
    pub fn read(
        arena: &'a Bump,
        inputs: &Inputs,
        own_macros: &[&str],
        must_stop: &dyn Fn() -> bool,
    ) -> Result<Self> {
        let mut files =
            Files { include_folders: inputs.include_folders.clone(), ..Files::default() };
        let own = own_macros.iter().map(|name| Setting::unchecked(name));
        let mut macros: Vec<_> = own.chain(inputs.defines.iter().cloned()).collect();
        macros.retain(|setting| !inputs.undefines.contains(&setting.name));
        let mut buffers = vec![directives(&macros, true)];
        for (index, path) in inputs.sources.iter().enumerate() {
            let macros = inputs.macros_by_file.iter().filter_map(|all| all.get(index)).next();
            let macros = macros.map_or(&[][..], Vec::as_slice);
            buffers.extend([
                directives(macros, true),
                files.open(path)?,
                directives(macros, false),
            ]);
        }
        let mut all = preprocess(&buffers, &mut files, must_stop)?;
        let mut tokens = tokens_of(arena, &all.lines);
        let (library, mut sought) = (tokens.len(), HashSet::default());
        let (mut libraries, mut searched) = (inputs.library_files.clone(), 0);
        loop {
            if !libraries.is_empty() {
                let mut added = vec![Buffer { file: FileId::default(), text: all.macros }];
                for path in &libraries {
                    added.push(files.open(path)?);
                }
                let more = preprocess(&added, &mut files, must_stop)?;
                tokens.extend(tokens_of(arena, &more.lines));
                buffers.extend(added.drain(1..));
                all.skipped.extend(more.skipped);
                all.definitions.extend(more.definitions);
                all.tested.extend(more.tested);
                all.macros = more.macros;
            }
            let new = &tokens[std::mem::replace(&mut searched, tokens.len())..];
            sought.extend(outline::units(new).iter().map(|unit| unit.name));
            libraries = missing_units(new, inputs, &mut sought);
            if libraries.is_empty() {
                let outline = Outline::of(&tokens);
                let search =
                    untaken::Search { arena, inputs, files: &files, outline: &outline, own_macros };
                let untaken = search.checks(&all, &tokens);
                for given in &inputs.given {
                    buffers.push(Buffer {
                        file: files.add(given.option.as_ref()),
                        text: given.source(),
                    });
                }
                let (text, tested) = (Text { tokens, files }, all.tested);
                return Ok(Self { buffers, text, outline, library, untaken, tested });
            }
        }
    }

    /// The checks and instances here on whose lines `other` has none of their kind.
    pub fn sites_not_in(&self, other: &Sources) -> Vec<Site> {
        fn key<'s>(sources: &'s Sources, site: &Site) -> (&'s std::path::Path, u32, CheckKind) {
            (sources.text.files.path(site.place.file), site.place.line, site.kind)
        }
        let theirs = other.sites();
        let theirs: HashSet<_> = theirs.iter().map(|site| key(other, site)).collect();
        let mut ours = self.sites();
        ours.retain(|site| !site.is_report && !theirs.contains(&key(self, site)));
        ours
    }

    /// An instance of a module without a source may have checks too.
    fn sites(&self) -> Vec<Site> {
        let (tokens, holders) = (&self.text.tokens, self.outline.holders_of_checks());
        let may_check = |name| holders.contains(name) || self.outline.unit(name).is_none();
        let instances = (0..tokens.len()).filter(|&at| outline::is_surely_instance(tokens, at));
        let uses = instances
            .filter(|&at| may_check(tokens[at].name()))
            .map(|at| untaken::use_of(&tokens[at]));
        self.outline.checks.iter().map(|check| check.site.clone()).chain(uses).collect()
    }

    pub fn place(&self, position: usize) -> Place {
        self.text.tokens.get(position).map(|token| token.place).unwrap_or_default()
    }

    pub fn describe(&self, position: usize) -> String {
        self.text.files.describe(self.place(position))
    }
}

fn preprocess(
    buffers: &[Buffer],
    files: &mut Files,
    must_stop: &dyn Fn() -> bool,
) -> Result<Preprocessed> {
    let request = Request { task: Task::Preprocess, buffers, ..Request::default() };
    let found: Preprocessed = request.answer(files, must_stop)?;
    ensure!(found.errors.is_empty(), Message::describe_all(&found.errors, files));
    Ok(found)
}

fn directives(macros: &[Setting], defines: bool) -> Buffer {
    let line = |Setting { name, value }: &Setting| match defines {
        true => format!("`define {name} {}\n", value.as_deref().unwrap_or("1")),
        false => format!("`undef {name}\n"),
    };
    Buffer { file: FileId::default(), text: macros.iter().map(line).collect() }
}

fn tokens_of<'a>(arena: &'a Bump, lines: &[Line]) -> Vec<Token<'a>> {
    let mut tokens = Vec::new();
    for &Line { at: place, is_hidden: hidden, ref text } in lines {
        // Yosys's own reader takes no string that goes on past a line's end.
        let text = if text.contains('"') { &text.replace("\\\n", "") } else { text };
        let own = token::tokens(arena.alloc_str(text), place.file).into_iter();
        tokens.extend(own.filter(|it| it.kind != Kind::LineEnd).map(|it| Token {
            place,
            hidden,
            ..it
        }));
    }
    tokens
}

/// The files of the library folders that are named after what the text uses and lacks.
fn missing_units<'a>(
    tokens: &[Token<'a>],
    inputs: &Inputs,
    sought: &mut HashSet<&'a str>,
) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for at in (0..tokens.len()).filter(|_| !inputs.library_folders.is_empty()) {
        let is_scope = tokens[at].kind == Kind::Word
            && matches!(
                (token::text_at(tokens, at + 1), token::text_at(tokens, at + 2)),
                (":", ":")
            );
        let name = tokens[at].text;
        if (is_scope || instantiates(tokens, at)) && !name.starts_with('\\') && sought.insert(name)
        {
            paths.extend(inputs.library_file(name));
        }
    }
    paths
}
