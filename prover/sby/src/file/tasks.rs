//! The first pass: `[tasks]`, the tags before lines and blocks, and Python sections.

use std::collections::BTreeSet;

use anyhow::ensure;
use regex_lite::Regex;

use super::{Damage, Line, python::Python};

const PYTHON_BEGIN: &str = "--pycode-begin--";
const PYTHON_END: &str = "--pycode-end--";
/// A name with one of these is a regular expression.
const PATTERN_MARKS: [char; 8] = ['(', '?', '*', '.', '[', ']', '|', ')'];

/// A job as one task sees it.
#[derive(Default)]
pub struct Expansion {
    pub lines: Vec<Line>,
    pub tasks: Vec<String>,
    pub defaults: Vec<String>,
}

struct Expander<'a> {
    task: Option<&'a str>,
    python: &'a mut Python,
    found: Expansion,
    is_task_known: bool,
    in_tasks: bool,
    tags: BTreeSet<String>,
    active_tags: BTreeSet<String>,
    /// Whether the open block, if there is one, is for this task.
    block: Option<bool>,
}

impl Expansion {
    pub fn of(lines: &[Line], task: Option<&str>, python: &mut Python) -> anyhow::Result<Self> {
        let mut expander = Expander {
            task,
            python,
            found: Self::default(),
            is_task_known: false,
            in_tasks: false,
            tags: BTreeSet::new(),
            active_tags: BTreeSet::new(),
            block: None,
        };
        expander.take_all(lines)?;
        let Expander { found, is_task_known, .. } = expander;
        if let Some(task) = task {
            let others =
                if found.tasks.is_empty() { "none".into() } else { found.tasks.join(", ") };
            ensure!(is_task_known, "there is no task `{task}`: [tasks] has {others}");
        }
        Ok(found)
    }
}

impl Expander<'_> {
    fn take_all(&mut self, mut lines: &[Line]) -> Result<(), Damage> {
        while let [line, rest @ ..] = lines {
            lines = rest;
            match line.text.trim_end() {
                PYTHON_BEGIN => {
                    let end = rest.iter().position(|line| line.text.trim_end() == PYTHON_END);
                    let end = end.ok_or_else(|| line.damage(format!("no {PYTHON_END} follows")))?;
                    let written =
                        self.python.run(line, &rest[..end], self.task, &self.active_tags)?;
                    for text in written {
                        if !self.is_for_others(&text) {
                            self.take_all(&text)?;
                        }
                    }
                    lines = &rest[end + 1..];
                }
                PYTHON_END => return Err(line.damage(format!("no {PYTHON_BEGIN} comes before"))),
                _ => self.take(line)?,
            }
        }
        Ok(())
    }

    /// A tag before a text that Python gives in one piece holds for all its lines.
    fn is_for_others(&self, text: &[Line]) -> bool {
        let tagged = text.first().filter(|_| !self.in_tasks).and_then(|line| self.tag_of(line));
        tagged.is_some_and(|(applies, rest)| !applies && (text.len() > 1 || !rest.is_empty()))
    }

    /// Whether the line's tag is for this task, and what follows it.
    fn tag_of<'a>(&self, line: &'a Line) -> Option<(bool, &'a str)> {
        let (head, rest) = line.text.split_once(':')?;
        let (tag, is_negated) = head.strip_prefix('~').map_or((head, false), |tag| (tag, true));
        let applies = self.active_tags.contains(tag) != is_negated;
        self.tags.contains(tag).then_some((applies, rest.trim_start()))
    }

    fn take(&mut self, line: &Line) -> Result<(), Damage> {
        self.in_tasks &= !line.text.starts_with('[');
        if self.block.is_some() && line.text.trim() == "--" {
            self.block = None;
        } else if self.in_tasks {
            self.declare(line)?;
        } else if let Some(text) = self.untagged(line)? {
            if text.trim_end() == "[tasks]" {
                self.in_tasks = true;
            } else {
                self.found.lines.push(line.with_text(text));
            }
        }
        Ok(())
    }

    /// The line without its tag, if it is for this task.
    fn untagged<'a>(&mut self, line: &'a Line) -> Result<Option<&'a str>, Damage> {
        let is_shown = self.block != Some(false);
        let Some((applies, rest)) = self.tag_of(line) else {
            let first_word = line.text.split(char::is_whitespace).next().unwrap_or_default();
            if !self.tags.is_empty() && first_word.ends_with(':') && !first_word.starts_with('#') {
                return Err(line.damage(format!("`{first_word}` names no task or tag of [tasks]")));
            }
            return Ok(is_shown.then_some(&line.text));
        };
        if rest.is_empty() {
            self.block = Some(applies);
            return Ok(None);
        }
        Ok((applies && is_shown).then_some(rest))
    }

    /// A line of `[tasks]`: `TASK TAG...`, or `TASK... : TAG...`.
    fn declare(&mut self, line: &Line) -> Result<(), Damage> {
        let text = line.text.trim();
        let (names, tags) = match text.split_once(':') {
            _ if text.starts_with('#') => return Ok(()),
            Some((_, tags)) if tags.contains(':') => {
                return Err(line.damage("a line of [tasks] has at most one `:`"));
            }
            Some(halves) => halves,
            None => text.split_once(char::is_whitespace).unwrap_or((text, "")),
        };
        let (defaults, tags): (Vec<_>, Vec<_>) =
            tags.split_whitespace().partition(|&tag| tag == "default");
        self.tags.extend(tags.iter().filter(|tag| !is_pattern(tag)).map(|&tag| tag.into()));
        for name in names.split_whitespace() {
            if !is_pattern(name) {
                self.tags.insert(name.into());
                add_once(&mut self.found.tasks, name);
                if !defaults.is_empty() {
                    add_once(&mut self.found.defaults, name);
                }
            }
            if !self.task.map_or(Ok(false), |task| matches(line, name, task))? {
                continue;
            }
            self.is_task_known = true;
            self.active_tags.insert(name.into());
            for known in &self.tags {
                for tag in &tags {
                    if matches(line, tag, known)? {
                        self.active_tags.insert(known.clone());
                    }
                }
            }
        }
        Ok(())
    }
}

fn add_once(names: &mut Vec<String>, name: &str) {
    if !names.iter().any(|known| known == name) {
        names.push(name.into());
    }
}

fn is_pattern(name: &str) -> bool {
    name.contains(PATTERN_MARKS)
}

fn matches(line: &Line, pattern: &str, name: &str) -> Result<bool, Damage> {
    if !is_pattern(pattern) {
        return Ok(pattern == name);
    }
    let whole = Regex::new(&format!("^(?:{pattern})$"))
        .map_err(|cause| line.damage(format!("`{pattern}` is no regular expression: {cause}")))?;
    Ok(whole.is_match(name))
}
