//! The binary: what it prints, and its exit codes.

use std::{
    fs,
    io::{self, Write},
    process::{Command, Output},
};

use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{prelude::*, support::design::Design};

struct Folder(TempDir);

impl Folder {
    /// With the certificate in `cert.json`, and its model in `model.aag`.
    fn of(draft: &Draft) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("cert.json", draft.text());
        folder.write("model.aag", draft.design.model.bytes());
        folder
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_crr-verify"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    /// Asserts the exit code, and returns stdout and stderr.
    #[track_caller]
    fn run(&self, arguments: &str, code: i32) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let printed = (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap());
        assert_eq!(status.code(), Some(code), "{arguments}: {printed:?}");
        printed
    }

    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), code).0).unwrap()
    }
}

#[test]
fn a_verified_claim_goes_to_stdout_and_nothing_to_stderr() {
    let proof = full_proof();
    let expected = format!("verified: {}\n", proof.accepted());
    assert_eq!(Folder::of(&proof).run("cert.json --jobs 2", 0), (expected, String::new()));
}

#[test]
fn a_rejection_names_the_step_the_rule_and_the_cause() {
    let folder = Folder::of(&Draft::safe(TRAP).close());
    let expected = "rejected: step 1, rule close: no chain is open\n";
    assert_eq!(folder.run("cert.json", 1), (String::new(), expected.into()));
    let expected =
        json!({"verified": false, "step": 1, "rule": "close", "cause": "no chain is open"});
    assert_eq!(folder.json("cert.json", 1), expected);
    let (_, unfinished) = Folder::of(&Draft::fails(TRAP, 0, 1)).run("cert.json", 1);
    assert_eq!(unfinished, "rejected: rule conclude: no step shows the claim\n");
}

#[test]
fn unreadable_files_and_bad_usage_exit_with_two() {
    let folder = Folder::of(&full_proof());
    for (arguments, message) in [
        ("missing.json", "error: missing.json: "),
        ("model.aag", "error: model.aag: this is not a certificate"),
        ("cert.json --model cert.json", "error: cert.json: this is not AIGER"),
        ("--witness missing --model model.aag", "error: missing: "),
        ("", "error: the following required arguments"),
        ("--witness cert.json", "error: the following required arguments"),
        ("cert.json --jobs 0", "error: invalid value"),
        ("cert.json cert.json --export-obligations cnf", "error: --export-obligations takes one"),
    ] {
        let (stdout, stderr) = folder.run(arguments, 2);
        assert!(stdout.is_empty() && stderr.starts_with(message), "{arguments}: {stderr}");
    }
    let object = folder.json("model.aag", 2);
    assert!(object["verified"] == false && object["error"].is_string(), "{object}");
}

#[test]
fn json_gives_the_verdict_and_the_counts() {
    let proof = full_proof();
    let expected = json!({
        "verified": true, "verdict": "safe", "vacuous": false,
        "sha256": proof.design.model.sha256(),
        "properties": [{"index": 0, "name": "b0"}], "model_properties": 1, "undecided": [],
        "steps": {
            "pqe": 3, "d_sequents": 2, "equivalent_clauses": 1,
            "unreachability_clauses": 3, "collapses": 1,
        },
    });
    assert_eq!(Folder::of(&proof).json("cert.json", 0), expected);
    for (draft, verdict, key) in [
        (Draft::fails(TRAP, 0, 1).run("0", &["1", "0"]), "unsafe", "depth"),
        (Draft::bounded(SHIFT, 1).unroll(0, &["!c"; 2]), "bounded", "bound"),
        (Draft::solves(TRAP, "go", "hit").range(), "range", "clauses"),
    ] {
        let object = Folder::of(&draft).json("cert.json", 0);
        assert!(object["verdict"] == verdict && object[key] == 1, "{object}");
    }
}

#[test]
fn a_vacuous_proof_is_verified_with_a_warning() {
    let folder = Folder::of(&Draft::safe("constraint 0; bad 1").unroll(0, &["()"]));
    assert!(folder.run("cert.json", 0).0.contains("warning: the proof is vacuous"));
    assert_eq!(folder.json("cert.json", 0)["vacuous"], true);
}

#[test]
fn the_model_may_differ_in_line_ends_and_packing_only() {
    let proof = full_proof();
    let (folder, text) = (Folder::of(&proof), str::from_utf8(proof.design.model.bytes()).unwrap());
    let windows = text.replace('\n', "\r\n");
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(windows.as_bytes()).unwrap();
    for (contents, code) in [
        (format!("\u{feff}{windows}").into_bytes(), 0),
        (packer.finish().unwrap(), 0),
        (format!("{text}c\na comment\n").into_bytes(), 1),
        (Design::new(TRAP).model.bytes().to_vec(), 1),
    ] {
        folder.write("other", contents);
        folder.run("cert.json --model other", code);
    }
}

#[test]
fn a_witness_is_judged_with_its_frame() {
    let folder = Folder::of(&Draft::safe(&format!("{SHIFT}; constraint !b")));
    folder.write("trap.aag", Design::new(TRAP).model.bytes());
    folder.write("bug", "1\nb0\n0\n1\n0\n.\n");
    assert_eq!(folder.json("--witness bug --model trap.aag", 0)["depth"], 1);
    folder.write("bug", "1\nb0\n000\n1\n0\n0\n0\n.\n");
    let (_, stderr) = folder.run("--witness bug --model model.aag", 1);
    assert_eq!(stderr, "rejected: rule counterexample: constraint 0 is broken in frame 2\n");
}

#[test]
fn obligations_are_exported_on_request() {
    let folder = Folder::of(&full_proof());
    folder.run("cert.json --export-obligations out", 0);
    assert_eq!(fs::read_dir(folder.0.path().join("out")).unwrap().count(), 22);
}

#[test]
fn a_verdict_that_cannot_be_written_is_no_verdict_unless_its_reader_has_left() {
    let folder = Folder::of(&full_proof());
    for arguments in ["cert.json", "cert.json --json"] {
        let (_, mut closed) = io::pipe().unwrap();
        // Another test's child may hold the reading end for a moment, as it starts.
        while closed.write_all(b".").is_ok() {}
        assert_eq!(folder.command(arguments).stdout(closed).status().unwrap().code(), Some(0));
        let full = fs::File::create("/dev/full").unwrap();
        let failed = folder.command(arguments).stdout(full).output().unwrap();
        assert_eq!(failed.status.code(), Some(2));
        assert!(failed.stderr.starts_with(b"error: cannot print the verdict"));
    }
}

#[test]
fn jq_may_reformat_a_certificate() {
    let folder = Folder::of(&full_proof());
    for flags in [&["."][..], &["-S", "."], &["-c", "."], &["-a", "--tab", "."]] {
        let path = folder.0.path().join("cert.json");
        let Ok(output) = Command::new("jq").args(flags).arg(path).output() else {
            assert!(std::env::var_os("CRR_REQUIRE_TOOLS").is_none(), "jq is not installed");
            // Unlike `eprintln!`, this is shown for a test that passes.
            return io::stderr().write_all(b"SKIPPED: jq is not installed\n").unwrap();
        };
        folder.write("reformatted.json", output.stdout);
        folder.run("reformatted.json", 0);
    }
}
