//! From what the checker has accepted to a task's status, waveforms and summary.

use std::{fs::File, io::BufWriter, path::Path, time::Duration};

use anyhow::Context;
use crr_formats::{aiger::AigerLit, bits::Run, vcd, waveform::Replay};

use super::{
    Status,
    circuit::{Circuit, Statement},
    file::{Mode, Options},
    folder::TRACES,
    question::Question,
};
use crate::{
    Verdict,
    inquiry::{Evidence, Findings, Goal, Inquiry, Limits, Standing},
    vacuity::{self, Runs, VacuityOptions, Subject},
};

/// Jobs come by the hundred, and most take under a second.
const LEAST_VACUITY_TIME: Duration = Duration::from_millis(100);

pub struct Outcome {
    pub status: Status,
    pub checks: Vec<Check>,
    pub summary: Vec<String>,
}

/// What became of one statement.
pub struct Check {
    /// `ASSERT` or `COVER`.
    pub kind: &'static str,
    pub statement: Statement,
    pub status: Status,
    /// Relative to the work folder.
    pub trace: Option<String>,
}

impl Outcome {
    pub fn bare(status: Status, summary: Vec<String>) -> Self {
        Self { status, checks: Vec::new(), summary }
    }
}

pub struct Judge<'a> {
    pub question: &'a Question,
    pub findings: &'a Findings,
    pub options: &'a Options,
    pub folder: &'a Path,
    pub limits: &'a Limits,
    pub vacuity_options: VacuityOptions,
    pub time_so_far: Duration,
}

