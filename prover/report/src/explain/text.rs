//! The explanation as one screen of text.

use std::fmt;

use super::{
    Explanation,
    events::{Event, Events},
    trace::Table,
};
use crate::names::counted;

const FRAMES: usize = 8;
const ROWS: usize = 14;
/// A run of more frames is shown by up to so many events too.
const LONG: usize = 32;
const EVENTS: usize = 40;
const WIDTH: usize = 100;

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}\n", wrapped(&self.claim(), ""))?;
        for (label, fact) in self.facts() {
            writeln!(f, "{label:8} {fact}")?;
        }
        writeln!(f, "\n{}:", if self.outcome.is_ok() { "Why" } else { "What it argues" })?;
        for reason in self.reasons() {
            writeln!(f, "- {}", wrapped(&reason, "  "))?;
        }
        if let Some(run) = self.counterexample() {
            let frames = run.inputs.len();
            if frames > LONG {
                write_events(f, &self.events(run, EVENTS))?;
            }
            write_table(f, &self.table(run, frames.saturating_sub(FRAMES)..frames, ROWS))?;
        } else if let Some(formula) = self.formula(ROWS) {
            writeln!(f, "\n{}", formula.heading)?;
            formula.lines.iter().try_for_each(|line| writeln!(f, "  {line}"))?;
            if formula.omitted > 0 {
                writeln!(f, "  and {} more: see --html", formula.omitted)?;
            } else if formula.lines.is_empty() {
                writeln!(f, "  (none)")?;
            }
        }
        Ok(())
    }
}

fn write_events(f: &mut fmt::Formatter, events: &Events) -> fmt::Result {
    writeln!(f, "\n{:>9}{:>9}  events", "frame", "after")?;
    for Event { frame, wait, changes } in &events.listed {
        writeln!(f, "{frame:>9}{wait:>9}  {}", wrapped(changes, &" ".repeat(20)))?;
    }
    events.left_out.iter().try_for_each(|sentence| writeln!(f, "{}", wrapped(sentence, "")))
}

fn write_table(f: &mut fmt::Formatter, table: &Table) -> fmt::Result {
    let frames: Vec<String> = table.frames.clone().map(|frame| frame.to_string()).collect();
    let rows = table.rows.iter().map(|row| (&*row.label, &row.values));
    let rows: Vec<_> = [("frame", &frames)].into_iter().chain(rows).collect();
    // Formatting widths are limited, and one long name should not push all values off the screen.
    let widest = |lengths: &mut dyn Iterator<Item = usize>| lengths.max().unwrap_or(0).min(48);
    let label_width = widest(&mut rows.iter().map(|(label, _)| label.chars().count()));
    let width = widest(&mut rows.iter().flat_map(|(_, values)| values.iter().map(String::len)));
    let skipped = frames.len().saturating_sub((WIDTH - label_width) / (width + 2));
    writeln!(f)?;
    for (label, values) in rows {
        write!(f, "{label:label_width$}")?;
        values[skipped..].iter().try_for_each(|value| write!(f, "  {value:>width$}"))?;
        writeln!(f)?;
    }
    if table.omitted_rows > 0 {
        writeln!(f, "and {}: see --html or --vcd", counted(table.omitted_rows, "more signal"))?;
    }
    Ok(())
}

fn wrapped(sentence: &str, indent: &str) -> String {
    let (mut text, mut column) = (String::new(), indent.len());
    for word in sentence.split(' ') {
        let length = word.chars().count();
        if !text.is_empty() && column + 1 + length > WIDTH {
            (text, column) = (format!("{text}\n{indent}"), indent.len());
        } else if !text.is_empty() {
            (text, column) = (text + " ", column + 1);
        }
        (text, column) = (text + word, column + length);
    }
    text
}
