//! What an assumption hides, and what a design never does. docs/exclusions.md describes it.
//!
//! Simulation and the circuit's constants suggest facts, and inquiries decide them. A fact is listed
//! only with a verified proof, and for an assumption with a verified run that lacks it too.

mod audit;
mod candidates;
mod constants;
mod fact;
mod ranking;
mod samples;

use std::{
    cmp::Reverse,
    collections::{HashMap, HashSet},
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use crr_budget::{Control, Limits};
use crr_checker::{Verdict, kernel::Circuit};
use crr_formats::{
    aiger::{Aig, Section},
    bits::Run,
    vcd,
};
use crr_frontend::Design;
use crr_schedule::Proof;
use crr_tunables::session_exclusions::*;
use serde::{Deserialize, Serialize};

pub(crate) use self::audit::confirmed;
use self::{
    candidates::Candidates,
    constants::Constants,
    fact::{AssumptionId, Fact, Registers},
    samples::{Frame, Samples},
};
use crate::{Goal, Inquiry, Standing, evidence::folder::ProbeFolder};

/// Of one assumption, or of the design.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exclusions {
    pub name: String,
    /// The best first.
    pub excludes: Vec<Exclusion>,
    /// The candidates for which there was no time.
    pub undecided: usize,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exclusion {
    pub text: String,
    /// Of the run without the assumption.
    pub depth: Option<usize>,
    pub waveform: Option<PathBuf>,
    /// That run's, and then the proof's.
    pub certificates: Vec<PathBuf>,
}

impl Exclusions {
    pub fn is_complete(&self) -> bool {
        self.undecided == 0
    }

    pub(crate) fn moved(&self, to: impl Fn(&Path) -> PathBuf) -> Self {
        let mut all = self.clone();
        for Exclusion { waveform, certificates, .. } in &mut all.excludes {
            waveform.iter_mut().chain(certificates).for_each(|path| *path = to(path));
        }
        all
    }
}

/// Some candidate may never be decided, so the search always has an end.
pub fn in_usual_time(design: &Design, limits: &Limits) -> Limits {
    let gates = design.model.aig().gates.len() as u32;
    limits.at_most(MOST_TIME.min(LEAST_TIME + TIME_PER_GATE * gates))
}

/// For the check that comes before.
pub fn leaving_time(limits: &Limits) -> Limits {
    let kept = |left| MOST_TIME.min(left / SHARE_OF_A_CHECK);
    limits.time_left().map_or_else(|| limits.clone(), |left| limits.at_most(left - kept(left)))
}

/// All but those that `--reset` makes.
fn assumptions(aig: &Aig) -> Vec<(AssumptionId, String)> {
    let all =
        (0..aig.constraints.len()).map(|it| (AssumptionId(it), aig.name(Section::Constraint, it)));
    all.filter(|(_, name)| !name.starts_with("--reset")).collect()
}

/// What is known of a fact in one model.
#[derive(Clone)]
enum Outcome {
    /// By this run of the design, which ends there.
    Reached(Arc<Proof>, Run),
    Unreachable(Arc<Proof>),
    Open,
}

/// The facts that have been asked about with all assumptions, or without one.
struct Asked<'a> {
    registers: &'a Registers<'a>,
    without: Option<AssumptionId>,
    /// In the order of asking.
    facts: Vec<Fact>,
    outcomes: HashMap<Fact, Outcome>,
}

impl<'a> Asked<'a> {
    fn new(registers: &'a Registers<'a>, without: Option<AssumptionId>) -> Self {
        Self { registers, without, facts: Vec::new(), outcomes: HashMap::new() }
    }

    fn is_open(&self, fact: &Fact) -> bool {
        matches!(self.outcomes.get(fact), None | Some(Outcome::Open))
    }

    fn proof(&self, fact: &Fact) -> Option<&Arc<Proof>> {
        let Outcome::Unreachable(proof) = self.outcomes.get(fact)? else { return None };
        Some(proof)
    }

    /// About those of the facts that are still open.
    fn ask(&mut self, facts: impl IntoIterator<Item = Fact>, limits: &Limits) -> Result<()> {
        let mut known = HashSet::new();
        let facts = Vec::from_iter(
            facts.into_iter().filter(|it| self.is_open(it) && known.insert(it.clone())),
        );
        for fact in &facts {
            let earlier = self.outcomes.insert(fact.clone(), Outcome::Open);
            self.facts.extend(earlier.is_none().then(|| fact.clone()));
        }
        if facts.is_empty() || limits.is_spent() {
            return Ok(());
        }
        let variant = self.registers.model(&facts, self.without)?;
        let inquiry = Inquiry::about_all(variant.model.clone(), None, Goal::Each { apart: false });
        for (index, finding) in inquiry.answer(limits)?.best {
            let outcome = match (finding.verdict, &finding.proof.counterexample) {
                (Verdict::Unsafe { depth }, Some(run)) => {
                    let mut run = variant.run_in(self.registers.aig, run);
                    run.inputs.truncate(depth + 1);
                    Outcome::Reached(finding.proof, run)
                }
                _ if finding.standing == Standing::Unreached => Outcome::Unreachable(finding.proof),
                _ => continue,
            };
            self.outcomes.insert(facts[index].clone(), outcome);
        }
        Ok(())
    }

