//! The result of one question, in words and as JSON. The alternate form of `Display` has colour.

use std::{fmt, path::PathBuf, sync::Arc};

use console::{Color, style};
use crr_formats::Model;
use serde_json::{Value, json};

use super::names::{counted, printable};
use crate::{Engine, Proof, StepCounts, Verdict};

/// The most properties that are named in words.
const MAX_NAMED: usize = 8;

/// What was checked.
pub struct Subject {
    pub model: Model,
    /// The top module, if the model comes from Verilog.
    pub top: Option<String>,
    pub inventory: crate::design::Inventory,
}

impl Subject {
    pub(super) fn add_to(&self, object: &mut Value) {
        object["unchecked"] = json!(self.inventory.unchecked);
        object["inventory"] = json!(self.inventory.sites);
    }
}

/// In the order in which a person wants to hear of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fails,
    Undecided,
    /// Also up to the bound that was asked for.
    Holds,
}

#[derive(Clone)]
pub struct Report {
    /// Nothing, if time ran out while the model was being made.
    pub subject: Option<Arc<Subject>>,
    pub asked: Vec<usize>,
    /// The engine that was asked for.
    pub engine: Engine,
    pub finding: Option<Finding>,
    /// Each kind of file that was asked for, with its path if this verdict has one.
    pub exports: Exports,
}

pub type Exports = Vec<(Export, Option<PathBuf>)>;

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Witness,
    Waveform,
    WitnessCircuit,
}

/// What remains of a proof once its certificate is in place.
#[derive(Clone)]
pub struct Finding {
    pub verdict: Verdict,
    pub certificate: PathBuf,
    pub(super) failing: Option<usize>,
    pub(super) is_verified: bool,
    is_decided: bool,
    engine: Engine,
    steps: StepCounts,
    widened: usize,
    is_vacuous: bool,
}

impl Finding {
    /// What a proof says of one property. See [`Proof::verdicts`].
    pub fn new(proof: &Proof, (property, verdict): (usize, Verdict), certificate: PathBuf) -> Self {
        Self {
            verdict,
            certificate,
            failing: matches!(verdict, Verdict::Unsafe { .. }).then_some(property),
            is_verified: proof.verified,
            is_decided: proof.decided,
            engine: proof.engine,
            steps: proof.steps,
            widened: proof.widened,
            is_vacuous: proof.vacuous,
        }
    }
}

impl Status {
    pub(super) fn paint(self, text: impl fmt::Display, f: &fmt::Formatter) -> String {
        let colour = match self {
            Self::Fails => Color::Red,
            Self::Undecided => Color::Yellow,
            Self::Holds => Color::Green,
        };
        style(text).fg(colour).force_styling(f.alternate()).to_string()
    }
}

impl fmt::Display for Export {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Witness => "witness",
            Self::Waveform => "waveform",
            Self::WitnessCircuit => "witness circuit",
        })
    }
}

pub fn properties_json(model: &Model, indices: &[usize]) -> Value {
    let property =
        |&index: &usize| json!({"index": index, "name": model.aig().property_name(index)});
    indices.iter().map(property).collect()
}

impl Report {
    /// Of a run that has found nothing.
    pub fn new(subject: Option<Arc<Subject>>, asked: Vec<usize>, engine: Engine) -> Self {
        Self { subject, asked, engine, finding: None, exports: Vec::new() }
    }

    pub fn status(&self) -> Status {
        match &self.finding {
            Some(Finding { failing: Some(_), .. }) => Status::Fails,
            Some(Finding { is_decided: true, .. }) => Status::Holds,
            _ => Status::Undecided,
        }
    }

