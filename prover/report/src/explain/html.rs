//! The explanation as one self-contained page.
//!
//! The page has no script and forbids any. A browser does not lay out what a closed `<details>`
//! holds, which keeps tens of thousands of steps cheap, and its search still finds them.

use std::{
    io::{self, Write},
    ops::Range,
};

use crr_checker::Verdict;
use crr_formats::bits::Run;
use crr_session::Status;
use html_escape::encode_text as escaped;

use super::{
    Explanation,
    events::{Event, Events},
    plot,
    steps::Described,
    trace::Row,
};
use crate::{
    names::counted,
    page::{class, write_head},
};

const FRAMES: usize = 32;
const ROWS: usize = 200;
const EVENTS: usize = 400;
const CLAUSES: usize = 5000;
/// So many steps, or groups of them, make a group.
const GROUP: usize = 50;

impl Explanation {
    pub fn write_html(&self, mut out: impl Write) -> io::Result<()> {
        let out = &mut out;
        let (class, badge) =
            match self.outcome.as_ref().map(|verified| (verified.verdict, verified.vacuous)) {
                Err(_) => ("rejected", "rejected"),
                Ok((Verdict::Unsafe { .. }, _)) => (class(Status::Fails), "verified failure"),
                Ok((_, true)) => (class(Status::Undecided), "verified, but vacuous"),
                Ok((Verdict::Bounded { .. }, _)) => (class(Status::Undecided), "verified bound"),
                Ok(_) => (class(Status::Holds), "verified"),
            };
        write_head(out, class, badge, &self.claim())?;
        writeln!(out, "<dl>")?;
        for (label, fact) in self.facts() {
            writeln!(out, "<dt>{label}</dt><dd>{}</dd>", escaped(&fact))?;
        }
        let heading = if self.outcome.is_ok() { "Why" } else { "What it argues" };
        writeln!(out, "</dl><h2>{heading}</h2>")?;
        write_list(out, "reasons", &self.reasons())?;
        if let Some(run) = self.counterexample() {
            self.write_waveforms(out, run)?;
        }
        if let Some(formula) = self.formula(CLAUSES) {
            writeln!(out, "<h2>{}</h2>", escaped(&formula.heading))?;
            write_list(out, "clauses", &formula.lines)?;
            if formula.omitted > 0 {
                writeln!(out, "<p>The certificate has {} more.</p>", formula.omitted)?;
            }
        }
        if !self.digest.cubes.is_empty() {
            writeln!(
                out,
                "<h2>The size of D<sub>t</sub></h2><p>D<sub>t</sub> holds the states that the runs \
                 under test may be in at time t. This is the largest of each time.</p>"
            )?;
            plot::write(out, &self.digest.cubes)?;
        }
        self.write_steps(out)?;
        writeln!(
            out,
            "<footer>This page is a report, not a proof: <code>crr-verify</code> checks the \
             certificate itself.</footer></body></html>"
        )
    }

    fn write_waveforms(&self, out: &mut impl Write, run: &Run) -> io::Result<()> {
        let frames = run.inputs.len();
        let start_of_end = frames.saturating_sub(FRAMES);
        if start_of_end > 0 {
            write_events(out, &self.events(run, EVENTS))?;
        }
        writeln!(out, "<h2>Waveform</h2>")?;
        self.write_waveform(out, run, start_of_end..frames)?;
        if start_of_end > 0 {
            writeln!(out, "<details><summary>The start of the run</summary>")?;
            self.write_waveform(out, run, 0..start_of_end.min(FRAMES))?;
            writeln!(out, "</details><p><code>crr explain --vcd</code> writes every frame.</p>")?;
        }
        Ok(())
    }

    fn write_waveform(
        &self,
        out: &mut impl Write,
        run: &Run,
        frames: Range<usize>,
    ) -> io::Result<()> {
        let table = self.table(run, frames, ROWS);
        write!(out, r#"<div class="waveform"><table><tr><th>frame</th>"#)?;
        table.frames.clone().try_for_each(|frame| write!(out, "<td>{frame}</td>"))?;
        writeln!(out, "</tr>")?;
        table.rows.iter().try_for_each(|row| write_row(out, row))?;
        writeln!(out, "</table></div>")?;
        if table.omitted_rows > 0 {
            writeln!(out, "<p>The model has {}.</p>", counted(table.omitted_rows, "more signal"))?;
        }
        Ok(())
    }

    fn write_steps(&self, out: &mut impl Write) -> io::Result<()> {
        let listed = &self.digest.listed;
        let steps: Vec<&Described> = listed.first.iter().chain(&listed.last).collect();
        writeln!(out, r#"<h2>Steps</h2><div class="steps">"#)?;
        // Each stretch has consecutive numbers.
        for (stretch, place) in steps.chunk_by(|one, next| one.number + 1 == next.number).zip(0..) {
            if place > 0 {
                writeln!(out, "<p>{} are not listed.</p>", self.digest.steps - steps.len())?;
            }
            write_group(out, stretch)?;
        }
        writeln!(out, "</div>")
    }
}

fn write_list(out: &mut impl Write, class: &str, items: &[String]) -> io::Result<()> {
    write!(out, r#"<ul class="{class}">"#)?;
    items.iter().try_for_each(|item| writeln!(out, "<li>{}</li>", escaped(item)))?;
    writeln!(out, "</ul>")
}

fn write_events(out: &mut impl Write, events: &Events) -> io::Result<()> {
    write!(out, r#"<h2>Events</h2><div class="events"><table>"#)?;
    writeln!(out, "<tr><th>frame</th><th>after</th><th>changes</th></tr>")?;
    for Event { frame, wait, changes } in &events.listed {
        writeln!(out, "<tr><td>{frame}</td><td>{wait}</td><td>{}</td></tr>", escaped(changes))?;
    }
    writeln!(out, "</table></div>")?;
    events.left_out.iter().try_for_each(|sentence| writeln!(out, "<p>{}</p>", escaped(sentence)))
}

fn write_row(out: &mut impl Write, row: &Row) -> io::Result<()> {
    let class = if row.is_property { "property" } else { "signal" };
    write!(out, r#"<tr class="{class}"><th>{}</th>"#, escaped(&row.label))?;
    for stretch in row.values.chunk_by(|one, next| one == next) {
        let (span, value) = (stretch.len(), &stretch[0]);
        let shape = match &**value {
            _ if row.is_bus => "bus",
            "1" => "high",
            _ => "low",
        };
        write!(out, r#"<td colspan="{span}"><div class="{shape}">{value}</div></td>"#)?;
    }
    writeln!(out, "</tr>")
}

/// Nests as deep as the logarithm of the count.
fn write_group(out: &mut impl Write, steps: &[&Described]) -> io::Result<()> {
    if steps.len() <= GROUP {
        for Described { number, rule, summary, details } in steps {
            write!(out, "<p>{number} <b>{rule}</b> {}", escaped(summary))?;
            details.iter().try_for_each(|line| write!(out, "\n    {}", escaped(line)))?;
            writeln!(out, "</p>")?;
        }
        return Ok(());
    }
    for group in steps.chunks(GROUP.pow((steps.len() - 1).ilog(GROUP))) {
        let (first, last) = (group[0].number, group[group.len() - 1].number);
        writeln!(out, "<details><summary>Steps {first} to {last}</summary>")?;
        write_group(out, group)?;
        writeln!(out, "</details>")?;
    }
    Ok(())
}