    /// The shallowest first.
    fn reached(&self) -> Vec<(&Fact, &Arc<Proof>, &Run)> {
        let reached = self.facts.iter().filter_map(|fact| match &self.outcomes[fact] {
            Outcome::Reached(proof, run) => Some((fact, proof, run)),
            _ => None,
        });
        let mut all = Vec::from_iter(reached);
        all.sort_by_key(|(.., run)| run.inputs.len());
        all
    }
}

/// Writes each proof once, however many facts rest on it.
struct Writer<'a> {
    folder: &'a ProbeFolder,
    written: Vec<(Arc<Proof>, Option<PathBuf>)>,
    waveforms: usize,
}

impl<'a> Writer<'a> {
    fn new(folder: &'a ProbeFolder) -> Self {
        Self { folder, written: Vec::new(), waveforms: 0 }
    }

    fn certificate(&mut self, proof: &Arc<Proof>) -> Result<Option<PathBuf>> {
        if let Some((_, path)) = self.written.iter().find(|(known, _)| Arc::ptr_eq(known, proof)) {
            return Ok(path.clone());
        }
        let kind = if proof.counterexample.is_some() { "run" } else { "proof" };
        let name = format!("fact-{kind}-{}.json", self.written.len());
        let path = self.folder.write(&name, |out| proof.write_certificate(out))?;
        self.written.push((proof.clone(), path.clone()));
        Ok(path)
    }

    fn waveform(&mut self, aig: &Aig, run: &Run) -> Result<Option<PathBuf>> {
        self.waveforms += 1;
        self.folder
            .write(&format!("fact-{}.vcd", self.waveforms - 1), |out| vcd::write(aig, run, out))
    }
}

/// The work on one assumption.
struct Suspect<'a> {
    name: String,
    /// Without it.
    samples: Samples,
    asked: Asked<'a>,
    /// The facts that simulation or its constants suggest that it excludes.
    suggested: Vec<Fact>,
}

pub fn of_assumptions(
    design: &Design,
    limits: &Limits,
    folder: &ProbeFolder,
) -> Result<Vec<Exclusions>> {
    let (registers, all) = (&Registers::of(design), assumptions(design.model.aig()));
    if all.is_empty() {
        return Ok(Vec::new());
    }
    let (circuit, simulation) =
        (Circuit::whole(registers.aig, &[]), limits.share(SHARE_OF_SIMULATION));
    let candidates = Candidates::find(registers, &Control::new(&simulation.share(2)));
    let (constants, count) = (Constants::new(registers, &circuit), all.len());
    let suspect = |(done, (id, name))| {
        let control = Control::new(&simulation.share(count - done));
        let mut suggested = constants.of_assumption(id, &control);
        suggested.retain(|it| candidates.samples.sightings(it) == 0);
        let samples = Samples::draw(registers, Some(id), &mut candidates.terms.clone(), &control);
        let seen = candidates.facts().map(|it| (samples.sightings(&it), it));
        let mut seen = Vec::from_iter(seen.filter(|&(sightings, _)| sightings > 0));
        seen.sort_by_key(|&(sightings, _)| Reverse(sightings));
        suggested.splice(..0, seen.into_iter().map(|(_, fact)| fact));
        let suggested = registers.shortlist(suggested, CANDIDATES_OF_AN_ASSUMPTION);
        // Frames without any of those would only take memory.
        let mut samples = samples;
        samples.frames.retain(|frame| suggested.iter().any(|it| frame.of(it).any()));
        Suspect { name, samples, asked: Asked::new(registers, Some(id)), suggested }
    };
    let mut suspects = Vec::from_iter(all.into_iter().enumerate().map(suspect));

    let mut with_all = Asked::new(registers, None);
    with_all.ask(suspects.iter().flat_map(|it| it.suggested.clone()), &limits.share(2))?;
    let is_proved = |asked: &Asked, fact: &Fact| asked.proof(fact).is_some();
    let mut left =
        suspects.iter().filter(|it| it.suggested.iter().any(|it| is_proved(&with_all, it))).count();
    for Suspect { samples, asked, suggested, .. } in &mut suspects {
        let proved = Vec::from_iter(suggested.iter().filter(|it| is_proved(&with_all, it)));
        let best =
            registers.best(&proved, &Vec::from_iter(&samples.frames), SOUGHT_OF_AN_ASSUMPTION);
        asked.ask(best.into_iter().map(|it| proved[it].clone()), &limits.share(left + 1))?;
        left -= usize::from(!proved.is_empty());
    }

    // What random runs miss with or without an assumption, the engines may reach. An assumption that
    // has shown something already is only tried for the values of the control.
    let unseen = registers.shortlist(candidates.facts(), CANDIDATES_OF_A_ROUND);
    for Suspect { asked, suggested, .. } in &mut suspects {
        let is_quiet = asked.reached().is_empty();
        suggested.retain(|it| is_quiet || registers.is_control(it));
        suggested.extend(unseen.iter().filter(|it| is_quiet || registers.is_control(it)).cloned());
    }
    with_all.ask(suspects.iter().flat_map(|it| it.suggested.clone()), &limits.share(2))?;
    for (done, Suspect { asked, suggested, .. }) in suspects.iter_mut().enumerate() {
        let proved = suggested.iter().filter(|it| is_proved(&with_all, it));
        asked.ask(proved.cloned(), &limits.share(count - done))?;
    }

    let mut writer = Writer::new(folder);
    suspects.into_iter().map(|it| it.listed(&with_all, &mut writer)).collect()
}

