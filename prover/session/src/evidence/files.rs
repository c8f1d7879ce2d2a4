//! The files that were asked for by name, for one proof.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crr_aig::{closed_loop, expanded_run};
use crr_checker::Verdict;
use crr_formats::{
    Model,
    aiger::Aig,
    time::Time,
    vcd,
    witness::{self, Witness},
};
use crr_frontend::{Btor2Witnesses, Design};
use crr_schedule::Proof;
use crr_tunables::lassos::LOOP_NODES;

use super::{
    Draft, Evidence, Export, certifaiger::witness_circuit, earlier::files_in, signal_list,
};

pub struct Files {
    pub certificate: PathBuf,
    pub exports: Vec<(Export, PathBuf)>,
}

/// What only the front end knows of a counterexample.
#[derive(Default)]
pub struct Aids {
    /// The most telling first.
    pub signals: Vec<String>,
    pub test_bench: Option<String>,
    pub format: WitnessFormat,
    /// What never happens in a lasso's loop.
    pub never: String,
}

#[derive(Default)]
pub enum WitnessFormat {
    #[default]
    Aiger,
    /// For the file that `crr aiger` writes, which has latches for memories if it can.
    PlainAiger,
    Btor2(Arc<Btor2Witnesses>),
}

impl WitnessFormat {
    pub fn of(design: &Design) -> Self {
        match &design.btor2 {
            Some(btor2) => Self::Btor2(btor2.clone()),
            None if design.top.is_some() && !design.model.aig().memories.is_empty() => {
                Self::PlainAiger
            }
            None => Self::Aiger,
        }
    }
}

/// Nothing is replaced until everything is written.
pub struct Drafts {
    certificate: Draft,
    exports: Vec<(Export, Draft)>,
}

impl Files {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.exports.iter().map(|(_, path)| path).chain([&self.certificate]).map(PathBuf::as_path)
    }

    pub fn has(&self, export: Export) -> bool {
        self.exports.iter().any(|(kind, _)| *kind == export)
    }

    /// Those of one property: `cert.json` becomes `cert-0.json`.
    pub fn numbered(&self, index: usize) -> Self {
        let numbered = |path: &PathBuf| {
            if path.exists() && !path.is_file() {
                return path.clone(); // Such as /dev/null.
            }
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.push(format!("-{index}"));
            if let Some(extension) = path.extension() {
                name.push(".");
                name.push(extension);
            }
            path.with_file_name(name)
        };
        let exports = self.exports.iter().map(|(kind, path)| (*kind, numbered(path))).collect();
        Self { certificate: numbered(&self.certificate), exports }
    }

    /// The numbered files that are there already, whatever the number of properties was.
    pub fn numbered_earlier(&self) -> Vec<PathBuf> {
        let earlier = |path: &Path| {
            let stem = format!("{}-", path.file_stem().unwrap_or_default().display());
            let ending =
                path.extension().map(|it| format!(".{}", it.display())).unwrap_or_default();
            let is_numbered = |name: &str| {
                let number = name.strip_prefix(&stem).and_then(|rest| rest.strip_suffix(&ending));
                number.is_some_and(|it| it.parse::<usize>().is_ok_and(|at| at.to_string() == it))
            };
            files_in(path.parent().unwrap_or(path), is_numbered).unwrap_or_default()
        };
        self.paths().flat_map(earlier).collect()
    }

    /// It fails for a path that cannot be written, so call it before the search.
    pub fn drafts(&self) -> anyhow::Result<Drafts> {
        let certificate = Draft::create(&self.certificate)?;
        let exports = self.exports.iter().map(|(kind, path)| Ok((*kind, Draft::create(path)?)));
        Ok(Drafts { certificate, exports: exports.collect::<anyhow::Result<_>>()? })
    }
}

impl Drafts {
    pub fn commit(
        self,
        model: &Model,
        asked: &[usize],
        proof: Option<&Proof>,
        aids: &Aids,
    ) -> anyhow::Result<Evidence> {
        let aig = model.aig();
        let certificate = proof
            .map(|proof| self.certificate.filled(|file| proof.write_certificate(file)))
            .transpose()?;
        let (run, invariant) = proof.map_or((None, None), |proof| {
            (proof.counterexample.as_ref(), proof.invariant.as_ref())
        });
        let mut filled = Vec::new();
        for (kind, draft) in self.exports {
            let draft = match kind {
                Export::Witness => {
                    Some(draft.with_text(witness_text(aig, &aids.format, proof, asked)))
                }
                Export::Waveform => {
                    let start = proof.and_then(Proof::loop_start).map(Time::at);
                    let lasso = start.map(|start| vcd::Loop { start, remark: &aids.never });
                    run.map(|run| {
                        draft.filled(|it| vcd::write_under("design", aig, run, lasso, it))
                    })
                }
                Export::SignalList => run.map(|_| {
                    let text = signal_list::text(draft.path(), aig, &aids.signals);
                    draft.with_text(text)
                }),
                Export::TestBench => aids.test_bench.as_ref().map(|text| draft.with_text(text)),
                Export::WitnessCircuit => invariant
                    .map(|clauses| draft.with_circuit(&witness_circuit(aig, asked, clauses))),
            };
            filled.push((kind, draft.transpose()?));
        }
        let commit = |draft: Option<Draft>| draft.map(Draft::commit).transpose();
        let exports = filled.into_iter().map(|(kind, draft)| Ok((kind, commit(draft)?)));
        let exports = exports.collect::<anyhow::Result<_>>()?;
        Ok(Evidence { certificate: commit(certificate)?, exports })
    }
}

/// The counterexample, or else whether the properties are safe: in AIGER, 0 if so and 2 if unknown.
pub fn witness_text(
    aig: &Aig,
    format: &WitnessFormat,
    proof: Option<&Proof>,
    properties: &[usize],
) -> String {
    if let Some(proof @ Proof { counterexample: Some(run), .. }) = proof {
        let failing = Vec::from_iter(proof.verdicts().into_iter().map(|(index, _)| index));
        // Other tools want every latch back where it was, and not only those that matter.
        let (all, most) = (Vec::from_iter(0..aig.latches.len()), LOOP_NODES / (1 + aig.max_var));
        let closed =
            proof.loop_start().and_then(|it| closed_loop(aig, (run, Time::at(it)), &all, most));
        let run = closed.map_or(run.clone(), |it| it.0);
        return match format {
            WitnessFormat::Btor2(btor2) => btor2.text(&failing, &run),
            WitnessFormat::PlainAiger if aig.expanded().is_ok() => {
                Witness { failing, run: expanded_run(aig, &run) }.text(aig)
            }
            _ => Witness { failing, run }.text(aig),
        };
    }
    let is_safe = proof.is_some_and(|proof| {
        proof.verdicts().len() == properties.len() && proof.verdict == Some(Verdict::Safe)
    });
    match format {
        WitnessFormat::Btor2(btor2) => {
            btor2.head(if is_safe { "unsat" } else { "unknown" }, properties) + ".\n"
        }
        _ => {
            format!("{}\n{}\n.\n", if is_safe { 0 } else { 2 }, witness::names(aig, properties))
        }
    }
}
