//! Values as an engineer writes them.

use crate::circuit::Layout;

/// Up to so many bits, a value is written in decimal or, if it has an `x`, in binary.
const NARROW: usize = 16;

/// The digits are 0, 1, `x`, and `?` for what the model lacks, from the least significant.
pub fn shown(digits: &[u8], layout: Option<&Layout>) -> String {
    let text = String::from_iter(digits.iter().rev().map(|&digit| char::from(digit)));
    match layout {
        Some(Layout::Members(members)) => {
            let member = |(name, bits, layout): &(
                String,
                std::ops::Range<usize>,
                Option<std::sync::Arc<Layout>>,
            )| {
                format!("{name}: {}", shown(&digits[bits.clone()], layout.as_deref()))
            };
            let members: Vec<String> = members.iter().map(member).collect();
            return format!("'{{{}}}", members.join(", "));
        }
        Some(Layout::Enumeration(values)) => {
            if let Some((_, name)) = values.iter().find(|(value, _)| *value == text) {
                return name.clone();
            }
        }
        None => {}
    }
    let hexadecimal = |nibble: &[u8]| match nibble.iter().find(|digit| !digit.is_ascii_digit()) {
        Some(&digit) => char::from(digit).into(),
        None => format!("{:x}", nibble.iter().rfold(0, |sum, digit| 2 * sum + digit - b'0')),
    };
    match u16::from_str_radix(&text, 2) {
        _ if digits.iter().all(|&digit| digit == digits[0] && digit != b'1') => text[..1].into(),
        _ if digits.len() > NARROW => {
            format!("'h{}", String::from_iter(digits.chunks(4).rev().map(hexadecimal)))
        }
        Ok(number) => number.to_string(),
        Err(_) => format!("'b{text}"),
    }
}

#[test]
fn numbers_names_and_members() {
    assert_eq!([&b"011"[..], b"x1", b"xx"].map(|it| shown(it, None)), ["6", "'b1x", "x"]);
    assert_eq!(shown(b"1000x00000000000011", None), "'h600x1");
    let state = Layout::Enumeration(vec![("10".into(), "BUSY".into())]);
    let members = vec![("valid".into(), 2..3, None), ("state".into(), 0..2, Some(state.into()))];
    assert_eq!(shown(b"011", Some(&Layout::Members(members))), "'{valid: 1, state: BUSY}");
}
