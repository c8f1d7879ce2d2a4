//! JUnit's XML, which CI services show as a list of tests: one for each property.

use std::io::{self, Write};

use super::{Aside, Report, Status, Results, names::printable};
use crate::design::Unchecked;

/// XML has no way to write the characters that are replaced.
fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    html_escape::encode_double_quoted_attribute(&text).into_owned()
}

impl Results {
    /// A property that is not decided is an error, since a skipped test would pass.
    pub fn write_junit(&self, mut out: impl Write) -> io::Result<()> {
        let suite = escaped(
            self.subject.as_ref().and_then(|subject| subject.top.as_deref()).unwrap_or("model"),
        );
        let unread = Vec::from_iter(
            self.reports.is_empty().then(|| Report::new(None, Vec::new(), Default::default())),
        );
        let cases = || self.reports.iter().chain(&unread);
        let all = self.asides();
        let asides = || all.iter().filter_map(|aside| aside.status);
        let count =
            |status| cases().map(Report::status).chain(asides()).filter(|&it| it == status).count();
        let unchecked =
            self.subject.as_ref().map_or(&[][..], |subject| &subject.inventory.unchecked);
        let tests = cases().count() + all.len() + unchecked.len();
        let (failures, errors) = (count(Status::Fails), count(Status::Undecided));
        let counts = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<testsuites name="crr" {counts}>"#)?;
        writeln!(out, r#"<testsuite name="{suite}" {counts}>"#)?;
        cases().try_for_each(|report| write_report(&mut out, &suite, report))?;
        all.iter().try_for_each(|aside| write_aside(&mut out, &suite, aside))?;
        for Unchecked { name, reason, .. } in unchecked {
            let (name, reason) = (escaped(name), escaped(reason));
            write!(out, r#"<testcase classname="{suite}" name="{name}">"#)?;
            writeln!(out, r#"<skipped message="unchecked: {reason}"/></testcase>"#)?;
        }
        if !self.warnings.is_empty() {
            let lines = self.warnings.iter().map(|it| format!("warning: {}\n", escaped(it)));
            writeln!(out, "<system-err>{}</system-err>", String::from_iter(lines))?;
        }
        writeln!(out, "</testsuite>\n</testsuites>")
    }
}

fn write_aside(out: &mut impl Write, suite: &str, aside: &Aside) -> io::Result<()> {
    let mut lines = vec![escaped(&aside.headline)];
    lines.extend(aside.files().map(|(kind, path)| escaped(&format!("{kind}: {}", path.display()))));
    let status = aside.status.unwrap_or(Status::Holds);
    write_case(out, suite, &aside.name, (status, "unreachable"), &lines)
}

fn write_report(out: &mut impl Write, suite: &str, report: &Report) -> io::Result<()> {
    let mut lines = vec![escaped(&report.headline())];
    if let Some(finding) = &report.finding {
        let checked = if finding.is_verified { "verified" } else { "not verified" };
        lines.push(format!(
            "certificate: {} ({checked})",
            escaped(&finding.certificate.to_string_lossy())
        ));
    }
    lines.extend(
        report.waveform().map(|path| format!("waveform: {}", escaped(&path.to_string_lossy()))),
    );
    write_case(out, suite, &report.name(), (report.status(), "unsafe"), &lines)
}

/// The lines are escaped already, and the first is the message.
fn write_case(
    out: &mut impl Write,
    suite: &str,
    name: &str,
    (status, kind_of_failure): (Status, &str),
    lines: &[String],
) -> io::Result<()> {
    let (name, message, text) = (escaped(name), &lines[0], lines.join("\n"));
    write!(out, r#"<testcase classname="{suite}" name="{name}">"#)?;
    match status {
        Status::Fails => {
            write!(out, r#"<failure type="{kind_of_failure}" message="{message}">{text}</failure>"#)
        }
        Status::Undecided => {
            write!(out, r#"<error type="undecided" message="{message}">{text}</error>"#)
        }
        Status::Holds => write!(out, "<system-out>{text}</system-out>"),
    }?;
    writeln!(out, "</testcase>")
}
