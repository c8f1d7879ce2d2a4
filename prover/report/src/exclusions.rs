//! The facts that assumptions exclude, and those that a design never reaches.

use std::{
    fmt,
    io::{self, Write},
    path::Path,
};

use crr_session::exclusions::{Exclusion, Exclusions};
use serde_json::{Value, json};

use crate::{
    names::{counted, printable},
    page::{escaped, link},
    record::Section,
};

const HEADING: &str = "Excluded by assumptions";

pub struct ByAssumption<'a>(pub &'a [Exclusions]);

pub struct Unreachable<'a>(pub &'a Exclusions);

fn undecided(all: &Exclusions) -> String {
    match all.undecided {
        0 => String::new(),
        count => format!(" ({} not decided in time)", counted(count, "candidate")),
    }
}

fn write_facts(f: &mut fmt::Formatter, all: &Exclusions) -> fmt::Result {
    all.excludes.iter().try_for_each(|Exclusion { text, depth, waveform, certificates }| {
        let depth = depth.map(|it| format!(": reached without it at depth {it}"));
        let files = waveform.iter().chain(certificates).map(|it| format!(" [{}]", it.display()));
        let line = String::from_iter([text.clone()].into_iter().chain(depth).chain(files));
        writeln!(f, "  {}", printable(&line))
    })
}

impl fmt::Display for ByAssumption<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0.is_empty() {
            return writeln!(f, "the design has no assumption that rules out a state");
        }
        self.0.iter().try_for_each(|all| {
            let what = if all.excludes.is_empty() { "nothing that was found" } else { "these" };
            writeln!(f, "{} excludes {what}{}", printable(&all.name), undecided(all))?;
            write_facts(f, all)
        })
    }
}

impl fmt::Display for Unreachable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let what = if self.0.excludes.is_empty() { "nothing was found to be" } else { "these are" };
        writeln!(f, "{what} unreachable{}", undecided(self.0))?;
        write_facts(f, self.0)
    }
}

/// To a list of objects with a `name`. An assumption of an AIGER file gets its object here.
pub fn add_to_json(assumptions: &mut Value, all: &[Exclusions]) {
    let Some(objects) = assumptions.as_array_mut() else { return };
    for Exclusions { name, excludes, undecided } in all {
        let known = objects.iter().position(|it| it["name"] == *name && it["excludes"].is_null());
        let at = known.unwrap_or(objects.len());
        objects.extend(known.is_none().then(|| json!({"name": name})));
        (objects[at]["excludes"], objects[at]["undecided"]) = (json!(excludes), json!(undecided));
    }
}

pub(crate) fn section(all: &[Exclusions]) -> Section {
    let lines = |Exclusions { name, excludes, .. }: &Exclusions| {
        Vec::from_iter(excludes.iter().map(|it| format!("{name}: {}", it.text)))
    };
    (HEADING, all.iter().flat_map(lines).collect())
}

pub(crate) fn write_html(out: &mut impl Write, all: &[Exclusions], page: &Path) -> io::Result<()> {
    write!(out, "<section id=\"exclusions\"><h2>{HEADING}</h2><ul>")?;
    for own in all {
        let none = if own.excludes.is_empty() { ": nothing was found" } else { "" };
        write!(out, "<li>{}{none}{}<ul>", escaped(&own.name), undecided(own))?;
        for Exclusion { text, waveform, certificates, .. } in &own.excludes {
            write!(out, "<li><code>{}</code>", escaped(text))?;
            let labels = ["waveform without it", "its certificate", "proof with it"];
            for (file, label) in waveform.iter().chain(certificates).zip(labels) {
                write!(out, " · <a href=\"{}\">{label}</a>", link(page, file)?)?;
            }
        }
        write!(out, "</ul>")?;
    }
    writeln!(out, "</ul></section>")
}
