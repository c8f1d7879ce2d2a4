//! Yosys takes a constant index that is `x` for 0. And it measures `[base +: width]` with every
//! variable at 0: if the base is `x` then, the part gets one bit, whatever its width.
//!
//! So an index that is `x` to Yosys is put behind a wire that is always 1. It keeps its value, but
//! is no constant, and is 0 when it is measured. Where a constant is needed, Yosys fails.

use std::ops::Range;

use super::edits::Edits;
use crate::text::{
    syntax::{joined, range_colon},
    token::{Kind, Token, closing, text_before},
};

const ONE: &str = "crr$one";
/// A package has no wires. Yosys cannot measure this, so there an index that is `x` fails.
const ONE_OUTSIDE_MODULES: &str = "{1'b1, $anyseq(1)}";

/// After these, brackets hold the range of a declaration.
const DECLARERS: &[&str] =
    &["reg", "logic", "wire", "input", "output", "inout", "signed", "parameter", "localparam"];

pub fn hide_undefined(tokens: &[Token]) -> Edits {
    let (mut edits, mut one) = (Edits::default(), ONE_OUTSIDE_MODULES);
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            "module" | "interface" => one = ONE,
            "endmodule" | "endinterface" => {
                edits.insert(at, &format!("wire {ONE} = 1'b1;"));
                one = ONE_OUTSIDE_MODULES;
            }
            "[" if !DECLARERS.contains(&text_before(tokens, at, 1)) => {
                for index in indices(tokens, at).filter(|it| may_be_undefined(&tokens[it.clone()]))
                {
                    let copy = joined(&tokens[index.clone()]);
                    // The `|` spares Yosys the wire's width, which it may not know yet.
                    edits.insert(
                        index.start,
                        &format!("((^({copy})) === 1'bx ? (|{one}) : 1'b1) ? ("),
                    );
                    // One signed bit changes neither the index's width nor its sign.
                    edits.insert(index.end, ") : 1'sb0");
                }
            }
            _ => {}
        }
    }
    edits
}

/// The one or two expressions in the brackets that open at a position.
fn indices(tokens: &[Token], open: usize) -> impl Iterator<Item = Range<usize>> {
    let close = closing(tokens, open);
    let colon = range_colon(tokens, open).unwrap_or(close);
    let is_indexed_part = colon < close && matches!(tokens[colon - 1].text, "+" | "-");
    [open + 1..colon - usize::from(is_indexed_part), colon + 1..close]
        .into_iter()
        .filter(|index| !index.is_empty())
}

fn may_be_undefined(index: &[Token]) -> bool {
    !matches!(index, [only] if only.kind == Kind::Number && !only.text.starts_with('\''))
}
