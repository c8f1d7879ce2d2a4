//! Runs Yosys. No name or text of the user's is ever part of a script.

pub mod netlist;

use std::{
    env,
    ffi::{OsStr, OsString},
    fs::{self, File},
    path::{self, Path},
    process::{Command, ExitStatus},
};

use anyhow::{Context, Result, anyhow};
use crr_budget::Child;
use tempfile::TempDir;

use crate::Stopped;

/// The program, and the arguments that come before crr's own.
#[derive(Clone)]
pub struct YosysCommand(Vec<OsString>);

impl YosysCommand {
    /// The one that is named, or else that of the variable `YOSYS`. As in SymbiYosys it is split
    /// into words, unless it is the path of a file.
    pub fn new(named: Option<&OsStr>) -> Result<Self> {
        let text = named.map(OsString::from).or(env::var_os("YOSYS")).unwrap_or_default();
        let mut words = match text.to_str().filter(|text| !Path::new(text).is_file()) {
            Some(text) => {
                let words =
                    shlex::split(text).with_context(|| format!("{text}: a quote is not closed"))?;
                words.into_iter().map(OsString::from).collect()
            }
            None => vec![text],
        };
        match words.first_mut() {
            // It may run in another folder.
            Some(program) if Path::new(program).components().count() > 1 => {
                *program = path::absolute(&*program)?.into();
            }
            Some(_) => {}
            None => words.push("yosys".into()),
        }
        Ok(Self(words))
    }

    /// `set_up` adds the arguments and the streams. Fails with [`Stopped`] if it must stop.
    pub fn run(
        &self,
        set_up: impl FnOnce(&mut Command) -> &mut Command,
        must_stop: impl Fn() -> bool,
    ) -> Result<ExitStatus> {
        let child = Child::spawn(set_up(Command::new(&self.0[0]).args(&self.0[1..])));
        let child = child.map_err(|cause| {
            anyhow!(
                "cannot run `{}`: {cause}. Install Yosys (`apt install yosys`), or name it in YOSYS",
                self.0[0].display()
            )
        })?;
        child.wait(must_stop)?.ok_or_else(|| Stopped.into())
    }
}

pub struct Yosys<'a> {
    folder: TempDir,
    must_stop: &'a dyn Fn() -> bool,
}

pub struct Output {
    pub status: ExitStatus,
    pub result: String,
    pub log: String,
}

fn unwritable() -> String {
    let folder = env::temp_dir();
    format!(
        "cannot write to the temporary folder {}: is it read-only or full? Name another in the variable TMPDIR",
        folder.display()
    )
}

impl<'a> Yosys<'a> {
    pub fn new(must_stop: &'a dyn Fn() -> bool) -> Result<Self> {
        Ok(Self { folder: TempDir::with_prefix("crr-").with_context(unwritable)?, must_stop })
    }

    fn write(&self, name: &str, text: &str) -> Result<()> {
        fs::write(self.folder.path().join(name), text).with_context(unwritable)
    }

    /// A file that Yosys may have written.
    fn read(&self, name: &str) -> String {
        let bytes = fs::read(self.folder.path().join(name)).unwrap_or_default();
        String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into())
    }

    /// Runs it in the user's folder, on a text.
    pub fn run_on(&self, text: &str, frontend: &str, script: &str) -> Result<Output> {
        self.write("input", text)?;
        let input = File::open(self.folder.path().join("input"))?;
        let create = |name| File::create(self.folder.path().join(name)).with_context(unwritable);
        let (result, log) = (create("result")?, create("log")?);
        let status = YosysCommand::new(None)?.run(
            |yosys| {
                yosys
                    .args(["-q", "-f", frontend, "-p", script, "-"])
                    .stdin(input)
                    .stdout(result)
                    .stderr(log)
            },
            self.must_stop,
        )?;
        // Yosys says nothing if its output is cut short by a full disk.
        self.write("end", &" ".repeat(1 << 12))?;
        Ok(Output { status, result: self.read("result"), log: self.read("log") })
    }
}
