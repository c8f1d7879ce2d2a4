//! A task's JUnit file, with SymbiYosys's elements and attributes.

use std::io;

use crr_frontend::{Check, Unchecked};
use crr_session::{Results, Status as Holding};
use quick_xml::{
    Writer,
    events::{BytesDecl, BytesText, Event},
};

use super::{Status, outcome::Outcome};

pub struct Suite<'a> {
    pub job: &'a str,
    pub task: &'a str,
    pub expected: &'a [Status],
    pub outcome: &'a Outcome,
    pub seconds: u64,
    pub log: &'a str,
}

type Xml = Writer<Vec<u8>>;

/// An assertion or a cover, and what became of it.
struct Case<'a> {
    kind: &'static str,
    check: &'a Check,
    status: Status,
    trace: Option<String>,
}

impl Suite<'_> {
    fn cases(&self) -> Vec<Case<'_>> {
        let Outcome { results: Results { design, assertions, covers, .. }, overruled, .. } =
            self.outcome;
        let Some(design) = design else { return Vec::new() };
        let (kind, findings, checks) = match assertions.properties[..] {
            [] => ("COVER", covers, &design.covers),
            _ => ("ASSERT", assertions, &design.assertions),
        };
        let case = |(index, check)| {
            let standing = findings.standing(index);
            let status =
                match if kind == "COVER" { standing.of_cover() } else { standing.of_assertion() } {
                    Holding::Fails => Status::Fail,
                    Holding::Undecided => Status::Unknown,
                    Holding::Holds => Status::Pass,
                };
            let trace = findings
                .of(index)
                .and_then(|it| Some(it.evidence.waveform()?.display().to_string()));
            Case { kind, check, status: overruled.get(&index).copied().unwrap_or(status), trace }
        };
        checks.iter().enumerate().map(case).collect()
    }

    pub fn to_xml(&self) -> io::Result<Vec<u8>> {
        let mut xml = Writer::new_with_indent(Vec::new(), b' ', 0);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        parent(&mut xml, "testsuites", &[], |xml| self.write(xml))?;
        Ok([xml.into_inner(), b"\n".into()].concat())
    }

    fn write(&self, xml: &mut Xml) -> io::Result<()> {
        let (status, results, checks) = (self.outcome.status, &self.outcome.results, self.cases());
        let unchecked = results.design.as_ref().map_or(&[][..], |it| &it.inventory.unchecked);
        let is_unexpected = !self.expected.contains(&status);
        let is_error = is_unexpected && status == Status::Error;
        let count = |status| checks.iter().filter(|check| check.status == status).count();
        let failures = count(Status::Fail) + usize::from(is_unexpected && !is_error);
        let host = gethostname::gethostname();
        let attributes = [
            ("timestamp", &*chrono::Local::now().format("%Y-%m-%dT%H:%M:%S").to_string()),
            ("hostname", &host.to_string_lossy()),
            ("package", self.job),
            ("id", "0"),
            ("name", self.task),
            ("tests", &(checks.len() + unchecked.len()).max(1).to_string()),
            ("errors", if is_error { "1" } else { "0" }),
            ("failures", &failures.to_string()),
            ("time", &self.seconds.to_string()),
            ("skipped", &(count(Status::Unknown) + unchecked.len()).to_string()),
        ];
        parent(xml, "testsuite", &attributes, |xml| {
            let expected = Vec::from_iter(self.expected.iter().map(Status::to_string));
            let (system, status) = (std::env::consts::OS, &*status.to_string());
            let system = &*format!("{}{}", system[..1].to_uppercase(), &system[1..]);
            parent(xml, "properties", &[], |xml| {
                [("os", system), ("expect", &expected.join(", ")), ("status", status)]
                    .iter()
                    .try_for_each(|&(name, value)| {
                        leaf(xml, "property", &[("name", name), ("value", value)])
                    })
            })?;
            let case = [("classname", self.task), ("name", "build execution"), ("time", "0")];
            parent(xml, "testcase", &case, |xml| {
                let message = format!("Task returned status {status}.");
                if is_error {
                    leaf(xml, "error", &[("type", "ERROR")])
                } else if !is_unexpected {
                    Ok(())
                } else if self.expected == [Status::Pass] {
                    leaf(xml, "failure", &[("type", status), ("message", &message)])
                } else {
                    let message = format!("{message} Expected values were: {}", expected.join(" "));
                    leaf(xml, "failure", &[("type", "EXPECT"), ("message", &message)])
                }
            })?;
            checks.iter().try_for_each(|check| self.write_check(xml, check))?;
            for Unchecked { name, reason, .. } in unchecked {
                let case = [("classname", self.task), ("name", name), ("time", "0")];
                let message = format!("unchecked: {reason}");
                parent(xml, "testcase", &case, |xml| {
                    leaf(xml, "skipped", &[("message", &message)])
                })?;
            }
            xml.create_element("system-out")
                .write_text_content(BytesText::new(&legal(self.log)))?;
            leaf(xml, "system-err", &[])
        })
    }

    fn write_check(&self, xml: &mut Xml, check: &Case) -> io::Result<()> {
        let (kind, statement) = (check.kind, check.check);
        let top = self.outcome.results.design.as_ref().and_then(|it| it.top.as_deref());
        let scope = [top.unwrap_or_default(), &statement.scope].join(".");
        let (scope, id) = (scope.trim_end_matches('.'), statement.label.as_ref());
        let id = id.unwrap_or(&statement.location);
        let name = match &*statement.location {
            "" => format!("Property {kind} {id} in {scope}"),
            location => format!("Property {kind} in {scope} at {location}"),
        };
        let mut attributes = vec![("classname", self.task), ("name", &name), ("time", "0")];
        attributes.extend([("type", kind), ("location", &statement.location), ("id", id)]);
        attributes.extend(check.trace.as_deref().map(|trace| ("tracefile", trace)));
        parent(xml, "testcase", &attributes, |xml| match check.status {
            Status::Pass => Ok(()),
            Status::Fail => {
                let trace = check.trace.as_ref().map(|trace| format!(" Trace file: {trace}"));
                let message = format!("{name} failed.{}", trace.unwrap_or_default());
                leaf(xml, "failure", &[("type", kind), ("message", &message)])
            }
            _ => leaf(xml, "skipped", &[]),
        })
    }
}

fn element<'a>(
    xml: &'a mut Xml,
    name: &'a str,
    attributes: &[(&str, &str)],
) -> quick_xml::ElementWriter<'a, Vec<u8>> {
    let add = |element: quick_xml::ElementWriter<'a, _>, &(key, value): &(&str, &str)| {
        element.with_attribute((key, &*legal(value)))
    };
    attributes.iter().fold(xml.create_element(name), add)
}

fn leaf(xml: &mut Xml, name: &str, attributes: &[(&str, &str)]) -> io::Result<()> {
    element(xml, name, attributes).write_empty().map(drop)
}

fn parent(
    xml: &mut Xml,
    name: &str,
    attributes: &[(&str, &str)],
    children: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    element(xml, name, attributes).write_inner_content(children).map(drop)
}

/// XML has no way to write most control characters, escaped or not.
fn legal(text: &str) -> String {
    let is_illegal = |letter: char| {
        letter.is_control() && !matches!(letter, '\t' | '\n')
            || matches!(letter, '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_illegal, "\u{fffd}")
}
