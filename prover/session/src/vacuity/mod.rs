//! Whether a proof says less than it seems to. Each finding comes with a verified certificate.

mod assumptions;
mod runs;
mod triggers;

use std::{
    io::Write,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::Result;
use crr_budget::Limits;
use crr_formats::{Model, aiger::Section, bits::Run, witness::Witness};
use crr_frontend::Design;
use crr_schedule::Proof;
use crr_tunables::session_vacuity::*;

pub use self::{
    runs::{Ending, Runs, fair_run, lasting, repeating},
    triggers::Triggers,
};
use crate::{Findings, Goal, Inquiry, Standing, evidence::folder::ProbeFolder};

/// The names of the witnesses that are kept for an audit.
pub const ENDLESS: &str = "endless-run.aiw";
pub const FAIR: &str = "endless-fair-run.aiw";
pub const TRIGGERS: &str = "triggers-";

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

    /// Of the assertions that hold. Nothing, if none does or the check is turned off. The runs that
    /// show that there is no vacuity go to `audit`.
    pub fn examine(
        self,
        design: &Design,
        assertions: &Findings,
        limits: &Limits,
        usual: Duration,
        [folder, audit]: [&ProbeFolder; 2],
    ) -> Result<Option<Vec<Remark>>> {
        let (proved, spare) =
            (assertions.with(Standing::Unreached), self.vacuity_time.unwrap_or(usual));
        // An audit may accept a bound.
        let is_bounded =
            |it: &usize| audit.0.is_some() && assertions.standing(*it) == Standing::Open;
        let bounded = Vec::from_iter(assertions.best.keys().copied().filter(is_bounded));
        if proved.is_empty() && (bounded.is_empty() || limits.is_spent()) || self.is_off() {
            return Ok(None);
        }
        let limits = limits.at_most(match self.vacuity_time {
            None if self.strict => spare.max(STRICT_TIME),
            None if audit.0.is_some() => spare.max(AUDIT_TIME),
            _ => spare,
        });
        let keep = |name: &str, model: &Model, failing, run: &Run| {
            let text = Witness { failing, run: run.clone() }.text(model.aig());
            audit.write(name, |out| out.write_all(text.as_bytes())).map(drop)
        };
        let (aig, mut remarks, mut open) = (design.model.aig(), Vec::new(), Vec::new());
        let mut add = |topic, text, name: &str, proof: &Proof| {
            let certificate = folder.store(&format!("vacuity-{name}"), proof)?.certificate;
            remarks.push(Remark { topic, text, certificate });
            anyhow::Ok(())
        };
        match Runs::examine(aig, &limits.share(3))? {
            Runs::Endless(proof) => {
                if let Some(Proof { model, counterexample: Some(run), .. }) = proof.as_deref() {
                    keep(ENDLESS, model, vec![0], run)?
                }
            }
            Runs::End(ending) => {
                add(Topic::RunsEnd, format!("vacuous: {ending}"), "runs", &ending.proof)?
            }
            Runs::Undecided { at_least: 0 } => open.push("the length of runs".into()),
            Runs::Undecided { at_least } => {
                open.push(format!("runs of more than {at_least} cycles"))
            }
        }
        let is_about_liveness = proved.last().is_some_and(|&it| aig.is_liveness(it));
        if let Some(model) = fair_run(aig)?.filter(|_| is_about_liveness) {
            let inquiry = Inquiry::about_all(model, None, Goal::Any { shortest: false });
            match inquiry.answer(&limits.share(2))?.of(0).map(|it| &*it.proof) {
                Some(Proof { model, counterexample: Some(run), .. }) => {
                    keep(FAIR, model, vec![0], run)?
                }
                Some(proof) => {
                    let text = "vacuous: no endless run is fair, so any liveness assertion holds";
                    add(Topic::NoFairRun, text.into(), "fairness", proof)?
                }
                None => open.push("a fair run".into()),
            }
        }
        let (triggered, triggers) = match Triggers::of(design)? {
            Some(all) => {
                let (wanted, bound) = (
                    [&proved[..], &bounded].concat(),
                    assertions.bound.filter(|_| audit.0.is_some()),
                );
                (all.properties.clone(), all.search(&wanted, bound, &limits.most_of())?)
            }
            None => Default::default(),
        };
        for (number, proof) in triggers.distinct().map(|it| &it.proof).enumerate() {
            let reached = proof.verdicts().into_iter().map(|(index, _)| index).collect();
            if let Some(run) = &proof.counterexample {
                keep(&format!("{TRIGGERS}{number}.aiw"), &proof.model, reached, run)?;
            }
        }
        for (&index, finding) in
            triggers.best.iter().filter(|(_, it)| it.standing == Standing::Unreached)
        {
            let property = triggered[index];
            let text = format!("vacuous: {} is never triggered", aig.property_name(property));
            add(
                Topic::NeverTriggered { property },
                text,
                &format!("trigger-{property}"),
                &finding.proof,
            )?;
        }
        match triggers.with(Standing::Open).len() {
            0 => {}
            1 => open.insert(0, "1 trigger".into()),
            count => open.insert(0, format!("{count} triggers")),
        }
        // Unneeded assumptions make no proof vacuous, so they get no more than the usual time.
        let subject = Inquiry {
            model: design.model.clone(),
            properties: proved,
            bound: assertions.bound,
            goal: Goal::Any { shortest: true },
        };
        if !subject.properties.is_empty()
            && aig.justice.is_empty()
            && let Some((spared, proof)) = assumptions::unneeded(&subject, &limits.at_most(spare))?
        {
            let names =
                Vec::from_iter(spared.into_iter().map(|it| aig.name(Section::Constraint, it)));
            add(
                Topic::Unneeded,
                format!("assumptions not needed: {}", names.join(", ")),
                "assumptions",
                &proof,
            )?;
        }
        if !open.is_empty() {
            let text = format!("vacuity check: no time was left for {}", open.join(" and "));
            remarks.push(Remark { topic: Topic::Undecided, text, certificate: None });
        }
        Ok(Some(remarks))
    }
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
    NoFairRun,
    NeverTriggered { property: usize },
    Unneeded,
    Undecided,
}

impl Topic {
    pub fn is_vacuity(self) -> bool {
        matches!(self, Self::RunsEnd | Self::NoFairRun | Self::NeverTriggered { .. })
    }
}

impl Remark {
    /// With the certificate's path as seen from `base`.
    pub fn line(&self, base: &Path) -> String {
        let path = self.certificate.as_ref().map(|path| path.strip_prefix(base).unwrap_or(path));
        let proof = path.map(|path| format!(" [{}]", path.display()));
        format!("{}{}", self.text, proof.unwrap_or_default())
    }
}
