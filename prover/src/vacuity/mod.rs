//! Whether a proof says less than it seems to. Each finding comes with a verified certificate.

mod assumptions;
mod runs;
mod triggers;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use crr_formats::aiger::{Aig, Section};
use serde_json::{Value, json};

pub use self::{
    assumptions::Unneeded,
    runs::{Ending, Runs, lasting},
    triggers::{Trigger, Triggers},
};
use crate::{
    Model,
    inquiry::{Evidence, Limits},
};

/// Unless it is told otherwise, the check takes this part of the time that the proof took.
const SHARE_OF_THE_PROOF: u32 = 10;
/// The least time, if a finding would be a failure.
const STRICT_TIME: Duration = Duration::from_secs(30);

pub fn time_after(proof: Duration, least: Duration) -> Duration {
    least.max(proof / SHARE_OF_THE_PROOF)
}

/// How hard to look for vacuity.
#[derive(Clone, Copy, Default, clap::Args)]
#[command(next_help_heading = "Vacuity")]
pub struct VacuityOptions {
    /// Count a vacuous proof as a failure
    #[arg(long)]
    pub strict: bool,
    /// Look for vacuity so long, or with 0 not at all [default: a tenth of the proof's time]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub vacuity_time: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds")
}

impl VacuityOptions {
    pub fn is_asked_for(self) -> bool {
        self.strict || self.vacuity_time.is_some()
    }

    pub fn is_off(self) -> bool {
        self.vacuity_time == Some(Duration::ZERO)
    }

    /// Nothing, if the check is turned off.
    pub fn examine(
        self,
        subject: &Subject,
        limits: &Limits,
        usual: Duration,
    ) -> anyhow::Result<Option<Vacuity>> {
        let spare = self.vacuity_time.unwrap_or(usual);
        let is_thorough = self.strict && self.vacuity_time.is_none();
        let time = if is_thorough { spare.max(STRICT_TIME) } else { spare };
        (!time.is_zero())
            .then(|| Vacuity::examine(subject, &limits.at_most(time), spare))
            .transpose()
    }
}

/// What has been proved.
pub struct Subject<'a> {
    pub model: &'a Model,
    pub properties: &'a [usize],
    pub bound: Option<u32>,
    /// A circuit with the same assumptions, in which the triggers lie.
    pub probes: &'a Aig,
    pub triggers: &'a [Trigger],
}

pub struct Vacuity {
    pub runs: Runs,
    pub triggers: Triggers,
    /// Nothing, if all are needed or time ran out.
    pub unneeded: Option<Unneeded>,
}

/// A sentence for the user, and the file that proves it.
pub struct Remark {
    pub topic: Topic,
    pub text: String,
    pub certificate: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Topic {
    RunsEnd,
    NeverTriggered { property: usize },
    Unneeded,
    Undecided,
}

impl Topic {
    pub fn is_vacuity(self) -> bool {
        matches!(self, Self::RunsEnd | Self::NeverTriggered { .. })
    }
}

impl Vacuity {
    /// Unneeded assumptions make no proof vacuous, so they get no more than `spare`.
    fn examine(subject: &Subject, limits: &Limits, spare: Duration) -> anyhow::Result<Self> {
        let runs = Runs::examine(subject.model.aig(), &limits.share(3))?;
        let triggers = Triggers::examine(subject, &limits.most_of())?;
        let unneeded = Unneeded::find(subject, &limits.at_most(spare))?;
        Ok(Self { runs, triggers, unneeded })
    }

    pub fn is_vacuous(&self) -> bool {
        matches!(self.runs, Runs::End(_)) || !self.triggers.never.is_empty()
    }

    /// Writes each certificate to the path that `place` gives for its name, if it gives one.
    pub fn remarks(
        &self,
        model: &Model,
        place: impl Fn(&str) -> anyhow::Result<Option<PathBuf>>,
    ) -> anyhow::Result<Vec<Remark>> {
        let mut remarks = Vec::new();
        let mut add = |topic, text, evidence: Option<(String, &Evidence)>| {
            let mut certificate = None;
            if let Some((name, evidence)) = evidence {
                certificate = place(&name)?;
                certificate.iter().try_for_each(|path| evidence.save(path))?;
            }
            remarks.push(Remark { topic, text, certificate });
            anyhow::Ok(())
        };
        let aig = model.aig();
        if let Runs::End(ending) = &self.runs {
            add(
                Topic::RunsEnd,
                format!("vacuous: {ending}"),
                Some(("runs".into(), &ending.evidence)),
            )?;
        }
        for &(property, ref evidence) in &self.triggers.never {
            let text = format!("vacuous: {} is never triggered", aig.property_name(property));
            let file = format!("trigger-{property}");
            add(Topic::NeverTriggered { property }, text, Some((file, evidence)))?;
        }
        if let Some(Unneeded { assumptions, evidence }) = &self.unneeded {
            let names = assumptions.iter().map(|&index| aig.name(Section::Constraint, index));
            let text = format!("assumptions not needed: {}", Vec::from_iter(names).join(", "));
            add(Topic::Unneeded, text, Some(("assumptions".into(), evidence)))?;
        }
        if let Some(open) = self.undecided() {
            add(Topic::Undecided, format!("vacuity check: no time was left for {open}"), None)?;
        }
        Ok(remarks)
    }

    fn undecided(&self) -> Option<String> {
        let triggers = match self.triggers.undecided.len() {
            0 => None,
            1 => Some("1 trigger".into()),
            count => Some(format!("{count} triggers")),
        };
        let runs = match self.runs {
            Runs::Undecided { at_least: 0 } => Some("the length of runs".into()),
            Runs::Undecided { at_least } => Some(format!("runs of more than {at_least} cycles")),
            _ => None,
        };
        [triggers, runs].into_iter().flatten().reduce(|one, other| format!("{one} and {other}"))
    }
}

impl Remark {
    pub fn to_json(&self) -> Value {
        let mut object = match self.topic {
            Topic::RunsEnd => json!({"finding": "runs_end"}),
            Topic::NeverTriggered { property } => {
                json!({"finding": "never_triggered", "index": property})
            }
            Topic::Unneeded => json!({"finding": "unneeded_assumptions"}),
            Topic::Undecided => json!({"finding": "undecided"}),
        };
        object["text"] = json!(self.text);
        object["certificate"] = json!(self.certificate.as_ref().map(|path| path.to_string_lossy()));
        object
    }

    /// With the certificate's path as seen from `base`.
    pub fn line(&self, base: &Path) -> String {
        let path = self.certificate.as_ref().map(|path| path.strip_prefix(base).unwrap_or(path));
        let proof = path.map(|path| format!(" [{}]", path.display()));
        format!("{}{}", self.text, proof.unwrap_or_default())
    }
}
