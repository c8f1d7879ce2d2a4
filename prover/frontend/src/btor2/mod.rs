//! BTOR2, the word-level format of Niemetz, Preiner, Wolf and Biere (CAV 2018).
//!
//! `parse` checks a file, and `lower` makes a circuit of it, with `arrays` for the large ones.
//! `witness` gives a run in terms of the file, and `write` any circuit as BTOR2.

mod arrays;
mod lower;
mod number;
mod operators;
mod parse;
mod syntax;
mod witness;
mod write;

use std::{path::Path, sync::Arc};

use anyhow::{Result, ensure};
use crr_formats::{Model, aiger::write_ascii, text::unix_text};
use foldhash::HashSet;

use self::{arrays::Unsupported, lower::Lowering};
pub use self::{witness::Btor2Witnesses, write::write_btor2};
use crate::Design;

/// Up to this size, an array that ports cannot express gets a latch for each bit.
const MAX_BITS_AS_LATCHES: usize = 1 << 16;
/// The bytes that tell a file's format.
const HEAD: usize = 4096;

/// By its contents, which are unpacked, or if those are of no known format by its name.
pub fn is_btor2(path: &Path, bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(HEAD)];
    let head = unix_text(head).unwrap_or_else(|_| head.into());
    let head = String::from_utf8_lossy(&head);
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    match Vec::from_iter(head.split_ascii_whitespace().take(2))[..] {
        ["aag" | "aig", ..] => false,
        [first, ..] if first.starts_with(';') => true,
        [_, "sort"] => true,
        _ => [".btor", ".btor2"].iter().any(|it| name.trim_end_matches(".gz").ends_with(it)),
    }
}

/// With `has_wires`, named nodes become outputs, for waveforms. It fails with [`crate::Stopped`]
/// soon after `must_stop` says so.
pub fn read_btor2(bytes: &[u8], has_wires: bool, must_stop: impl Fn() -> bool) -> Result<Design> {
    let program = parse::parse(&String::from_utf8_lossy(&unix_text(bytes)?))?;
    ensure!(
        !program.bads.is_empty() || !program.justice.is_empty(),
        "there is nothing to check: the model has no `bad` and no `justice`"
    );
    let mut flat = HashSet::default();
    let (aig, choices) = loop {
        let cause = match Lowering::new(&program, &flat, &must_stop).circuit(has_wires) {
            Ok(circuit) => break circuit,
            Err(cause) => cause,
        };
        match cause.downcast_ref() {
            Some(Unsupported { shape, .. }) if shape.size().bits <= MAX_BITS_AS_LATCHES => {
                flat.insert(*shape);
            }
            _ => return Err(cause),
        }
    };
    let model = Model::from_bytes(write_ascii(&aig.renumbered()).as_bytes())?;
    Ok(Design { btor2: Some(Arc::new(Btor2Witnesses::new(aig, choices))), ..model.into() })
}
