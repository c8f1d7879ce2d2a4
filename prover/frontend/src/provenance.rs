//! What a design was made from, and what was done to it on the way.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{
    Options,
    circuit::{Check, CheckKind, Circuit, Kind},
    emit::source,
    logic::{Bit, Node},
    text::{Inputs, given::is_given},
};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Provenance {
    pub sources: Vec<SourceFile>,
    pub assumptions: Vec<Assumption>,
    /// The signals.
    pub cuts: Vec<String>,
    /// Each instance, with its module in parentheses.
    pub black_boxes: Vec<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceFile {
    pub path: PathBuf,
    pub sha256: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Assumption {
    /// With its place.
    pub name: String,
    pub text: String,
}

/// The top module's inputs that may need setting up.
#[derive(Clone, Default)]
pub struct Ports {
    /// As in `posedge clk`.
    pub clocks: Vec<String>,
    /// The asynchronous ones, as in `!reset_n`.
    pub resets: Vec<String>,
    /// All of one bit.
    pub inputs: Vec<String>,
}

impl SourceFile {
    /// Line ends do not count, as a checkout may change them.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let text = crr_formats::text::unix_text(&bytes).unwrap_or(bytes);
        Ok(Self { path: path.into(), sha256: format!("{:x}", Sha256::digest(text)) })
    }
}

impl Provenance {
    pub(crate) fn of(circuit: &Circuit, inputs: &Inputs, options: &Options) -> Result<Self> {
        let paths = circuit.files.paths.iter().chain(&inputs.lists).chain(&circuit.data_files);
        // A pipe cannot be read twice.
        let paths = BTreeSet::from_iter(paths.filter(|path| !is_given(path) && path.is_file()));
        let assumption = |(name, check): (String, &Check)| {
            let (reset, cycles) =
                (options.reset.as_deref().unwrap_or_default(), options.reset_cycles);
            let text = match (check.title.site, cycles.unwrap_or(1)) {
                (Some(_), _) => text_of(check, circuit, inputs),
                (None, _) if name == "--reset-once" => format!("{reset} never holds again"),
                (None, 1) => format!("{reset} holds in the first cycle"),
                (None, cycles) => format!("{reset} holds in the first {cycles} cycles"),
            };
            Assumption { name, text }
        };
        let assumptions = circuit.named_checks(|kind| kind == CheckKind::Assume);
        let cuts = circuit.freed.iter().filter(|it| it.unit.is_none());
        let boxes = circuit
            .freed
            .iter()
            .filter_map(|it| Some(format!("{} ({})", it.name, it.unit.as_ref()?)));
        Ok(Self {
            sources: paths.into_iter().map(|path| SourceFile::read(path)).collect::<Result<_>>()?,
            assumptions: assumptions.into_iter().map(assumption).collect(),
            cuts: cuts.map(|it| it.name.clone()).collect(),
            black_boxes: boxes.collect(),
        })
    }
}

pub(crate) fn text_of(check: &Check, circuit: &Circuit, inputs: &Inputs) -> String {
    let Some(site) = check.title.site.map(|id| &circuit.sites[id.0]) else { return String::new() };
    let given =
        inputs.given.iter().find(|it| circuit.files.path(site.place.file) == Path::new(it.option));
    given
        .and_then(|it| it.statements.get(site.place.line as usize - 1))
        .unwrap_or(&site.text)
        .clone()
}

impl Ports {
    pub(crate) fn of(circuit: &Circuit) -> Self {
        let inputs =
            circuit.signals.iter().filter(|it| it.kind == Kind::Input && it.range.length() == 1);
        let inputs = Vec::from_iter(inputs.map(|it| (source(circuit, it.first), &it.name)));
        let described = |bits: Vec<Bit>, prefixes: [&str; 2]| {
            let described = |bit| {
                let bit: Bit = source(circuit, bit);
                let (_, name) = inputs.iter().find(|(input, _)| *input == bit.plain())?;
                Some(format!("{}{name}", prefixes[usize::from(bit.is_negated())]))
            };
            Vec::from_iter(BTreeSet::from_iter(bits.into_iter().filter_map(described)))
        };
        let clock = |&(edge, _): &(Bit, _)| match circuit.logic.node(edge) {
            Node::Edge(clock) => Some(clock),
            _ => None,
        };
        Self {
            clocks: described(
                circuit.edges.iter().filter_map(clock).collect(),
                ["posedge ", "negedge "],
            ),
            resets: described(circuit.resets.clone(), ["", "!"]),
            inputs: inputs.iter().map(|(_, name)| (*name).clone()).collect(),
        }
    }
}
