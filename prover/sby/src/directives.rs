//! Refuses sources that crr's own front end would preprocess otherwise than the script says.
//!
//! That front end takes a list of macros for each file, and one list of include folders. This
//! cannot express all that a script and the sources' own directives do to each other. Conditions
//! are not evaluated here, so a directive counts wherever it stands.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{bail, ensure};
use regex_lite::Regex;

use super::script::{Reading, SourceFile};

const DIRECTIVE: &str = concat!(
    r#"//[^\n]*|/\*(?s:.*?)\*/|"(?:[^"\\\n]|\\.)*"|`include\s*"(?<include>[^"]*)""#,
    r"|`(?<kind>define|undef|ifdef|ifndef|elsif)\s+(?<name>[\w$]+)|`(?<reset>undefineall)",
    r"|\(\*(?:[^*)]*,)?\s*(?<top>top)\b",
);

/// What one source, with the files that it includes, does to macros.
#[derive(Default)]
struct Directives {
    changed: BTreeSet<String>,
    /// Defined right after an `ifndef` of the same name.
    defaults: BTreeSet<String>,
    tested: BTreeSet<String>,
    undefines_all: bool,
    marks_top: bool,
    files: BTreeSet<PathBuf>,
}

pub fn check(reading: &Reading) -> anyhow::Result<()> {
    let pattern = Regex::new(DIRECTIVE).expect("it is valid");
    let scan = |file: &SourceFile| {
        let mut found = Directives::default();
        found.scan(&file.path, &pattern, &reading.include_folders).map(|()| found)
    };
    let all = reading.files.iter().map(scan).collect::<anyhow::Result<Vec<_>>>()?;
    let sets = |file: &SourceFile, name: &str| file.macros.iter().any(|one| one.name == name);
    for (index, (file, found)) in reading.files.iter().zip(&all).enumerate() {
        let (path, is_last) = (file.path.display(), index + 1 == all.len());
        ensure!(
            !found.marks_top || reading.top.is_some(),
            "crr's own front end ignores the attribute `top` in {path}: use `prep -top NAME`"
        );
        ensure!(
            !found.undefines_all || is_last,
            "crr's own front end cannot carry `undefineall from {path} to later files: remove it"
        );
        let defaults = found.defaults.iter().filter(|name| !sets(file, name));
        for name in found.changed.iter().chain(defaults) {
            let mut is_other_unit = false;
            for (later, its) in reading.files.iter().zip(&all).skip(index + 1) {
                is_other_unit |= later.starts_unit;
                let later_path = later.path.display();
                ensure!(
                    !sets(file, name) && !sets(later, name) && !later.undefined.contains(name),
                    "both the script and {path} set the macro {name}, and crr's own front end \
                     cannot tell what {later_path} then sees: set it in one place"
                );
                let is_own = its.changed.contains(name) || its.defaults.contains(name);
                ensure!(
                    !is_other_unit
                        || !its.tested.contains(name)
                        || is_own && its.files.intersection(&found.files).next().is_some(),
                    "{later_path} tests the macro {name} of {path}, which is in another \
                     compilation unit: read both with one `verific` line, or rename the macro"
                );
            }
        }
    }
    Ok(())
}

impl Directives {
    fn scan(&mut self, path: &Path, pattern: &Regex, folders: &[PathBuf]) -> anyhow::Result<()> {
        // The front end has a better message for a file that cannot be read.
        let (Ok(real), Ok(bytes)) = (fs::canonicalize(path), fs::read(path)) else { return Ok(()) };
        if !self.files.insert(real) {
            return Ok(());
        }
        let (text, mut guard) = (String::from_utf8_lossy(&bytes), None);
        for found in pattern.captures_iter(&text) {
            let part = |name| found.name(name).map(|part| part.as_str());
            self.undefines_all |= part("reset").is_some();
            self.marks_top |= part("top").is_some();
            if let Some(name) = part("include") {
                let folders_here = folders.iter().map(PathBuf::as_path).chain(path.parent());
                let mut candidates =
                    folders_here.map(|folder| folder.join(name)).filter(|one| one.is_file());
                let Some(first) = candidates.next() else { continue };
                if let Some(other) =
                    candidates.find(|one| fs::read(one).ok() != fs::read(&first).ok())
                {
                    bail!(
                        "{} includes \"{name}\", and crr's own front end cannot choose between {} \
                         and {}: rename one",
                        path.display(),
                        first.display(),
                        other.display()
                    );
                }
                self.scan(&first, pattern, folders)?;
            } else if let (Some(kind), Some(name)) = (part("kind"), part("name")) {
                let names = match kind {
                    "define" if guard == Some(name) => &mut self.defaults,
                    "define" | "undef" => &mut self.changed,
                    _ => &mut self.tested,
                };
                names.insert(name.into());
                guard = (kind == "ifndef").then_some(name);
            }
        }
        Ok(())
    }
}
