//! Every mode finds the same bugs, however deep they lie.

use std::{collections::BTreeSet, fs, path::Path};

use crr_tests::sandbox::{Sandbox, installed, project_file};
use serde_json::Value;

/// The longest searches are the benchmark's. These bugs are still thousands of cycles deep.
const SHORTER: [(&str, &str); 4] = [
    ("prescale != 49 || period != 200", "period != 900"),
    ("PACKETS = 300", "PACKETS = 40"),
    ("POWER_UP = 20000", "POWER_UP = 2000"),
    ("DIVIDER = 125", "DIVIDER = 20"),
];

/// Each assertion as a cover of its failure.
fn as_covers(source: &str) -> String {
    let line =
        |line: &str| match (line.split_once("assert property ("), line.split_once("assert (")) {
            (Some((head, rest)), _) => format!(
                "{head}cover property ({});\n",
                rest.replace("|=>", "##1 !(").trim_end_matches(';')
            ),
            (_, Some((head, rest))) => format!("{head}cover (!({});\n", rest.trim_end_matches(';')),
            (None, None) => format!("{line}\n"),
        };
    source.lines().map(line).collect()
}

/// The label at the start of a name.
fn label(name: &str) -> String {
    name.split(' ').next().unwrap().into()
}

fn labels(list: &Value, verdict: &str, key: &str) -> BTreeSet<String> {
    let entries = list.as_array().unwrap();
    assert!(
        entries.iter().all(|it| it["verdict"] != "unknown" && it["verdict"] != "bounded"),
        "{list}"
    );
    let found = entries.iter().filter(|it| it["verdict"] == verdict);
    found.map(|it| label(it[key].as_str().unwrap())).collect()
}

/// Returns whether the design has a bug.
fn compare_modes(path: &Path) -> bool {
    let shorten = |text: String, (long, short): (&str, &str)| text.replace(long, short);
    let (sandbox, source) =
        (Sandbox::with(&[]), SHORTER.into_iter().fold(fs::read_to_string(path).unwrap(), shorten));
    let json = |arguments: &str| {
        let command = format!("crr check {arguments} --vacuity-time 0 --timeout 600 --json");
        serde_json::from_slice::<Value>(&sandbox.command(&command).output().unwrap().stdout)
            .unwrap()
    };
    sandbox.write("top.sv", &source);
    sandbox.write("covers.sv", as_covers(&source));
    let (plain, each) = (json("top.sv"), json("top.sv --each-property --out proofs"));
    let bugs = labels(&each["results"], "unsafe", "property");
    assert_eq!(plain["verdict"], each["verdict"], "{path:?}");
    assert!(
        bugs.is_empty() || bugs.contains(&label(plain["property"].as_str().unwrap())),
        "{path:?}"
    );
    assert_eq!(labels(&json("covers.sv --cover")["covers"], "reached", "name"), bugs, "{path:?}");
    if installed(&["yosys"]) {
        let top = plain["top"].as_str().unwrap();
        let job = "[options]\nmode prove\ntimeout 600\nvcd off\n[engines]\nsmtbmc --keep-going\n[files]\ntop.sv\n";
        sandbox.write("job.sby", format!("{job}[script]\nread -formal top.sv\nprep -top {top}\n"));
        let log = sandbox
            .run(if bugs.is_empty() { 0 } else { 2 }, "crr run job.sby --vacuity-time 0")
            .stdout;
        assert_eq!(
            BTreeSet::from_iter(log.split("failed assertion ").skip(1).map(label)),
            bugs,
            "{log}"
        );
    }
    !bugs.is_empty()
}

/// How many designs there are, and how many have a bug.
fn compare_all(folder: &str) -> (usize, usize) {
    let paths = fs::read_dir(project_file(folder)).unwrap().map(|entry| entry.unwrap().path());
    let designs =
        Vec::from_iter(paths.filter(|path| path.extension().is_some_and(|it| it == "sv")));
    (designs.len(), designs.iter().filter(|path| compare_modes(path)).count())
}

#[test]
fn on_the_examples() {
    assert_eq!(compare_all("certs"), (8, 5));
}

#[test]
fn on_bugs_behind_counters() {
    assert_eq!(compare_all("benchmarks/deep"), (5, 5));
}

#[test]
fn on_bugs_behind_waits() {
    assert_eq!(compare_all("benchmarks/deep/waits"), (6, 6));
}
