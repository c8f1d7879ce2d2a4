//! A certificate's file as people have it, and files that are not certificates.

use serde_json::Value;

use crate::{
    prelude::*,
    support::{assert_unreadable, verify},
};

fn edited(old: &str, new: &str) -> String {
    let text = full_proof().text();
    assert!(text.contains(old), "{old} is not in {text}");
    text.replacen(old, new, 1)
}

#[test]
fn reformatting_changes_nothing() {
    let text = full_proof().text();
    let expected = verify(&text).unwrap();
    // A `Value` sorts its keys.
    let sorted: Value = serde_json::from_str(&text).unwrap();
    for changed in [
        format!("{sorted}"),
        format!("{sorted:#}"),
        format!("\u{feff}{text}"),
        format!("\u{feff} {sorted:#}\n").replace('\n', "\r\n").replace("  ", "\t"),
        text.replace("\"steps\"", "\"\\u0073teps\""),
        text.replace("\"test\"", r#""]},:\"\\""#),
    ] {
        assert_eq!(verify(&changed).unwrap(), expected, "{changed}");
    }
}

#[test]
fn a_file_cut_anywhere_is_not_verified() {
    // The first step alone shows the claim.
    let text = Draft::safe("bad 0").induction(1, &[(Forever, "1")]).unroll(0, &["1"]).text();
    assert_unreadable(verify(""), "not a certificate");
    for length in 1..text.trim_end().len() {
        assert_unreadable(verify(&text[..length]), "ends before");
    }
    assert!(verify(text.trim_end()).is_ok());
}

#[test]
fn nothing_follows_the_steps() {
    let text = full_proof().text();
    assert_unreadable(verify(text.repeat(2)), "something follows");
    assert_unreadable(verify(edited("\n]}", "],\"steps\":[]}")), "something follows");
    assert_unreadable(verify(edited("\n]}", ",]}")), "in step 15");
    assert_unreadable(verify(edited("}},\n{", "}}\n{")), "in step 1:");
}

#[test]
fn unknown_keys_are_refused_everywhere() {
    assert_unreadable(
        verify(edited("\"engine\"", "\"note\":0,\"engine\"")),
        "unknown key \"note\"",
    );
    assert_unreadable(verify(edited("\"abandon\"", "\"assume\"")), "unknown variant `assume`");
    let keys = ["properties", "clauses", "window", "excluded", "frames", "depth", "level"];
    for key in keys.into_iter().chain(["from\":{", "subspace", "state", "repeats"]) {
        let text = edited(&format!("\"{key}"), &format!("\"note\":0,\"{key}"));
        assert_unreadable(verify(text), "unknown field `note`");
    }
    assert_unreadable(verify(edited("\"abandon\":{", "\"abandon\":{\"note\":0")), "unknown field");
}

#[test]
fn repeated_keys_are_refused_everywhere() {
    let claim = r#""claim":{"safe":{"properties":[0]}},"#;
    assert_unreadable(verify(edited(claim, &claim.repeat(2))), "repeated key \"claim\"");
    let twice = edited("\"repeats\":0", "\"repeats\":0,\"repeats\":0");
    assert_unreadable(verify(twice), "duplicate field `repeats`");
    assert_unreadable(verify(edited("\"abandon\":{}", "\"abandon\":{},\"close\":{}")), "in step 5");
}

#[test]
fn every_key_of_the_header_is_needed() {
    let text = full_proof().text();
    for key in ["claim", "engine", "format", "model", "sha256"] {
        let kept: String = text.lines().filter(|l| !l.starts_with(&format!("\"{key}\""))).collect();
        assert_unreadable(verify(kept), &format!("the key \"{key}\" must come before the steps"));
    }
    assert_unreadable(verify(r#"{"format":1}"#), "it has no steps");
    assert_unreadable(verify("aag 0 0 0 1 0\n0\n"), "not a certificate");
}

#[test]
fn a_newer_format_says_so_whatever_else_is_new() {
    let newer = edited("\"format\":1", "\"extra\":[],\"format\":4").replace("\"safe\"", "\"live\"");
    assert_unreadable(verify(newer), "format version 4, newer than 3");
    assert_unreadable(verify(edited("\"format\":1", "\"format\":0")), "no format version 0");
}

#[test]
fn numbers_are_whole_and_in_range() {
    for number in ["4294967296", "-1", "0.0", "1e0", "\"0\""] {
        let time = edited("\"repeats\":0", &format!("\"repeats\":{number}"));
        assert_unreadable(verify(time), "expected u32");
        let literal = edited("\"clauses\":[[2]]", &format!("\"clauses\":[[{number}]]"));
        assert_unreadable(verify(literal), "expected u32");
    }
}

#[test]
fn nesting_is_limited() {
    assert_unreadable(verify(edited("\"test\"", &"[".repeat(100_000))), "nested deeper");
}

#[test]
fn a_message_cannot_pose_as_a_verdict() {
    let key = format!("\"\\r\\nverified: safe\\u001b[8m{}\"", "x".repeat(10_000));
    let message = verify(edited("\"abandon\"", &key)).unwrap_err().to_string();
    assert!(message.len() < 400 && !message.contains(char::is_control), "{message}");
}

fn with_model(model: &str) -> String {
    let text = full_proof().text();
    text.replace(text.lines().find(|line| line.starts_with("\"model\"")).unwrap(), model)
}

#[test]
fn the_model_inside_is_plain_and_well_formed() {
    let cyclic = with_model(r#""model":{"text":"aag 1 0 1 0 0 1\n2 2 3\n2\n"},"#);
    assert_unreadable(verify(cyclic), "cyclic reset");
    assert_unreadable(verify(with_model(r#""model":{"base64":"?"},"#)), "not valid base64");
    let packed = with_model(r#""model":{"base64":"H4sIAAAA"},"#);
    assert_unreadable(verify(packed), "must not be compressed");
}

#[test]
fn the_manual_s_example_is_verified() {
    let page = include_str!("../../../docs/certificate.md");
    let example = page.split("```").nth(1).unwrap().strip_prefix("json").unwrap();
    assert_eq!(verify(example).unwrap().verdict, crr_checker::Verdict::Safe);
}
