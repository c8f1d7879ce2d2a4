//! What a run has found, with its certificate.

use std::{
    io::{self, Write},
    sync::Arc,
    time::Duration,
};

use crr_checker::{StepCounts, Verdict};
use crr_formats::{
    Model,
    bits::Run,
    certificate::{self, Claim, Clause, Failure, Step, step_line},
    time::Time,
};

use crate::Engine;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("there is no property {index}: the model has {count}")]
    NoSuchProperty { index: usize, count: usize },
    #[error("literal {0} is not in the model")]
    NoSuchLiteral(u32),
    /// The search gave steps that the checker's rules refuse: a bug in crr, or a limit of the format.
    #[error("cannot certify what the search found: {0}")]
    Uncertifiable(String),
}

/// The versions of a certificate that grows. Each abstraction of the memories has a series of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Series(pub usize);

/// The result of a run. Nobody has verified it yet.
#[derive(Clone)]
#[non_exhaustive]
pub struct Proof {
    /// What the certificate claims. None if nothing could be certified in time.
    pub verdict: Option<Verdict>,
    /// The verdict answers the question. Otherwise it is at best a lower bound than was asked for.
    pub decided: bool,
    /// The engine whose steps these are.
    pub engine: Engine,
    pub steps: StepCounts,
    /// PQE steps that gave up precision.
    pub widened: usize,
    /// The constraints allow no first frame.
    pub vacuous: bool,
    #[doc(hidden)]
    pub claim: Option<Claim>,
    /// Over every latch and input of the model.
    #[doc(hidden)]
    pub counterexample: Option<Run>,
    /// For a safe verdict under `exportable`: with ¬bad, these clauses are inductive.
    #[doc(hidden)]
    pub invariant: Option<Vec<Clause>>,
    #[doc(hidden)]
    pub time_to_justify: Duration,
    /// The checker has accepted the certificate, as the options asked.
    #[doc(hidden)]
    pub verified: bool,
    /// It takes the place of the last proof of its series, and claims all that that did.
    #[doc(hidden)]
    pub series: Option<Series>,
    #[doc(hidden)]
    pub model: Model,
    pub(crate) loop_start: Option<Time>,
    pub(crate) lines: Arc<[String]>,
}

impl Proof {
    pub(crate) fn undecided(model: &Model, engine: Engine) -> Self {
        Self {
            verdict: None,
            decided: false,
            engine,
            steps: StepCounts::default(),
            widened: 0,
            vacuous: false,
            claim: None,
            counterexample: None,
            invariant: None,
            time_to_justify: Duration::ZERO,
            verified: false,
            series: None,
            model: model.clone(),
            loop_start: None,
            lines: Arc::default(),
        }
    }

    /// A certificate that another machine has made, if the checker accepts it for this very model.
    /// Whether it answers the question is for the caller to say.
    #[doc(hidden)]
    pub fn verified(
        model: &Model,
        text: &[u8],
        cores: usize,
    ) -> Result<Self, Box<dyn std::error::Error + Send + Sync>> {
        let mut options = crr_checker::Options::default();
        (options.model, options.jobs) = (Some(model.clone()), std::num::NonZeroUsize::new(cores));
        let verified = crr_checker::verify(text, &options)?;
        if verified.is_about_outputs != model.aig().asks_about_outputs() {
            return Err("it takes the outputs for properties, beside a justice section".into());
        }
        let (header, mut reader) = certificate::Reader::open(text)?;
        let (mut lines, mut counterexample) = (Vec::new(), None);
        while let Some(step) = reader.next_step()? {
            lines.push(step_line(&step));
            if let Step::Counterexample(run) = step {
                counterexample = Some(run);
            }
        }
        let engine = clap::ValueEnum::from_str(&header.engine, false).unwrap_or_default();
        Ok(Self {
            verdict: Some(verified.verdict),
            steps: verified.steps,
            vacuous: verified.vacuous,
            loop_start: header.claim.loop_start(),
            claim: Some(header.claim),
            counterexample,
            verified: true,
            lines: lines.into(),
            ..Self::undecided(model, engine)
        })
    }

    /// With the claim that the run fails each of these, the latest last.
    pub(crate) fn failing(self, mut run: Run, mut also: Vec<Failure>) -> Self {
        let mut properties: Vec<_> = also.iter().map(|failure| failure.property).collect();
        properties.sort_unstable();
        let Failure { property: failing, depth } = also.pop().expect("something fails");
        also.sort_unstable_by_key(|failure| failure.property);
        run.inputs.truncate(depth.index() + 1);
        Self {
            verdict: Some(Verdict::Unsafe { depth: depth.index() }),
            claim: Some(Claim::Unsafe { properties, failing, depth, also }),
            decided: true,
            lines: [step_line(&Step::Counterexample(run.clone()))].into(),
            counterexample: Some(run),
            ..self
        }
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = Step> {
        let read = |line: &String| certificate::read_step(line.as_bytes(), String::new);
        self.lines.iter().map(move |line| read(line).expect("we have written it").0)
    }

    /// What is worth keeping of thousands of proofs, once their files are written.
    #[doc(hidden)]
    pub fn without_steps(&self) -> Self {
        let rest =
            Self { loop_start: self.loop_start, ..Self::undecided(&self.model, self.engine) };
        let &Self { verdict, decided, steps, widened, vacuous, time_to_justify, verified, .. } =
            self;
        Self { verdict, decided, steps, widened, vacuous, time_to_justify, verified, ..rest }
    }

    /// What it claims of each property, by position. A trace may fail several, each at its depth.
    pub fn verdicts(&self) -> Vec<(usize, Verdict)> {
        match (&self.claim, self.verdict) {
            (Some(claim @ (Claim::Unsafe { .. } | Claim::Lasso { .. })), _) => {
                let verdict =
                    |one: Failure| (one.property, Verdict::Unsafe { depth: one.depth.index() });
                claim.failures().into_iter().map(verdict).collect()
            }
            (
                Some(Claim::Safe { properties } | Claim::Bounded { properties, .. }),
                Some(verdict),
            ) => properties.iter().map(|&index| (index, verdict)).collect(),
            _ => Vec::new(),
        }
    }

    /// If a justice property fails: the frames of its run from this one to the last repeat for ever.
    pub fn loop_start(&self) -> Option<usize> {
        self.loop_start.map(Time::index)
    }

    /// Writes the certificate as JSON. Without a verdict there is none, which is an error.
    pub fn write_certificate(&self, out: impl Write) -> io::Result<()> {
        let claim = self.claim.as_ref().ok_or_else(|| io::Error::other("nothing was certified"))?;
        let engine = self.engine.to_string();
        certificate::write_certificate(out, claim, &engine, &self.model, &*self.lines)
    }
}
