//! BTOR2 on the command line: verdicts, witnesses, and files that are wrong.

use crr_frontend::read_btor2;
use crr_tests::sandbox::assert_contains;

use crate::{btor2_arrays::random_model, circuit, seeds, with_file};

/// It counts while `up` is 1, and fails at 2 if the array starts with 5 there.
const COUNTER: &str = "\
; a comment
1 sort bitvec 1
2 sort bitvec 3
3 sort array 1 2
4 input 1 unused
5 input 1 up
6 zero 2
7 state 2 count ; another
8 init 2 7 6
9 inc 2 7
10 ite 2 5 9 7
11 next 2 7 10
12 state 3 words
13 next 3 12 12
14 read 2 12 5
15 constd 2 5
16 eq 1 14 15
17 constd 2 2
18 eq 1 7 17
19 and 1 16 18
20 bad 19 found<&>
21 constraint 5
22 bad -5 stopped
";

#[test]
fn each_command_takes_it_by_any_name_and_packed() {
    let sandbox = with_file("model.btor", COUNTER);
    sandbox.run(0, "gzip -c model.btor > packed && sed 's/$/\\r/' model.btor > model.txt");
    for file in ["model.btor", "packed", "model.txt", "/dev/stdin < model.btor"] {
        let names = sandbox.run(0, &format!("crr properties {file}")).stdout;
        assert_eq!(names, "0\tfound<&>\n1\tstopped\n");
    }
    assert_eq!(sandbox.json(10, "crr check packed --vcd bug.vcd")["depth"], 2);
    assert_contains(&sandbox.read("bug.vcd"), "count [2:0]");
    sandbox.run(0, "crr aiger model.btor -o model.aag && crr-verify cert.json --model model.aag");
    sandbox.run(20, "crr check model.btor --property stopped --witness proof.txt");
    assert_eq!(sandbox.read("proof.txt"), "unsat\nb1\n.\n");
    sandbox.refuses(1, "crr check model.btor -D X --witness proof.txt", "options for Verilog");
    assert!(!sandbox.path("proof.txt").exists());
}

#[test]
fn a_witness_names_the_inputs_and_states_by_position() {
    let sandbox = with_file("model.btor2", COUNTER);
    assert_eq!(sandbox.run(10, "crr hwmcc model.btor2 sat.txt unsat.txt").stdout, "sat\n");
    let witness = sandbox.read("sat.txt");
    assert!(witness.starts_with("sat\nb0\n#0\n1 [0] "), "{witness}");
    let rest = "\n1 [1] 101 words#0\n@0\n1 1 up@0\n@1\n1 1 up@1\n@2\n1 1 up@2\n.\n";
    assert!(witness.ends_with(rest), "{witness}");

    sandbox.write("safe.btor2", COUNTER.replace("20 bad 19", "20 bad -5"));
    assert_eq!(sandbox.run(20, "crr hwmcc safe.btor2 sat.txt unsat.txt").stdout, "unsat\n");
    assert!(!sandbox.path("sat.txt").exists());
}

#[test]
fn a_state_without_next_is_free_after_its_init() {
    let text = "1 sort bitvec 1\n2 zero 1\n3 state 1 loose\n4 init 1 3 2\n5 bad 3\n";
    let sandbox = with_file("model.btor2", text);
    sandbox.run(10, "crr check model.btor2 --engine bmc --witness bug.txt");
    assert_eq!(sandbox.read("bug.txt"), "sat\nb0\n#0\n@0\n#1\n0 1 loose#1\n@1\n.\n");
}

#[test]
fn an_init_may_read_other_states_and_survives_writing() {
    let text = "1 sort bitvec 1\n2 state 1 a\n3 state 1 b\n4 init 1 3 -2\n5 next 1 2 3\n6 next 1 3 2\n\
        7 eq 1 2 3\n8 bad 7 equal\n";
    let sandbox = with_file("model.btor2", text);
    sandbox.run(20, "crr check model.btor2");
    sandbox.run(20, "crr btor2 model.btor2 -o again.btor2 && crr check again.btor2");
    assert_eq!(sandbox.run(0, "crr properties again.btor2").stdout, "0\tequal\n");
}

#[test]
fn justice_and_fairness_come_after_the_bad_states() {
    let text = format!("{COUNTER}23 justice 2 16 -18 live\n24 fair 18\n");
    let sandbox = with_file("model.btor2", &text);
    sandbox.run(0, "crr btor2 model.btor2 -o again.btor2");
    for file in ["model.btor2", "again.btor2"] {
        let aig = circuit(&sandbox, "", file);
        assert_eq!((aig.justice[0].len(), aig.fairness.len()), (2, 1));
        assert_eq!(aig.property_name(2), "live");
    }
}

#[test]
fn a_design_is_written_with_its_names_as_single_words() {
    let source = "module top(input clk, input \\;odd );\n reg [1:0] count = 0;\n\
        always @(posedge clk) count <= count + \\;odd ;\n always @* low: assert (count != 3);\nendmodule\n";
    let sandbox = with_file("top.sv", source);
    sandbox.run(0, "crr btor2 top.sv -o top.btor2");
    let found = sandbox.json(10, "crr check top.btor2 --engine bmc");
    assert_eq!((&found["depth"], &found["property"]), (&3.into(), &"low_(top.sv:4)".into()));
    assert_contains(&sandbox.read("top.btor2"), " _;odd\n");
}

