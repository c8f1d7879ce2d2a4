//! Source files to one list of tokens, each of which knows its file and line.

mod file_list;
mod macros;
pub mod outline;
mod preprocess;
pub mod syntax;
pub mod token;

use std::{
    collections::BTreeMap,
    fmt::Display,
    path::{Path, PathBuf},
};

use anyhow::anyhow;
use bumpalo::Bump;
use foldhash::{HashMap, HashSet};

use super::circuit::Title;

pub use file_list::{Inputs, is_plus_option};
use outline::{Check, CheckKind, Outline, instantiates};
use preprocess::Preprocessor;
use token::{FileId, Kind, Place, Token};

#[derive(Default)]
pub struct Files {
    paths: Vec<PathBuf>,
}

pub struct Text<'a> {
    pub tokens: Vec<Token<'a>>,
    pub files: Files,
}

/// A design's text, ready for a compiler.
pub struct Sources<'a> {
    pub text: Text<'a>,
    pub outline: Outline<'a>,
    /// The position from which on the tokens come from libraries.
    pub library: usize,
    asks_for_yosys: bool,
    /// By the names of a unit and of a word.
    first_mentions: HashMap<(&'a str, &'a str), usize>,
}

impl Files {
    fn add(&mut self, path: &Path) -> FileId {
        let known = self.paths.iter().position(|known| known == path);
        FileId(known.unwrap_or_else(|| {
            self.paths.push(path.into());
            self.paths.len() - 1
        }) as u32)
    }

    pub fn path(&self, place: Place) -> &Path {
        &self.paths[place.file.0 as usize]
    }

    /// The file without its folder, as the names of properties have it.
    pub fn short_name(&self, place: Place) -> String {
        let name = self.path(place).file_name().unwrap_or_default();
        name.to_string_lossy().replace(char::is_control, " ")
    }

    pub fn describe(&self, place: Place) -> String {
        format!("{}:{}", self.path(place).display(), place.line)
    }

    pub fn refusal(&self, place: Place, cause: impl Display) -> anyhow::Error {
        anyhow!("{}: {cause}", self.describe(place))
    }

    /// A data file that the source at `place` names.
    pub fn data_file(&self, place: Place, name: &str) -> anyhow::Result<PathBuf> {
        let mut candidates =
            [name.into(), self.path(place).with_file_name("").join(name)].into_iter();
        candidates.find(|path: &PathBuf| path.is_file()).ok_or_else(|| {
            anyhow!("cannot find {name:?} in the working folder or beside the source")
        })
    }
}

impl<'a> Sources<'a> {
    /// With `as_yosys`, the macro `YOSYS` is defined.
    pub fn read(arena: &'a Bump, inputs: &'a Inputs, as_yosys: bool) -> anyhow::Result<Self> {
        let mut reader = Preprocessor::new(arena, &inputs.include_folders);
        if inputs.macros_by_file.is_none() {
            reader.define("FORMAL", "1")?;
            if as_yosys {
                reader.define("YOSYS", "1")?;
            }
        }
        for setting in &inputs.defines {
            reader.define(&setting.name, setting.value.as_deref().unwrap_or("1"))?;
        }
        inputs.undefines.iter().for_each(|name| reader.undefine(name));
        for (at, path) in inputs.sources.iter().enumerate() {
            let own = inputs.macros_by_file.as_ref().map_or(&[][..], |all| &all[at]);
            for setting in own {
                reader.define(&setting.name, setting.value.as_deref().unwrap_or("1"))?;
            }
            reader.read(path)?;
            own.iter().for_each(|setting| reader.undefine(&setting.name));
        }
        let library = reader.text.tokens.len();
        inputs.library_files.iter().try_for_each(|path| reader.read(path))?;
        let mut sought = HashSet::default();
        loop {
            let outline = Outline::of(&reader.text.tokens);
            sought.extend(outline.units.iter().map(|unit| unit.name));
            let Some(paths) = missing_units(&reader.text.tokens, inputs, &mut sought) else {
                let (text, asks_for_yosys) = (reader.text, reader.asks_for_yosys);
                let first_mentions = first_mentions(&text.tokens, &outline);
                return Ok(Self { text, outline, library, asks_for_yosys, first_mentions });
            };
            paths.iter().try_for_each(|path| reader.read(path))?;
        }
    }

    /// Libraries give Yosys weaker assertions, and designs give it the only ones. So `YOSYS` is
    /// defined only if that loses none. Those that the choice leaves out come with the text.
    pub fn fullest(
        arena: &'a Bump,
        inputs: &'a Inputs,
    ) -> anyhow::Result<(Self, Vec<(Title, String)>)> {
        let plain = match Self::read(arena, inputs, false) {
            Ok(plain) if plain.asks_for_yosys => plain,
            Ok(plain) => return Ok((plain, Vec::new())),
            Err(cause) => {
                return Ok((Self::read(arena, inputs, true).map_err(|_| cause)?, Vec::new()));
            }
        };
        let Ok(special) = Self::read(arena, inputs, true) else { return Ok((plain, Vec::new())) };
        if plain.assertions_not_in(&special).is_empty() {
            return Ok((special, Vec::new()));
        }
        let title = |site: &Check| {
            Title::new(&special.text.files, site, "", "", site.label.unwrap_or_default())
        };
        let reason = "it needs the macro YOSYS, which would hide others: define it with -D YOSYS";
        let passed_over = special
            .assertions_not_in(&plain)
            .into_iter()
            .map(|site| (title(site), reason.into()))
            .collect();
        Ok((plain, passed_over))
    }

