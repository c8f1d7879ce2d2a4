//! One page for a run: failures first, and a link to each property's evidence.

use std::{
    io::{self, Write},
    path::{self, Path},
};

use crr_session::{Results, Status};
use html_escape::encode_text as escaped;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use crate::{
    cases::{self, Case},
    names::printable,
};

const STYLE: &str = include_str!("page.css");
const IN_A_LINK: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'/');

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
    if let Some(design) = &results.design {
        let unchecked =
            design.inventory.unchecked.iter().map(|it| format!("{}: {}", it.name, it.reason));
        let facts = (design.top.iter().map(|top| ("Top module", top.clone())))
            .chain(unchecked.map(|text| ("Unchecked", text)))
            .chain(results.all_warnings().map(|text| ("Warning", text.clone())))
            .chain([("SHA-256", design.model.sha256().into())]);
        let facts = facts
            .map(|(term, text)| format!("<dt>{term}</dt><dd>{}</dd>", escaped(&printable(&text))));
        writeln!(out, "<dl>{}</dl>", String::from_iter(facts))?;
    }
    writeln!(out, "<table class=\"results\"><tr><th>Result<th>Properties<th>Evidence")?;
    // Properties with the same result and evidence share a row.
    let key =
        |case: &Case| (case.status, case.headline.clone(), case.certificate.map(Path::to_owned));
    let mut all = cases::ranked(results);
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

fn link(page: &Path, file: &Path) -> io::Result<String> {
    let (page, file) = (path::absolute(page)?, path::absolute(file)?);
    let relative =
        page.parent().and_then(|folder| pathdiff::diff_paths(&file, folder)).unwrap_or(file);
    Ok(percent_encode(relative.as_os_str().as_encoded_bytes(), IN_A_LINK).to_string())
}
