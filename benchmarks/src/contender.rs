//! Runs one tool on one model, and reads its answer.

use std::{
    env, fs,
    io::Read,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    str::FromStr,
    time::Instant,
};

use anyhow::{Context, bail};
use serde_json::Value;
use wait4::Wait4;

use crate::{
    models::{Model, is_aiger},
    row::{Row, Verdict},
};

/// `[LABEL:] TOOL [| TOOL]...`. The fastest tool counts, as if each had a machine of its own.
#[derive(Clone)]
pub struct Contender {
    label: Option<String>,
    tools: Vec<Tool>,
}

#[derive(Clone)]
enum Tool {
    /// A command of ABC's, run after the constraints have been folded into the property.
    Abc(String),
    /// The options of rIC3.
    Ric3(String),
    /// A subcommand and its options, for the crr in a folder, or else the one beside this program.
    Crr(Option<PathBuf>, String),
}

impl FromStr for Contender {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let (label, tools) = text.split_once(": ").unzip();
        let tools = tools.unwrap_or(text).split('|').map(|tool| tool.trim().parse());
        let tools: Vec<_> = tools.collect::<Result<_, _>>()?;
        let label = label.or((tools.len() > 1).then_some(text));
        Ok(Self { label: label.map(Into::into), tools })
    }
}

impl FromStr for Tool {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        match text.split_once(' ').unwrap_or((text, "")) {
            ("abc", command) if !command.is_empty() => Ok(Self::Abc(command.into())),
            ("ric3", options) => Ok(Self::Ric3(options.into())),
            ("check" | "range", _) => Ok(Self::Crr(None, text.into())),
            (program, arguments) if program.ends_with("/crr") => {
                Ok(Self::Crr(Path::new(program).parent().map(Into::into), arguments.into()))
            }
            _ => bail!(
                "expected \"abc COMMAND\", \"ric3 OPTIONS\", \"[PATH/crr] check OPTIONS\" or \
                 \"range OPTIONS\""
            ),
        }
    }
}

struct Finished {
    code: Option<i32>,
    output: String,
    seconds: f64,
    peak_megabytes: f64,
}

/// Both streams go down one pipe, so that neither can fill up unread.
fn measure(mut command: Command) -> anyhow::Result<Finished> {
    let (mut reader, writer) = std::io::pipe()?;
    command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
    let started = Instant::now();
    let mut child = command.spawn().with_context(|| format!("cannot run {command:?}"))?;
    drop(command);
    let mut output = String::new();
    reader.read_to_string(&mut output)?;
    let usage = child.wait4()?;
    let (seconds, peak_megabytes) =
        (started.elapsed().as_secs_f64(), usage.rusage.maxrss as f64 / 1e6);
    Ok(Finished { code: usage.status.code(), output, seconds, peak_megabytes })
}

fn program(folder: Option<&Path>, name: &str) -> anyhow::Result<Command> {
    let beside = env::current_exe()?.with_file_name(name);
    Ok(Command::new(folder.map_or(beside, |folder| folder.join(name))))
}

fn number_after<T: FromStr>(text: &str, marker: &str) -> Option<T> {
    text.split_once(marker)?.1.split_whitespace().next()?.trim_end_matches('.').parse().ok()
}

impl Contender {
    pub fn run(&self, model: &Model, timeout: u32, recheck: bool) -> anyhow::Result<Row> {
        let mut best: Option<Row> = None;
        for tool in &self.tools {
            let to_beat = best.as_ref().filter(|best| best.decided).map(|best| best.seconds);
            let timeout = to_beat.map_or(timeout, |seconds| seconds.ceil() as u32);
            let row = tool.run(model, timeout, recheck)?;
            let is_faster = row.decided && to_beat.is_none_or(|seconds| row.seconds < seconds);
            let is_faulty = row.fault.is_some();
            if best.is_none() || is_faster || is_faulty {
                best = Some(row);
            }
            if is_faulty {
                break;
            }
        }
        let mut row = best.expect("a contender has a tool");
        if let Some(label) = &self.label {
            let tool = std::mem::replace(&mut row.contender, label.clone());
            row.engine.get_or_insert(tool);
        }
        Ok(row)
    }
}

impl Tool {
    fn run(&self, model: &Model, timeout: u32, recheck: bool) -> anyhow::Result<Row> {
        let mut row = match self {
            Self::Abc(command) => abc(command, model, timeout)?,
            Self::Ric3(options) => ric3(options, model, timeout)?,
            Self::Crr(build, arguments) => {
                crr(build.as_deref(), arguments, model, timeout, recheck)?
            }
        };
        row.model = model.path.file_stem().unwrap_or_default().to_string_lossy().into();
        row.decided &= row.seconds <= timeout.into();
        if model.expected.contradicts(row.verdict, row.depth) {
            row.fault = Some("it contradicts expected.tsv".into());
        }
        Ok(row)
    }
}

