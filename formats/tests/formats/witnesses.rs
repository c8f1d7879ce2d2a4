//! AIGER witnesses, as other tools write them.

use crr_formats::witness::Witness;

use crate::model;

/// Its latches reset to 0, to 1, to anything, and to "input and the second latch".
const MODEL: &str = "aag 6 1 4 0 1 2\n2\n4 2\n6 2 1\n8 2 8\n10 2 12\n4\n6\n12 6 2\n";

fn normalised(model_text: &str, witness: &str) -> Result<String, String> {
    let model = model(model_text);
    let parsed = Witness::parse(model.aig(), witness.as_bytes());
    parsed.map(|witness| witness.text(model.aig())).map_err(|error| error.to_string())
}

#[test]
fn an_x_is_the_reset_value_or_zero() {
    assert_eq!(normalised(MODEL, "1\nb0\nxxxx\n1\nx\n.\n").unwrap(), "1\nb0\n0101\n1\n0\n.\n");
    assert_eq!(normalised(MODEL, "1\nb0\nxx1x\nx\n.\n").unwrap(), "1\nb0\n0110\n0\n.\n");
}

#[test]
fn comments_spacing_and_windows_text_are_read() {
    let saved = "\u{feff}c by hand\r\n1\r\nb1 b0\r\n0100 \r\n\r\nc frame 0\r\n0\r\n.\r\n\r\nc end";
    assert_eq!(normalised(MODEL, saved).unwrap(), "1\nb0b1\n0100\n0\n.\n");
}

#[test]
fn empty_vectors_keep_their_lines() {
    let witness = "1\nb0\n\n\n\n.\n";
    assert_eq!(normalised("aag 0 0 0 1 0\n1\n", witness).unwrap(), witness);
}

#[test]
fn each_fault_is_named() {
    for (witness, cause) in [
        ("", "ends before its status"),
        ("0\nb0\n.\n", "status 0"),
        ("2\nb0\n.\n", "status 2"),
        ("sat\n", "line 1: expected the status"),
        ("1\n0100\n", "line 2: expected the failing property"),
        ("1\nb2\n", "line 2: the model has no property b2"),
        ("1\nj0\n", "the model has no property j0"),
        ("1\nb0\n010\n", "line 3: 3 values, but the model has 4 latches"),
        ("1\nb0\n0100\n2\n", "line 4: expected 0, 1 or x"),
        ("1\nb0\n0100\n.\n", "line 4: the witness has no frame"),
        ("1\nb0\n0100\n1\n", "ends before its closing"),
        ("1\nb0\n0100\n1\n.\n1\n", "line 6: more follows"),
    ] {
        let message = normalised(MODEL, witness).unwrap_err();
        assert!(message.contains(cause), "{message:?} lacks {cause:?}");
    }
}
