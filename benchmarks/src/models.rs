//! Finds the models, and what an expected.tsv says of each.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};

use crate::row::Verdict;

pub struct Model {
    pub path: PathBuf,
    pub expected: Expected,
}

#[derive(Default)]
pub struct Expected {
    verdict: Verdict,
    pub shortest_depth: Option<u64>,
    safe_up_to: Option<u64>,
}

pub fn find(paths: &[PathBuf]) -> anyhow::Result<Vec<Model>> {
    let (mut pending, mut models) = (paths.to_vec(), Vec::new());
    while let Some(path) = pending.pop() {
        let path =
            fs::canonicalize(&path).with_context(|| format!("cannot find {}", path.display()))?;
        if path.is_dir() {
            pending.extend(fs::read_dir(&path)?.flatten().map(|entry| entry.path()));
        } else if is_aiger(&path) || has_ending(&path, &["btor", "btor2"]) {
            models.push(Model { expected: Expected::of(&path).unwrap_or_default(), path });
        }
    }
    ensure!(!models.is_empty(), "there is no AIGER or BTOR2 file there");
    models.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(models)
}

pub fn is_aiger(path: &Path) -> bool {
    has_ending(path, &["aig", "aag"])
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    endings.iter().any(|&ending| path.extension() == Some(ending.as_ref()))
}

impl Expected {
    fn of(model: &Path) -> Option<Self> {
        model.ancestors().skip(1).find_map(|folder| {
            let table = fs::read_to_string(folder.join("expected.tsv")).ok()?;
            Self::in_table(&table, model.strip_prefix(folder).ok()?.to_str()?)
        })
    }

    fn in_table(table: &str, name: &str) -> Option<Self> {
        let columns = table.lines().next()?.split('\t');
        let line = table.lines().find(|line| line.split('\t').next() == Some(name))?;
        let cell =
            |wanted| Some(columns.clone().zip(line.split('\t')).find(|cell| cell.0 == wanted)?.1);
        Some(Self {
            verdict: serde_json::from_value(cell("verdict")?.into()).ok()?,
            shortest_depth: cell("shortest_depth").and_then(|depth| depth.parse().ok()),
            safe_up_to: cell("safe_up_to").and_then(|bound| bound.parse().ok()),
        })
    }

    pub fn contradicts(&self, verdict: Verdict, depth: Option<u64>) -> bool {
        match verdict {
            Verdict::Safe => self.verdict == Verdict::Unsafe,
            Verdict::Unsafe => {
                let is_too_short = depth < self.shortest_depth || depth <= self.safe_up_to;
                self.verdict == Verdict::Safe || depth.is_some() && is_too_short
            }
            Verdict::Bounded => self.shortest_depth.is_some() && depth >= self.shortest_depth,
            Verdict::Solved | Verdict::Unknown => false,
        }
    }
}

#[test]
fn a_verdict_is_held_against_every_column() {
    let table = "model\tverdict\tshortest_depth\tsafe_up_to\na\tunsafe\t5\t\nb\tunknown\t\t7\nc\tsafe\t\t\n";
    let wrong =
        |name, verdict, depth| Expected::in_table(table, name).unwrap().contradicts(verdict, depth);
    assert!(wrong("a", Verdict::Safe, None) && wrong("c", Verdict::Unsafe, Some(9)));
    assert!(wrong("a", Verdict::Unsafe, Some(4)) && !wrong("a", Verdict::Unsafe, Some(5)));
    assert!(wrong("a", Verdict::Bounded, Some(5)) && !wrong("a", Verdict::Bounded, Some(4)));
    assert!(wrong("b", Verdict::Unsafe, Some(7)) && !wrong("b", Verdict::Unsafe, Some(8)));
    assert!(!wrong("a", Verdict::Unsafe, None) && wrong("c", Verdict::Unsafe, None));
}
