//! What a Yosys script reads, for crr's own front end.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crr_frontend::{Options, Setting};
use regex_lite::Regex;

use super::{
    file::{Damage, Line},
    is_among,
};

/// These change no design's meaning.
const TIDYING: &str = "proc flatten opt opt_clean clean async2sync memory_nordff stat check";
const HARMLESS_FLAGS: &str = "-check -simcheck -smtcheck -flatten -nordff -ifx -fast -keepdc \
    -assert -auto-top -purge -nomem -nokeepdc";
const HARMLESS_READ_FLAGS: &str =
    "-sv -defer -noautowire -mem2reg -nomem2reg -noopt -nodisplay -nodpi";
const DIALECTS: &str = "-vlog95 -vlog2k -sv2005 -sv2009 -sv2012 -sv2017 -sv2023 -sv -formal";

/// Who takes the `read` lines that Verific could.
#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    Yosys,
    Verific,
}

pub struct SourceFile {
    pub path: PathBuf,
    pub macros: Vec<Setting>,
    /// The macros that the script has undefined since the file before.
    pub undefined: Vec<String>,
    /// A `verific` line starts a compilation unit, which has no macros of earlier files.
    pub starts_unit: bool,
}

pub struct Reading {
    pub files: Vec<SourceFile>,
    pub include_folders: Vec<PathBuf>,
    pub top: Option<String>,
    /// Where it is installed, Verific would read some of the files.
    pub is_for_verific: bool,
    /// The first line that does more than read files and choose the top module.
    pub unsupported: Option<Line>,
    parameters: Vec<Setting>,
    /// The modules whose parameters are set.
    parametrised: Vec<(String, Line)>,
    sources: PathBuf,
    reader: Reader,
    refuses_verific: bool,
    /// Each of the two readers has its own global macros.
    yosys_macros: Vec<Setting>,
    verific_macros: Vec<Setting>,
    undefined: Vec<String>,
}

impl Reading {
    /// Paths start at `sources`.
    pub fn of(script: &[Line], sources: &Path, reader: Reader) -> Self {
        let mut reading = Self {
            files: Vec::new(),
            include_folders: vec![sources.into()],
            top: None,
            is_for_verific: false,
            unsupported: None,
            parameters: Vec::new(),
            parametrised: Vec::new(),
            sources: sources.into(),
            reader,
            refuses_verific: false,
            yosys_macros: Vec::new(),
            verific_macros: Vec::new(),
            undefined: Vec::new(),
        };
        for line in script {
            let words = line.text.split_whitespace().take_while(|word| !word.starts_with('#'));
            for command in Vec::from_iter(words).split_inclusive(|word| word.ends_with(';')) {
                let words = command.iter().map(|word| word.trim_end_matches(';'));
                let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
                if reading.take(&words, line).is_none() {
                    reading.unsupported.get_or_insert_with(|| line.clone());
                }
            }
        }
        if let Some(line) = reading.top.as_ref().and_then(|top| reading.misplaced_parameter(top)) {
            reading.unsupported = reading.unsupported.clone().or(Some(line.clone()));
        }
        reading
    }

    /// The arguments of `design::read`.
    pub fn design(&self) -> (Vec<PathBuf>, Options) {
        let options = Options {
            top: self.top.iter().cloned().collect(),
            parameters: self.parameters.clone(),
            include_folders: self.include_folders.clone(),
            macros_by_file: Some(self.files.iter().map(|file| file.macros.clone()).collect()),
            ..Options::default()
        };
        (self.files.iter().map(|file| file.path.clone()).collect(), options)
    }

    /// A line that sets a parameter of another module than this one.
    pub fn misplaced_parameter(&self, top: &str) -> Option<&Line> {
        self.parametrised.iter().find(|(module, _)| module != top).map(|(_, line)| line)
    }

    fn take(&mut self, words: &[&str], line: &Line) -> Option<()> {
        match *words {
            [] => {}
            ["read", choice @ ("-verific" | "-noverific")] => {
                self.refuses_verific = choice == "-noverific";
            }
            [command @ "read", "-define", ref macros @ ..]
            | [command @ "verific", "-vlog-define", ref macros @ ..] => {
                for all in self.global_macros(command) {
                    macros.iter().for_each(|text| define(all, macro_of(text)));
                }
            }
            [command @ "read", "-undef", ref names @ ..]
            | [command @ "verific", "-vlog-undef", ref names @ ..] => {
                for all in self.global_macros(command) {
                    all.retain(|setting| !names.contains(&&*setting.name));
                }
                self.undefined.extend(names.iter().map(|&name| name.into()));
            }
            ["read", "-incdir", ref paths @ ..] | ["verific", "-vlog-incdir", ref paths @ ..] => {
                self.include_folders.extend(paths.iter().map(|path| self.sources.join(path)));
            }
            [command @ ("read" | "verific"), dialect, ..] if is_among(dialect, DIALECTS) => {
                self.read(command, &words[1..])?;
            }
            ["read_verilog", ref rest @ ..] => self.read("read_verilog", rest)?,
            ["verific", "-import", ref rest @ .., top] if !top.starts_with('-') => {
                self.top = Some(top.into());
                self.elaborate(rest, Some(top), line)?;
            }
            // With no module named, it would set the parameter in all.
            ["chparam", ref rest @ .., module] => self.elaborate(rest, Some(module), line)?,
            [command, ref rest @ ..] => {
                let is_known = is_among(command, TIDYING) || is_among(command, "prep hierarchy");
                is_known.then(|| self.elaborate(rest, None, line))??;
            }
        }
        Some(())
    }

