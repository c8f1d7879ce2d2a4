//! Small changes to a true certificate. A change to its model or its claim makes it a false one.

use crr_checker::Model;
use crr_formats::aiger::{AigerLit, write_ascii};
use fastrand::Rng;
use serde_json::Value;

/// Keeps the JSON well formed and the model's hash right, so that the rules have to decide.
pub fn of_values(certificate: &str, rng: &mut Rng) -> Vec<u8> {
    let mut document: Value = serde_json::from_str(certificate).unwrap();
    for _ in 0..rng.usize(1..=2) {
        match rng.u8(..5) {
            0 | 1 => change_model(&mut document, rng),
            2 => strengthen(&mut document["claim"], rng),
            _ => change(&mut document["steps"], rng),
        }
    }
    document.to_string().into_bytes()
}

fn change_model(document: &mut Value, rng: &mut Rng) {
    let text = document["model"]["text"].as_str().unwrap();
    let mut aig = Model::from_bytes(text.as_bytes()).unwrap().aig().clone();
    let other = AigerLit::from_code(rng.u32(..2 * aig.max_var as u32 + 2));
    let mut lits: Vec<_> = aig.bads.iter_mut().chain(&mut aig.constraints).collect();
    lits.extend(aig.latches.iter_mut().flat_map(|latch| [&mut latch.next, &mut latch.reset]));
    lits.extend(aig.gates.iter_mut().flat_map(|gate| &mut gate.fan_ins));
    let lit = rng.choice(lits).unwrap();
    *lit = if rng.bool() { !*lit } else { other };
    let text = write_ascii(&aig);
    // The change may have made a cycle.
    if let Ok(model) = Model::from_bytes(text.as_bytes()) {
        (document["sha256"], document["model"]["text"]) = (model.sha256().into(), text.into());
    }
}

fn strengthen(claim: &mut Value, rng: &mut Rng) {
    match claim["bounded"]["bound"].as_u64() {
        Some(bound) if rng.bool() => claim["bounded"]["bound"] = (bound + 1).into(),
        Some(_) => {
            *claim = serde_json::json!({"safe": {"properties": claim["bounded"]["properties"]}});
        }
        None => change(claim, rng),
    }
}

/// Changes one number, one character or one list, somewhere inside.
fn change(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Number(number) => {
            let old = number.as_u64().unwrap();
            let choices = [old ^ 1, old + 1, old + 2, old.saturating_sub(1), u32::MAX.into()];
            *value = rng.choice(choices).unwrap().into();
        }
        Value::String(text) if text.is_empty() || rng.u8(..8) == 0 => text.push(';'),
        Value::String(text) => {
            let digits = text.char_indices().filter(|(_, character)| character.is_ascii_digit());
            if let Some((at, digit)) = rng.choice(digits.collect::<Vec<_>>()) {
                text.replace_range(at..=at, &char::from(digit as u8 ^ 1).to_string());
            }
        }
        Value::Array(items) if !items.is_empty() => {
            let (at, other) = (rng.usize(..items.len()), rng.usize(..items.len()));
            match rng.u8(..12) {
                0 => drop(items.remove(at)),
                1 => items.insert(other, items[at].clone()),
                2 => items.swap(at, other),
                _ => change(&mut items[at], rng),
            }
        }
        Value::Object(fields) => {
            rng.choice(fields.values_mut()).into_iter().for_each(|field| change(field, rng));
        }
        _ => {}
    }
}

pub fn of_bytes(certificate: &str, rng: &mut Rng) -> Vec<u8> {
    let mut bytes = certificate.as_bytes().to_vec();
    for _ in 0..rng.usize(1..=2) {
        let at = rng.usize(..bytes.len());
        let span = at..bytes.len().min(at + rng.usize(1..24));
        let token = rng.choice(*b"0123456789 ,:;.-\"\\[]{}dswx").unwrap();
        match rng.u8(..6) {
            0 => bytes[at] = rng.u8(..),
            1 => bytes[at] ^= 1,
            2 => bytes[at] = token,
            3 => bytes.insert(at, token),
            4 => drop(bytes.drain(span)),
            _ => drop(bytes.splice(at..at, bytes[span].to_vec())),
        }
    }
    bytes
}
