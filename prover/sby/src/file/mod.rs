//! Reads a job file, in two passes as SymbiYosys does: first the lines that a task sees, then
//! their sections.

mod dump;
mod engines;
mod options;
mod python;
mod sections;
mod tasks;

use std::{
    fmt::Display,
    fs::File,
    io::{self, Read},
};

use anyhow::Context;
use crr_formats::text::unix_text;

pub use self::{
    options::{Mode, Options},
    python::Invocation,
    sections::{Config, Contents, Source},
};
use self::{python::Python, tasks::Expansion};

/// A line of the job, or one that its Python wrote, which has the number of the section's start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub number: usize,
    pub text: String,
}

/// What is wrong with a job file, and where.
#[derive(Clone, Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Damage {
    line: usize,
    cause: String,
}

impl Line {
    pub fn damage(&self, cause: impl Display) -> Damage {
        Damage { line: self.number, cause: cause.to_string() }
    }

    fn with_text(&self, text: &str) -> Self {
        Self { number: self.number, text: text.into() }
    }
}

pub struct JobFile {
    /// For messages.
    name: String,
    lines: Vec<Line>,
    python: Python,
}

/// The tasks of a job, in the order of the file.
pub struct TaskNames {
    pub all: Vec<String>,
    /// Those that run when none is named.
    pub default: Vec<String>,
}

impl JobFile {
    pub fn read(invocation: &Invocation) -> anyhow::Result<Self> {
        let read = || {
            let mut bytes = Vec::new();
            match &invocation.job {
                Some(path) => File::open(path)?.read_to_end(&mut bytes),
                None => io::stdin().read_to_end(&mut bytes),
            }?;
            lines_of(&bytes)
        };
        let lines = read().with_context(|| invocation.shown_job())?;
        Ok(Self { name: invocation.shown_job(), python: Python::new(invocation, &lines), lines })
    }

    pub fn task_names(&mut self) -> anyhow::Result<TaskNames> {
        let Expansion { tasks: all, defaults, .. } = self.expand(None)?;
        Ok(TaskNames { default: if defaults.is_empty() { all.clone() } else { defaults }, all })
    }

    /// The lines that the task sees.
    pub fn lines_for(&mut self, task: Option<&str>) -> anyhow::Result<Vec<Line>> {
        Ok(self.expand(task)?.lines)
    }

    pub fn config(&mut self, task: Option<&str>) -> anyhow::Result<Config> {
        Config::parse(self.lines_for(task)?).with_context(|| self.name.clone())
    }

    fn expand(&mut self, task: Option<&str>) -> anyhow::Result<Expansion> {
        Expansion::of(&self.lines, task, &mut self.python).with_context(|| self.name.clone())
    }
}

fn lines_of(bytes: &[u8]) -> anyhow::Result<Vec<Line>> {
    let text = unix_text(bytes)?;
    let lines = text.strip_suffix(b"\n").unwrap_or(&text).split(|&byte| byte == b'\n');
    let line = |(bytes, number): (&[u8], usize)| {
        // Old files have names in Latin-1 in their comments.
        let latin = |_| bytes.iter().copied().map(char::from).collect();
        let line = Line { number, text: str::from_utf8(bytes).map_or_else(latin, String::from) };
        if bytes.contains(&0) { Err(line.damage("a NUL byte: this is no text")) } else { Ok(line) }
    };
    Ok(lines.zip(1..).map(line).collect::<Result<_, _>>()?)
}