    fn global_macros(
        &mut self,
        command: &str,
    ) -> impl Iterator<Item = &mut Vec<Setting>> + use<'_> {
        let is_read = command == "read";
        let verific = (!is_read || !self.refuses_verific).then_some(&mut self.verific_macros);
        verific.into_iter().chain(is_read.then_some(&mut self.yosys_macros))
    }

    /// The files count even if an option is unknown, as Yosys may still read them.
    fn read(&mut self, command: &str, words: &[&str]) -> Option<()> {
        let (mut own, mut paths) = (Vec::new(), Vec::new());
        let (mut is_formal, mut is_synthesis, mut is_known) = (false, true, true);
        let is_offered = command == "verific" || command == "read" && !self.refuses_verific;
        // After the dialect, Verific takes only -D. So `read -sv -formal` is `read_verilog`'s.
        let mut suits_verific = true;
        let mut words = words.iter().copied().enumerate();
        while let Some((index, word)) = words.next() {
            let is_dialect = index == 0 && command != "read_verilog";
            suits_verific &= is_dialect || !word.starts_with('-') || word.starts_with("-D");
            let mut value = || match &word[2..] {
                "" => words.next().map(|(_, value)| value),
                value => Some(value),
            };
            match word {
                _ if !word.starts_with('-') => paths.extend(self.paths(word)),
                _ if !paths.is_empty() => is_known = false,
                "-formal" => is_formal = true,
                "-nosynthesis" => is_synthesis = false,
                _ if word.starts_with("-D") => own.push(macro_of(value()?)),
                _ if word.starts_with("-I") => {
                    self.include_folders.push(self.sources.join(value()?))
                }
                _ => is_known &= is_dialect || is_among(word, HARMLESS_READ_FLAGS),
            }
        }
        self.is_for_verific |= is_offered;
        let is_verific =
            command == "verific" || is_offered && suits_verific && self.reader == Reader::Verific;
        let implicit = [
            ("YOSYS=1", true),
            ("VERIFIC=1", is_verific),
            ("FORMAL=1", is_formal),
            ("SYNTHESIS=1", is_synthesis && !is_formal),
        ];
        let implicit =
            implicit.into_iter().filter(|&(_, holds)| holds).map(|(text, _)| macro_of(text));
        let global = if is_verific { &self.verific_macros } else { &self.yosys_macros };
        // A global macro wins over the line's own.
        let mut macros = Vec::new();
        own.into_iter()
            .chain(implicit)
            .chain(global.clone())
            .for_each(|one| define(&mut macros, one));
        for (index, path) in paths.into_iter().enumerate() {
            let (macros, undefined) = (macros.clone(), std::mem::take(&mut self.undefined));
            let starts_unit = index == 0 && command == "verific";
            self.files.push(SourceFile { path, macros, undefined, starts_unit });
        }
        is_known.then_some(())
    }

    /// A name may be quoted, and may have `*` and `?` in its last part.
    fn paths(&self, word: &str) -> Vec<PathBuf> {
        let path = self.sources.join(word.trim_matches('"'));
        let matches = || {
            let name = path.file_name()?.to_str().filter(|name| name.contains(['*', '?']))?;
            let pattern = regex_lite::escape(name).replace(r"\*", ".*").replace(r"\?", ".");
            let pattern = Regex::new(&format!("^{pattern}$")).ok()?;
            let is_match = |name: &str| !name.starts_with('.') && pattern.is_match(name);
            let entries = fs::read_dir(path.parent()?).ok()?.flatten();
            let entries = entries.filter(|entry| is_match(&entry.file_name().to_string_lossy()));
            let mut found = Vec::from_iter(entries.map(|entry| entry.path()));
            found.sort();
            Some(found).filter(|found| !found.is_empty())
        };
        matches().unwrap_or_else(|| vec![path.clone()])
    }

    /// The parameters are those of `module`, or else of the line's `-top`.
    fn elaborate<'a>(
        &mut self,
        mut words: &[&'a str],
        mut module: Option<&'a str>,
        line: &Line,
    ) -> Option<()> {
        let mut sets_parameter = false;
        loop {
            words = match *words {
                [] => break,
                ["-top", top, ref rest @ ..] => {
                    (self.top, module) = (Some(top.into()), Some(top));
                    rest
                }
                ["-chparam" | "-set", name, value, ref rest @ ..] => {
                    define(&mut self.parameters, Setting::unchecked(&format!("{name}={value}")));
                    sets_parameter = true;
                    rest
                }
                [flag, ref rest @ ..] if is_among(flag, HARMLESS_FLAGS) => rest,
                _ => return None,
            }
        }
        if sets_parameter {
            self.parametrised.push((module?.into(), line.clone()));
        }
        Some(())
    }
}

/// Why crr's own front end cannot take this line.
pub fn refusal(line: &Line) -> Damage {
    line.damage(format!("crr's own front end cannot do `{}`", line.text.trim()))
}

/// Yosys gives a macro with no value an empty text.
fn macro_of(text: &str) -> Setting {
    let Setting { name, value } = Setting::unchecked(text);
    Setting { name, value: Some(value.unwrap_or_default()) }
}

fn define(settings: &mut Vec<Setting>, setting: Setting) {
    settings.retain(|earlier| earlier.name != setting.name);
    settings.push(setting);
}
