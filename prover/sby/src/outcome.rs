//! From what the checker has accepted to a task's status, files and summary.

use std::{collections::BTreeMap, path::Path, time::Duration};

use anyhow::{Context, Result};
use crr_budget::Limits;
use crr_checker::Verdict;
use crr_formats::{bits::Run, time::Time, vcd};
use crr_schedule::Proof;
use crr_session::{
    Finding, Findings, Goal, Inquiry, Results, Standing,
    evidence::{Draft, Export, folder::ProbeFolder},
    first_failures, never_in_loop,
    vacuity::{self, Runs, Topic, VacuityOptions},
};
use crr_tunables::sby_outcome::*;

use crate::{
    Status,
    file::{Mode, Options},
    folder::TRACES,
    question::Question,
};

pub struct Outcome {
    pub status: Status,
    pub summary: Vec<String>,
    /// Its paths are relative to the work folder.
    pub results: Results,
    /// The checks that have another status than their findings give, by the job's own rules.
    pub overruled: BTreeMap<usize, Status>,
}

impl Outcome {
    pub fn bare(status: Status, summary: Vec<String>) -> Self {
        Self { status, summary, results: Results::default(), overruled: BTreeMap::new() }
    }
}

pub struct Judge<'a> {
    pub question: &'a Question,
    pub options: &'a Options,
    pub folder: &'a Path,
    pub limits: &'a Limits,
    pub vacuity_options: VacuityOptions,
    pub time_so_far: Duration,
    pub outcome: Outcome,
}

