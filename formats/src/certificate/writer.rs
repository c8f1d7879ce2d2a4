//! Writes a certificate with one step a line, so that it diffs well.

use std::io::{self, Write};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::to_string;

use super::{Claim, EmbeddedModel, Step};
use crate::Model;

pub fn step_line(step: &Step) -> String {
    to_string(step).expect("a step has no map with keys that JSON lacks")
}

/// `steps` are lines made by [`step_line`].
pub fn write_certificate(
    mut out: impl Write,
    claim: &Claim,
    engine: &str,
    model: &Model,
    steps: impl IntoIterator<Item = impl AsRef<str>> + Clone,
) -> io::Result<()> {
    let embedded = match std::str::from_utf8(model.bytes()) {
        Ok(text) if text.starts_with("aag") => EmbeddedModel::Text(text.into()),
        _ => EmbeddedModel::Base64(BASE64_STANDARD.encode(model.bytes())),
    };
    let needs = steps.clone().into_iter().map(|line| Step::format_of_line(line.as_ref()));
    let format = needs.fold(claim.format(model.aig()), u64::max);
    writeln!(out, "{{\n\"claim\":{},", to_string(claim)?)?;
    writeln!(out, "\"engine\":{},\n\"format\":{format},", to_string(engine)?)?;
    writeln!(out, "\"model\":{},", to_string(&embedded)?)?;
    write!(out, "\"sha256\":\"{}\",\n\"steps\":[", model.sha256())?;
    for (index, step) in steps.into_iter().enumerate() {
        out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        out.write_all(step.as_ref().as_bytes())?;
    }
    out.write_all(b"\n]}\n")?;
    out.flush()
}
