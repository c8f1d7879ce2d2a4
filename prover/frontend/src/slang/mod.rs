//! SystemVerilog through slang, which parses, resolves names and types, and elaborates. What the
//! design means is worked out here, from slang's model.
//!
//! What cannot be modelled gives its result, and all that it may assign, an unmodelled value. The
//! design is refused if a check reads one, or stands in such a place.

mod assertions;
mod calls;
mod census;
mod clocks;
mod decisions;
mod effects;
mod expressions;
mod hierarchy;
mod items;
mod loops;
mod memories;
mod memory_files;
mod model;
mod operators;
mod plan;
mod ports;
mod procedures;
mod properties;
mod reader;
mod sampling;
mod selects;
mod sequences;
mod statements;
mod store;
mod sweeps;
mod system;
mod system_names;
mod targets;
mod types;
mod unmodelled;

use anyhow::{Result, ensure};
use census::Counted;
use foldhash::HashSet;
pub use plan::Plan;
use reader::Reader;
use serde::Deserialize;

use super::{
    Options, Stopped,
    bridge::{Message, Request, Task},
    circuit::Circuit,
    text::Sources,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Compiled {
    Accepted(Box<Accepted>),
    Rejected { errors: Vec<Message>, is_syntax: bool },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Accepted {
    warnings: Vec<Message>,
    model: model::Model,
    sites: Vec<Counted>,
}

/// The first of the `tops` has the parameters and the reset.
pub fn compile(
    sources: &Sources,
    [tops, boxes]: [&[&str]; 2],
    options: &Options,
    must_stop: &dyn Fn() -> bool,
) -> Result<Compiled> {
    let parameters = options.parameters.iter();
    let parameters = parameters.map(|it| (&*it.name, it.value.as_deref().unwrap_or_default()));
    // slang takes no text for no reset.
    let reset = options.reset.as_ref().map(|text| format!("{text} ")).unwrap_or_default();
    let request = Request {
        task: Task::Compile,
        buffers: &sources.buffers,
        tops,
        parameters: &parameters.collect::<Vec<_>>(),
        reset: &reset,
        boxes,
    };
    let mut files = sources.text.files.clone();
    let compiled = request.answer(&mut files, must_stop)?;
    ensure!(files.paths == sources.text.files.paths, "the sources changed while they were read");
    Ok(compiled)
}

/// Fills the circuit, and returns the names of the units that the design has.
pub fn read<'a>(
    accepted: &'a Accepted,
    plan: &Plan,
    sources: &Sources,
    circuit: &mut Circuit,
    probes: bool,
) -> Result<HashSet<&'a str>> {
    let Accepted { warnings, model, sites } = accepted;
    warnings.iter().for_each(|warning| circuit.warn_once(&warning.describe(circuit.files)));
    census::add_sites(sites, sources, circuit);
    plan.warn(circuit);
    let types = plan.types();
    let mut reader = Reader::new(model, plan, &types, sites, circuit, probes);
    let outcome = reader.read_design();
    reader.circuit.refuse_unfit_memories()?;
    outcome.map_err(|cause| match cause.is::<Stopped>() {
        true => cause,
        false => reader.circuit.files.refusal(reader.place, format!("{cause:#}")),
    })?;
    Ok(accepted.units())
}

impl Accepted {
    fn units(&self) -> HashSet<&str> {
        hierarchy::units(&self.model)
    }
}
