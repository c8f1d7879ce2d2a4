//! Runs the two binaries as a user would: by name, from a shell, in a folder of their own.

use std::{
    env, fs,
    io::{self, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use tempfile::TempDir;

/// A file of the project, by its path from the root.
pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Whether all these programs are on the path. If not, the test should return: this has said so,
/// or has failed where `CRR_REQUIRE_TOOLS` is set.
pub fn installed(programs: &[&str]) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    let is_found = |program: &str| env::split_paths(&path).any(|dir| dir.join(program).is_file());
    let Some(missing) = programs.iter().find(|program| !is_found(program)) else { return true };
    assert!(env::var_os("CRR_REQUIRE_TOOLS").is_none(), "{missing} is not installed");
    let thread = thread::current();
    let test = thread.name().unwrap_or("a test");
    // The test harness would hide what `eprintln!` prints.
    let notice = format!("SKIPPED {test}: {missing} is not installed\n");
    io::stderr().write_all(notice.as_bytes()).unwrap();
    false
}

pub struct Sandbox {
    folder: TempDir,
}

/// What a command left on its streams.
pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    /// A new folder with copies of these files of the project.
    pub fn with(files: &[&str]) -> Self {
        // Not under /tmp, which programs built for WebAssembly do not see.
        let sandbox = Self { folder: TempDir::with_prefix_in("sandbox-", binaries()).unwrap() };
        for file in files.iter().map(|file| project_file(file)) {
            fs::copy(&file, sandbox.path(file.file_name().unwrap())).unwrap();
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in the folder, hidden ones included, in order.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A shell script that finds `crr` and `crr-verify` on its path.
    pub fn command(&self, script: &str) -> Command {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = [binaries()].into_iter().chain(env::split_paths(&inherited));
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(&self.folder).stdin(Stdio::null());
        command.env("PATH", env::join_paths(path).unwrap()).env_remove("YOSYS");
        command
    }

    /// Starts a script that can be sent signals, even if the tests run under `nohup` or in the
    /// background, where some are ignored.
    #[cfg(unix)]
    pub fn start(&self, script: &str) -> Running {
        let mut command = self.command(script);
        let restore = || {
            for signal in [libc::SIGHUP, libc::SIGINT] {
                // SAFETY: it may be called between fork and exec.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
            Ok(())
        };
        // SAFETY: it does nothing else.
        unsafe { std::os::unix::process::CommandExt::pre_exec(&mut command, restore) };
        Running(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    #[track_caller]
    pub fn wait_for(&self, name: &str) {
        wait_until(&format!("{name} is there"), || self.path(name).exists());
    }

    /// Runs a shell script, which must exit with `code`.
    #[track_caller]
    pub fn run(&self, code: i32, script: &str) -> Printed {
        let output = self.command(script).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        assert_eq!(output.status.code(), Some(code), "{script}\n{stdout}\n{stderr}");
        Printed { stdout, stderr }
    }

    /// Runs a command with `--json`.
    #[track_caller]
    pub fn json(&self, code: i32, command: &str) -> Value {
        serde_json::from_str(&self.run(code, &format!("{command} --json")).stdout).unwrap()
    }

    /// The script must exit with `code`, print no result, and give the cause.
    #[track_caller]
    pub fn refuses(&self, code: i32, script: &str, cause: &str) {
        let printed = self.run(code, script);
        assert_contains(&printed.stderr, cause);
        assert_eq!(printed.stdout, "", "{script}");
    }
}

/// A script in the background. Dropping it kills it.
pub struct Running(Option<Child>);

impl Running {
    pub fn signal(&self, signal: &str) -> &Self {
        let id = self.0.as_ref().unwrap().id();
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {id}")])
                .status()
                .unwrap()
                .success()
        );
        self
    }

    /// It must exit with `code`, or else be killed. It must print little meanwhile.
    #[track_caller]
    pub fn ends(mut self, code: Option<i32>) -> Printed {
        wait_until("it ends", || self.0.as_mut().unwrap().try_wait().unwrap().is_some());
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        assert_eq!(output.status.code(), code, "{stdout}\n{stderr}");
        Printed { stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|child| _ = child.kill().and_then(|()| child.wait()));
    }
}

/// Only a broken test waits so long.
const PATIENCE: Duration = Duration::from_secs(120);

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < PATIENCE, "waited in vain until {what}");
        thread::sleep(Duration::from_millis(30));
    }
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text:.4000}");
}

/// Cargo puts the binaries one folder above the test executables.
fn binaries() -> PathBuf {
    let folder = env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    for name in ["crr", "crr-verify"] {
        assert!(folder.join(name).is_file(), "{name} is not built: run `cargo test --workspace`");
    }
    folder
}

/// conda-forge's Yosys, which CI has beside Debian's older one. Without it, see [`installed`].
pub fn recent_yosys() -> Option<&'static str> {
    Some("yosys-conda").filter(|program| installed(&[program]))
}
