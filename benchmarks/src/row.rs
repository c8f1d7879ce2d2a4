//! The result of one run.

use std::{fs, path::Path};

use anyhow::Context;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Unsafe,
    Safe,
    Bounded,
    /// A range reduction problem.
    Solved,
    #[default]
    Unknown,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Row {
    pub model: String,
    pub contender: String,
    pub verdict: Verdict,
    /// The engine of crr's that answered.
    pub engine: Option<String>,
    /// The counterexample's depth, or the bound shown.
    pub depth: Option<u64>,
    /// The question was answered in full, and within the time-out.
    pub decided: bool,
    pub seconds: f64,
    pub peak_megabytes: f64,
    pub justify_seconds: Option<f64>,
    pub check_seconds: Option<f64>,
    pub certificate_bytes: Option<u64>,
    pub widened: Option<u64>,
    pub fault: Option<String>,
}

impl Row {
    pub fn read_all(path: &Path) -> anyhow::Result<Vec<Self>> {
        let read = || -> anyhow::Result<_> {
            Ok(fs::read_to_string(path)?
                .lines()
                .map(serde_json::from_str)
                .collect::<Result<_, _>>()?)
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }
}

/// Each contender's rows, in the order in which the contenders first appear.
pub fn by_contender(rows: &[Row]) -> Vec<(&str, Vec<&Row>)> {
    let mut groups: Vec<(&str, Vec<&Row>)> = Vec::new();
    for row in rows {
        match groups.iter_mut().find(|(contender, _)| *contender == row.contender) {
            Some((_, group)) => group.push(row),
            None => groups.push((&row.contender, vec![row])),
        }
    }
    groups
}
