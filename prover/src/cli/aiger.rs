//! `crr aiger`.

use std::path::PathBuf;

use anyhow::Context;

use super::{
    Exit,
    input::Input,
    output::{Draft, keep_apart},
};

const EXAMPLES: &str = "\
Examples:
  crr aiger fifo.sv -o fifo.aag && crr-verify cert.json --model fifo.aag
  crr aiger fifo.sv --no-wires -o fifo.aig";

/// Write the circuit that `crr check` makes of a Verilog or BTOR2 design
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Binary if it ends in .aig. Certificates of Verilog designs are about the ASCII form
    #[arg(long, short, value_name = "FILE", default_value = "/dev/stdout")]
    output: PathBuf,
    /// Keep large memories as they are, in an extension of AIGER that only crr reads
    #[arg(long)]
    memories: bool,
    #[command(flatten)]
    input: Input,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        keep_apart(&self.input.files, [&*self.output])?;
        let draft = Draft::create(&self.output)?;
        let model = self.input.load_now()?.model;
        let expands = !self.memories && !model.aig().memories.is_empty();
        let expanded = expands.then(|| model.aig().expanded()).transpose();
        let expanded = expanded.context("plain AIGER cannot hold this design: give --memories")?;
        draft.with_circuit(expanded.as_ref().unwrap_or(model.aig()))?.commit()?;
        Ok(Exit::Done)
    }
}
