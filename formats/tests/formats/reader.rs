//! Models as people have them, and the cause given for each kind of broken one.

use std::io::Write;

use crr_formats::{
    MAX_MODEL_BYTES, Model,
    aiger::{Section, write_ascii},
};
use flate2::{Compression, write::GzEncoder};

use crate::model;

const PLAIN: &str = "aag 4 1 2 0 1 1\n2\n4 2\n6 4\n8\n8 6 4\nl0 größe\nc\nfree text\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, cause: &str) {
    let message = Model::from_bytes(bytes.as_ref()).unwrap_err().to_string();
    assert!(message.contains(cause), "{message:?} lacks {cause:?}");
}

#[test]
fn the_hash_is_that_of_the_plain_file() {
    // From `printf 'aag 0 0 0 1 0\n1\n' | sha256sum`.
    assert_eq!(
        model("aag 0 0 0 1 0\n1\n").sha256(),
        "ada41b64486565946ce4935735a04170554477fb0fe5cccc7a3dbfcc40400e77"
    );
}

#[test]
fn saving_or_packing_a_model_changes_nothing() {
    let marked = format!("\u{feff}{}", PLAIN.replace('\n', "\r\n"));
    let (head, tail) = PLAIN.as_bytes().split_at(20);
    for saved in [
        marked.clone().into_bytes(),
        PLAIN.replace('\n', "\r").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        gzip(marked.as_bytes()),
        [gzip(head), gzip(tail)].concat(),
    ] {
        let read = Model::from_bytes(&saved).unwrap();
        assert_eq!((read.bytes(), read.sha256()), (PLAIN.as_bytes(), model(PLAIN).sha256()));
    }
}

#[test]
fn spacing_and_the_encoding_of_names_do_not_change_the_circuit() {
    let loose = b"\n aag 4 1  2 0 1 1 \n2\n\n4\t2\n6 4 0\n8\n8 6 4\n\nl0 gr\xf6\xdfe  ";
    assert_eq!(Model::from_bytes(loose).unwrap().aig(), model(PLAIN).aig());
}

#[test]
fn a_binary_model_keeps_bytes_that_look_like_line_ends() {
    let bytes = b"aig 12 11 0 1 1\n24\n\r\n";
    let read = Model::from_bytes(bytes).unwrap();
    assert_eq!(read.bytes(), bytes);
    assert_eq!(read.aig().gates[0].fan_ins.map(|lit| lit.code()), [11, 1]);
}

#[test]
fn a_long_chain_of_gates_in_reverse_is_sorted() {
    let count = 200_000;
    let gates = (2..=count).rev().map(|var| format!("{} {} 2\n", 2 * var, 2 * var - 2));
    let text = format!("aag {count} 1 0 1 {}\n2\n4\n{}", count - 1, gates.collect::<String>());
    assert!(model(&text).aig().gates.iter().map(|gate| gate.lit.var()).eq(2..=count));
}

#[test]
fn reset_functions_and_constraint_names_survive_writing() {
    let text = "aag 4 1 2 0 1 1 1\n2\n4 4 9\n6 6 6\n4\n3\n8 6 2\nb0 a b\nc0 calm\n";
    assert_eq!(model(text).aig().name(Section::Constraint, 0), "calm");
    assert_eq!(write_ascii(model(text).aig()), text);
}

#[test]
fn justice_properties_come_after_the_bad_states() {
    let text = "aag 2 1 0 0 1 1 0 2 1\n2\n4\n2\n1\n2\n3\n2\n3\n4 2 2\nj1 served\nf0 fair\n";
    assert_eq!(model(text).property_names(), ["b0", "j0", "served"]);
    assert_eq!(write_ascii(model(text).aig()), text);
    assert!(!model(text).ignores_liveness() && !model(PLAIN).ignores_liveness());
    assert!(model("aag 1 1 0 0 0 1 0 0 1\n2\n2\n3\n").ignores_liveness());
}

#[test]
fn unused_variables_cost_nothing() {
    assert_eq!(model("aag 16000000 1 0 1 0\n2\n2\n").aig().max_var, 1);
}

#[test]
fn each_fault_is_named() {
    let faults: [(&[u8], &str); 27] = [
        (b" \n", "the file is empty"),
        (b"module m;", "this is not AIGER"),
        (b"; made by hand\n1 sort bitvec 1\n", "BTOR2"),
        (b"aag 1 1 0 1\n", "line 1: expected the counts"),
        (b"aig 1 2 0 1 0\n", "M is 1, but I + L + A is 2"),
        (b"aig 3 2 0 1 0\n", "M is 3, but I + L + A is 2"),
        (b"aag 18446744073709551617 1 0 1 0\n2\n2\n", "past the limit"),
        (b"aag 1 1 0 1 0\n2\n4294967298\n", "line 3: literal 4294967298 is too large"),
        (b"aag 1 1 0 1 0\n2\n-2\n", "line 3: expected a number"),
        (b"aag 1 1 0 1 0\n3\n2\n", "line 2: literal 3 cannot be defined"),
        (b"aag 2 2 0 1 0\n2\n2\n2\n", "line 3: literal 2 is defined twice"),
        (b"aag 2 1 0 1 0\n2\n5\n", "line 3: literal 5 is not defined"),
        (b"aag 1 1 0 1 0\n2\n", "ends after line 2, before an output"),
        (b"aag 1 1 0 0 0 1 0 1\n2\n2\n99999999999\n", "before a justice literal"),
        (b"aag 2 1 0 1 0\n2\n2\n4 2 2\n", "line 4: expected a symbol"),
        (b"aag 1 1 0 1 0\n2\n2\ni1 x\n", "\"i1\" does not exist"),
        (b"aag 1 1 0 1 0\n2\n2\ni0 x\ni0 y\n", "\"i0\" is named twice"),
        (b"aag 3 0 0 1 3\n2\n2 4 1\n4 6 1\n6 4 1\n", "gate 6 depends on itself"),
        (b"aag 3 0 2 1 1\n2 2 4\n4 4 6\n2\n6 4 1\nl1 q\n", "latch \"q\" (literal 4) has a cyclic"),
        (b"aag 2 0 2 1 0\n2 2 4\n4 4 2\n2\n", "has a cyclic reset"),
        (b"aag 1 1 0 0 0\n2\n", "nothing to check"),
        (b"aig 2 1 0 1 1\n4\n\x00\x00", "gate 4 depends on itself"),
        (b"aig 2 1 0 1 1\n4\n\x02\x03", "gate 4 reads a literal below 0"),
        (b"aig 2 1 0 1 1\n4\n\x82\x80\x80\x80\x10\x00", "gate 4 reads a literal below 0"),
        (b"aig 2 1 0 1 1\n4\n\x02", "ends after 17 bytes, in gate 4"),
        (b"aig 1 1 0 1 0\r\n2\r\n", "copied as text"),
        (b"\xef\xbb\xbfaig 1 1 0 1 0\n2\n", "saved as text"),
    ];
    for (bytes, cause) in faults {
        assert_refused(bytes, cause);
    }
}

#[test]
fn broken_and_oversized_archives_are_refused() {
    assert_refused(&gzip(PLAIN.as_bytes())[..30], "the gzip data is damaged");
    let mebibytes = (MAX_MODEL_BYTES >> 20) + 1;
    assert_refused(gzip(&vec![b' '; 1 << 20]).repeat(mebibytes), "past the limit of 256 MiB");
}
