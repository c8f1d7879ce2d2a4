//! The options of `crr check` for covers and vacuity, and when each is looked at.

use std::time::Instant;

use anyhow::Context;
use crr::{
    Options,
    design::Probes,
    postscript::{Annex, Postscript},
    report::{Status, Summary},
    vacuity::Scrutiny,
};

use super::watch::Watch;

#[derive(clap::Args)]
pub struct Probing {
    /// Check the cover statements too. One that cannot be reached is a failure
    #[arg(long, help_heading = None)]
    pub cover: bool,
    #[command(flatten)]
    pub scrutiny: Scrutiny,
}

/// From before the search for failures until after it.
pub struct Prober {
    scrutiny: Scrutiny,
    probes: Option<Probes>,
    annex: Annex,
    options: Options,
    postscript: Postscript,
    started: Instant,
}

impl Probing {
    /// Covers come first, with half of the time: the assertions might leave them none.
    pub fn start(
        &self,
        probes: Option<Probes>,
        annex: Annex,
        options: &Options,
    ) -> anyhow::Result<Prober> {
        let mut own = Options::default();
        (own.bound, own.jobs, own.memory) = (options.bound, options.jobs, options.memory);
        (own.monitor, own.timeout) =
            (options.monitor.clone(), options.timeout.map(|left| left / 2));
        let mut postscript = Postscript::default();
        if self.cover {
            let probes = probes.as_ref().filter(|probes| probes.covers > 0);
            postscript.cover(
                probes.context("--cover needs Verilog with a cover statement")?,
                &own,
                &annex,
            )?;
        }
        let (scrutiny, started) = (self.scrutiny, Instant::now());
        Ok(Prober { scrutiny, probes, annex, options: own, postscript, started })
    }
}

impl Prober {
    pub fn finish(mut self, watch: &Watch, summary: &Summary) -> anyhow::Result<Postscript> {
        let holding = summary.reports.iter().filter(|report| report.status() == Status::Holds);
        let proved = Vec::from_iter(holding.map(|report| report.asked[0]));
        if let (Some(subject), false) = (&summary.subject, proved.is_empty())
            && (subject.top.is_some() || self.scrutiny.is_asked_for())
        {
            self.options.timeout = watch.time_left();
            self.postscript.scrutinise(
                self.scrutiny,
                (&subject.model, self.probes.as_ref()),
                (&proved, self.started.elapsed()),
                &self.options,
                &self.annex,
            )?;
        }
        Ok(self.postscript)
    }
}
