//! Certificates that the checker has accepted. There is no other way to make one of these types.

use std::{io::Write, num::NonZeroUsize, path::Path, sync::Arc};

use anyhow::{Context, bail};
use clap::ValueEnum;
use crr_formats::{
    bits::Run,
    certificate::{Reader, Step, step_line},
    whole_file::WholeFile,
};

use crate::{Engine, Model, Proof, Verdict};

#[derive(Clone)]
pub struct Evidence(Arc<Verified>);

struct Verified {
    properties: Vec<usize>,
    report: crr_checker::Verified,
    run: Option<Run>,
    text: Vec<u8>,
}

impl Evidence {
    /// The certificate must be about this very model.
    pub fn verify(model: &Model, text: Vec<u8>, cores: NonZeroUsize) -> anyhow::Result<Self> {
        let mut options = crr_checker::Options::default();
        (options.model, options.jobs) = (Some(model.clone()), Some(cores));
        let verified = crr_checker::verify(&text[..], &options)?;
        let run = match verified.verdict {
            Verdict::Unsafe { .. } => Some(counterexample(&text)?),
            Verdict::Safe | Verdict::Bounded { .. } => None,
            _ => bail!("it is about no property"),
        };
        let properties = verified.properties.iter().map(|property| property.index).collect();
        Ok(Self(Arc::new(Verified { properties, report: verified, run, text })))
    }

    pub fn verdict(&self) -> Verdict {
        self.0.report.verdict
    }

    /// For each of its properties. A run may reach several, each at its own depth.
    pub fn verdicts(&self) -> impl Iterator<Item = (usize, Verdict)> {
        let verdict =
            |depth: Option<_>| depth.map_or(self.verdict(), |depth| Verdict::Unsafe { depth });
        self.0.report.properties.iter().map(move |one| (one.index, verdict(one.depth)))
    }

    /// As if the search had been made here. It has the very steps that were verified.
    pub(super) fn to_proof(&self, decided: bool) -> anyhow::Result<Proof> {
        let (header, mut reader) = Reader::open(self.text())?;
        let steps = std::iter::from_fn(|| reader.next_step().transpose());
        let lines =
            steps.map(|step| step.map(|step| step_line(&step))).collect::<Result<_, _>>()?;
        let engine = Engine::from_str(&header.engine, false).unwrap_or_default();
        Ok(Proof {
            verdict: Some(self.verdict()),
            decided,
            steps: self.0.report.steps,
            vacuous: self.0.report.vacuous,
            claim: Some(header.claim),
            counterexample: self.0.run.clone(),
            verified: true,
            lines,
            ..Proof::undecided(&header.model, engine)
        })
    }

    /// Those that are reached, or all that are not.
    pub fn properties(&self) -> &[usize] {
        &self.0.properties
    }

    pub fn run(&self) -> Option<&Run> {
        self.0.run.as_ref()
    }

    pub fn text(&self) -> &[u8] {
        &self.0.text
    }

    pub fn save(&self, path: &Path) -> anyhow::Result<()> {
        write_whole(path, self.text())
    }
}

/// Others see all of the file or nothing.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let write = || {
        let mut file = WholeFile::create(path)?;
        file.write_all(contents.as_ref()).and_then(|()| file.commit())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

fn counterexample(certificate: &[u8]) -> anyhow::Result<Run> {
    let (_, mut reader) = Reader::open(certificate)?;
    while let Some(step) = reader.next_step()? {
        if let Step::Counterexample(run) = step {
            return Ok(run);
        }
    }
    bail!("it has no counterexample")
}
