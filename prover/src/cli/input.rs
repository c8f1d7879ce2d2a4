//! The model of a command: one AIGER or BTOR2 file, or Verilog sources.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use clap::ValueHint;
use crr_formats::{Model, read_unpacked};
use crr_frontend::{self as design, Design};

use super::{
    output::warn,
    watch::{Watchdog, progress_line},
};

#[derive(clap::Args)]
pub struct Input {
    /// An AIGER or BTOR2 file (plain or gzipped), or Verilog files (.v, .sv)
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath)]
    #[arg(required_unless_present_any = ["file_lists", "relative_file_lists"])]
    #[arg(help_heading = None)]
    pub files: Vec<PathBuf>,
    /// Take the sources and options from this file [default: crr.toml, if no source is named]
    #[arg(long, value_name = "FILE", help_heading = None)]
    config: Option<PathBuf>,
    /// Add the options of its table [variants.NAME]
    #[arg(long, value_name = "NAME", help_heading = None)]
    pub variant: Option<String>,
    #[command(flatten)]
    pub verilog: design::Options,
}

impl Input {
    pub fn of(files: Vec<PathBuf>, verilog: design::Options) -> Self {
        Self { files, config: None, variant: None, verilog }
    }

    /// Nothing, if the run was stopped first.
    pub fn load(&self, watch: &Watchdog) -> anyhow::Result<Option<Design>> {
        self.load_with(watch, self.verilog.clone())
    }

    /// With its triggers. A design whose triggers cannot be built could hide a vacuous proof.
    pub fn load_for_audit(&self, watch: &Watchdog) -> anyhow::Result<Design> {
        let design = self
            .load_with(
                watch,
                design::Options { probes: true, explains: true, ..self.verilog.clone() },
            )?
            .context("interrupted")?;
        ensure!(design.top.is_none() || design.probes.is_some(), "its triggers cannot be built");
        Ok(design)
    }

    /// The options are this input's, with what else is wanted of Verilog.
    pub fn load_with(
        &self,
        watch: &Watchdog,
        options: design::Options,
    ) -> anyhow::Result<Option<Design>> {
        match (&*self.files, self.files.iter().find(|file| !design::is_source(file))) {
            (_, None) => self.synthesise(watch, options),
            ([file], Some(_)) => {
                let is_plain = |no_wires| {
                    design::Options { covers: false, ..self.verilog.clone() }
                        == design::Options { no_wires, ..design::Options::default() }
                };
                let for_verilog = || {
                    let file = file.display();
                    format!("options for Verilog were given, but {file} does not end in .v or .sv")
                };
                ensure!(is_plain(self.verilog.no_wires), for_verilog());
                let design = read_model(file, !self.verilog.no_wires, watch)?;
                ensure!(
                    is_plain(false) || design.iter().all(|it| it.btor2.is_some()),
                    for_verilog()
                );
                Ok(design)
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
    pub fn load_now(&self) -> anyhow::Result<Design> {
        let watch = Watchdog::start(crr_budget::Limits::new(None, None))?;
        let loaded = self.load(&watch)?;
        loaded.context(watch.warnings().next().unwrap_or("interrupted"))
    }

    fn synthesise(
        &self,
        watch: &Watchdog,
        mut options: design::Options,
    ) -> anyhow::Result<Option<Design>> {
        let progress = progress_line("reading the design");
        let mut outcome = design::read(&self.files, &options, || watch.must_stop());
        // A cover or a trigger that cannot be built must not cost the verdict.
        if let (Err(cause), true, false) = (&outcome, options.probes, options.covers) {
            let warning = format!("triggers are not checked: {cause:#}");
            options.probes = false;
            outcome = design::read(&self.files, &options, || watch.must_stop());
            outcome.iter_mut().for_each(|design| design.warnings.push(warning.clone()));
        }
        drop(progress);
        let design = match outcome {
            Err(error) if error.is::<design::Stopped>() => return Ok(None),
            outcome => outcome?,
        };
        design.warnings.iter().for_each(warn);
        let mut unchecked: Vec<_> = design.inventory.unchecked.iter().collect();
        unchecked.sort_by_key(|it| &it.reason);
        for alike in unchecked.chunk_by(|one, other| one.reason == other.reason) {
            let names: Vec<_> = alike.iter().map(|it| &*it.name).collect();
            warn(format!("unchecked: {}: {}", names.join(", "), alike[0].reason));
        }
        Ok(Some(design))
    }
}

/// AIGER or BTOR2. Nothing, if the run was stopped first.
pub fn read_model(
    file: &Path,
    has_wires: bool,
    watch: &Watchdog,
) -> anyhow::Result<Option<Design>> {
    let read = || {
        let bytes = read_unpacked(file)?;
        match design::is_btor2(file, &bytes) {
            true => design::read_btor2(&bytes, has_wires, || watch.must_stop()),
            false => Ok(Model::from_bytes(&bytes)?.into()),
        }
    };
    let mut design = match read() {
        Err(error) if error.is::<design::Stopped>() => return Ok(None),
        outcome => outcome.with_context(|| file.display().to_string())?,
    };
    design
        .warnings
        .extend(ignored(&design.model).filter(|_| design.btor2.is_none()).map(String::from));
    design.warnings.iter().for_each(warn);
    Ok(Some(design))
}

pub fn read_aiger(file: &Path) -> anyhow::Result<Model> {
    let model = Model::read(file).with_context(|| file.display().to_string())?;
    ignored(&model).into_iter().for_each(warn);
    Ok(model)
}

fn ignored(model: &Model) -> Option<&'static str> {
    let aig = model.aig();
    match model.ignores_liveness() {
        true => Some("the model's fairness section is ignored, as it has no justice property"),
        false => (aig.properties().is_empty() && !aig.outputs.is_empty())
            .then_some("the model's outputs are no properties, as it has a justice section"),
    }
}
