//! The designs of `tests/designs`, each with the answer that IEEE 1800 gives.
//!
//! `expected.tsv` has a row for each file. In `kinds`, a line `== ANSWER [FLAGS]: TITLE` or
//! `== refused CAUSE` comes before the body of a module. An answer is `safe`, or `depth N` of the
//! shortest failure.

use std::fs;

use crate::sandbox::{Sandbox, project_file};

/// slang rejects a source that ends with this, and Yosys's own reader takes it.
pub const ONLY_YOSYS: &str = "\nmodule only_yosys(input a,); endmodule\n";

pub struct Row {
    pub file: String,
    pub flags: String,
    /// Any of `safe`, `vacuous`, `unsafe` and `refused` that is right.
    pub expected: Vec<String>,
    pub why: String,
}

pub struct Kind {
    /// The line before the body.
    pub head: String,
    pub flags: String,
    pub answer: Answer,
    /// The whole module, whose body starts in line 2.
    pub source: String,
}

pub enum Answer {
    Safe,
    Depth(usize),
    /// With a part of the message.
    Refused(String),
}

/// The text of a file in `tests/designs`.
pub fn text(file: &str) -> String {
    fs::read_to_string(project_file(&format!("tests/designs/{file}"))).unwrap()
}

/// A sandbox with a copy of all of `tests/designs`, in which the flags of a row are valid.
pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.run(0, &format!("cp -R '{}'/. .", project_file("tests/designs").display()));
    sandbox
}

pub fn rows() -> Vec<Row> {
    let row = |line: &str| {
        let [file, flags, expected, why] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let expected = expected.split('|').map(String::from).collect();
        Row { file: file.into(), flags: flags.into(), expected, why: why.into() }
    };
    text("expected.tsv").lines().skip(1).map(row).collect()
}

/// The cases of a file in `kinds`.
pub fn kinds(file: &str) -> Vec<Kind> {
    let kind = |case: &str| {
        let (head, body) = case.split_once('\n').unwrap();
        let words: Vec<_> = head.split(':').next().unwrap().split(' ').collect();
        let (answer, flags) = match words[..] {
            ["safe", ref flags @ ..] => (Answer::Safe, flags),
            ["depth", depth, ref flags @ ..] => (Answer::Depth(depth.parse().unwrap()), flags),
            _ => (Answer::Refused(head.strip_prefix("refused ").unwrap().into()), &[][..]),
        };
        let ports = "input clk, input other, input a, input [1:0] b";
        let source = format!("module top({ports});\n{body}\nendmodule\n");
        Kind { head: head.into(), flags: flags.join(" "), answer, source }
    };
    format!("\n{}", text(&format!("kinds/{file}"))).split("\n== ").skip(1).map(kind).collect()
}
