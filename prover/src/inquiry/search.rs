//! Which engines work on each kind of goal, and in what order.

use std::{collections::BTreeSet, io, sync::Mutex, time::Duration};

use crr_formats::{
    certificate::{Claim, Step, step_line, write_certificate},
    time::Time,
};

use super::{
    Goal, Inquiry, Limits,
    reach::{Hit, reach},
};
use crate::{Certificates, Engine, Options, Proof, Verdict, prove, prove_each};

/// Up to this bound BMC comes first, since its runs are the shortest.
const SHALLOW: u32 = 200;
/// Under a higher one, it looks for covers so long before the other engines do.
const BMC_FIRST: Duration = Duration::from_millis(100);

/// Takes the text of a certificate.
pub type Sink<'a> = &'a mut (dyn FnMut(Vec<u8>) -> anyhow::Result<()> + Send);

impl Inquiry {
    /// Hands over certificates as they come. Nobody has verified them yet.
    pub fn search(&self, limits: &Limits, sink: Sink) -> anyhow::Result<()> {
        match self.goal {
            Goal::Any { bound } => {
                let shallow = bound.is_some_and(|bound| bound <= SHALLOW);
                self.prove(Options { bound, shallow, ..limits.options() }, sink).map(drop)
            }
            Goal::Inductive { depth, patience } => {
                let first = patience.map_or_else(|| limits.clone(), |time| limits.at_most(time));
                let is_decided =
                    self.prove(Options { inductive: true, ..first.options() }, sink)?;
                if !is_decided && patience.is_some() && !limits.is_spent() {
                    let (engine, bound) = (Engine::Kind, Some(depth));
                    self.prove(Options { engine, bound, ..limits.options() }, sink)?;
                }
                Ok(())
            }
            Goal::Each { ref properties, bound, apart } => {
                let kind = if apart { Certificates::Separate } else { Certificates::Shared };
                self.each(properties, kind, Options { bound, ..limits.options() }, sink).map(drop)
            }
            Goal::Covers { bound, patience } => {
                let report = |hit| self.hand_over(&hit, sink);
                let first = if bound <= SHALLOW { limits.clone() } else { limits.at_most(BMC_FIRST) };
                let left = reach(self.model.aig(), &self.properties(), bound, &first, report)?;
                let within = Options { bound: Some(bound), ..limits.options() };
                let left = self.each(&left, Certificates::Separate, within, sink)?;
                let beyond = limits.at_most(patience).options();
                self.each(&left, Certificates::Separate, beyond, sink).map(drop)
            }
        }
    }

    /// Returns the properties that have at best a bound.
    fn each(
        &self,
        properties: &[usize],
        certificates: Certificates,
        options: Options,
        sink: Sink,
    ) -> anyhow::Result<Vec<usize>> {
        if properties.is_empty() || options.timeout == Some(Duration::ZERO) {
            return Ok(properties.to_vec());
        }
        let shared = Mutex::new((sink, BTreeSet::from_iter(properties.iter().copied())));
        prove_each(&self.model, properties, certificates, &options, |proof| {
            let text = text_of(proof)?;
            let (sink, left) = &mut *shared.lock().expect("taking a certificate does not panic");
            for (property, verdict) in proof.verdicts() {
                if !matches!(verdict, Verdict::Bounded { .. }) {
                    left.remove(&property);
                }
            }
            sink(text)
        })?;
        Ok(shared.into_inner().expect("taking a certificate does not panic").1.into_iter().collect())
    }

    /// Whether the verdict is more than a bound.
    fn prove(&self, options: Options, sink: Sink) -> anyhow::Result<bool> {
        let proof = prove(&self.model, &options)?;
        let Some(verdict) = proof.verdict else { return Ok(false) };
        sink(text_of(&proof)?).map(|()| !matches!(verdict, Verdict::Bounded { .. }))
    }

    fn hand_over(&self, hit: &Hit, sink: Sink) -> anyhow::Result<()> {
        let step = step_line(&Step::Counterexample(hit.run.clone()));
        let depth = Time::at(hit.run.inputs.len() - 1);
        hit.properties.iter().try_for_each(|&failing| {
            let (claim, mut text) = (
                Claim::Unsafe { properties: vec![failing], failing, depth, also: Vec::new() },
                Vec::new(),
            );
            write_certificate(&mut text, &claim, "bmc", &self.model, [&step])?;
            sink(text)
        })
    }
}

fn text_of(proof: &Proof) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    proof.write_certificate(&mut text).map(|()| text)
}