impl Suspect<'_> {
    fn listed(self, with_all: &Asked, writer: &mut Writer) -> Result<Exclusions> {
        let (registers, reached) = (with_all.registers, self.asked.reached());
        let ends = Vec::from_iter(reached.iter().map(|(.., run)| Frame::at_end_of(registers, run)));
        let frames = Vec::from_iter(self.samples.frames.iter().chain(&ends));
        let (facts, mut excludes) = (Vec::from_iter(reached.iter().map(|it| it.0)), Vec::new());
        for best in registers.best(&facts, &frames, LISTED_OF_AN_ASSUMPTION) {
            let (fact, reaching, run) = reached[best];
            let proof = with_all.proof(fact).expect("a run is only sought for a proved fact");
            let certificates = [writer.certificate(reaching)?, writer.certificate(proof)?];
            excludes.push(Exclusion {
                text: registers.text(fact),
                depth: Some(run.inputs.len() - 1),
                waveform: writer.waveform(registers.aig, run)?,
                certificates: certificates.into_iter().flatten().collect(),
            });
        }
        let open = self.suggested.iter().filter(|it| with_all.is_open(it));
        let open = open.chain(self.asked.facts.iter().filter(|it| self.asked.is_open(it)));
        Ok(Exclusions { undecided: HashSet::<_>::from_iter(open).len(), name: self.name, excludes })
    }
}

/// The facts that no run reaches, under the assumptions, and that no assertion rules out.
pub fn of_design(design: &Design, limits: &Limits, folder: &ProbeFolder) -> Result<Exclusions> {
    let registers = &Registers::of(design);
    let circuit = Circuit::whole(registers.aig, registers.aig.properties());
    let control = Control::new(&limits.share(SHARE_OF_SIMULATION));
    let constants = Constants::new(registers, &circuit).of_design(&control);
    let candidates = Candidates::find(registers, &control);
    let samples = &candidates.samples;
    let unseen = constants.into_iter().filter(|it| samples.sightings(it) == 0);
    let mut facts =
        registers.shortlist(unseen.chain(candidates.facts()), 2 * CANDIDATES_OF_A_ROUND);
    facts.retain(|it| !samples.is_asserted_against(registers, &circuit, it));
    facts.truncate(CANDIDATES_OF_A_ROUND);
    let mut asked = Asked::new(registers, None);
    asked.ask(facts, limits)?;

    let proved = Vec::from_iter(asked.facts.iter().filter_map(|it| Some((it, asked.proof(it)?))));
    let facts = Vec::from_iter(proved.iter().map(|it| it.0));
    let frames = Vec::from_iter(facts.iter().map(|it| Frame::having(registers, it)));
    let (mut writer, mut excludes) = (Writer::new(folder), Vec::new());
    for best in registers.best(&facts, &Vec::from_iter(&frames), LISTED_OF_A_DESIGN) {
        let (fact, proof) = proved[best];
        let certificates = writer.certificate(proof)?.into_iter().collect();
        excludes.push(Exclusion {
            text: registers.text(fact),
            depth: None,
            waveform: None,
            certificates,
        });
    }
    let undecided = asked.facts.iter().filter(|it| asked.is_open(it)).count();
    Ok(Exclusions { name: design.top.clone().unwrap_or_default(), excludes, undecided })
}
