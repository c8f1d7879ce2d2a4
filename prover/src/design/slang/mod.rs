//! SystemVerilog through slang, which Yosys has as `read_slang`. It parses, resolves names and
//! types, and elaborates. What the design means is worked out here, from its tree.

mod aggregates;
mod assertions;
mod calls;
mod constants;
mod decisions;
mod expressions;
mod hierarchy;
mod items;
mod procedures;
mod properties;
mod reader;
mod selects;
mod sequences;
mod statements;
mod store;
mod system;
mod targets;
mod tree;
mod types;

use std::rc::Rc;

use anyhow::{Context as _, Result, anyhow};
use bumpalo::Bump;
use foldhash::HashSet;
use serde::Deserialize;

use super::{
    circuit::Circuit,
    marks::{self, GLOBAL_CLOCK},
    text::{Edits, Sources, Written},
    yosys::Yosys,
};
use reader::{Context, Defaults, Reader, Reading, Scope};

const SCRIPT: &str = "read_slang -j 1 --dump-ast --ast-compilation-only --compat vcs --allow-toplevel-iface-ports \
                      --no-synthesis-define --no-default-translate-off-format --diag-json diagnostics -f arguments source.sv";

/// Yosys's own functions for formal work.
const FUNCTIONS: [&str; 4] = ["$anyseq", "$anyconst", "$initstate", GLOBAL_CLOCK];

const MAX_ERRORS_SHOWN: usize = 10;

pub enum Compiled {
    Tree(String),
    /// This Yosys has no slang.
    Unavailable,
    Rejected(anyhow::Error),
}

#[derive(Deserialize)]
struct Diagnostic {
    severity: String,
    message: String,
    #[serde(default)]
    location: String,
}

/// `top` is a plain identifier, or else the only module that nothing instantiates.
pub fn compile(yosys: &Yosys, sources: &Sources, mut edits: Edits, top: &str) -> Result<Compiled> {
    marks::for_slang(sources, &mut edits);
    let written = edits.applied_to(&sources.text.tokens);
    let mut arguments: String = FUNCTIONS
        .iter()
        .map(|name| format!("--define-system-task 'function logic {name}'\n"))
        .collect();
    arguments += &format!("--top '{top}'\n");
    yosys.write("arguments", &arguments)?;
    yosys.write("source.sv", &written.text)?;
    let output = yosys.run_inside(SCRIPT)?;
    Ok(if output.status.success() {
        Compiled::Tree(output.result)
    } else if output.log.contains("No such command")
        || output.log.contains("unknown command line argument")
    {
        Compiled::Unavailable
    } else {
        let errors = errors(&yosys.read("diagnostics"), sources, &written);
        let otherwise = || format!("Yosys failed ({}):\n{}", output.status, output.log.trim_end());
        Compiled::Rejected(anyhow!(errors.unwrap_or_else(otherwise)))
    })
}

fn errors(diagnostics: &str, sources: &Sources, written: &Written) -> Option<String> {
    let mut all: Vec<Diagnostic> = serde_json::from_str(diagnostics).ok()?;
    all.retain(|it| matches!(&*it.severity, "error" | "fatal"));
    let describe =
        |it: &Diagnostic| match it.location.rsplit(':').nth(1).and_then(|line| line.parse().ok()) {
            Some(line) => format!("{}: {}", sources.describe(written.position(line)), it.message),
            None => it.message.clone(),
        };
    let mut lines: Vec<_> = all.iter().take(MAX_ERRORS_SHOWN).map(describe).collect();
    lines.dedup();
    if all.iter().any(|it| it.message.starts_with("unknown module")) {
        lines.push("Add the missing source, or its folder with -y. If only `ifdef FORMAL asks for it, -U FORMAL leaves that text out".into());
    }
    (!lines.is_empty()).then(|| lines.join("\n"))
}

/// Fills the circuit, and returns the names of the units that the design has.
pub fn read<'a>(
    arena: &'a Bump,
    json: &'a str,
    sources: &'a Sources<'a>,
    circuit: &mut Circuit<'a>,
    probes: bool,
) -> Result<HashSet<&'a str>> {
    let root = tree::parse(arena, json).context("cannot read the tree that slang printed")?;
    let root = if root["design"].exists() { &root["design"] } else { root };
    let (defaults, empty) = (Defaults::NONE, String::new);
    let scope = Scope {
        instance: empty(),
        blocks: empty(),
        prefix: empty(),
        unit: "",
        defaults,
        inferred: defaults,
    };
    let mut reader = Reader {
        circuit,
        sources,
        symbols: types::Symbols::of(root),
        probes,
        variables: Default::default(),
        parameters: Default::default(),
        global_clocking: tree::MISSING,
        has_open_interface: false,
        scope: Rc::new(scope),
        position: 0,
        visited: HashSet::default(),
        called: HashSet::default(),
        uncalled: Vec::new(),
        concurrent: Vec::new(),
        context: Context::Level,
        reading: Reading::Current,
        clock: None,
        store: Default::default(),
        exits: Vec::new(),
        locals: Vec::new(),
        loop_variables: Vec::new(),
        results: Vec::new(),
        reads: Vec::new(),
        implied: Vec::new(),
        is_reporting: false,
        steps: 0,
    };
    let agenda =
        reader.declare_root(root).and_then(|agenda| reader.read_agenda(&agenda).map(|()| agenda));
    let agenda =
        agenda.map_err(|cause| sources.text.files.refusal(reader.place(), format!("{cause:#}")))?;
    for unit in sources.outline.units.iter().filter(|unit| agenda.units.contains(unit.name)) {
        marks::refuse_local_arguments(sources, unit)?;
    }
    if reader.has_open_interface {
        reader.circuit.warn_once(
            "the top module's interfaces are taken as free signals, without their own logic",
        );
    }
    let uncalled =
        reader.uncalled.into_iter().filter(|(position, _)| !reader.called.contains(position));
    reader.circuit.unchecked.extend(uncalled.map(|(_, title)| (title, "nothing calls it".into())));
    reader.circuit.checks.append(&mut reader.concurrent);
    Ok(agenda.units)
}