    pub(super) fn verdict(&self) -> &'static str {
        match self.finding.as_ref().map(|finding| finding.verdict) {
            Some(Verdict::Unsafe { .. }) => "unsafe",
            Some(Verdict::Safe) => "safe",
            Some(Verdict::Bounded { .. }) => "bounded",
            _ => "unknown",
        }
    }

    /// The property that fails, or else those that were asked about.
    fn properties(&self) -> &[usize] {
        let failing = self.finding.as_ref().and_then(|finding| finding.failing.as_ref());
        failing.map_or(&self.asked, std::slice::from_ref)
    }

    fn names(&self) -> impl Iterator<Item = String> {
        let name = |&index: &usize| Some(self.subject.as_ref()?.model.aig().property_name(index));
        self.properties().iter().filter_map(name)
    }

    /// Of its first property.
    pub(super) fn name(&self) -> String {
        printable(&self.names().next().unwrap_or_default())
    }

    pub(super) fn waveform(&self) -> Option<&PathBuf> {
        self.exports.iter().find(|(kind, _)| *kind == Export::Waveform)?.1.as_ref()
    }

    pub(super) fn headline(&self) -> String {
        match &self.finding {
            None => "unknown: stopped before anything was certified".into(),
            Some(Finding { verdict, is_decided: false, .. }) => {
                format!("not decided in time: {verdict}")
            }
            Some(Finding { verdict, is_vacuous: true, .. }) => {
                format!("{verdict}, but only because the constraints allow no first frame")
            }
            Some(finding) => finding.verdict.to_string(),
        }
    }

    pub fn to_json(&self) -> Value {
        let mut object = self.to_json_row();
        self.subject.iter().for_each(|subject| subject.add_to(&mut object));
        object
    }

    /// Without what a list of results says only once.
    pub(super) fn to_json_row(&self) -> Value {
        let finding = self.finding.as_ref();
        let mut object = json!({
            "verdict": self.verdict(),
            "property": self.names().next().filter(|_| self.properties().len() == 1),
            "engine": finding.map_or(self.engine, |finding| finding.engine).to_string(),
            "steps": finding.map(|finding| finding.steps).unwrap_or_default(),
            "decided": self.status() != Status::Undecided,
            "verified": finding.is_some_and(|finding| finding.is_verified),
            "vacuous": finding.is_some_and(|finding| finding.is_vacuous),
            "certificate": finding.map(|finding| finding.certificate.to_string_lossy()),
            "waveform": self.waveform().map(|path| path.to_string_lossy()),
        });
        object["steps"]["widened"] = json!(finding.map_or(0, |finding| finding.widened));
        match finding.map(|finding| finding.verdict) {
            Some(Verdict::Unsafe { depth }) => object["depth"] = json!(depth),
            Some(Verdict::Bounded { bound }) => object["bound"] = json!(bound),
            _ => {}
        }
        if let Some(subject) = &self.subject {
            object["properties"] = properties_json(&subject.model, self.properties());
            object["sha256"] = json!(subject.model.sha256());
            object["top"] = json!(subject.top);
            object["unchecked"] = json!(subject.inventory.unchecked);
        }
        object
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.status().paint(self.headline(), f))?;
        if let Some(top) = self.subject.as_ref().and_then(|subject| subject.top.as_ref()) {
            writeln!(f, "top module: {}", printable(top))?;
        }
        for name in self.names().take(MAX_NAMED) {
            writeln!(f, "property: {}", printable(&name))?;
        }
        if let Some(more @ 1..) = self.properties().len().checked_sub(MAX_NAMED) {
            writeln!(f, "and {more} more")?;
        }
        if let Some(Finding { engine, steps, widened, certificate, is_verified, .. }) =
            &self.finding
        {
            write!(f, "engine: {engine}")?;
            if steps.pqe > 0 {
                let d_sequents = counted(steps.d_sequents, "D-sequent");
                write!(
                    f,
                    ", with {} ({widened} widened) and {d_sequents}",
                    counted(steps.pqe, "PQE step")
                )?;
            }
            let checked = if *is_verified { "verified" } else { "not verified" };
            writeln!(f, "\ncertificate: {} ({checked})", certificate.display())?;
        }
        self.exports.iter().try_for_each(|(kind, path)| match path {
            Some(path) => writeln!(f, "{kind}: {}", path.display()),
            None => writeln!(f, "{kind}: none for this verdict"),
        })
    }
}
