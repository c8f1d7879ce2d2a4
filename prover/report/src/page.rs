//! One page for a run: failures first, and a link to each property's evidence.

use std::{
    io::{self, Write},
    path::{self, Path},
};

use crr_session::{Results, Status};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use crate::{
    cases::{self, Case},
    debugging::{sentences, write_explanation_html},
    exclusions,
    names::printable,
    record::{self, Section},
};

const STYLE: &str = include_str!("page.css");
const IN_A_LINK: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'/');

pub(super) fn escaped(text: &str) -> String {
    html_escape::encode_text(&printable(text)).into_owned()
}

/// The start of a page that has no script and forbids any, with a badge of that class.
pub(super) fn write_head(
    out: &mut impl Write,
    class: &str,
    badge: &str,
    heading: &str,
) -> io::Result<()> {
    let heading = escaped(heading);
    writeln!(
        out,
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{badge}: {heading}</title>
<style>{STYLE}</style></head><body>
<p class="badge {class}">{badge}</p><h1>{heading}</h1>"#
    )
}

/// In the style sheet.
pub(super) fn class(status: Status) -> &'static str {
    match status {
        Status::Fails => "fails",
        Status::Undecided => "undecided",
        Status::Holds => "holds",
    }
}

/// Its links are relative to `page`, its own path.
pub fn write_page(results: &Results, page: &Path, mut out: impl Write) -> io::Result<()> {
    let (out, class) = (&mut out, class(results.status()));
    write_head(out, class, class, &cases::totals(results))?;
    let mut all = cases::ranked(results);
    if let Some(design) = &results.design {
        let [assumed, cuts, boxes] = record::assumed(&design.provenance);
        writeln!(out, "<div class=\"summary\">")?;
        write_names(out, "Failed", &all, Status::Fails)?;
        write_names(out, "Open", &all, Status::Undecided)?;
        if assumed.1.is_empty() && design.top.is_some() {
            writeln!(out, "<section><h2>Assumed</h2><p>Nothing.</p></section>")?;
        }
        for (heading, lines) in [assumed, cuts, boxes, record::waivers(&results.waivers)]
            .iter()
            .filter(|it| !it.1.is_empty())
        {
            writeln!(
                out,
                "<section><h2>{heading} ({})</h2>{}</section>",
                lines.len(),
                list(lines)
            )?;
        }
        writeln!(out, "</div>")?;
        let circuit = design
            .top
            .iter()
            .map(|top| format!("Top module {top}"))
            .chain([format!("SHA-256 {}", design.model.sha256())]);
        let version = format!("crr {}", env!("CARGO_PKG_VERSION"));
        let details: [Section; 4] = [
            record::unchecked(&results.unchecked()),
            ("Warnings", results.all_warnings().cloned().collect()),
            record::sources(&design.provenance),
            ("Run", circuit.chain([version]).chain(results.command.clone()).collect()),
        ];
        for (heading, lines) in details.iter().filter(|(_, lines)| !lines.is_empty()) {
            let count =
                if *heading == "Run" { String::new() } else { format!(" ({})", lines.len()) };
            writeln!(out, "<details><summary>{heading}{count}</summary>{}</details>", list(lines))?;
        }
    }
    results.exclusions.iter().try_for_each(|all| exclusions::write_html(out, all, page))?;
    all.iter().enumerate().try_for_each(|(rank, case)| write_reasons(out, rank, case, page))?;
    writeln!(out, "<table class=\"results\"><tr><th>Result<th>Properties<th>Evidence")?;
    // Properties with the same result and evidence share a row.
    let key =
        |case: &Case| (case.status, case.headline.clone(), case.certificate.map(Path::to_owned));
    let failed = all.partition_point(|case| case.status == Some(Status::Fails));
    all[failed..].sort_by_cached_key(key);
    let (passed, urgent) = cases::others(results)
        .into_iter()
        .partition::<Vec<_>, _>(|it| it.status == Some(Status::Holds));
    all.splice(failed..failed, urgent);
    all.extend(passed);
    all.chunk_by(|one, other| key(one) == key(other))
        .try_for_each(|row| write_row(out, row, page))?;
    writeln!(out, "</table></body></html>")
}

