//! Runs Python sections. One interpreter serves a whole job, as starting it is most of the cost.

use std::{
    collections::BTreeSet,
    env,
    ffi::OsString,
    io::{self, BufRead, BufReader, Write},
    num::NonZeroUsize,
    path::PathBuf,
    process::{ChildStdin, ChildStdout, Command, Stdio},
};

use crr_budget::Child;

use super::{Damage, Line};

const SERVER: &str = include_str!("sections.py");

/// The command line. Python sections see it, in the global names that SymbiYosys has for it.
#[derive(Clone)]
pub struct Invocation {
    /// Nothing, for a job on standard input.
    pub job: Option<PathBuf>,
    pub tasks: Vec<String>,
    pub folder: Option<PathBuf>,
    pub prefix: Option<PathBuf>,
    pub cores: Option<NonZeroUsize>,
    pub yosys: Option<OsString>,
    /// SymbiYosys's variables for the flags that are given, such as `opt_force`.
    pub flags: Vec<&'static str>,
}

impl Invocation {
    /// As SymbiYosys calls it in the JUnit file.
    pub fn job_name(&self) -> String {
        let name = self.job.as_ref().and_then(|job| job.file_stem());
        let name = name.or(self.folder.as_ref().map(|folder| folder.as_os_str()));
        name.map_or("stdin".into(), |name| name.to_string_lossy().into())
    }

    pub fn shown_job(&self) -> String {
        self.job.as_ref().map_or("standard input".into(), |job| job.display().to_string())
    }

    /// In the order that sections.py expects. What is absent is empty.
    fn arguments(&self) -> Vec<OsString> {
        let paths =
            [&self.job, &self.folder, &self.prefix].map(|path| path.clone().map(OsString::from));
        let paths = paths.into_iter().chain([self.yosys.clone()]).map(Option::unwrap_or_default);
        let cores = self.cores.map(|cores| cores.to_string()).unwrap_or_default();
        let rest = [cores, self.flags.join(" ")].into_iter().chain(self.tasks.clone());
        paths.chain(rest.map(OsString::from)).collect()
    }
}

pub struct Python {
    arguments: Vec<OsString>,
    job: Vec<String>,
    interpreter: Option<Interpreter>,
}

struct Interpreter {
    _child: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

impl Python {
    pub fn new(invocation: &Invocation, job: &[Line]) -> Self {
        let job = job.iter().map(|line| format!("{}\n", line.text)).collect();
        Self { arguments: invocation.arguments(), job, interpreter: None }
    }

    /// The lines of each text that the section after `begin` gives to `output`.
    pub fn run(
        &mut self,
        begin: &Line,
        code: &[Line],
        task: Option<&str>,
        tags: &BTreeSet<String>,
    ) -> Result<Vec<Vec<Line>>, Damage> {
        let interpreter = match &mut self.interpreter {
            Some(running) => running,
            none => {
                none.insert(Interpreter::start(&self.arguments, &self.job).map_err(|cause| {
                    begin.damage(format!(
                    "this section needs Python, and `{}` could not be run: {cause}. Install it, \
                     or name it in the variable PYTHON",
                    program().display()
                ))
                })?)
            }
        };
        let source: String = code.iter().map(|line| format!("{}\n", line.text)).collect();
        let fields = [&*source, task.unwrap_or_default()].into_iter();
        let reply = interpreter.ask(fields.chain(tags.iter().map(String::as_str)));
        match &*reply.map_err(|cause| begin.damage(format!("Python has stopped: {cause}")))? {
            [status, written @ ..] if status == "done" => {
                let line = |text: &str| begin.with_text(text.trim_end_matches('\r'));
                let lines =
                    |text: &String| text.trim_end_matches('\n').split('\n').map(line).collect();
                Ok(written.iter().map(lines).collect())
            }
            [_, position, cause] => {
                let place = position.parse().ok().and_then(|index: usize| code.get(index));
                Err(place.unwrap_or(begin).damage(format!("Python: {cause}")))
            }
            _ => Err(begin.damage("Python's answer cannot be read")),
        }
    }
}

fn program() -> OsString {
    env::var_os("PYTHON").unwrap_or_else(|| "python3".into())
}

impl Interpreter {
    fn start(arguments: &[OsString], job: &[String]) -> io::Result<Self> {
        let mut python = Command::new(program());
        python.args(["-c", SERVER]).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = Child::spawn(&mut python)?;
        let requests = child.process.stdin.take().expect("it is piped");
        let replies = BufReader::new(child.process.stdout.take().expect("it is piped"));
        let mut interpreter = Self { _child: child, requests, replies };
        interpreter.send(job.iter().map(String::as_str)).map(|()| interpreter)
    }

    /// A message is its number of fields, and then the fields. Each ends with a NUL.
    fn send<'a>(&mut self, fields: impl Iterator<Item = &'a str>) -> io::Result<()> {
        let fields: Vec<&str> = fields.collect();
        self.requests.write_all(format!("{}\0{}\0", fields.len(), fields.join("\0")).as_bytes())
    }

    fn ask<'a>(&mut self, fields: impl Iterator<Item = &'a str>) -> io::Result<Vec<String>> {
        self.send(fields)?;
        let count = self.field()?.parse().map_err(io::Error::other)?;
        (0..count).map(|_: usize| self.field()).collect()
    }

    fn field(&mut self) -> io::Result<String> {
        let mut bytes = Vec::new();
        self.replies.read_until(0, &mut bytes)?;
        match bytes.pop() {
            Some(0) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
}
