//! `crr init`.

use std::{fmt::Write, fs, path::Path};

use anyhow::{Context, ensure};
use crr_frontend::{self as frontend, Ports, Setting};
use crr_session::evidence::write_whole;
use toml::{Table, Value};

use super::{Exit, input::Input, output::print, settings::FILE};

const EXAMPLES: &str = "\
Examples:
  crr init                       Take the .sv and .v files of this folder and of rtl/
  crr init top.sv -y rtl -I include";

/// Draft a crr.toml, with the top module, clock and reset that the sources have
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The Verilog files [default: those of this folder and of rtl/]
    #[arg(value_name = "SOURCE")]
    sources: Vec<std::path::PathBuf>,
    #[command(flatten)]
    verilog: frontend::Options,
}

impl Arguments {
    pub fn run(mut self) -> anyhow::Result<Exit> {
        ensure!(!Path::new(FILE).exists(), "{FILE} exists already: edit it, or move it away");
        if self.sources.is_empty()
            && self.verilog.file_lists.is_empty()
            && self.verilog.relative_file_lists.is_empty()
        {
            let entries =
                [".", "rtl"].into_iter().filter_map(|it| fs::read_dir(it).ok()).flatten().flatten();
            let paths = entries
                .map(|entry| entry.path().strip_prefix(".").map_or(entry.path(), Path::to_owned));
            self.sources = paths
                .filter(|path| path.extension().is_some_and(|it| it == "sv" || it == "v"))
                .collect();
            // A package must come before its uses.
            self.sources
                .sort_by_key(|path| (!path.to_string_lossy().contains("pkg"), path.clone()));
            ensure!(!self.sources.is_empty(), "there is no .sv or .v file here: name the sources");
        }
        let survey = frontend::Options { is_survey: true, ..self.verilog.clone() };
        let design = Input::of(self.sources.clone(), survey).load_now()?;
        let top = design.top.context("crr init needs Verilog")?;
        write_whole(FILE.as_ref(), self.draft(top, &design.ports)?)?;
        print(format_args!(
            "wrote {FILE}: read it, and then run `crr check` and `crr audit proofs`\n"
        ))?;
        Ok(Exit::Done)
    }

    fn draft(self, top: String, ports: &Ports) -> anyhow::Result<String> {
        let frontend::Options { reset_cycles, reset_once, no_wires, .. } = self.verilog;
        let paths = |all: &[std::path::PathBuf]| {
            Vec::from_iter(all.iter().map(|it| it.display().to_string()))
        };
        let options = self.verilog;
        let lists = [
            ("sources", paths(&self.sources)),
            ("file-list", paths(&options.file_lists)),
            ("relative-file-list", paths(&options.relative_file_lists)),
            ("library", paths(&options.library_folders)),
            ("include", paths(&options.include_folders)),
            ("top", if options.top.is_empty() { vec![top] } else { options.top }),
            ("param", options.parameters.iter().map(Setting::to_string).collect()),
            ("define", options.defines.iter().map(Setting::to_string).collect()),
            ("undefine", options.undefines),
            ("assume", options.assumptions),
            ("assert", options.assertions),
            ("cut", options.cuts),
            ("blackbox", options.black_boxes),
            ("skip", options.skips),
        ];
        let lists = lists.into_iter().filter(|(_, all)| !all.is_empty());
        let mut table = Table::from_iter(lists.map(|(key, all)| (key.into(), all.into())));
        let clock =
            options.clock.or(ports.clocks.first().filter(|_| ports.clocks.len() == 1).cloned());
        let reset = options.reset.or(Some(resets(ports).join(" && ")).filter(|it| !it.is_empty()));
        let single = [
            ("clock", clock.map(Value::from)),
            ("reset", reset.map(Value::from)),
            ("reset-cycles", reset_cycles.map(Value::from)),
            ("reset-once", reset_once.then_some(true.into())),
            ("no-wires", no_wires.then_some(true.into())),
            ("out", Some("proofs".into())),
            ("reuse", Some("proofs".into())),
            ("timeout", Some(600.into())),
        ];
        table.extend(single.into_iter().filter_map(|(key, value)| Some((key.into(), value?))));
        let mut text = String::from(
            "# Each key is an option of `crr check`. Make sure of the reset: nothing is checked while it holds.\n",
        );
        if ports.clocks.len() > 1 {
            writeln!(text, "# The clocks are {}.", ports.clocks.join(", "))?;
        }
        writeln!(
            text,
            "{table}\n# assume = [\"request && !grant |=> request\"]\n# waive = {{ \"slow_*\" = \"the reason\" }}\n\n# [variants.small]\n# param = [\"DEPTH=4\"]"
        )?;
        Ok(text)
    }
}

/// The asynchronous resets, or else the inputs that are named as resets are.
fn resets(ports: &Ports) -> Vec<String> {
    let by_name = |name: &String| {
        let words = Vec::from_iter(name.to_lowercase().split('_').map(String::from));
        let has = |list: &str| words.iter().any(|word| list.split(' ').any(|it| it == word));
        let (is_high, is_low) =
            (has("rst reset arst srst areset"), has("rstn resetn nrst nreset arstn aresetn rstb"));
        let is_plain = words.len() <= 3 && !has("req request en done ack");
        ((is_high || is_low) && is_plain)
            .then(|| format!("{}{name}", if is_low || has("n ni b l") { "!" } else { "" }))
    };
    if ports.resets.is_empty() {
        ports.inputs.iter().filter_map(by_name).collect()
    } else {
        ports.resets.clone()
    }
}
