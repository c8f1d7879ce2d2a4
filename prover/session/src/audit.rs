//! The gate: does a folder of results prove the design that the sources give today?
//!
//! Nothing here searches, and nothing is taken from the manifest but how to read the design and
//! what the user has waived. Each of its other claims is compared with what is found.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result};
use crr_budget::Child;
use crr_checker::{Verdict, Verified};
use crr_formats::{Model, witness::Witness};
use crr_frontend::{Design, SourceFile};

use crate::{
    ENDLESS_RUN, Waiver,
    evidence::{earlier::files_in, folder::AUDIT},
    exclusions::{self, Exclusions},
    findings::worth,
    first_failures,
    manifest::{Manifest, relative},
    vacuity::{ENDLESS, FAIR, TRIGGERS, Triggers, fair_run, repeating},
    word_for,
};

const MORE_TIME: &str = "check again with --strict, or with more --vacuity-time";

pub struct Auditor<'a> {
    pub folder: &'a Path,
    pub manifest: &'a Manifest,
    /// As read now, with its probes.
    pub design: &'a Design,
    /// The least depth at which a bound counts as a proof.
    pub bound: Option<usize>,
    /// A second checker, which must accept each certificate too.
    pub lean: Option<&'a Path>,
}

#[derive(Default)]
pub struct Audit {
    /// It passes only if there is none.
    pub faults: Vec<String>,
    pub proved: usize,
    pub bounded: usize,
    /// Each with what is lacking, and the reason given.
    pub waived: Vec<String>,
    /// Those of the manifest's that its certificates show.
    pub exclusions: Vec<Exclusions>,
}

/// The files whose contents are not those of the record, for when the design cannot be read too.
pub fn changed_sources(manifest: &Manifest) -> Vec<String> {
    let fault = |recorded: &SourceFile| match SourceFile::read(&recorded.path) {
        Ok(now) => {
            (now != *recorded).then(|| format!("{} has changed since the run", now.path.display()))
        }
        Err(cause) => Some(format!("{cause:#}")),
    };
    manifest.design.sources.iter().chain(&manifest.reading.settings).filter_map(fault).collect()
}

fn verdicts(verified: &Verified) -> impl Iterator<Item = (usize, Verdict)> {
    let own =
        |depth: Option<usize>| depth.map_or(verified.verdict, |depth| Verdict::Unsafe { depth });
    verified.properties.iter().map(move |it| (it.index, own(it.depth)))
}

