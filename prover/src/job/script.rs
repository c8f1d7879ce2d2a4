//! What a Yosys script reads, for crr's own front end.

use std::path::{Path, PathBuf};

use super::file::Line;
use crate::design::{Options, Setting};

/// These change no design's meaning.
const TIDYING: &str = "proc flatten opt opt_clean clean async2sync memory_nordff stat check";
const HARMLESS_FLAGS: &str =
    "-check -simcheck -smtcheck -flatten -nordff -ifx -fast -keepdc -assert";

#[derive(Default)]
pub struct Reading {
    pub files: Vec<PathBuf>,
    /// Those that are read without the macro FORMAL.
    pub informal: Vec<PathBuf>,
    pub options: Options,
    /// Where it is installed, Verific would read the files.
    pub is_for_verific: bool,
    /// The first line that does more than read files and choose the top module.
    pub obstacle: Option<Line>,
    /// Those whose parameters are set.
    modules: Vec<String>,
    refuses_verific: bool,
}

impl Reading {
    /// Paths start at `sources`.
    pub fn of(script: &[Line], sources: &Path) -> Self {
        let mut reading = Self::default();
        reading.options.include_folders.push(sources.into());
        for line in script {
            let words = line.text.split_whitespace().take_while(|word| !word.starts_with('#'));
            for command in Vec::from_iter(words).split_inclusive(|word| word.ends_with(';')) {
                let words = command.iter().map(|word| word.trim_end_matches(';'));
                let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
                let is_for_the_top = |reading: &Self| {
                    let top = reading.options.top.as_ref();
                    reading.modules.iter().all(|module| top.is_none_or(|top| top == module))
                };
                if reading.take(&words, sources).is_none() || !is_for_the_top(&reading) {
                    reading.obstacle.get_or_insert_with(|| line.clone());
                }
            }
        }
        reading.options.top = reading.options.top.take().or(reading.modules.pop());
        reading.is_for_verific &= !reading.refuses_verific;
        reading
    }

    fn take(&mut self, words: &[&str], sources: &Path) -> Option<()> {
        match *words {
            [] | ["read", "-verific"] => {}
            ["read", "-noverific"] => self.refuses_verific = true,
            ["read", "-define", ref macros @ ..] | ["verific", "-vlog-define", ref macros @ ..] => {
                self.define(macros.iter().copied())?;
            }
            ["read", "-incdir", ref paths @ ..] | ["verific", "-vlog-incdir", ref paths @ ..] => {
                self.options.include_folders.extend(paths.iter().map(|path| sources.join(path)));
            }
            ["read" | "verific", dialect, ref rest @ ..]
                if dialect == "-formal" || dialect.starts_with("-sv") =>
            {
                self.is_for_verific = true;
                self.read(rest, dialect == "-formal", sources)?;
            }
            ["read_verilog", ref rest @ ..] => {
                let (modes, rest): (Vec<_>, Vec<_>) =
                    rest.iter().partition(|word| matches!(**word, "-formal" | "-sv" | "-defer"));
                self.read(&rest, modes.contains(&"-formal"), sources)?;
            }
            ["verific", "-import", top] => self.options.top = Some(top.into()),
            [command, ref rest @ ..] => {
                let is_known = |known: &str| known == command;
                let mut known = TIDYING.split(' ').chain(["prep", "hierarchy", "chparam"]);
                known.any(is_known).then(|| self.elaborate(command, rest))??;
            }
        }
        Some(())
    }

    /// Here a macro holds for all files, so it must come before the first.
    fn define<'a>(&mut self, mut macros: impl Iterator<Item = &'a str>) -> Option<()> {
        macros.try_for_each(|text| {
            let setting = Setting::unchecked(text);
            let is_known = self.options.defines.contains(&setting);
            self.options.defines.extend((!is_known).then_some(setting));
            (is_known || self.files.is_empty()).then_some(())
        })
    }

    fn read(&mut self, words: &[&str], is_formal: bool, sources: &Path) -> Option<()> {
        let defined = self.define(words.iter().filter_map(|word| word.strip_prefix("-D")));
        let files =
            words.iter().filter(|word| !word.starts_with('-')).map(|name| sources.join(name));
        self.informal.extend(files.clone().filter(|_| !is_formal));
        self.files.extend(files);
        defined
            .filter(|()| words.iter().all(|word| !word.starts_with('-') || word.starts_with("-D")))
    }

    fn elaborate(&mut self, command: &str, mut words: &[&str]) -> Option<()> {
        loop {
            words = match *words {
                [] => return Some(()),
                ["-top", top, ref rest @ ..] => {
                    self.options.top = Some(top.into());
                    rest
                }
                ["-chparam" | "-set", name, value, ref rest @ ..] => {
                    self.options.parameters.retain(|earlier| earlier.name != name);
                    self.options.parameters.push(Setting::unchecked(&format!("{name}={value}")));
                    rest
                }
                [module] if command == "chparam" => {
                    self.modules.push(module.into());
                    &[]
                }
                [flag, ref rest @ ..] if HARMLESS_FLAGS.split(' ').any(|known| known == flag) => {
                    rest
                }
                _ => return None,
            }
        }
    }
}
