//! Value change dumps, read back.

use std::collections::BTreeMap;

use crr_formats::witness::Witness;
use vcd::{Command, IdCode, Parser, ScopeItem};

use crate::model;

fn collect_names(items: &[ScopeItem], path: &str, names: &mut BTreeMap<IdCode, String>) {
    for item in items {
        match item {
            ScopeItem::Scope(scope) => {
                collect_names(&scope.items, &format!("{path}{}/", scope.identifier), names);
            }
            ScopeItem::Var(var) => {
                let index = var.index.map(|index| index.to_string()).unwrap_or_default();
                names.insert(var.code, format!("{path}{}{index}", var.reference));
            }
            other => panic!("unexpected {other:?}"),
        }
    }
}

/// Each signal's path, with its changes as `value@time`.
fn dump(model_text: &str, witness: &str) -> BTreeMap<String, String> {
    let model = model(model_text);
    let run = Witness::parse(model.aig(), witness.as_bytes()).unwrap().run;
    let mut bytes = Vec::new();
    crr_formats::vcd::write(model.aig(), &run, &mut bytes).unwrap();

    let mut parser = Parser::new(&*bytes);
    let mut names = BTreeMap::new();
    collect_names(&parser.parse_header().unwrap().items, "", &mut names);
    let (mut changes, mut now) = (BTreeMap::<String, String>::new(), 0);
    for command in parser {
        let (code, value) = match command.unwrap() {
            Command::ChangeScalar(code, value) => (code, value.to_string()),
            Command::ChangeVector(code, value) => (code, value.to_string()),
            Command::Timestamp(time) => {
                now = time;
                continue;
            }
            _ => continue,
        };
        *changes.entry(names[&code].clone()).or_default() += &format!("{value}@{now} ");
    }
    changes
}

#[test]
fn bits_join_into_buses_in_their_scopes() {
    let text = "aag 4 1 2 1 1 1\n2\n4 2\n6 4\n5\n8\n8 6 4\ni0 go\nl0 dut.q[1] copy[0]\nl1 dut.q[2]\n\
                o0 dut.q[0]\nb0 full\n";
    let expected = [
        ("crr/clock", "1@0 0@5 1@10 0@15 1@20 0@25 "),
        ("crr/failed/full", "0@0 1@20 "),
        ("crr/frame", "0@0 1@10 10@20 "),
        ("design/copy[0]", "0@0 1@10 "),
        ("design/dut/q[2:0]", "001@0 010@10 110@20 "),
        ("design/go", "1@0 0@20 "),
    ];
    let expected = expected.map(|(name, changes)| (name.to_string(), changes.to_string()));
    assert_eq!(dump(text, "1\nb0\n00\n1\n1\n0\n.\n"), expected.into());
}

#[test]
fn gaps_duplicates_and_keywords_stay_separate_signals() {
    let text = "aag 5 5 0 1 0\n2\n4\n6\n8\n10\n2\ni0 q[0]\ni1 q[2]\ni2 q [2]\ni3 $end\ni4 a b.\n";
    let names: Vec<String> = dump(text, "1\nb0\n\n10100\n.\n").into_keys().collect();
    let expected =
        ["design/\\$end", "design/\\a_b.", "design/q#2[2]", "design/q[0]", "design/q[2]"];
    assert_eq!(names[3..], expected);
}
