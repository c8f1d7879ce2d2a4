//! A long step, deflated. The proofs of thousands of properties are too much alike to be kept as text.

use std::io::{Read, Write};

use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};

use super::{MAX_STEP_BYTES, ReadError, Step};

const START: &str = r#"{"packed":""#;
/// So that a small file cannot stand for a huge one.
pub const MAX_PACKING: usize = 32;

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Packed {
    packed: String,
}

/// The packed form of a line made by [`step_line`](super::step_line), if the format allows one.
pub fn packed_line(line: &str) -> Option<String> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(line.as_bytes()).ok()?;
    let text = BASE64_STANDARD.encode(encoder.finish().ok()?);
    // Packed, a newer rule would hide from the writer the format that it needs.
    let is_old = Step::format_of_line(line) <= Step::format("packed");
    (is_old && line.len() <= MAX_PACKING * text.len()).then(|| format!("{START}{text}\"}}"))
}

impl Packed {
    pub(super) fn unpack(&self) -> Result<Vec<u8>, ReadError> {
        let bytes = BASE64_STANDARD.decode(&self.packed).map_err(|_| ReadError::DamagedPacking)?;
        let most = self.packed.len().saturating_mul(MAX_PACKING).min(MAX_STEP_BYTES);
        let mut text = Vec::new();
        let read = ZlibDecoder::new(&bytes[..]).take(most as u64 + 1).read_to_end(&mut text);
        match read {
            Ok(length) if length <= most => Ok(text),
            Ok(_) => Err(ReadError::OverPacked),
            Err(_) => Err(ReadError::DamagedPacking),
        }
    }
}
