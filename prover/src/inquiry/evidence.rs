//! Certificates that the checker has accepted. There is no other way to make one of these types.

use std::{io::Write, num::NonZeroUsize, path::Path, sync::Arc};

use anyhow::{Context, bail};
use crr_formats::{
    bits::Run,
    certificate::{Reader, Step},
    whole_file::WholeFile,
};

use crate::{Model, Verdict};

#[derive(Clone)]
pub struct Evidence(Arc<Verified>);

struct Verified {
    verdict: Verdict,
    properties: Vec<usize>,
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
        Ok(Self(Arc::new(Verified { verdict: verified.verdict, properties, run, text })))
    }

    pub fn verdict(&self) -> Verdict {
        self.0.verdict
    }

    /// The one that is reached, or all that are not.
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
