//! `crr range --assumptions` and `--unreachable`.

use std::path::PathBuf;

use anyhow::Result;
use crr_frontend::Options;
use crr_report::exclusions::{ByAssumption, Unreachable, add_to_json};
use crr_session::{
    evidence::folder::ProbeFolder,
    exclusions::{self, Exclusions},
};
use serde_json::json;

use super::{
    Exit,
    input::Input,
    limits::Budget,
    output::{print, warn},
    watch::progress_line,
};

const OF_A_CLAUSE: [&str; 6] = ["clause", "random", "seed", "no_expansion", "cert", "no_verify"];

#[derive(clap::Args)]
pub struct Question {
    /// For each assumption, list facts that the design reaches without it and never with it
    #[arg(long = "assumptions", conflicts_with_all = OF_A_CLAUSE, group = "facts")]
    of_assumptions: bool,
    /// List facts that the design never reaches, though no assertion says so
    #[arg(long, conflicts_with_all = OF_A_CLAUSE, group = "facts")]
    unreachable: bool,
    /// The folder for their waveforms and certificates
    #[arg(long, value_name = "DIR", default_value = "facts", requires = "facts")]
    out: PathBuf,
}

impl Question {
    pub fn is_asked(&self) -> bool {
        self.of_assumptions || self.unreachable
    }

    pub fn answer(&self, input: &Input, budget: &Budget, json: bool) -> Result<Exit> {
        let (folder, watch) = (ProbeFolder::emptied(self.out.clone())?, budget.watch()?);
        let options = Options { explains: true, is_survey: true, ..input.verilog.clone() };
        let Some(design) = input.load_with(&watch, options)? else {
            let object = json!({"solved": false});
            print(if json { format!("{object}\n") } else { "not solved in time\n".into() })?;
            return Ok(Exit::Undecided);
        };
        let limits = match watch.limits.deadline {
            Some(_) => watch.limits.clone(),
            None => exclusions::in_usual_time(&design, &watch.limits),
        };
        let progress = progress_line("looking for facts");
        let all = match self.unreachable {
            true => vec![exclusions::of_design(&design, &limits, &folder)?],
            false => exclusions::of_assumptions(&design, &limits, &folder)?,
        };
        drop(progress);
        watch.warnings().for_each(warn);
        let is_solved =
            all.iter().any(|it| !it.excludes.is_empty()) || all.iter().all(Exclusions::is_complete);
        let mut object = json!({"solved": is_solved});
        let text = if self.unreachable {
            (object["unreachable"], object["undecided"]) =
                (json!(all[0].excludes), json!(all[0].undecided));
            Unreachable(&all[0]).to_string()
        } else {
            let is_examined = |name: &str| all.iter().any(|it| it.name == name);
            let known = design.provenance.assumptions.iter().filter(|it| is_examined(&it.name));
            object["assumptions"] = json!(Vec::from_iter(known));
            add_to_json(&mut object["assumptions"], &all);
            ByAssumption(&all).to_string()
        };
        print(if json { format!("{object}\n") } else { text })?;
        Ok(if is_solved { Exit::Safe } else { Exit::Undecided })
    }
}
