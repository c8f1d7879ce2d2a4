//! Undoes what editors, shells and checkouts do to text.

#[derive(Debug, thiserror::Error)]
#[error("the file is marked as UTF-16, but is not")]
pub struct BrokenUtf16;

/// The text with Unix line ends and no byte-order mark, and UTF-16 as UTF-8. Doing this twice
/// changes nothing more.
pub fn unix_text(text: &[u8]) -> Result<Vec<u8>, BrokenUtf16> {
    let decoded = match text {
        [0xff, 0xfe, units @ ..] => Some(from_utf16(units, u16::from_le_bytes)?),
        [0xfe, 0xff, units @ ..] => Some(from_utf16(units, u16::from_be_bytes)?),
        _ => None,
    };
    let mut text = decoded.as_ref().map_or(text, String::as_bytes);
    while let Some(unmarked) = text.strip_prefix(b"\xef\xbb\xbf") {
        text = unmarked;
    }
    let kept = (0..text.len()).filter(|&at| !text[at..].starts_with(b"\r\n"));
    Ok(kept.map(|at| if text[at] == b'\r' { b'\n' } else { text[at] }).collect())
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, BrokenUtf16> {
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<_, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.ok().filter(|_| odd.is_empty()).ok_or(BrokenUtf16)
}
