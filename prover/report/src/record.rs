//! What a verdict rests on besides its certificate, and the record of a folder in words.

use std::fmt;

use crr_frontend::{Design, Options, Provenance, Unchecked};
use crr_session::{Waiver, audit::Audit, manifest::Manifest};
use serde_json::{Value, json};

use crate::{
    debugging::{write_diagnosis, write_explanation},
    exclusions,
    names::{counted, printable},
};

/// A heading with its lines.
pub type Section = (&'static str, Vec<String>);

pub fn assumed(design: &Provenance) -> [Section; 3] {
    [
        (
            "Assumed",
            design.assumptions.iter().map(|it| format!("{}: {}", it.name, it.text)).collect(),
        ),
        ("Cut", design.cuts.clone()),
        ("Black boxes", design.black_boxes.clone()),
    ]
}

pub fn waivers(all: &[Waiver]) -> Section {
    ("Waivers", all.iter().map(|it| format!("{}: {}", it.pattern, it.reason)).collect())
}

pub fn unchecked(all: &[Unchecked]) -> Section {
    ("Unchecked", all.iter().map(|it| format!("{}: {}", it.name, it.reason)).collect())
}

pub fn sources(design: &Provenance) -> Section {
    (
        "Sources",
        design.sources.iter().map(|it| format!("{}  {}", it.sha256, it.path.display())).collect(),
    )
}

fn write_sections(
    f: &mut fmt::Formatter,
    sections: impl IntoIterator<Item = Section>,
) -> fmt::Result {
    for (heading, lines) in sections.into_iter().filter(|(_, lines)| !lines.is_empty()) {
        writeln!(f, "{heading}:")?;
        lines.iter().try_for_each(|line| writeln!(f, "  {}", printable(line)))?;
    }
    Ok(())
}

/// All that a manifest claims.
pub struct Record<'a>(pub &'a Manifest);

impl fmt::Display for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(manifest) = self;
        writeln!(f, "The record of crr {}, which `crr audit` checks.", printable(&manifest.crr))?;
        let run = [
            ("Command", vec![manifest.reading.command()]),
            ("Top module", Vec::from_iter(manifest.top.clone())),
            ("Circuit", vec![manifest.sha256.clone()]),
            sources(&manifest.design),
        ];
        write_sections(f, run.into_iter().chain(assumed(&manifest.design)))?;
        write_sections(f, [exclusions::section(&manifest.exclusions)])?;
        let rest = [("Warnings", manifest.warnings.clone()), ("Vacuity", manifest.vacuity.clone())];
        write_sections(
            f,
            [waivers(&manifest.waivers), unchecked(&manifest.unchecked)].into_iter().chain(rest),
        )?;
        for (kind, entry) in manifest
            .assertions
            .iter()
            .map(|it| ("", it))
            .chain(manifest.covers.iter().map(|it| ("cover ", it)))
        {
            let verdict = match (kind, &*entry.verdict) {
                ("cover ", "unsafe") => "reached",
                ("cover ", "safe") => "unreachable",
                (_, verdict) => verdict,
            };
            let depth = entry.depth.map(|depth| format!(", depth {depth}")).unwrap_or_default();
            let files = entry
                .certificate
                .iter()
                .chain(&entry.waveform)
                .map(|it| format!(" [{}]", it.display()));
            let rests_on = entry.rests_on.iter().map(|it| format!(", rests on {it}"));
            writeln!(
                f,
                "{}",
                printable(&format!(
                    "{kind}{}: {verdict}{depth}{}",
                    entry.name,
                    String::from_iter(rests_on.chain(files))
                ))
            )?;
            entry
                .explanation
                .iter()
                .try_for_each(|it| write_explanation(f, &entry.text, it, entry.r#loop))?;
            entry.never.iter().try_for_each(|it| writeln!(f, "  {}", printable(it)))?;
            entry.diagnosis.iter().try_for_each(|it| write_diagnosis(f, it))?;
        }
        Ok(())
    }
}

pub struct AuditReport<'a> {
    pub audit: &'a Audit,
    /// If it could be read.
    pub design: Option<&'a Design>,
    pub options: &'a Options,
}

impl AuditReport<'_> {
    /// The options that choose among the designs which the same sources can give.
    fn read_with(&self) -> Vec<String> {
        let Options { parameters, defines, undefines, skips, .. } = self.options;
        let top = self.design.and_then(|it| it.top.as_ref()).map(|top| format!("--top {top}"));
        let mut all = Vec::from_iter(top);
        all.extend(parameters.iter().map(|it| format!("-P {it}")));
        all.extend(defines.iter().map(|it| format!("-D {it}")));
        all.extend(undefines.iter().map(|it| format!("-U {it}")));
        all.extend(skips.iter().map(|it| format!("--skip {it}")));
        all
    }

    pub fn to_json(&self) -> Value {
        let Self { audit: Audit { faults, proved, bounded, waived, exclusions }, design, .. } =
            self;
        let provenance = design.map(|design| design.provenance.clone()).unwrap_or_default();
        let mut assumptions = json!(provenance.assumptions);
        exclusions::add_to_json(&mut assumptions, exclusions);
        json!({
            "passed": faults.is_empty(), "reasons": faults, "read_with": self.read_with(),
            "proved": proved, "bounded": bounded, "waived": waived,
            "assumptions": assumptions, "cuts": provenance.cuts, "black_boxes": provenance.black_boxes,
            "sha256": design.map(|design| design.model.sha256()),
        })
    }
}

impl fmt::Display for AuditReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { audit: Audit { faults, proved, bounded, waived, exclusions }, design, .. } =
            self;
        write_sections(f, [("Read with", self.read_with())])?;
        write_sections(f, design.iter().flat_map(|design| assumed(&design.provenance)))?;
        write_sections(f, [exclusions::section(exclusions)])?;
        write_sections(f, [("Waived", waived.clone()), ("Not accepted", faults.clone())])?;
        if !faults.is_empty() {
            return writeln!(f, "audit failed, for {}", counted(faults.len(), "reason"));
        }
        write!(f, "audit passed: {} proved", counted(*proved, "assertion"))?;
        let others = [(*bounded, "safe up to the bound"), (waived.len(), "waived")];
        others
            .iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, what)| write!(f, ", {count} {what}"))?;
        writeln!(f)
    }
}
