//! Chooses who reads a task's design.

use std::path::Path;

use super::{
    circuit::Circuit,
    file::{Config, Mode},
    log::Log,
    lower::lower,
    yosys,
};
use crate::inquiry::Limits;

/// Nothing, in prep mode.
pub fn read(
    config: &Config,
    folder: &Path,
    limits: &Limits,
    log: &mut Log,
) -> anyhow::Result<Option<Circuit>> {
    let output = yosys::run(config, folder, limits)?;
    output.messages.iter().for_each(|message| log.say(format_args!("yosys: {message}")));
    (config.options.mode != Mode::Prep)
        .then(|| lower(&output.netlist, config.options.horizon()))
        .transpose()
}