impl Judge<'_> {
    /// The status is `Unknown` if the findings do not decide, for whatever reason.
    pub fn outcome(&self) -> anyhow::Result<Outcome> {
        let kind = if self.options.mode == Mode::Cover { "COVER" } else { "ASSERT" };
        let open = |one: &Statement| Check {
            kind,
            statement: one.clone(),
            status: Status::Unknown,
            trace: None,
        };
        let checks = self.question.statements().iter().map(open).collect();
        let mut outcome = Outcome { status: Status::Unknown, checks, summary: Vec::new() };
        if self.options.mode == Mode::Cover {
            self.covers(&mut outcome)?;
        } else if let Some(counterexample) = self.findings.failure() {
            self.failure(counterexample, &mut outcome)?;
        } else if let Some(proof) = self.findings.proof_of_all() {
            self.proof(proof, &mut outcome)?;
        } else if let Some(bound) = self.findings.of(0) {
            let saved = self.save(bound, "cert")?;
            outcome.summary.push(format!("not decided, but {}{saved}", bound.verdict()));
        }
        Ok(outcome)
    }

    fn failure(&self, evidence: &Evidence, outcome: &mut Outcome) -> anyhow::Result<()> {
        let (run, step) = self.question.run_of(evidence)?;
        let longer = self.question.appended(evidence, self.options.append, self.limits)?;
        let run = longer.as_ref().unwrap_or(&run);
        let (trace, saved) = (self.draw(run, "trace")?, self.save(evidence, "cert")?);
        outcome.status = Status::Fail;
        outcome.summary.push(format!("counterexample trace: {}{saved}", self.shown(&trace)));
        let mut replay = Replay::new(&self.question.circuit.aig, run);
        for _ in 0..=step {
            replay.advance();
        }
        for check in outcome.checks.iter_mut().filter(|check| replay.value(check.statement.lit)) {
            (check.status, check.trace) = (Status::Fail, trace.clone());
            outcome
                .summary
                .push(format!("  failed assertion {} step {step}", check.statement.name()));
        }
        if self.options.keeps_going { self.further_failures(outcome) } else { Ok(()) }
    }

    fn further_failures(&self, outcome: &mut Outcome) -> anyhow::Result<()> {
        let Outcome { checks, summary, .. } = outcome;
        let open = Vec::from_iter((0..checks.len()).filter(|&at| checks[at].status != Status::Fail));
        let is_bounded = self.options.mode == Mode::Bmc || self.options.may_give_up;
        let bound = is_bounded.then_some(self.question.depth - 1);
        let goal = Goal::Each { properties: open.clone(), bound, apart: true };
        let findings = Inquiry { goal, ..self.question.inquiry.clone() }.answer(self.limits)?;
        let mut number = 0;
        for (index, evidence) in open.into_iter().filter_map(|at| Some((at, findings.of(at)?))) {
            let check = &mut checks[index];
            match (findings.standing(index), evidence.verdict(), self.options.mode) {
                (Standing::Reached, ..) => {
                    let (run, step) = self.question.run_of(evidence)?;
                    number += 1;
                    (check.status, check.trace) = (Status::Fail, self.draw(&run, &format!("trace{number}"))?);
                    let saved = self.save(evidence, &format!("cert-{index}"))?;
                    summary.push(format!("counterexample trace: {}{saved}", self.shown(&check.trace)));
                    summary.push(format!("  failed assertion {} step {step}", check.statement.name()));
                }
                (Standing::Unreached, Verdict::Safe, _) | (Standing::Unreached, _, Mode::Bmc) => {
                    self.save(evidence, &format!("cert-{index}"))?;
                    check.status = Status::Pass;
                }
                (Standing::Unreached | Standing::Open, ..) => {}
            }
        }
        Ok(())
    }

    fn proof(&self, evidence: &Evidence, outcome: &mut Outcome) -> anyhow::Result<()> {
        let (circuit, model) = (&self.question.circuit, &self.question.inquiry.model);
        let saved = self.save(evidence, "cert")?;
        outcome.summary.push(match evidence.verdict() {
            Verdict::Bounded { bound } => format!("no assertion fails up to step {bound}{saved}"),
            _ => format!("no assertion can ever fail{saved}"),
        });
        if self.options.presat {
            match vacuity::lasting(model.aig(), self.question.depth, self.limits)? {
                Runs::End(ending) => {
                    let saved = self.save(&ending.evidence, "vacuity-runs")?;
                    outcome.summary.push(format!("vacuous: {ending}{saved}"));
                    outcome.status = Status::Error;
                    return Ok(());
                }
                Runs::Undecided { at_least: 0 } => return Ok(()),
                _ => {}
            }
        }
        outcome.status = Status::Pass;
        outcome.checks.iter_mut().for_each(|check| check.status = Status::Pass);

        let subject = Subject {
            model,
            properties: evidence.properties(),
            bound: (self.options.mode == Mode::Bmc).then_some(self.question.depth - 1),
            probes: circuit.probes.as_ref().map_or(&circuit.aig, |probes| probes.aig()),
            triggers: &circuit.triggers,
        };
        let usual = vacuity::time_after(self.time_so_far, LEAST_VACUITY_TIME);
        let Some(vacuity) = self.vacuity_options.examine(&subject, self.limits, usual)? else {
            return Ok(());
        };
        let place = |name: &str| Ok(Some(self.folder.join(format!("vacuity-{name}.json"))));
        outcome
            .summary
            .extend(vacuity.remarks(model, place)?.iter().map(|one| one.line(self.folder)));
        if self.vacuity_options.strict && vacuity.is_vacuous() {
            outcome.status = Status::Fail;
            vacuity
                .triggers
                .never
                .iter()
                .for_each(|&(index, _)| outcome.checks[index].status = Status::Fail);
        }
        Ok(())
    }

    fn covers(&self, outcome: &mut Outcome) -> anyhow::Result<()> {
        let Outcome { checks, summary, .. } = outcome;
        // Waveforms are numbered from the shortest.
        let depth =
            |index| self.findings.of(index).and_then(Evidence::run).map(|run| run.inputs.len());
        let mut order = Vec::from_iter(0..checks.len());
        order.sort_by_key(|&index| depth(index).unwrap_or(usize::MAX));
        for (number, index) in order.into_iter().enumerate() {
            let (check, standing) = (&mut checks[index], self.findings.standing(index));
            let name = check.statement.name();
            let Some(evidence) = self.findings.of(index).filter(|_| standing != Standing::Open)
            else {
                summary.push(format!("cover statement {name} is not decided"));
                continue;
            };
            let saved = self.save(evidence, &format!("cert-{index}"))?;
            if standing == Standing::Unreached {
                check.status = Status::Fail;
                summary.push(match evidence.verdict() {
                    Verdict::Bounded { bound } => {
                        format!("unreached cover statement {name}: not up to step {bound}{saved}")
                    }
                    _ => {
                        format!("unreached cover statement {name}: it can never be reached{saved}")
                    }
                });
                continue;
            }
            let (run, step) = self.question.run_of(evidence)?;
            let longer = self.question.appended(evidence, self.options.append, self.limits)?;
            let run = longer.as_ref().unwrap_or(&run);
            check.trace = self.draw(run, &format!("trace{number}"))?;
            summary.push(format!("cover trace: {}{saved}", self.shown(&check.trace)));
            summary.push(format!("  reached cover statement {name} step {step}"));
            let broken = self.broken_assertions(run);
            check.status = match (self.options.append > 0 && longer.is_none(), &*broken) {
                (true, _) if self.limits.is_spent() => Status::Unknown,
                (true, _) => {
                    summary.push("  the assumptions allow no appended steps".into());
                    Status::Fail
                }
                (false, []) => Status::Pass,
                (false, _) => Status::Fail,
            };
            summary.extend(broken);
        }
        let occurs = |status: &Status| checks.iter().any(|check| check.status == *status);
        outcome.status =
            [Status::Fail, Status::Unknown].into_iter().find(occurs).unwrap_or(Status::Pass);
        Ok(())
    }

    /// Under `cover_assert`, a line for each assertion that fails on the run.
    fn broken_assertions(&self, run: &Run) -> Vec<String> {
        let circuit = &self.question.circuit;
        let mut intact: Vec<&Statement> =
            circuit.assertions.iter().filter(|one| one.lit != AigerLit::FALSE).collect();
        let (mut replay, mut lines, mut step) = (Replay::new(&circuit.aig, run), Vec::new(), 0);
        while !intact.is_empty() && replay.advance() {
            let broken = intact.extract_if(.., |assertion| replay.value(assertion.lit));
            lines
                .extend(broken.map(|one| format!("  failed assertion {} step {step}", one.name())));
            step += 1;
        }
        lines
    }

    /// Returns the words that point to the file.
    fn save(&self, evidence: &Evidence, name: &str) -> anyhow::Result<String> {
        evidence.save(&self.folder.join(format!("{name}.json")))?;
        Ok(format!(" [{name}.json]"))
    }

    fn draw(&self, run: &Run, name: &str) -> anyhow::Result<Option<String>> {
        let name = format!("{TRACES}/{name}.vcd");
        let path = self.folder.join(&name);
        let Circuit { top, aig, .. } = &self.question.circuit;
        let write = || vcd::write_under(top, aig, run, BufWriter::new(File::create(&path)?));
        let written = self.options.vcd.then(write).transpose();
        Ok(written.with_context(|| format!("cannot write {}", path.display()))?.map(|()| name))
    }

    fn shown(&self, trace: &Option<String>) -> String {
        trace
            .as_ref()
            .map_or("not written".into(), |name| self.folder.join(name).display().to_string())
    }
}
