//! Runs Yosys. Its script is fixed but for checked identifiers, and no file's name is part of it.

use std::{
    env,
    fs::File,
    io::{self, Read, Seek, Write},
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus},
    thread,
    time::Duration,
};

use anyhow::{anyhow, bail, ensure};

use super::{
    Options, Setting, Stopped,
    aliases::Aliases,
    identifier,
    netlist::{self, Module},
    source,
};

/// No pass here optimises: `opt` would pick values for what is undefined, and hide bugs.
const LOWERING: &[&str] = &[
    "proc",
    // Flattening would mix the instances' lines into those of the assertions.
    "setattr -unset src t:* t:$assert t:$assume t:$check %u %u %d",
    "setattr -unset keep_hierarchy",
    "setattr -mod -unset keep_hierarchy",
    "flatten",
    "check",
    "opt_clean",
    "memory_collect",
    "memory_map -formal",
    "async2sync",
    // The next `techmap` would simplify an `x`. This one reads UNDEFINED from standard input.
    "setundef -anyseq",
    "techmap -max_iter 1 -map -",
    "techmap",
    "dffunmap",
    "aigmap",
    "opt_clean",
    "write_json",
];

const UNDEFINED: &str = include_str!("undefined.v");

/// Yosys would go on with one of the drivers.
const FATAL_WARNINGS: &str = "conflicting driver|Drivers conflicting|Driver-driver conflict";

const POLL: Duration = Duration::from_millis(2);

/// Yosys, set up to read one design.
pub struct Yosys<'a> {
    frontend: String,
    files: Vec<String>,
    pub aliases: Aliases,
    must_stop: &'a dyn Fn() -> bool,
}

pub struct Lowered {
    pub top: String,
    pub module: Module,
    pub warnings: Vec<String>,
}

impl<'a> Yosys<'a> {
    pub fn reading(
        sources: &[PathBuf],
        options: &Options,
        must_stop: &'a dyn Fn() -> bool,
    ) -> anyhow::Result<Self> {
        let mut aliases = Aliases::default();
        let mut frontend = String::from("verilog -sv -formal");
        for Setting { name, value } in &options.defines {
            frontend += &format!(" -D{name}={}", value.as_deref().unwrap_or("1"));
        }
        let (mut files, mut folders) = (Vec::new(), Vec::new());
        for path in sources {
            let name = match source::cleaned(path)? {
                Some(text) => aliases.copy(path, &text)?,
                None => aliases.plain_name(path)?,
            };
            // Under an alias a file is no longer beside those that it includes.
            if Path::new(&name) != path {
                folders.push(Path::new(".").join(path).with_file_name(""));
            }
            files.push(name);
        }
        for folder in folders.iter().chain(&options.include_folders) {
            frontend += &format!(" -I{}", aliases.plain_name(folder)?);
        }
        Ok(Self { frontend, files, aliases, must_stop })
    }

    pub fn lower(&self, options: &Options) -> anyhow::Result<Lowered> {
        let top = match &options.top {
            Some(top) => format!("-top {top}"),
            None if options.parameters.is_empty() => "-auto-top".into(),
            // Yosys ignores parameters unless it is told the top module.
            None => {
                let top = self.run("hierarchy -auto-top; blackbox *; write_json")?.top;
                format!("-top {}", identifier(&top).map_err(|cause| anyhow!("{top}: {cause}"))?)
            }
        };
        let mut script = format!("hierarchy -check {top}");
        for Setting { name, value } in &options.parameters {
            script += &format!(" -chparam {name} {}", value.as_deref().unwrap_or_default());
        }
        self.run(&format!("{script}; {}", LOWERING.join("; ")))
    }

    fn run(&self, script: &str) -> anyhow::Result<Lowered> {
        let program = env::var_os("YOSYS").unwrap_or_else(|| "yosys".into());
        let (mut netlist, mut log) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let mut rules = tempfile::tempfile()?;
        rules.write_all(UNDEFINED.as_bytes()).and_then(|()| rules.rewind())?;
        let child = Command::new(&program)
            .args(["-q", "-e", FATAL_WARNINGS, "-f", &self.frontend, "-p", script])
            .args(&self.files)
            .stdin(rules)
            .stdout(netlist.try_clone()?)
            .stderr(log.try_clone()?)
            .spawn()
            .map_err(|cause| {
                anyhow!(
                    "Verilog needs Yosys, and `{}` could not be run: {cause}\nInstall it with `apt \
                     install yosys` or `brew install yosys`, or name it in the variable YOSYS",
                    program.display()
                )
            })?;
        let status = wait(child, self.must_stop)?;
        let log = self.aliases.restore(&String::from_utf8_lossy(&contents(&mut log)?));
        ensure!(status.success(), "Yosys failed ({status}):\n{}{}", log.trim_end(), hint(&log));
        let warnings = log.lines().filter(|line| line.contains("Warning: "));
        let warnings = warnings.map(|line| format!("Yosys: {}", line.replacen("Warning: ", "", 1)));
        let (top, module) = netlist::top_module(&contents(&mut netlist)?)?;
        Ok(Lowered { top, module, warnings: warnings.collect() })
    }
}

fn hint(log: &str) -> &'static str {
    if log.contains("unexpected '@'") || log.contains("unexpected TOK_PROPERTY") {
        "\nYosys reads immediate assertions, not SVA sequences: write `always @(posedge clk) assert (...);`"
    } else {
        ""
    }
}

fn wait(mut child: Child, must_stop: impl Fn() -> bool) -> anyhow::Result<ExitStatus> {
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

fn contents(file: &mut File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes).map(|_| bytes)
}
