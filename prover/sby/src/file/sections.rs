//! The second pass: the sections of the lines that one task sees.

use std::{
    env,
    path::{Component, Path, PathBuf},
};

use super::{Damage, Line, Mode, Options, engines};

/// One task, ready to run.
#[derive(Debug)]
pub struct Config {
    pub options: Options,
    /// Why the task is an ERROR though the job is sound: its engines ask what crr cannot.
    pub refusal: Option<Damage>,
    pub script: Vec<Line>,
    /// Those of `[file NAME]` come first, as they are written first.
    pub sources: Vec<Source>,
    pub cancelled_by: Vec<String>,
    /// All that the task sees, for `config.sby`.
    pub lines: Vec<Line>,
}

/// A file of the work folder's `src`.
#[derive(Debug)]
pub struct Source {
    /// Relative, and without `..`.
    pub name: PathBuf,
    pub contents: Contents,
    pub line: Line,
}

#[derive(Debug)]
pub enum Contents {
    Text(String),
    /// Of a file or a folder.
    Copy(PathBuf),
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Options,
    Engines,
    /// Those of one mode.
    EnginesFor(Option<Mode>),
    Script,
    Files,
    File,
    CancelledBy,
    Autotune,
}

#[derive(Default)]
pub(super) struct Sections {
    open: Option<Section>,
    pub options: Vec<Line>,
    engines: Vec<(Section, Line)>,
    pub script: Vec<Line>,
    written: Vec<Source>,
    copied: Vec<Source>,
    pub cancelled_by: Vec<String>,
}

impl Config {
    pub(super) fn parse(lines: Vec<Line>) -> anyhow::Result<Self> {
        let sections = Sections::of(&lines)?;
        let Sections { options, engines, script, mut written, copied, cancelled_by, .. } = sections;
        written.extend(copied);
        let mut options = Options::parse(&options)?;
        let sections = [Section::Engines, Section::EnginesFor(Some(options.mode))];
        let engines = engines.into_iter().filter(|(section, _)| sections.contains(section));
        let engines = Vec::from_iter(engines.map(|(_, line)| line));
        let refusal = engines::obey(&engines, &mut options).err();
        Ok(Self { options, refusal, script, sources: written, cancelled_by, lines })
    }
}

impl Sections {
    pub fn of(lines: &[Line]) -> Result<Self, Damage> {
        let mut sections = Self::default();
        lines.iter().try_for_each(|line| sections.take(line)).map(|()| sections)
    }

    pub fn origins(&self) -> impl Iterator<Item = &Path> {
        self.copied.iter().filter_map(|source| match &source.contents {
            Contents::Copy(origin) => Some(&**origin),
            Contents::Text(_) => None,
        })
    }

    /// Each with the mode that its section names, if any.
    pub fn engines_by_mode(&self) -> impl Iterator<Item = (Option<&str>, &Line)> {
        let mode = |section| match section {
            Section::EnginesFor(Some(Mode::Bmc)) => Some("bmc"),
            Section::EnginesFor(Some(Mode::Prove)) => Some("prove"),
            Section::EnginesFor(Some(Mode::Cover)) => Some("cover"),
            Section::EnginesFor(_) => Some("live"),
            _ => None,
        };
        self.engines.iter().map(move |(section, line)| (mode(*section), line))
    }

    fn take(&mut self, line: &Line) -> Result<(), Damage> {
        let text = match self.open {
            Some(Section::Script | Section::File) => line.text.trim_end(),
            _ => without_comment(&line.text),
        };
        if let Some(header) = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'))
        {
            self.open = Some(self.begin(line, header)?);
            return Ok(());
        }
        match self.open {
            Some(Section::File) => {
                if let Some(Source { contents: Contents::Text(all), .. }) = self.written.last_mut()
                {
                    all.extend([&line.text, "\n"]);
                }
            }
            _ if text.starts_with('[') => return Err(line.damage("this header lacks its `]`")),
            Some(Section::Script) => self.script.push(line.with_text(text)),
            _ if text.is_empty() => {}
            None => return Err(line.damage("this line is in no section, such as [options]")),
            Some(Section::Options) => self.options.push(line.with_text(text)),
            Some(section @ (Section::Engines | Section::EnginesFor(_))) => {
                self.engines.push((section, line.with_text(text)));
            }
            Some(Section::Files) => self.copied.push(copy(line, text)?),
            Some(Section::CancelledBy) => self.cancelled_by.push(text.into()),
            Some(Section::Autotune) => {}
        }
        Ok(())
    }

    fn begin(&mut self, line: &Line, header: &str) -> Result<Section, Damage> {
        let twice = |name| Err(line.damage(format!("this is a second [{name}]")));
        match *header.split_whitespace().collect::<Vec<_>>() {
            ["options"] if !self.options.is_empty() => twice("options"),
            ["script"] if !self.script.is_empty() => twice("script"),
            ["options"] => Ok(Section::Options),
            ["script"] => Ok(Section::Script),
            ["engines"] => Ok(Section::Engines),
            ["engines", mode @ ("bmc" | "prove" | "cover" | "live")] => {
                Ok(Section::EnginesFor(Mode::named(mode)))
            }
            ["files"] => Ok(Section::Files),
            ["cancelledby"] => Ok(Section::CancelledBy),
            ["autotune", ..] => Ok(Section::Autotune),
            ["file", name] if self.written.iter().any(|source| source.name == Path::new(name)) => {
                twice(header)
            }
            ["file", name] => {
                self.written.push(source(line, name, Contents::Text(String::new()))?);
                Ok(Section::File)
            }
            ["file", ..] => Err(line.damage("[file] takes one name, as in [file top.sv]")),
            _ => Err(line.damage(format!("there is no section [{header}]"))),
        }
    }
}

/// A comment starts with a `#` that begins a word.
fn without_comment(text: &str) -> &str {
    let begins_word = |&at: &usize| at == 0 || text[..at].ends_with(char::is_whitespace);
    let start = text.match_indices('#').map(|(at, _)| at).find(begins_word);
    text[..start.unwrap_or(text.len())].trim()
}

fn copy(line: &Line, text: &str) -> Result<Source, Damage> {
    let (name, origin) = match *text.split_whitespace().collect::<Vec<_>>() {
        [origin] => {
            let last = origin.trim_end_matches('/').rsplit('/').next();
            (last.unwrap_or_default(), origin)
        }
        [name, origin] => (name, origin),
        _ => return Err(line.damage("a line of [files] is `SOURCE` or `NAME SOURCE`")),
    };
    let home = || env::var("HOME").ok();
    let expanded =
        shellexpand::full_with_context_no_errors(origin, home, |name| env::var(name).ok());
    source(line, name, Contents::Copy(expanded.into_owned().into()))
}

fn source(line: &Line, name: &str, contents: Contents) -> Result<Source, Damage> {
    let stays_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    if !Path::new(name).components().all(stays_inside) {
        return Err(line.damage(format!("`{name}` would lie outside the work folder's src")));
    }
    Ok(Source { name: name.into(), contents, line: line.clone() })
}
