//! Runs a task's script, and then the passes that SymbiYosys adds to it.

use std::{
    fs::{self, File},
    path::Path,
    process::Stdio,
};

use anyhow::{Context, bail};
use crr_budget::Limits;
use crr_frontend::YosysCommand;
use crr_session::evidence::write_whole;

use super::file::{Config, Mode, Options};

/// Leaves one module of cells that `lower` knows.
const TO_NETLIST: &str = "\
hierarchy -smtcheck
delete */t:$print
dffunmap
bmuxmap
demuxmap
memory_collect
setattr -unset src t:* t:$* %d t:$paramod* %u
setattr -unset keep_hierarchy
setattr -mod -unset keep_hierarchy
flatten
write_json ../model/netlist.json
";

/// What Yosys said, if it did not succeed.
#[derive(Debug, thiserror::Error)]
#[error("Yosys: {0}")]
pub struct Refusal(pub String);

pub struct Output {
    pub netlist: Vec<u8>,
    pub messages: Vec<String>,
}

/// No name of a file, a folder or a task enters the script, but for what its author wrote there.
pub fn run(
    program: &YosysCommand,
    config: &Config,
    folder: &Path,
    limits: &Limits,
) -> anyhow::Result<Output> {
    let model = folder.join("model");
    write_whole(&model.join("design.ys"), script(config))?;
    let messages = File::create(model.join("design.out"))?;
    let copy = messages.try_clone()?;
    let status = program.run(
        |yosys| {
            yosys.args(["-ql", "../model/design.log", "../model/design.ys"]);
            yosys.current_dir(folder.join("src")).stdin(Stdio::null()).stdout(copy).stderr(messages)
        },
        || limits.is_spent(),
    )?;
    let said = String::from_utf8_lossy(&fs::read(model.join("design.out"))?).into_owned();
    if !status.success() {
        let error = said.lines().skip_while(|line| !line.contains("ERROR")).collect::<Vec<_>>();
        bail!(Refusal(if error.is_empty() {
            format!("{said}({status})")
        } else {
            error.join("\n")
        }));
    }
    let netlist = fs::read(model.join("netlist.json")).context("Yosys has written no netlist")?;
    Ok(Output { netlist, messages: said.lines().map(String::from).collect() })
}

fn script(config: &Config) -> String {
    let options = &config.options;
    let mut lines: Vec<&str> = config.script.iter().map(|line| &*line.text).collect();
    // SymbiYosys starts a new Yosys here, which has forgotten what the script selected.
    lines.extend(["# The job's script ends here.", "hierarchy -smtcheck", "cd"]);
    if options.mode == Mode::Prep {
        lines.extend(["rename -witness", "write_rtlil ../model/design.il"]);
    }
    if !options.skip_prep {
        lines.extend(preparation(options));
    }
    if options.mode == Mode::Prep {
        lines.push("write_rtlil ../model/design_prep.il");
    }
    lines.push(TO_NETLIST);
    lines.join("\n")
}

/// Those of SymbiYosys's passes that give the design its meaning. The rest only tidy it.
fn preparation(options: &Options) -> Vec<&'static str> {
    let mut passes = vec!["memory_nordff"];
    match (options.multiclock, options.assume_early) {
        (true, _) => passes.push("clk2fflogic"),
        (false, true) => passes.extend(["async2sync", "chformal -assume -early"]),
        (false, false) => passes.push("async2sync"),
    }
    // A clock is held even if only a statement that is then removed uses it.
    passes.extend(["opt_clean", "formalff -clk2ff"]);
    passes.extend(match options.mode {
        Mode::Bmc | Mode::Prove => Some("chformal -live -fair -cover -remove"),
        Mode::Cover if options.cover_assert => Some("chformal -live -fair -remove"),
        Mode::Cover => Some("chformal -live -fair -assert -remove"),
        Mode::Live => Some("chformal -cover -remove"),
        Mode::Prep => None,
    });
    // An undriven wire may be a clock, and an `x` may not. The attribute tells them apart.
    passes.extend(["opt_clean", "setundef -anyseq", "setattr -set driven 1 t:$anyseq"]);
    passes.push("setundef -undriven -anyseq");
    if options.mode == Mode::Prep {
        passes.extend([
            "formalff -setundef -ff2anyinit",
            "opt -fast",
            "rename -witness",
            "opt_clean",
        ]);
    }
    passes
}
