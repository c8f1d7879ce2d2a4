//! The model of a command: one AIGER file, or Verilog sources.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use clap::ValueHint;
use crr_formats::{Model, aiger::write_ascii};

use super::{
    output::warn,
    watch::{Watch, progress_line},
};
use crr::design;

#[derive(clap::Args)]
pub struct Input {
    /// An AIGER file (ASCII or binary, plain or gzipped), or Verilog files (.v, .sv)
    #[arg(value_name = "MODEL", required = true, value_hint = ValueHint::FilePath)]
    #[arg(help_heading = None)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    verilog: design::Options,
}

pub struct Loaded {
    pub model: Model,
    /// The top module, if the model comes from Verilog.
    pub top: Option<String>,
}

impl Input {
    /// Nothing, if the run was stopped first.
    pub fn load(&self, watch: &Watch) -> anyhow::Result<Option<Loaded>> {
        match (&*self.files, self.files.iter().find(|file| !design::is_source(file))) {
            (_, None) => self.synthesise(watch),
            ([file], Some(_)) => {
                ensure!(
                    self.verilog == design::Options::default(),
                    "options for Verilog were given, but {} does not end in .v or .sv",
                    file.display()
                );
                Ok(Some(Loaded { model: read_aiger(file)?, top: None }))
            }
            (_, Some(other)) => {
                bail!(
                    "only Verilog comes in several files, and {} is not .v or .sv",
                    other.display()
                )
            }
        }
    }

    /// For commands without a time-out.
    pub fn load_model(&self) -> anyhow::Result<Model> {
        Ok(self.load(&Watch::start(None)?)?.context("interrupted")?.model)
    }

    fn synthesise(&self, watch: &Watch) -> anyhow::Result<Option<Loaded>> {
        let progress = progress_line("running Yosys");
        let outcome = design::synthesise(&self.files, &self.verilog, || watch.must_stop());
        drop(progress);
        let design = match outcome {
            Err(error) if error.is::<design::Stopped>() => return Ok(None),
            outcome => outcome?,
        };
        design.warnings.iter().for_each(warn);
        let model = Model::from_bytes(write_ascii(&design.aig).as_bytes())?;
        Ok(Some(Loaded { model, top: Some(design.top) }))
    }
}

pub fn read_aiger(file: &Path) -> anyhow::Result<Model> {
    let model = Model::read(file).with_context(|| file.display().to_string())?;
    if model.ignores_liveness() {
        warn("the model's justice and fairness sections are ignored: liveness is not checked");
    }
    Ok(model)
}