fn list(lines: &[String]) -> String {
    format!(
        "<ul>{}</ul>",
        String::from_iter(lines.iter().map(|line| format!("<li>{}", escaped(line))))
    )
}

fn has_reasons(case: &Case) -> bool {
    case.explanation.is_some() || case.never.is_some() || case.diagnosis.is_some()
}

/// Each with a link to its reasons, if it has any.
fn write_names(
    out: &mut impl Write,
    heading: &str,
    all: &[Case],
    status: Status,
) -> io::Result<()> {
    let own =
        Vec::from_iter(all.iter().enumerate().filter(|(_, case)| case.status == Some(status)));
    if own.is_empty() {
        return Ok(());
    }
    write!(out, "<section><h2>{heading} ({})</h2><ul>", own.len())?;
    for (rank, case) in own {
        let (name, note) = (escaped(&case.name), if case.is_waived { " (waived)" } else { "" });
        match has_reasons(case) {
            true => write!(out, "<li><a href=\"#reasons-{rank}\">{name}</a>{note}")?,
            false => write!(out, "<li>{name}{note}")?,
        }
    }
    writeln!(out, "</ul></section>")
}

fn write_reasons(out: &mut impl Write, rank: usize, case: &Case, page: &Path) -> io::Result<()> {
    if !has_reasons(case) {
        return Ok(());
    }
    let (name, headline) = (escaped(&case.name), escaped(&case.headline));
    let class = class(case.status.unwrap_or(Status::Undecided));
    writeln!(
        out,
        "<section id=\"reasons-{rank}\"><h2>{name}</h2><p><span class=\"badge {class}\">{headline}</span>"
    )?;
    let induction = case.diagnosis.and_then(|it| it.induction.as_ref()?.waveform.as_deref());
    if let Some(waveform) = induction {
        write!(out, " <a href=\"{}\">counterexample to induction</a>", link(page, waveform)?)?;
    }
    writeln!(out, "</p>")?;
    case.explanation
        .iter()
        .try_for_each(|(text, it)| write_explanation_html(out, text, it, case.loop_start()))?;
    case.never.iter().try_for_each(|it| writeln!(out, "<p>{}</p>", escaped(it)))?;
    case.diagnosis.iter().try_for_each(|it| write!(out, "{}", list(&sentences(it))))?;
    writeln!(out, "</section>")
}

fn write_row(out: &mut impl Write, row: &[Case], page: &Path) -> io::Result<()> {
    let (first, class) = (&row[0], class(row[0].status.unwrap_or(Status::Undecided)));
    write!(
        out,
        "<tr><td><span class=\"badge {class}\">{}</span><td><ul>",
        escaped(&first.headline)
    )?;
    row.iter().try_for_each(|case| write!(out, "<li>{}", escaped(&case.name)))?;
    write!(out, "</ul><td>")?;
    if let Some(waveform) = first.waveform() {
        write!(out, "<a href=\"{}\">waveform</a> ", link(page, waveform)?)?;
    }
    if let Some(certificate) = first.certificate {
        let checked = if first.is_verified() { "" } else { " (not verified)" };
        write!(out, "<a href=\"{}\">certificate</a>{checked}", link(page, certificate)?)?;
    }
    writeln!(out)
}

pub(super) fn link(page: &Path, file: &Path) -> io::Result<String> {
    let (page, file) = (path::absolute(page)?, path::absolute(file)?);
    let relative =
        page.parent().and_then(|folder| pathdiff::diff_paths(&file, folder)).unwrap_or(file);
    Ok(percent_encode(relative.as_os_str().as_encoded_bytes(), IN_A_LINK).to_string())
}
