//! Whether the facts of a manifest follow from its certificates, for the design as it is read today.

use std::{
    collections::HashMap,
    fs::File,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use crr_checker::{Verdict, Verified};
use crr_formats::certificate::Reader;

use super::{
    Exclusion, Exclusions, assumptions,
    fact::{AssumptionId, Registers},
};
use crate::audit::Auditor;

/// Those that do. Each of the others is a fault.
pub fn confirmed(auditor: &Auditor, faults: &mut Vec<String>) -> Vec<Exclusions> {
    let mut all = auditor.manifest.exclusions.clone();
    if all.is_empty() {
        return all;
    }
    let registers = Registers::of(auditor.design);
    let (known, mut verified) = (assumptions(registers.aig), HashMap::new());
    let mut claim = |file: &PathBuf, without: Option<AssumptionId>, text: &str| {
        let verify = || verify(&registers, &auditor.folder.join(file), without).ok();
        let own = verified.entry((file.clone(), without.map(|it| it.0))).or_insert_with(verify);
        let Verified { verdict, properties, .. } = own.as_ref()?;
        properties.iter().any(|it| it.name == text).then_some(*verdict)
    };
    for Exclusions { name, excludes, .. } in &mut all {
        let assumption = known.iter().find(|(_, own)| own == name).map(|&(id, _)| id);
        excludes.retain(|Exclusion { text, certificates, .. }| {
            let is_shown = matches!(&certificates[..], [run, proof] if assumption.is_some()
                && matches!(claim(run, assumption, text), Some(Verdict::Unsafe { .. }))
                && matches!(claim(proof, None, text), Some(Verdict::Safe)));
            faults.extend((!is_shown).then(|| {
                format!(
                    "the manifest says that {name} excludes {text}, and the certificates do not"
                )
            }));
            is_shown
        });
    }
    all
}

/// Against a model that is built here, from the facts that the certificate's own model names.
fn verify(registers: &Registers, file: &Path, without: Option<AssumptionId>) -> Result<Verified> {
    let names = Reader::open(File::open(file)?)?.0.model.property_names();
    let facts = names.iter().map(|name| registers.parse(name)).collect::<Option<Vec<_>>>();
    let mut options = crr_checker::Options::default();
    options.model = Some(registers.model(&facts.context("a name is no fact")?, without)?.model);
    Ok(crr_checker::verify(File::open(file)?, &options)?)
}
