//! `crr aiger`.

use std::path::PathBuf;

use super::{
    Exit,
    input::Input,
    output::{Draft, keep_apart},
};

const EXAMPLES: &str = "\
Examples:
  crr aiger fifo.sv -o fifo.aag && crr-verify cert.json --model fifo.aag
  crr aiger fifo.sv --no-wires -o fifo.aig";

/// Write the circuit that `crr check` makes of a Verilog design
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Binary if it ends in .aig. Certificates of Verilog designs are about the ASCII form
    #[arg(long, short, value_name = "FILE", default_value = "/dev/stdout")]
    output: PathBuf,
    #[command(flatten)]
    input: Input,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        keep_apart(&self.input.files, [&*self.output])?;
        let draft = Draft::create(&self.output)?;
        draft.with_circuit(self.input.load_now()?.model.aig())?.commit()?;
        Ok(Exit::Done)
    }
}