#[test]
fn a_wrong_line_gets_its_number_and_cause() {
    let head =
        "1 sort bitvec 1\n2 sort bitvec 4\n3 sort array 2 2\n4 input 2\n5 state 2\n6 state 3\n";
    for (line, cause) in [
        ("x bad 4", "expected the line's number, found \"x\""),
        ("0 zero 1", "numbers start at 1"),
        ("4 zero 1", "4 is defined twice"),
        ("7 udivo 1 4 4", "\"udivo\" is no keyword"),
        ("7 add 2 4", "the line ends before an operand"),
        ("7 add 2 4 7", "no earlier line defines 7"),
        ("7 add 2 4 2", "2 has no value"),
        ("7 add 4 4 4", "4 is no sort"),
        ("7 add 1 4 4", "the line's sort is bitvec 1, but must be bitvec 4"),
        ("7 add 3 6 6", "an operand is an array"),
        ("7 not 2 4 one two", "\"two\" follows the name \"one\""),
        ("7 implies 1 4 4", "the first operand is bitvec 4, but must be bitvec 1"),
        ("7 slice 2 4 4 1", "a bitvec 4 has no bits from 4 down to 1"),
        ("7 const 2 101", "\"101\" is no constant of 4 bits"),
        ("7 constd 2 16", "\"16\" is no constant of 4 bits"),
        ("7 constd 2 -9", "\"-9\" is no constant of 4 bits"),
        ("7 consth 2 0xf", "\"0xf\" is no number in base 16"),
        ("7 read 2 -6 4", "an array cannot be negated"),
        ("7 read 2 4 4", "the first operand of read must be an array"),
        ("7 next 2 4 4", "the first operand of next must be a state"),
        ("7 next 3 6 4", "the value is bitvec 4, but must be an array"),
        ("7 bad 4", "the condition is bitvec 4, but must be bitvec 1"),
        ("7 justice 99999999999", "the line ends before an operand"),
        ("7 sort bitvec 0", "a bitvec needs at least one bit"),
        ("7 sort bitvec 4000000000", "4000000000 is past the limit"),
        ("7 sort array 2 3", "arrays of arrays are not supported"),
    ] {
        let error = read_btor2(format!("{head}{line}\n").as_bytes(), true, || false).err();
        assert_contains(&format!("{:#}", error.expect(line)), &format!("line 7: {cause}"));
    }
    for (rest, cause) in [
        ("7 output 4", "there is nothing to check"),
        ("7 next 2 5 4\n8 next 2 5 5", "line 8: the state 5 has a second next"),
        ("7 init 2 5 -5\n8 redor 1 5\n9 bad 8", "line 5: the init of the state 5 depends on"),
        ("7 sort bitvec 5000\n8 sort array 7 1", "line 8: an index of 5000 bits is past the limit"),
        (
            "7 sort bitvec 9999\n8 input 7\n9 mul 7 8 8\n10 redor 1 9\n11 bad 10",
            "line 9: the circuit is past the limit",
        ),
    ] {
        with_file("bad.btor2", &format!("{head}{rest}\n")).refuses(1, "crr check bad.btor2", cause);
    }
    with_file("empty.btor2", "").refuses(1, "crr check empty.btor2", "there is nothing to check");
}

#[test]
fn a_long_chain_of_lines_needs_no_stack() {
    let chain = String::from_iter((3..200_000).map(|id| format!("{id} not 1 {}\n", id - 1)));
    let text = format!("1 sort bitvec 1\n2 input 1\n{chain}200000 bad 199999\n");
    read_btor2(text.as_bytes(), true, || false).unwrap();
}

#[test]
fn damaged_files_cause_no_panic() {
    let tokens = "0 1 2 3 -1 -5 9 13 64 4097 18446744073709551616 ; é sort array bitvec state input \
        init next read write ite eq concat slice uext sext constd mul rol bad justice fair output";
    let (tokens, mut taken) = (Vec::from_iter(tokens.split(' ')), 0);
    for seed in seeds(4000) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = if seed % 4 == 0 { COUNTER.into() } else { random_model(seed) };
        if random.bool() {
            // Large enough to stay memories.
            text = text.replace("bitvec 2", "bitvec 15");
        }
        let mut lines =
            Vec::from_iter(text.lines().map(|it| Vec::from_iter(it.split(' ').map(String::from))));
        for _ in 0..random.usize(1..4) {
            let (at, count) = (random.usize(..lines.len()), lines.len());
            let token = random.usize(..lines[at].len());
            match random.u8(..6) {
                0 => drop(lines.remove(at)),
                1 => lines.swap(at, random.usize(..count)),
                2 => lines[at][token] = tokens[random.usize(..tokens.len())].into(),
                _ => *lines[at].last_mut().unwrap() = random.usize(1..=at + 1).to_string(),
            }
        }
        let mut bytes =
            Vec::from_iter(lines.iter().map(|line| line.join(" "))).join("\n").into_bytes();
        match (random.u8(..8), random.usize(..bytes.len())) {
            (0, at) => bytes.truncate(at),
            (1, at) => bytes[at] = random.u8(..),
            _ => {}
        }
        match read_btor2(&bytes, true, || false).map_err(|error| format!("{error:#}")) {
            Ok(_) => taken += 1,
            Err(error) => assert!(
                error.starts_with("line ") || error.starts_with("there is nothing"),
                "{seed}: {error}"
            ),
        }
    }
    assert!(taken > 0);
}