fn ric3(options: &str, model: &Model, timeout: u32) -> anyhow::Result<Row> {
    let mut command = Command::new("timeout");
    command.args(["--foreground", "--signal=KILL", &timeout.to_string(), "rIC3"]);
    command.args(options.split_whitespace()).arg(&model.path);
    let Finished { code, seconds, peak_megabytes, .. } = measure(command)?;
    let verdict = match code {
        Some(127) => bail!("rIC3 is not installed"),
        Some(10) => Verdict::Unsafe,
        Some(20) => Verdict::Safe,
        _ => Verdict::Unknown,
    };
    let (contender, decided) = (format!("rIC3 {options}"), verdict != Verdict::Unknown);
    Ok(Row { contender, verdict, decided, seconds, peak_megabytes, ..Row::default() })
}

fn abc(script: &str, model: &Model, timeout: u32) -> anyhow::Result<Row> {
    // ABC's scripts cannot quote every file name.
    let folder = tempfile::tempdir()?;
    fs::copy(&model.path, folder.path().join("model.aig"))?;
    let mut command = Command::new("timeout");
    command.current_dir(&folder).args([&(timeout + 1).to_string(), "berkeley-abc", "-c"]);
    command.arg(format!("&r model.aig; &put; fold; strash; {script} -T {timeout}"));
    let Finished { code, output, seconds, peak_megabytes } = measure(command)?;
    if code == Some(127) {
        bail!("berkeley-abc is not installed");
    }
    let frames: Option<u64> = number_after(&output, "No output asserted in");
    let (verdict, depth) = match number_after(&output, "was asserted in frame") {
        Some(depth) => (Verdict::Unsafe, Some(depth)),
        None if output.contains("Property proved") => (Verdict::Safe, None),
        None if frames > Some(0) => (Verdict::Bounded, frames.map(|frames| frames - 1)),
        None => (Verdict::Unknown, None),
    };
    let (contender, decided) =
        (format!("abc {script}"), matches!(verdict, Verdict::Safe | Verdict::Unsafe));
    Ok(Row { contender, verdict, depth, decided, seconds, peak_megabytes, ..Row::default() })
}

fn crr(
    build: Option<&Path>,
    arguments: &str,
    model: &Model,
    timeout: u32,
    recheck: bool,
) -> anyhow::Result<Row> {
    let folder = tempfile::tempdir()?;
    let certificate = folder.path().join("cert.json");
    let below =
        model.expected.shortest_depth.map_or("unknown".into(), |d| d.saturating_sub(1).to_string());
    let mut command = program(build, "crr")?;
    command.args(arguments.replace("BELOW", &below).split_whitespace()).arg(&model.path);
    command
        .args(["--json", "--timings", "--timeout", &timeout.to_string(), "--cert"])
        .arg(&certificate);
    let Finished { code, output, seconds, peak_megabytes } = measure(command)?;
    let report: Value =
        output.lines().find_map(|line| serde_json::from_str(line).ok()).unwrap_or_default();
    let unless_range = if report["solved"] == true { Verdict::Solved } else { Verdict::Unknown };
    let mut row = Row {
        contender: format!("{} {arguments}", build.unwrap_or("".as_ref()).join("crr").display()),
        verdict: serde_json::from_value(report["verdict"].clone()).unwrap_or(unless_range),
        engine: report["engine"].as_str().map(String::from),
        depth: report["depth"].as_u64().or(report["bound"].as_u64()),
        decided: matches!(code, Some(10 | 20)),
        seconds,
        peak_megabytes,
        justify_seconds: number_after(&output, "seconds to justify:"),
        certificate_bytes: fs::metadata(&certificate).ok().map(|metadata| metadata.len()),
        widened: report["steps"]["widened"].as_u64(),
        fault: (!matches!(code, Some(10 | 20 | 30))).then_some(output),
        ..Row::default()
    };
    if recheck && row.decided {
        let mut command = program(build, "crr-verify")?;
        command.args(["--jobs", "1"]).arg(&certificate);
        if is_aiger(&model.path) {
            command.arg("--model").arg(&model.path);
        }
        let checked = measure(command)?;
        row.check_seconds = Some(checked.seconds);
        row.fault = (checked.code != Some(0)).then_some(checked.output);
    }
    Ok(row)
}

#[test]
fn a_contender_has_a_label_and_several_tools() {
    let Contender { label, tools } =
        "peers: abc pdr | ric3 -e kind | old/crr check".parse().unwrap();
    assert_eq!(label.as_deref(), Some("peers"));
    assert!(matches!(&tools[..], [Tool::Abc(abc), Tool::Ric3(ric3), Tool::Crr(Some(build), crr)]
        if abc == "pdr" && ric3 == "-e kind" && build == Path::new("old") && crr == "check"));
    let refusal = "abc pdr | yosys".parse::<Contender>().err().unwrap();
    assert!(refusal.to_string().starts_with("expected \"abc COMMAND\""));
}
