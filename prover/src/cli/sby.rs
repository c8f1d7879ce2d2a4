//! `crr sby`.
//!
//! SymbiYosys reads both streams. The first line that is 0, 1 or 2 decides, and one that starts
//! with `u` is taken for a depth, so every other line here starts with `crr:`.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use crr::Engine;
use crr_session::evidence::files::{WitnessFormat, witness_text};

use super::{
    Exit,
    input::read_aiger,
    limits::{Budget, all_properties},
    output::{Draft, claim, print},
};

const EXAMPLES: &str = "\
Example:
  AIGBMC=\"crr sby\" RIC3=\"crr sby\" sby -f design.sby

The .sby file names the engine `aiger aigbmc` or `aiger rIC3`. Exit codes: 0 decided, 30 not
decided in time, 1 bad input or a failure, 2 bad usage.";

/// Stand in for aigbmc or rIC3 under SymbiYosys
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "crr sby [OPTIONS] [BOUND] <MODEL>")]
pub struct Arguments {
    /// An AIGER file, after the last frame to look at if called as aigbmc
    #[arg(value_name = "MODEL", required = true)]
    operands: Vec<PathBuf>,
    /// The last frame to look at, if called as rIC3
    #[arg(long, visible_alias = "bmc-max-k", value_name = "BOUND")]
    end: Option<u32>,
    /// rIC3's own choice of engine, which --end makes needless
    #[arg(short = 'e', hide = true, value_parser = ["bmc"], requires = "end")]
    _ric3_engine: Option<String>,
    /// rIC3's level of detail. There is only one here
    #[arg(short = 'v', hide = true)]
    _verbosity: Option<u32>,
    /// The witness is printed in any case
    #[arg(long = "witness", hide = true)]
    _witness: bool,
    /// How to search
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// The certificate. SymbiYosys runs its engines in the work folder
    #[arg(long, value_name = "FILE", default_value = "cert.json")]
    cert: PathBuf,
    #[command(flatten)]
    budget: Budget,
}

impl Arguments {
    pub fn run(self) -> anyhow::Result<Exit> {
        let (file, before) = self.operands.split_last().context("no model was given")?;
        ensure!(
            before.len() + usize::from(self.end.is_some()) <= 1,
            "give one bound and one model"
        );
        let number = |text: &PathBuf| {
            text.to_string_lossy().parse().with_context(|| format!("{text:?} is no bound"))
        };
        let bound = before.first().map(number).transpose()?.or(self.end);
        claim(std::slice::from_ref(file), [&*self.cert])?;

        let watch = self.budget.watch()?;
        let model = read_aiger(file)?;
        let certificate = Draft::create(&self.cert)?;
        let proof = self.budget.search(&watch, |mut options| {
            (options.engine, options.bound) = (self.engine, bound);
            options.liveness_time = Some(std::time::Duration::MAX);
            crr::prove(&model, &options)
        })?;

        let is_decided = proof.as_ref().is_some_and(|proof| proof.decided);
        let witness = witness_text(
            model.aig(),
            &WitnessFormat::Aiger,
            proof.as_ref(),
            &all_properties(&model),
        );
        if let Some(proof @ crr::Proof { verdict: Some(verdict), .. }) = &proof {
            let path = certificate.filled(|file| proof.write_certificate(file))?.commit()?;
            print(format_args!("crr: {verdict}\ncrr: the certificate is {path:?}\n"))?;
        }
        if !is_decided {
            print("crr: not decided in time\n")?;
        }
        // With a bound, the status 2 would mean PASS.
        if is_decided || bound.is_none() {
            print(witness)?;
        }
        Ok(if is_decided { Exit::Done } else { Exit::Undecided })
    }
}
