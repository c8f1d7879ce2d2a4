//! `crr btor2`.

use std::path::PathBuf;

use crr_frontend::write_btor2;

use super::{
    Exit,
    input::Input,
    output::{Draft, keep_apart},
};

const EXAMPLES: &str = "\
Example:
  crr btor2 fifo.sv -o fifo.btor2";

/// Write the circuit of a design as BTOR2, with its large memories as arrays
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The file to write
    #[arg(long, short, value_name = "FILE", default_value = "/dev/stdout")]
    output: PathBuf,
    #[command(flatten)]
    input: Input,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        keep_apart(&self.input.files, [&*self.output])?;
        let draft = Draft::create(&self.output)?;
        draft.with_text(write_btor2(self.input.load_now()?.model.aig()))?.commit()?;
        Ok(Exit::Done)
    }
}
