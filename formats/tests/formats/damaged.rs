//! Seeded fuzzing. Whatever is read from a damaged file must keep every promise that `Aig` makes.

use std::collections::BTreeSet;

use crr_formats::{
    Model,
    aiger::{Aig, write_ascii, write_binary},
    witness::Witness,
};
use fastrand::Rng;

use crate::random::{Dialect, circuit};

const SPLICES: [&[u8]; 10] = [
    b"\n",
    b"\r",
    b" ",
    b"1",
    b"x",
    b"c\n",
    b"4294967298",
    b"99999999999999999999999",
    b"\xff\xff\xff\xff\xff",
    b"\xef\xbb\xbf",
];

fn damage(rng: &mut Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    let at = rng.usize(..bytes.len());
    match rng.u8(..8) {
        0 => bytes.truncate(at),
        1 => drop(bytes.remove(at)),
        2 => bytes[at] = rng.u8(..),
        3 | 4 => drop(bytes.splice(at..at, rng.choice(SPLICES).unwrap().iter().copied())),
        _ => bytes[at] = rng.u8(b'0'..=b'9'),
    }
    bytes
}

fn assert_well_formed(aig: &Aig) {
    let mut defined = BTreeSet::from([0]);
    for lit in aig.inputs.iter().chain(aig.latches.iter().map(|latch| &latch.lit)) {
        assert!(!lit.is_negated() && defined.insert(lit.var()));
    }
    for gate in &aig.gates {
        assert!(gate.fan_ins.iter().all(|lit| defined.contains(&lit.var())));
        assert!(!gate.lit.is_negated() && defined.insert(gate.lit.var()));
    }
    let of_latches = aig.latches.iter().flat_map(|latch| [&latch.next, &latch.reset]);
    let mut roots = of_latches.chain(&aig.outputs).chain(&aig.bads).chain(&aig.constraints);
    assert!(roots.all(|lit| defined.contains(&lit.var())));
    assert_eq!(defined.last(), Some(&aig.max_var));
    assert!(!aig.properties().is_empty());
}

#[test]
fn a_damaged_model_is_refused_or_well_formed() {
    let (mut accepted, rounds) = (0, 50_000);
    for seed in 0..rounds {
        let rng = &mut Rng::with_seed(seed);
        let aig = circuit(rng, Dialect::Extended, 12);
        let bytes = if rng.bool() { write_binary(&aig) } else { write_ascii(&aig).into_bytes() };
        if let Ok(model) = Model::from_bytes(&damage(rng, bytes)) {
            accepted += 1;
            assert_well_formed(model.aig());
            let again = Model::from_bytes(model.bytes()).unwrap();
            assert_eq!((again.aig(), again.sha256()), (model.aig(), model.sha256()), "seed {seed}");
        }
    }
    assert!((rounds / 10..rounds * 9 / 10).contains(&accepted), "{accepted} were accepted");
}

#[test]
fn a_damaged_witness_is_refused_or_fits_the_model() {
    let model = crate::model("aag 4 2 2 0 0 2\n2\n4\n6 2\n8 4 2\n6\n8\n");
    let mut accepted = 0;
    for seed in 0..20_000 {
        let bytes = damage(&mut Rng::with_seed(seed), b"1\nb1\n0x\n10\nx1\n.\n".to_vec());
        if let Ok(Witness { failing, run }) = Witness::parse(model.aig(), &bytes) {
            accepted += 1;
            assert!(!failing.is_empty() && failing.iter().all(|&index| index < 2), "seed {seed}");
            assert!(!run.inputs.is_empty(), "seed {seed}");
            assert!(
                run.inputs.iter().chain([&run.state]).all(|bits| bits.len() == 2),
                "seed {seed}"
            );
        }
    }
    assert!(accepted > 1000, "{accepted} were accepted");
}