    /// The assertions here that `other` lacks.
    fn assertions_not_in(&self, other: &Sources) -> Vec<&Check<'a>> {
        let key = |sources: &Sources, check: &Check| {
            (sources.text.files.path(check.place).to_owned(), check.place.line)
        };
        let is_assertion = |check: &&Check| check.kind == CheckKind::Assert;
        let theirs = other.outline.checks.iter().filter(is_assertion);
        let theirs: HashSet<_> = theirs.map(|check| key(other, check)).collect();
        let ours = self.outline.checks.iter().filter(is_assertion);
        ours.filter(|check| !theirs.contains(&key(self, check))).collect()
    }

    /// Where a unit first mentions a name, or else where the unit starts.
    pub fn position_of(&self, unit: &str, name: &str) -> usize {
        let mentions = &self.first_mentions;
        mentions.get(&(unit, name)).or(mentions.get(&(unit, unit))).copied().unwrap_or(0)
    }

    pub fn place(&self, position: usize) -> Place {
        self.text.tokens.get(position).map(|token| token.place).unwrap_or_default()
    }

    pub fn describe(&self, position: usize) -> String {
        self.text.files.describe(self.place(position))
    }
}

fn first_mentions<'a>(
    tokens: &[Token<'a>],
    outline: &Outline<'a>,
) -> HashMap<(&'a str, &'a str), usize> {
    let all =
        outline.units.iter().flat_map(|unit| unit.tokens.clone().rev().map(|at| (unit.name, at)));
    let words = all.filter(|&(_, at)| tokens[at].kind == Kind::Word);
    words.map(|(unit, at)| ((unit, tokens[at].name()), at)).collect()
}

/// The files of the library folders that are named after what the text uses and lacks.
fn missing_units<'a>(
    tokens: &[Token<'a>],
    inputs: &Inputs,
    sought: &mut HashSet<&'a str>,
) -> Option<Vec<PathBuf>> {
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
            let mut candidates = inputs.library_folders.iter().flat_map(|folder| {
                inputs.library_endings.iter().map(move |end| folder.join(format!("{name}{end}")))
            });
            paths.extend(candidates.find(|path| path.is_file()));
        }
    }
    (!paths.is_empty()).then_some(paths)
}

/// Changes to a list of tokens, by position.
#[derive(Clone, Default)]
pub struct Edits {
    before: BTreeMap<usize, String>,
    removed: HashSet<usize>,
    breaks: HashSet<usize>,
}

/// Text for a compiler, and the position of the first token of each line.
pub struct Written {
    pub text: String,
    lines: Vec<usize>,
}

impl Edits {
    pub fn insert(&mut self, position: usize, text: &str) {
        *self.before.entry(position).or_default() += text;
    }

    pub fn replace(&mut self, positions: std::ops::Range<usize>, text: &str) {
        self.insert(positions.start, text);
        self.removed.extend(positions);
    }

    pub fn break_line(&mut self, position: usize) {
        self.breaks.insert(position);
    }

    pub fn applied_to(&self, tokens: &[Token]) -> Written {
        let mut written = Written { text: String::new(), lines: Vec::new() };
        let mut insertions = self.before.iter().peekable();
        let mut follows_escape = false;
        for (position, token) in tokens.iter().enumerate() {
            let has_moved = |&first: &usize| token.spaced && tokens[first].place != token.place;
            if written.lines.last().is_none_or(has_moved) || self.breaks.contains(&position) {
                written.text += if written.lines.is_empty() { "" } else { "\n" };
                written.lines.push(position);
            } else if token.spaced || follows_escape {
                written.text.push(' ');
            }
            if let Some((_, text)) = insertions.next_if(|(at, _)| **at == position) {
                written.text += &format!(" {text} ");
            }
            if self.removed.is_empty() || !self.removed.contains(&position) {
                written.text += token.text;
            }
            follows_escape = token.text.starts_with('\\');
        }
        written.text.extend(insertions.map(|(_, text)| format!(" {text}")));
        written.text.push('\n');
        written
    }
}

impl Written {
    /// With more edits, which see the earlier ones. Lines still lead to the first tokens.
    pub fn edited(&self, edits: impl FnOnce(&[Token]) -> Edits) -> Self {
        let mut tokens = token::tokens(&self.text, FileId::default());
        tokens.retain(|token| token.kind != Kind::LineEnd);
        let Self { text, lines } = edits(&tokens).applied_to(&tokens);
        let position = |first: usize| self.position(tokens[first].place.line as usize);
        Self { text, lines: lines.into_iter().map(position).collect() }
    }

    pub fn position(&self, line: usize) -> usize {
        self.lines.get(line.wrapping_sub(1)).or(self.lines.last()).copied().unwrap_or_default()
    }
}
