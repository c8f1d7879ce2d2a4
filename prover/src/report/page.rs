//! One page for a run: failures first, and a link to each property's evidence.

use std::{
    io::{self, Write},
    path::{self, Path},
};

use html_escape::encode_text as escaped;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::{Aside, Report, Status, Results, names::printable};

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

impl Status {
    /// In the style sheet.
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Fails => "fails",
            Self::Undecided => "undecided",
            Self::Holds => "holds",
        }
    }
}

impl Results {
    /// Its links are relative to `page`, its own path.
    pub fn write_page(&self, page: &Path, mut out: impl Write) -> io::Result<()> {
        let (out, class) = (&mut out, self.status().class());
        write_head(out, class, class, &self.totals())?;
        if let Some(subject) = &self.subject {
            write!(out, "<dl>")?;
            if let Some(top) = &subject.top {
                write!(out, "<dt>Top module</dt><dd>{}</dd>", escaped(&printable(top)))?;
            }
            for unchecked in &subject.inventory.unchecked {
                let text = printable(&format!("{}: {}", unchecked.name, unchecked.reason));
                write!(out, "<dt>Unchecked</dt><dd>{}</dd>", escaped(&text))?;
            }
            for warning in &self.warnings {
                write!(out, "<dt>Warning</dt><dd>{}</dd>", escaped(&printable(warning)))?;
            }
            writeln!(out, "<dt>SHA-256</dt><dd>{}</dd></dl>", subject.model.sha256())?;
        }
        writeln!(out, "<table class=\"results\"><tr><th>Result<th>Properties<th>Evidence")?;
        // Properties with the same result and evidence share a row.
        let key = |report: &Report| {
            (report.headline(), report.finding.as_ref().map(|f| f.certificate.clone()))
        };
        let mut ranked = self.ranked();
        for alike in ranked.chunk_by_mut(|one, other| {
            one.status() == other.status() && one.status() != Status::Fails
        }) {
            alike.sort_by_cached_key(|report| key(report));
        }
        let asides = self.asides();
        let (passed, urgent): (Vec<_>, Vec<_>) =
            asides.iter().partition(|aside| aside.status == Some(Status::Holds));
        let (failed, others) =
            ranked.split_at(ranked.partition_point(|report| report.status() == Status::Fails));
        for (reports, asides) in [(failed, urgent), (others, passed)] {
            for row in reports.chunk_by(|one, other| key(one) == key(other)) {
                write_row(out, row, page)?;
            }
            asides.into_iter().try_for_each(|aside| write_aside(out, aside, page))?;
        }
        writeln!(out, "</table></body></html>")
    }
}

fn write_row(out: &mut impl Write, row: &[&Report], page: &Path) -> io::Result<()> {
    let first = row[0];
    write!(
        out,
        "<tr><td><span class=\"badge {}\">{}</span><td><ul>",
        first.status().class(),
        escaped(&first.headline())
    )?;
    row.iter().try_for_each(|report| write!(out, "<li>{}", escaped(&report.name())))?;
    write!(out, "</ul><td>")?;
    if let Some(waveform) = first.waveform() {
        write!(out, "<a href=\"{}\">waveform</a> ", link(page, waveform)?)?;
    }
    if let Some(finding) = &first.finding {
        let checked = if finding.is_verified { "" } else { " (not verified)" };
        write!(out, "<a href=\"{}\">certificate</a>{checked}", link(page, &finding.certificate)?)?;
    }
    writeln!(out)
}

fn write_aside(out: &mut impl Write, aside: &Aside, page: &Path) -> io::Result<()> {
    write!(
        out,
        "<tr><td><span class=\"badge {}\">{}</span><td><ul><li>{}</ul><td>",
        aside.status.unwrap_or(Status::Undecided).class(),
        escaped(&printable(&aside.headline)),
        escaped(&printable(&aside.name))
    )?;
    for (kind, path) in aside.files() {
        write!(out, "<a href=\"{}\">{kind}</a> ", link(page, path)?)?;
    }
    writeln!(out)
}

fn link(page: &Path, file: &Path) -> io::Result<String> {
    let (page, file) = (path::absolute(page)?, path::absolute(file)?);
    let relative =
        page.parent().and_then(|folder| pathdiff::diff_paths(&file, folder)).unwrap_or(file);
    Ok(percent_encode(relative.as_os_str().as_encoded_bytes(), IN_A_LINK).to_string())
}
