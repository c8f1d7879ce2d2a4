//! Several certificates about one model, and what they say of each of its properties together.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use crr_checker::{Error, Model, Options, Verdict, Verified};
use crr_formats::certificate::Reader;
use serde_json::{Value, json};

use super::{check_file, exit_code, to_json, unreadable};

pub struct Collection {
    outcomes: Vec<(PathBuf, Result<Verified, Error>)>,
    /// The one that was given, or else that of the first certificate that has one.
    model: Option<Model>,
}

/// What the verified certificates show of one property, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Known {
    Nothing,
    Bounded(usize),
    Safe,
    Unsafe(usize),
}

const KINDS: [&str; 4] = ["unsafe", "unknown", "bounded", "safe"];

impl Known {
    fn kind(self) -> &'static str {
        match self {
            Self::Nothing => "unknown",
            Self::Bounded(_) => "bounded",
            Self::Safe => "safe",
            Self::Unsafe(_) => "unsafe",
        }
    }
}

/// The file itself, or those in the folder that end in `.json`.
fn files(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files =
        fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    if files.is_empty() { Err(io::Error::other("it holds no certificate")) } else { Ok(files) }
}

impl Collection {
    pub fn check(paths: &[PathBuf], mut options: Options) -> Result<Self, Error> {
        if options.export_obligations.is_some() {
            return Err(Error::Unreadable("--export-obligations takes one certificate".into()));
        }
        let listed = paths.iter().map(|path| files(path).map_err(|error| unreadable(path, error)));
        let files = listed.collect::<Result<Vec<_>, _>>()?.concat();
        // A pipe cannot be read twice.
        let model_of = |file: &PathBuf| Some(Reader::open(File::open(file).ok()?).ok()?.0.model);
        options.model =
            options.model.or_else(|| files.iter().filter(|file| file.is_file()).find_map(model_of));
        let outcome = |file: PathBuf| {
            let outcome = match options.model {
                None if !file.is_file() && file.exists() => {
                    Err(unreadable(&file, "several pipes need --model"))
                }
                _ => check_file(&file, &options),
            };
            (file, outcome)
        };
        Ok(Self { outcomes: files.into_iter().map(outcome).collect(), model: options.model })
    }

    /// A rejection goes before a file that cannot be read.
    pub fn exit_code(&self) -> u8 {
        let codes = self.outcomes.iter().map(|(_, outcome)| exit_code(outcome));
        codes.filter(|&code| code != 0).min().unwrap_or(0)
    }

    fn verified(&self) -> impl Iterator<Item = &Verified> {
        // The checker has compared the models. But before format 3, a model's outputs were its
        // properties even beside a justice section.
        let is_about_model = |verified: &&Verified| {
            let reads_outputs = self.model.as_ref().map(|model| model.aig().asks_about_outputs());
            reads_outputs == Some(verified.is_about_outputs)
        };
        self.outcomes.iter().filter_map(|(_, outcome)| outcome.as_ref().ok()).filter(is_about_model)
    }

    /// Each property's name, and what is known of it.
    fn properties(&self) -> Vec<(String, Known)> {
        let names = self.model.iter().flat_map(Model::property_names);
        let mut properties: Vec<_> = names.map(|name| (name, Known::Nothing)).collect();
        for verified in self.verified() {
            for property in &verified.properties {
                let shown = match verified.verdict {
                    Verdict::Unsafe { depth } => Known::Unsafe(property.depth.unwrap_or(depth)),
                    Verdict::Bounded { bound } => Known::Bounded(bound),
                    Verdict::Safe => Known::Safe,
                    _ => Known::Nothing,
                };
                if let Some((_, known)) = properties.get_mut(property.index) {
                    *known = shown.max(*known);
                }
            }
        }
        properties
    }

    pub fn print(&self, as_json: bool) -> io::Result<()> {
        let (properties, out) = (self.properties(), &mut io::stdout().lock());
        let count = |kind| properties.iter().filter(|(_, known)| known.kind() == kind).count();
        let is_vacuous = self.verified().any(|verified| verified.vacuous);
        if as_json {
            let certificate = |(file, outcome): &(PathBuf, _)| {
                let mut object = to_json(outcome);
                object["file"] = json!(file.to_string_lossy());
                object
            };
            let listed = |wanted: fn(Known) -> bool| -> Value {
                let chosen = properties.iter().enumerate().filter(|(_, (_, known))| wanted(*known));
                chosen.map(|(index, (name, _))| json!({"index": index, "name": name})).collect()
            };
            let object = json!({
                "verified": self.exit_code() == 0,
                "verdict": KINDS.into_iter().find(|&kind| count(kind) > 0).unwrap_or("unknown"),
                "summary": Value::from_iter(KINDS.map(|kind| (kind, count(kind)))),
                "failing": listed(|known| known > Known::Safe),
                "undecided": listed(|known| known < Known::Safe),
                "vacuous": is_vacuous,
                "sha256": self.model.as_ref().map(Model::sha256),
                "certificates": Value::from_iter(self.outcomes.iter().map(certificate)),
            });
            return writeln!(out, "{object}");
        }
        // Paths and names are quoted and escaped, so that none can pose as a line of this report.
        for (file, outcome) in &self.outcomes {
            match outcome {
                Ok(verified) => writeln!(out, "verified {file:?}: {}", verified.headline()),
                Err(Error::Rejected(rejection)) => {
                    writeln!(io::stderr(), "rejected {file:?}: {rejection}")
                }
                Err(error) => writeln!(io::stderr(), "error: {error}"),
            }?;
        }
        for (index, (name, known)) in properties.iter().enumerate() {
            match known {
                Known::Unsafe(depth) => {
                    writeln!(out, "fails at depth {depth}: property {index}: {name:?}")
                }
                Known::Bounded(bound) => {
                    writeln!(out, "undecided beyond depth {bound}: property {index}: {name:?}")
                }
                Known::Nothing => writeln!(out, "undecided: property {index}: {name:?}"),
                Known::Safe => Ok(()),
            }?;
        }
        if is_vacuous {
            writeln!(out, "warning: a proof is vacuous, as the constraints allow no first frame")?;
        }
        let Some(model) = &self.model else { return Ok(()) };
        let (failing, safe, undecided) =
            (count("unsafe"), count("safe"), count("bounded") + count("unknown"));
        writeln!(
            out,
            "of the model's properties: {failing} unsafe, {safe} safe, {undecided} undecided"
        )?;
        writeln!(out, "model SHA-256: {}", model.sha256())
    }
}
