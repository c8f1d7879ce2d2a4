//! JUnit's XML, which CI services show as a list of tests: one for each property.

use std::io::{self, Write};

use crr_frontend::Unchecked;
use crr_session::{Results, Status};

use crate::{
    cases::{self, Case},
    debugging::sentences,
    names::printable,
};

/// XML has no way to write the characters that are replaced.
fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    html_escape::encode_double_quoted_attribute(&text).into_owned()
}

/// A property that is not decided is an error, since a skipped test would pass.
pub fn write_junit(results: &Results, mut out: impl Write) -> io::Result<()> {
    let design = results.design.as_deref();
    let suite = escaped(design.and_then(|design| design.top.as_deref()).unwrap_or("model"));
    let (mut own, others) = (cases::assertions(results), cases::others(results));
    own.extend(design.is_none().then(|| Case::assertion("", None)));
    let count = |status| {
        own.iter().chain(&others).filter(|it| it.status == Some(status) && !it.is_waived).count()
    };
    let unchecked = design.map_or(&[][..], |design| &design.inventory.unchecked);
    let tests = own.len() + others.len() + unchecked.len();
    let (failures, errors) = (count(Status::Fails), count(Status::Undecided));
    let counts = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<testsuites name="crr" {counts}>"#)?;
    writeln!(out, r#"<testsuite name="{suite}" {counts}>"#)?;
    own.iter().try_for_each(|case| write_case(&mut out, &suite, case, "unsafe"))?;
    others.iter().try_for_each(|case| write_case(&mut out, &suite, case, "unreachable"))?;
    for Unchecked { name, reason, .. } in unchecked {
        let (name, reason) = (escaped(name), escaped(reason));
        write!(out, r#"<testcase classname="{suite}" name="{name}">"#)?;
        writeln!(out, r#"<skipped message="unchecked: {reason}"/></testcase>"#)?;
    }
    let warnings =
        String::from_iter(results.all_warnings().map(|it| format!("warning: {}\n", escaped(it))));
    if !warnings.is_empty() {
        writeln!(out, "<system-err>{warnings}</system-err>")?;
    }
    writeln!(out, "</testsuite>\n</testsuites>")
}

fn write_case(out: &mut impl Write, suite: &str, case: &Case, failure: &str) -> io::Result<()> {
    let checked = if case.is_verified() { "verified" } else { "not verified" };
    let certificate =
        case.certificate.map(|path| format!("certificate: {} ({checked})", path.display()));
    let waveform = case.waveform().map(|path| format!("waveform: {}", path.display()));
    let (name, message) = (escaped(&case.name), escaped(&case.headline));
    let files = certificate.into_iter().chain(waveform).map(|line| format!("\n{}", escaped(&line)));
    let causes = case.explanation.iter().flat_map(|(_, explanation)| &explanation.why);
    let why = causes.map(|it| format!("why: {}, cycle {}: {}", it.place, it.cycle, it.effect));
    let reasons = why.chain(case.diagnosis.into_iter().flat_map(sentences));
    let text = message.clone()
        + &String::from_iter(files.chain(reasons.map(|it| format!("\n{}", escaped(&it)))));
    write!(out, r#"<testcase classname="{suite}" name="{name}">"#)?;
    match case.status {
        _ if case.is_waived => write!(out, r#"<skipped message="{message}"/>"#),
        Some(Status::Fails) => {
            write!(out, r#"<failure type="{failure}" message="{message}">{text}</failure>"#)
        }
        Some(Status::Undecided) => {
            write!(out, r#"<error type="undecided" message="{message}">{text}</error>"#)
        }
        Some(Status::Holds) | None => write!(out, "<system-out>{text}</system-out>"),
    }?;
    writeln!(out, "</testcase>")
}
