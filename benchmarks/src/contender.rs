//! Runs one tool on one model, and reads its answer.

use std::{
    env, fs,
    io::Read,
    process::{Command, Stdio},
    str::FromStr,
    time::Instant,
};

use anyhow::{Context, bail};
use serde_json::Value;
use wait4::Wait4;

use crate::{
    models::Model,
    row::{Row, Verdict},
};

#[derive(Clone)]
pub enum Contender {
    /// A command of ABC's, run after the constraints have been folded into the property.
    Abc(String),
    /// A subcommand of crr, and its options.
    Crr(String),
}

impl FromStr for Contender {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        match text.split_once(' ').unwrap_or((text, "")) {
            ("abc", command) if !command.is_empty() => Ok(Self::Abc(command.into())),
            ("check" | "range", _) => Ok(Self::Crr(text.into())),
            _ => bail!("expected \"abc COMMAND\", \"check OPTIONS\" or \"range OPTIONS\""),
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

fn beside_this_program(name: &str) -> anyhow::Result<Command> {
    Ok(Command::new(env::current_exe()?.with_file_name(name)))
}

fn number_after<T: FromStr>(text: &str, marker: &str) -> Option<T> {
    text.split_once(marker)?.1.split_whitespace().next()?.trim_end_matches('.').parse().ok()
}

impl Contender {
    pub fn run(&self, model: &Model, timeout: u32, recheck: bool) -> anyhow::Result<Row> {
        let mut row = match self {
            Self::Abc(command) => abc(command, model, timeout)?,
            Self::Crr(arguments) => crr(arguments, model, timeout, recheck)?,
        };
        row.model = model.path.file_stem().unwrap_or_default().to_string_lossy().into();
        row.decided &= row.seconds <= timeout.into();
        if model.expected.contradicts(row.verdict, row.depth) {
            row.fault = Some("it contradicts expected.tsv".into());
        }
        Ok(row)
    }
}

fn abc(script: &str, model: &Model, timeout: u32) -> anyhow::Result<Row> {
    // ABC's scripts cannot quote every file name.
    let folder = tempfile::tempdir()?;
    fs::copy(&model.path, folder.path().join("model.aig"))?;
    let mut command = Command::new("timeout");
    command.current_dir(&folder).args([&(timeout + 10).to_string(), "berkeley-abc", "-c"]);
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

fn crr(arguments: &str, model: &Model, timeout: u32, recheck: bool) -> anyhow::Result<Row> {
    let folder = tempfile::tempdir()?;
    let certificate = folder.path().join("cert.json");
    let below =
        model.expected.shortest_depth.map_or("unknown".into(), |d| d.saturating_sub(1).to_string());
    let mut command = beside_this_program("crr")?;
    command.args(arguments.replace("BELOW", &below).split_whitespace()).arg(&model.path);
    command
        .args(["--json", "--timings", "--timeout", &timeout.to_string(), "--cert"])
        .arg(&certificate);
    let Finished { code, output, seconds, peak_megabytes } = measure(command)?;
    let report: Value =
        output.lines().find_map(|line| serde_json::from_str(line).ok()).unwrap_or_default();
    let unless_range = if report["solved"] == true { Verdict::Solved } else { Verdict::Unknown };
    let mut row = Row {
        contender: format!("crr {arguments}"),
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
        let mut command = beside_this_program("crr-verify")?;
        command.args(["--jobs", "1", "--model"]).args([&model.path, &certificate]);
        let checked = measure(command)?;
        row.check_seconds = Some(checked.seconds);
        row.fault = (checked.code != Some(0)).then_some(checked.output);
    }
    Ok(row)
}
