//! Runs Python sections. One interpreter serves a whole job, as starting it is most of the cost.

use std::{
    collections::BTreeSet,
    env,
    ffi::OsString,
    io::{self, BufRead, BufReader, Write},
    num::NonZeroUsize,
    path::PathBuf,
    process::{Child, ChildStdin, ChildStdout, Command, Stdio},
};

use super::{Damage, Line};

const SERVER: &str = include_str!("sections.py");

/// The command line. Python sections see it, in the global names that SymbiYosys has for it.
#[derive(Clone)]
pub struct Invocation {
    pub job: PathBuf,
    pub tasks: Vec<String>,
    pub folder: Option<PathBuf>,
    pub prefix: Option<PathBuf>,
    pub cores: Option<NonZeroUsize>,
    pub force: bool,
    pub dumpcfg: bool,
    pub dumptasks: bool,
}

impl Invocation {
    /// In the order that sections.py expects. What is absent or off is empty.
    fn arguments(&self) -> Vec<OsString> {
        let paths = [Some(&self.job), self.folder.as_ref(), self.prefix.as_ref()];
        let paths = paths.map(|path| path.map(OsString::from).unwrap_or_default());
        let cores = self.cores.map(|cores| cores.to_string()).unwrap_or_default();
        let flags = [self.force, self.dumpcfg, self.dumptasks];
        let flags = flags.map(|is_on| if is_on { "on" } else { "" }.into());
        let rest = [cores].into_iter().chain(flags).chain(self.tasks.clone());
        paths.into_iter().chain(rest.map(OsString::from)).collect()
    }
}

pub struct Python {
    arguments: Vec<OsString>,
    interpreter: Option<Interpreter>,
}

struct Interpreter {
    process: Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

impl Python {
    pub fn new(invocation: &Invocation) -> Self {
        Self { arguments: invocation.arguments(), interpreter: None }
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
            none => none.insert(Interpreter::start(&self.arguments).map_err(|cause| {
                begin.damage(format!(
                    "this section needs Python, and `{}` could not be run: {cause}. Install it, \
                     or name it in the variable PYTHON",
                    program().display()
                ))
            })?),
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
    fn start(arguments: &[OsString]) -> io::Result<Self> {
        let mut process = Command::new(program())
            .args(["-c", SERVER])
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let requests = process.stdin.take().expect("it is piped");
        let replies = BufReader::new(process.stdout.take().expect("it is piped"));
        Ok(Self { process, requests, replies })
    }

    /// A message is its number of fields, and then the fields. Each ends with a NUL.
    fn ask<'a>(&mut self, fields: impl Iterator<Item = &'a str>) -> io::Result<Vec<String>> {
        let fields: Vec<&str> = fields.collect();
        self.requests.write_all(format!("{}\0{}\0", fields.len(), fields.join("\0")).as_bytes())?;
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

impl Drop for Interpreter {
    fn drop(&mut self) {
        // It is idle between sections, and may have ended by itself.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
