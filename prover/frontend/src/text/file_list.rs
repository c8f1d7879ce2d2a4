//! What to read: the sources and options of the command line, with those of its file lists.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail, ensure};
use crr_formats::text::unix_text;

use super::given::Given;
use crate::options::{Options, Setting};

const MAX_NESTING: usize = 50;

#[derive(Default)]
pub struct Inputs {
    pub sources: Vec<PathBuf>,
    /// The file lists that were read.
    pub lists: Vec<PathBuf>,
    pub given: Vec<Given>,
    /// Files whose modules count only where they are instantiated.
    pub library_files: Vec<PathBuf>,
    pub library_folders: Vec<PathBuf>,
    pub library_endings: Vec<String>,
    pub include_folders: Vec<PathBuf>,
    pub defines: Vec<Setting>,
    pub undefines: Vec<String>,
    pub macros_by_file: Option<Vec<Vec<Setting>>>,
}

impl Inputs {
    pub fn gather(arguments: &[PathBuf], options: &Options) -> anyhow::Result<Self> {
        let mut inputs = Self {
            library_folders: options.library_folders.clone(),
            include_folders: options.include_folders.clone(),
            undefines: options.undefines.clone(),
            given: Given::all(options)?,
            macros_by_file: options.macros_by_file.clone(),
            ..Self::default()
        };
        for list in &options.file_lists {
            inputs.list(list, Path::new(""), 0)?;
        }
        for list in &options.relative_file_lists {
            inputs.list(list, &list.with_file_name(""), 0)?;
        }
        for argument in arguments {
            match argument.to_str().filter(|_| is_plus_option(argument)) {
                Some(option) => inputs.plus_option(option, Path::new(""))?,
                None => inputs.sources.push(argument.clone()),
            }
        }
        inputs.defines.extend(options.defines.iter().cloned());
        inputs.library_endings.extend([".sv".into(), ".v".into()]);
        ensure!(!inputs.sources.is_empty(), "no source file was given");
        Ok(inputs)
    }

    /// The file of a library folder that is named after a unit.
    pub fn library_file(&self, unit: &str) -> Option<PathBuf> {
        let in_folder = |folder: &PathBuf| {
            let mut paths =
                self.library_endings.iter().map(|end| folder.join(format!("{unit}{end}")));
            paths.find(|path| path.is_file())
        };
        self.library_folders.iter().find_map(in_folder)
    }

    /// Paths in the list start from `base`.
    fn list(&mut self, path: &Path, base: &Path, depth: usize) -> anyhow::Result<()> {
        ensure!(depth < MAX_NESTING, "the file list {} includes itself", path.display());
        let context = || format!("cannot read the file list {}", path.display());
        let bytes = unix_text(&fs::read(path).with_context(context)?).with_context(context)?;
        self.lists.push(path.into());
        let mut words = words(&String::from_utf8_lossy(&bytes)).into_iter();
        while let Some((line, word)) = words.next() {
            let mut operand = || {
                let (_, operand) = words.next().with_context(|| format!("{word} needs a value"))?;
                with_variables(&operand)
            };
            let entry =
                with_variables(&word).and_then(|it| self.entry(&it, &mut operand, base, depth));
            match entry {
                Err(cause) if depth > 0 && cause.to_string().ends_with("itself") => bail!(cause),
                entry => entry.with_context(|| format!("{}:{line}", path.display()))?,
            }
        }
        Ok(())
    }

    fn entry(
        &mut self,
        word: &str,
        operand: &mut dyn FnMut() -> anyhow::Result<String>,
        base: &Path,
        depth: usize,
    ) -> anyhow::Result<()> {
        let mut value = || if word.len() > 2 { Ok(word[2..].to_owned()) } else { operand() };
        match word.as_bytes() {
            b"-f" => self.list(&base.join(value()?), Path::new(""), depth + 1)?,
            b"-F" => {
                let list = base.join(value()?);
                self.list(&list, &list.with_file_name(""), depth + 1)?;
            }
            b"-y" => self.library_folders.push(base.join(value()?)),
            b"-v" => self.library_files.push(base.join(value()?)),
            b"-sv" | b"-sverilog" => {}
            [b'-', b'I', ..] => self.include_folders.push(base.join(value()?)),
            [b'-', b'D', ..] => self.defines.push(Setting::unchecked(&value()?)),
            [b'+', ..] => self.plus_option(word, base)?,
            [b'-', ..] => bail!("{word} is no option of a file list: remove it"),
            _ => self.sources.push(base.join(word)),
        }
        Ok(())
    }

    fn plus_option(&mut self, word: &str, base: &Path) -> anyhow::Result<()> {
        let mut values = word.split('+').filter(|value| !value.is_empty());
        match values.next() {
            Some("incdir") => self.include_folders.extend(values.map(|dir| base.join(dir))),
            Some("define") => self.defines.extend(values.map(Setting::unchecked)),
            Some("libext") => self.library_endings.extend(values.map(String::from)),
            _ => bail!("{word} is not one of +incdir+, +define+ and +libext+: remove it"),
        }
        Ok(())
    }
}

pub fn is_plus_option(argument: &Path) -> bool {
    let starts =
        |text: &str| ["+incdir+", "+define+", "+libext+"].iter().any(|s| text.starts_with(s));
    argument.to_str().is_some_and(starts)
}

/// Each with its line. Quotes keep spaces, and comments start where a word would.
fn words(text: &str) -> Vec<(usize, String)> {
    let (mut words, mut rest, mut line) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let up_to = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let length = if first.is_whitespace() {
            first.len_utf8()
        } else if first == '#' || rest.starts_with("//") {
            up_to("\n")
        } else if rest.starts_with("/*") {
            up_to("*/")
        } else {
            let mut is_quoted = false;
            let ends = |letter: char| {
                is_quoted ^= letter == '"';
                letter == '\n' || letter.is_whitespace() && !is_quoted
            };
            let word = &rest[..rest.find(ends).unwrap_or(rest.len())];
            // A macro's value keeps its quotes, to stay a string.
            let (name, value) = word.split_at(word.find("=\"").unwrap_or(word.len()));
            words.push((line, name.replace('"', "") + value));
            word.len()
        };
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    words
}

/// Puts in the values of `$NAME`, `${NAME}` and `$(NAME)`.
fn with_variables(word: &str) -> anyhow::Result<String> {
    let mut parts = word.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = match part.strip_prefix(['{', '(']) {
            Some(open) => open.split_once(['}', ')']).context("a variable's name never ends")?,
            None => {
                let ends = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
                part.split_at(part.find(ends).unwrap_or(part.len()))
            }
        };
        text += &env::var(name).ok().with_context(|| format!("the variable {name} is not set"))?;
        text += rest;
    }
    Ok(text)
}