impl Auditor<'_> {
    pub fn audit(&self, must_stop: &dyn Fn() -> bool) -> Result<Audit> {
        let mut audit = Audit { faults: changed_sources(self.manifest), ..Audit::default() };
        self.compare_record(&mut audit.faults);
        if self.manifest.sha256 != self.design.model.sha256() {
            audit.faults.push(
                "the sources and options give another circuit than the one that was checked".into(),
            );
            return Ok(audit);
        }
        let certificates = self.certificates(&mut audit.faults, must_stop)?;
        let mut best = BTreeMap::new();
        for (index, verdict) in certificates.values().flat_map(verdicts) {
            let known: &mut Verdict = best.entry(index).or_insert(verdict);
            *known = std::cmp::max_by_key(*known, verdict, |&it| worth(it, None));
        }
        self.compare_entries(&certificates, &best, &mut audit.faults);
        audit.exclusions = exclusions::confirmed(self, &mut audit.faults);
        let triggers = self.triggers(&mut audit.faults)?;
        for (index, name) in self.design.model.property_names().iter().enumerate() {
            let depth = match best.get(&index) {
                Some(Verdict::Unsafe { .. }) if self.design.model.aig().is_liveness(index) => {
                    audit.faults.push(format!("{name} fails on an endless run"));
                    continue;
                }
                Some(Verdict::Unsafe { depth }) => {
                    audit.faults.push(format!("{name} fails at depth {depth}"));
                    continue;
                }
                Some(Verdict::Safe) => Ok(usize::MAX),
                Some(&Verdict::Bounded { bound })
                    if self.bound.is_some_and(|least| bound >= least) =>
                {
                    Ok(bound)
                }
                Some(Verdict::Bounded { bound }) => {
                    Err(format!("is safe only up to depth {bound}"))
                }
                _ => Err("has no proof".into()),
            };
            match (depth, triggers.get(&index)) {
                (Err(lack), _) => self.lacks(name, &lack, &mut audit),
                (Ok(depth), Some(trigger)) if trigger.is_none_or(|trigger| trigger > depth) => {
                    self.lacks(name, &format!("may be vacuous: no run in the folder triggers it. If one can, {MORE_TIME}"), &mut audit)
                }
                (Ok(usize::MAX), _) => audit.proved += 1,
                (Ok(_), _) => audit.bounded += 1,
            }
        }
        if let Some(model) = repeating(self.design.model.aig())?
            && witness(&self.folder.join(AUDIT).join(ENDLESS), &model).is_err()
        {
            let lack = format!(
                "is missing, so the proofs may be vacuous: the assumptions may end every run. If they do not, {MORE_TIME}"
            );
            self.lacks(ENDLESS_RUN, &lack, &mut audit);
        }
        let is_fair = |model: &Model| {
            let bytes = fs::read(self.folder.join(AUDIT).join(FAIR));
            bytes.is_ok_and(|bytes| crr_checker::verify_witness(&bytes, model).is_ok())
        };
        let aig = self.design.model.aig();
        let rests_on_it =
            best.iter().any(|(&it, &verdict)| aig.is_liveness(it) && verdict == Verdict::Safe);
        if rests_on_it && fair_run(aig)?.is_some_and(|model| !is_fair(&model)) {
            let lack = format!(
                "lacks a fair one, so the proofs of liveness may be vacuous: no run may meet the fairness. If one does, {MORE_TIME}"
            );
            self.lacks(ENDLESS_RUN, &lack, &mut audit);
        }
        for unchecked in self.design.inventory.unchecked.iter().filter(|it| it.may_hide_a_failure())
        {
            self.lacks(&unchecked.name, &format!("is unchecked: {}", unchecked.reason), &mut audit);
        }
        Ok(audit)
    }

    fn lacks(&self, name: &str, lack: &str, audit: &mut Audit) {
        match Waiver::find(&self.manifest.waivers, name) {
            Some(Waiver { reason, .. }) => {
                audit.waived.push(format!("{name} {lack}. Reason: {reason}"))
            }
            None => audit.faults.push(format!("{name} {lack}")),
        }
    }

    fn compare_record(&self, faults: &mut Vec<String>) {
        let (manifest, design) = (self.manifest, self.design);
        let lists = |it: &crr_frontend::Provenance, unchecked: &[crr_frontend::Unchecked]| {
            [
                (
                    "source",
                    BTreeSet::from_iter(
                        it.sources.iter().map(|it| relative(&it.path).display().to_string()),
                    ),
                ),
                (
                    "assumption",
                    it.assumptions.iter().map(|it| format!("{}: {}", it.name, it.text)).collect(),
                ),
                ("cut", it.cuts.iter().cloned().collect()),
                ("black box", it.black_boxes.iter().cloned().collect()),
                (
                    "unchecked statement",
                    unchecked.iter().map(|it| format!("{}: {}", it.name, it.reason)).collect(),
                ),
            ]
        };
        let claimed = lists(&manifest.design, &manifest.unchecked);
        for ((kind, claimed), (_, found)) in
            claimed.iter().zip(lists(&design.provenance, &design.inventory.unchecked))
        {
            faults.extend(
                found
                    .difference(claimed)
                    .map(|it| format!("the manifest leaves out the {kind} {it}")),
            );
            faults.extend(
                claimed
                    .difference(&found)
                    .map(|it| format!("the design lacks the manifest's {kind} {it}")),
            );
        }
        let stray =
            manifest.waivers.iter().filter_map(|it| it.refuse_unless_it_matches(design).err());
        faults.extend(stray.map(|cause| cause.to_string()));
        if manifest.top != design.top {
            faults.push("the manifest names another top module".into());
        }
    }

    fn compare_entries(
        &self,
        certificates: &BTreeMap<PathBuf, Verified>,
        best: &BTreeMap<usize, Verdict>,
        faults: &mut Vec<String>,
    ) {
        let (entries, checks) = (&self.manifest.assertions, &self.design.assertions);
        if !entries
            .iter()
            .map(|it| (it.name.clone(), &it.text))
            .eq(checks.iter().map(|it| (it.name(), &it.text)))
        {
            return faults.push("the manifest lists other assertions than the design has".into());
        }
        let claims = BTreeSet::from_iter(certificates.iter().flat_map(|(file, verified)| {
            verdicts(verified).map(move |(index, verdict)| (file, index, word_for(Some(verdict))))
        }));
        let mut misnamed = BTreeSet::new();
        for (index, entry) in entries.iter().enumerate() {
            match &entry.certificate {
                Some(file) if !claims.contains(&(file, index, &entry.verdict)) => {
                    _ = misnamed.insert(file)
                }
                _ if entry.verdict == word_for(best.get(&index).copied()) => {}
                _ => faults.push(format!(
                    "the manifest calls {} {}, and the certificates do not",
                    entry.name, entry.verdict
                )),
            }
        }
        faults.extend(misnamed.into_iter().map(|file| match self.folder.join(file).exists() {
            true => format!("{} does not show what the manifest says of it", file.display()),
            false => format!("{} is missing", file.display()),
        }));
    }

    /// By name, those that the checkers accept for this very circuit.
    fn certificates(
        &self,
        faults: &mut Vec<String>,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<BTreeMap<PathBuf, Verified>> {
        let (mut options, mut all) = (crr_checker::Options::default(), BTreeMap::new());
        options.model = Some(self.design.model.clone());
        for path in files_in(self.folder, |name| name.ends_with(".json"))? {
            anyhow::ensure!(!must_stop(), "interrupted");
            let name = PathBuf::from(path.file_name().unwrap_or_default());
            match crr_checker::verify(File::open(&path)?, &options) {
                Err(cause) => faults.push(format!("{} is rejected: {cause}", name.display())),
                Ok(_) if !self.lean_accepts(&path, must_stop)? => {
                    faults.push(format!("{} is rejected by the proved checker", name.display()))
                }
                Ok(verified) => _ = all.insert(name, verified),
            }
        }
        Ok(all)
    }

    fn lean_accepts(&self, certificate: &Path, must_stop: &dyn Fn() -> bool) -> Result<bool> {
        let Some(program) = self.lean else { return Ok(true) };
        let model = tempfile::NamedTempFile::with_prefix("crr-")?;
        fs::write(&model, self.design.model.bytes())?;
        let mut command = Command::new(program);
        let child = Child::spawn(
            command.arg(certificate).arg("--model").arg(model.path()).stdout(Stdio::null()),
        );
        let child = child.with_context(|| format!("cannot run {}: build it with `lake -d checker/lean build`, and name it with --lean=PROGRAM", program.display()))?;
        Ok(child.wait(must_stop)?.context("interrupted")?.success())
    }

    /// For each assertion that has a trigger: the least depth at which a witness reaches it.
    fn triggers(&self, faults: &mut Vec<String>) -> Result<BTreeMap<usize, Option<usize>>> {
        let Some(Triggers { model, properties }) = Triggers::of(self.design)? else {
            return Ok(BTreeMap::new());
        };
        let mut depths = vec![None; properties.len()];
        for path in files_in(&self.folder.join(AUDIT), |name| name.starts_with(TRIGGERS))
            .unwrap_or_default()
        {
            match witness(&path, &model) {
                Ok(reached) => reached.into_iter().for_each(|(index, depth)| {
                    depths[index] =
                        Some(depths[index].map_or(depth, |known: usize| known.min(depth)));
                }),
                Err(cause) => faults.push(format!(
                    "{AUDIT}/{} is rejected: {cause}",
                    path.file_name().unwrap_or_default().display()
                )),
            }
        }
        Ok(properties.into_iter().zip(depths).collect())
    }
}

/// Each bad state that the checker has seen the witness reach, with its first frame.
fn witness(path: &Path, model: &Model) -> Result<Vec<(usize, usize)>> {
    let bytes = fs::read(path)?;
    let (verified, witness) =
        (crr_checker::verify_witness(&bytes, model)?, Witness::parse(model.aig(), &bytes)?);
    let mut reached = first_failures(model.aig(), &witness.run);
    reached.retain(|&(index, first)| {
        witness.failing.binary_search(&index).is_ok()
            && matches!(verified.verdict, Verdict::Unsafe { depth } if first <= depth)
    });
    Ok(reached)
}
