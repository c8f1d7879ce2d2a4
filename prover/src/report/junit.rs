//! JUnit's XML, which CI services show as a list of tests: one for each property.

use std::io::{self, Write};

use super::{Report, Status, Summary, names::printable};
use crate::design::Unchecked;

/// XML has no way to write the characters that are replaced.
fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    html_escape::encode_double_quoted_attribute(&text).into_owned()
}

impl Summary {
    /// A property that is not decided is an error, since a skipped test would pass.
    pub fn write_junit(&self, mut out: impl Write) -> io::Result<()> {
        let suite = escaped(
            self.subject.as_ref().and_then(|subject| subject.top.as_deref()).unwrap_or("model"),
        );
        let unread = Vec::from_iter(
            self.reports.is_empty().then(|| Report::new(None, Vec::new(), Default::default())),
        );
        let cases = || self.reports.iter().chain(&unread);
        let count = |status| cases().filter(|report| report.status() == status).count();
        let unchecked = self.subject.as_ref().map_or(&[][..], |subject| &subject.unchecked);
        let (tests, failures, errors) =
            (cases().count() + unchecked.len(), count(Status::Fails), count(Status::Undecided));
        let counts = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<testsuites name="crr" {counts}>"#)?;
        writeln!(out, r#"<testsuite name="{suite}" {counts}>"#)?;
        cases().try_for_each(|report| write_case(&mut out, &suite, report))?;
        for Unchecked { name, reason } in unchecked {
            let (name, reason) = (escaped(name), escaped(reason));
            write!(out, r#"<testcase classname="{suite}" name="{name}">"#)?;
            writeln!(out, r#"<skipped message="unchecked: {reason}"/></testcase>"#)?;
        }
        writeln!(out, "</testsuite>\n</testsuites>")
    }
}

fn write_case(out: &mut impl Write, suite: &str, report: &Report) -> io::Result<()> {
    let (name, message) = (escaped(&report.name()), escaped(&report.headline()));
    let mut lines = vec![message.clone()];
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
    let text = lines.join("\n");
    write!(out, r#"<testcase classname="{suite}" name="{name}">"#)?;
    match report.status() {
        Status::Fails => {
            write!(out, r#"<failure type="unsafe" message="{message}">{text}</failure>"#)
        }
        Status::Undecided => {
            write!(out, r#"<error type="undecided" message="{message}">{text}</error>"#)
        }
        Status::Holds => write!(out, "<system-out>{text}</system-out>"),
    }?;
    writeln!(out, "</testcase>")
}