impl Judge<'_> {
    /// The status is `Unknown` if the findings do not decide, for whatever reason.
    pub fn judge(mut self, mut findings: Findings) -> Result<Outcome> {
        self.outcome.results.design = Some(self.question.design.clone());
        if self.options.mode == Mode::Cover {
            self.covers(&mut findings)?;
            self.outcome.results.covers = findings;
            return Ok(self.outcome);
        } else if let Some((property, _)) = findings.failure() {
            self.failures(&mut findings, property)?;
        } else if let Some(Finding { proof, .. }) = findings.proof_of_all() {
            self.proof(proof, &findings)?;
        } else if let Some(bound) = findings.of(0) {
            let saved = self.save(&bound.proof, "cert")?;
            self.say(format!("not decided, but {}{saved}", bound.verdict));
        }
        self.outcome.results.assertions = findings;
        Ok(self.outcome)
    }

    fn failures(&mut self, findings: &mut Findings, first: usize) -> Result<()> {
        let Question { design, inquiry, depth } = self.question;
        let mut finding = findings.best[&first].clone();
        let (step, run, _) =
            self.trace("counterexample", (first, &mut finding), "trace", "cert")?;
        self.outcome.status = Status::Fail;
        if let Some(start) = finding.proof.loop_start() {
            let name = design.assertions[first].name();
            self.say(format!(
                "  failed liveness assertion {name}: steps {start} to {step} repeat for ever"
            ));
            findings.best.insert(first, finding);
            return Ok(());
        }
        for (property, step) in
            first_failures(inquiry.model.aig(), &run).into_iter().filter(|it| it.1 <= step)
        {
            findings.best.insert(property, finding.clone());
            self.say(format!(
                "  failed assertion {} step {step}",
                design.assertions[property].name()
            ));
        }
        if !self.options.keeps_going {
            return Ok(());
        }
        let is_bounded = self.options.mode == Mode::Bmc || self.options.may_give_up;
        let (properties, bound) = (findings.with(Standing::Open), is_bounded.then_some(depth - 1));
        let rest =
            Inquiry { properties, bound, goal: Goal::Each { apart: true }, ..inquiry.clone() };
        rest.answer(self.limits)?.distinct().for_each(|it| findings.record(&it.proof));
        let mut number = 0;
        for property in rest.properties {
            let (Some(finding), name) =
                (findings.best.get_mut(&property), format!("cert-{property}"))
            else {
                continue;
            };
            if finding.standing == Standing::Reached {
                number += 1;
                let (step, ..) = self.trace(
                    "counterexample",
                    (property, finding),
                    &format!("trace{number}"),
                    &name,
                )?;
                self.say(format!(
                    "  failed assertion {} step {step}",
                    design.assertions[property].name()
                ));
            } else if finding.standing == Standing::Unreached {
                self.save(&finding.proof, &name)?;
            }
        }
        Ok(())
    }

    fn proof(&mut self, proof: &Proof, findings: &Findings) -> Result<()> {
        let (Question { design, depth, .. }, saved) = (self.question, self.save(proof, "cert")?);
        self.say(match proof.verdict {
            Some(Verdict::Bounded { bound }) => {
                format!("no assertion fails up to step {bound}{saved}")
            }
            _ if !design.model.aig().justice.is_empty() => {
                format!("no fair run fails a liveness assertion{saved}")
            }
            _ => format!("no assertion can ever fail{saved}"),
        });
        let runs =
            self.options.presat.then(|| vacuity::lasting(design.model.aig(), *depth, self.limits));
        self.outcome.status = match runs.transpose()? {
            Some(Runs::End(ending)) => {
                let saved = self.save(&ending.proof, "vacuity-runs")?;
                self.say(format!("vacuous: {ending}{saved}"));
                Status::Error
            }
            Some(Runs::Undecided { at_least: 0 }) => Status::Unknown,
            _ => Status::Pass,
        };
        if self.outcome.status != Status::Pass {
            self.outcome.overruled =
                findings.properties.iter().map(|&it| (it, Status::Unknown)).collect();
            return Ok(());
        }
        let usual = vacuity::time_after(self.time_so_far, LEAST_VACUITY_TIME);
        let folder = ProbeFolder(Some(self.folder.into()));
        let Outcome { status, summary, results, overruled } = &mut self.outcome;
        results.vacuity = self.vacuity_options.examine(
            design,
            findings,
            self.limits,
            usual,
            [&folder, &ProbeFolder(None)],
        )?;
        summary.extend(results.vacuity.iter().flatten().map(|remark| remark.line(self.folder)));
        for remark in results.signs_of_vacuity().filter(|_| self.vacuity_options.strict) {
            *status = Status::Fail;
            if let Topic::NeverTriggered { property } = remark.topic {
                overruled.insert(property, Status::Fail);
            }
        }
        Ok(())
    }

    fn covers(&mut self, findings: &mut Findings) -> Result<()> {
        let (design, mut order) = (&self.question.design, findings.properties.clone());
        // Waveforms are numbered from the shortest.
        order.sort_by_key(|&cover| match findings.of(cover).map(|finding| finding.verdict) {
            Some(Verdict::Unsafe { depth }) => depth,
            _ => usize::MAX,
        });
        let mut statuses = Vec::new();
        for (number, cover) in order.into_iter().enumerate() {
            let (name, file) = (design.covers[cover].name(), format!("cert-{cover}"));
            let Some(finding) =
                findings.best.get_mut(&cover).filter(|it| it.standing != Standing::Open)
            else {
                self.say(format!("cover statement {name} is not decided"));
                statuses.push(Status::Unknown);
                continue;
            };
            if finding.standing == Standing::Unreached {
                let saved = self.save(&finding.proof, &file)?;
                self.say(match finding.verdict {
                    Verdict::Bounded { bound } => {
                        format!("unreached cover statement {name}: not up to step {bound}{saved}")
                    }
                    _ => {
                        format!("unreached cover statement {name}: it can never be reached{saved}")
                    }
                });
                statuses.push(Status::Fail);
                continue;
            }
            let (step, run, is_whole) =
                self.trace("cover", (cover, finding), &format!("trace{number}"), &file)?;
            self.say(format!("  reached cover statement {name} step {step}"));
            // Only then are there any, and then their circuit begins with the latches of the covers'.
            let broken = if self.options.cover_assert {
                first_failures(design.model.aig(), &run)
            } else {
                Vec::new()
            };
            let status = match (is_whole, &*broken) {
                (false, _) if self.limits.is_spent() => Status::Unknown,
                (false, _) => {
                    self.say("  the assumptions allow no appended steps".into());
                    Status::Fail
                }
                (true, []) => Status::Pass,
                (true, _) => Status::Fail,
            };
            for (property, step) in broken {
                self.say(format!(
                    "  failed assertion {} step {step}",
                    design.assertions[property].name()
                ));
            }
            self.outcome.overruled.insert(cover, status);
            statuses.push(status);
        }
        let worst = [Status::Fail, Status::Unknown].into_iter().find(|it| statuses.contains(it));
        self.outcome.status = worst.unwrap_or(Status::Pass);
        Ok(())
    }

    /// Writes the files of a run. Returns the step in which it reaches the property, the run, and
    /// whether that has the steps that `append` asks for.
    fn trace(
        &mut self,
        kind: &str,
        (property, finding): (usize, &mut Finding),
        name: &str,
        certificate: &str,
    ) -> Result<(usize, Run, bool)> {
        let (Question { design, inquiry, .. }, start) =
            (self.question, finding.proof.loop_start().map(Time::at));
        let more = if start.is_some() { 0 } else { self.options.append };
        let run = finding.proof.counterexample.clone().context("the certificate has no run")?;
        let step = run.inputs.len() - 1;
        let longer = if more > 0 {
            self.question.appended(property, step, more, self.limits)?
        } else {
            None
        };
        let (is_whole, run) = (more == 0 || longer.is_some(), longer.unwrap_or(run));
        let mut shown = "not written".into();
        if self.options.vcd {
            let (file, top) =
                (format!("{TRACES}/{name}.vcd"), design.top.as_deref().unwrap_or_default());
            let draft = Draft::create(&self.folder.join(&file))?;
            let aig = inquiry.model.aig();
            let remark =
                &start.map(|it| never_in_loop(aig, property, (&run, it), &[])).unwrap_or_default();
            let lasso = start.map(|start| vcd::Loop { start, remark });
            let draft = draft.filled(|out| vcd::write_under(top, aig, &run, lasso, out))?;
            shown = draft.commit()?.display().to_string();
            finding.evidence.exports.push((Export::Waveform, Some(file.into())));
        }
        let saved = self.save(&finding.proof, certificate)?;
        self.say(format!("{kind} trace: {shown}{saved}"));
        Ok((step, run, is_whole))
    }

    /// Returns the words that point to the file.
    fn save(&self, proof: &Proof, name: &str) -> Result<String> {
        let draft = Draft::create(&self.folder.join(format!("{name}.json")))?;
        draft.filled(|file| proof.write_certificate(file))?.commit()?;
        Ok(format!(" [{name}.json]"))
    }

    fn say(&mut self, line: String) {
        self.outcome.summary.push(line);
    }
}
