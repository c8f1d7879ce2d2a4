//! A task's log, in SymbiYosys's form, on standard output and in `logfile.txt`.

use std::{
    fmt::Display,
    fs::File,
    io::{self, Write},
    path::Path,
};

use anyhow::Context;

pub struct Log {
    folder: String,
    file: File,
    pub text: String,
}

impl Log {
    pub fn create(folder: &Path) -> anyhow::Result<Self> {
        let path = folder.join("logfile.txt");
        let file =
            File::create(&path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self { folder: folder.display().to_string(), file, text: String::new() })
    }

    pub fn say(&mut self, message: impl Display) {
        let message = message.to_string();
        let lines = message.lines().map(|line| stamped(format_args!("[{}] {line}", self.folder)));
        let lines: String = lines.collect();
        // A log that cannot be shown is no reason to lose the status.
        let _ = io::stdout().write_all(lines.as_bytes());
        let _ = self.file.write_all(lines.as_bytes());
        self.text += &lines;
    }
}

/// One line, whatever the names in it hold.
pub fn stamped(message: impl Display) -> String {
    let is_unsafe = |letter: char| letter.is_control() && letter != '\t';
    let message = message.to_string().replace(is_unsafe, "\u{fffd}");
    format!("SBY {} {message}\n", chrono::Local::now().format("%k:%M:%S"))
}
