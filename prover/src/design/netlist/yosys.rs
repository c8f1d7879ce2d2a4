//! Runs Yosys. No name or text of the user's is ever part of a script.

use std::{
    env,
    ffi::OsString,
    fs::{self, File},
    path::{self, Path},
    process::{Child, Command, ExitStatus},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, anyhow, bail};
use tempfile::TempDir;

use crate::design::Stopped;

const POLL: Duration = Duration::from_millis(1);

pub struct Yosys<'a> {
    program: OsString,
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
        let mut program =
            env::var_os("YOSYS").filter(|name| !name.is_empty()).unwrap_or_else(|| "yosys".into());
        // It may run in another folder.
        if Path::new(&program).components().count() > 1 {
            program = path::absolute(&program)?.into();
        }
        Ok(Self {
            program,
            folder: TempDir::with_prefix("crr-").with_context(unwritable)?,
            must_stop,
        })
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
        self.run(
            Command::new(&self.program)
                .args(["-q", "-f", frontend, "-p", script, "-"])
                .stdin(input),
        )
    }

    fn run(&self, command: &mut Command) -> Result<Output> {
        let create = |name| File::create(self.folder.path().join(name)).with_context(unwritable);
        let child =
            command.stdout(create("result")?).stderr(create("log")?).spawn().map_err(|cause| {
                anyhow!(
                    "`{}` could not be run: {cause}. `apt install yosys` brings it",
                    self.program.display()
                )
            })?;
        let status = wait(child, self.must_stop)?;
        Ok(Output { status, result: self.read("result"), log: self.read("log") })
    }
}

fn wait(mut child: Child, must_stop: impl Fn() -> bool) -> Result<ExitStatus> {
    loop {
        let status = child.try_wait()?;
        // Ctrl-C reaches Yosys too, and that is no failure of its own.
        if must_stop() {
            child.kill()?;
            child.wait()?;
            bail!(Stopped);
        } else if let Some(status) = status {
            return Ok(status);
        }
        thread::sleep(POLL);
    }
}
