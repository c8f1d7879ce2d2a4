//! Seeded random attacks, and inputs too large for the quick tests.
//!
//! `CRR_LIES` sets how many certificates each attack tries. `--nocapture` shows what each rule
//! accepted and rejected.

#[path = "../support/mod.rs"]
mod support;

mod endless;
mod large;
mod liar;
mod mutation;
mod tally;

use fastrand::Rng;

use crate::tally::Tally;

const RULES: [&str; 13] = [
    "unroll",
    "induction",
    "exclude",
    "no_bad_state",
    "pqe",
    "close",
    "abandon",
    "collapse",
    "loop",
    "abstract",
    "counterexample",
    "range",
    "conclude",
];

/// Runs a round with one seed after another, until enough certificates have been judged.
fn attack(name: &str, mut round: impl FnMut(u64, &mut Tally)) -> Tally {
    let wanted = std::env::var("CRR_LIES").map_or(10_000, |count| count.parse().unwrap());
    let (mut tally, mut seed) = (Tally::default(), 0);
    while tally.certificates < wanted {
        round(seed, &mut tally);
        seed += 1;
    }
    println!("\n{name}, {seed} seeds: {tally}");
    tally
}

#[test]
fn a_lying_prover_gets_no_false_claim_through() {
    let tally = attack("the lying prover", |seed, tally| drop(liar::lie(seed, tally)));
    assert_eq!(tally.unreadable, 0);
    for rule in RULES {
        let counts = tally.rules[rule];
        assert!(counts.accepted > 0 && counts.rejected > 0, "{rule}: {tally}");
    }
}

#[test]
fn a_lying_prover_gets_no_false_claim_about_liveness_or_memories_through() {
    let tally =
        attack("the lying prover, in format 3", |seed, tally| drop(endless::lie(seed, tally)));
    assert_eq!(tally.unreadable, 0);
    for rule in [
        "define",
        "lemma",
        "end_lemma",
        "justice",
        "stabilise",
        "unroll",
        "counterexample",
        "conclude",
    ] {
        let counts = tally.rules[rule];
        assert!(counts.accepted > 0 && counts.rejected > 0, "{rule}: {tally}");
    }
}

fn damage(name: &str, change: fn(&str, &mut Rng) -> Vec<u8>) -> Tally {
    attack(name, |seed, tally| {
        let lie = if seed % 3 == 0 { endless::lie } else { liar::lie };
        let Some(sound) = lie(seed, &mut Tally::default()) else { return };
        let mut rng = Rng::with_seed(seed);
        for _ in 0..50 {
            tally.judge(&change(&sound, &mut rng), 0);
        }
    })
}

#[test]
fn no_mutated_certificate_gets_a_false_claim_through() {
    let tally = damage("mutated values", mutation::of_values);
    assert!(tally.unreadable < tally.certificates / 4, "{tally}");
    assert!(tally.rules["conclude"].accepted > 0, "{tally}");
}

#[test]
fn no_damaged_file_gets_a_false_claim_through() {
    let tally = damage("damaged bytes", mutation::of_bytes);
    assert!(0 < tally.unreadable && tally.unreadable < tally.certificates, "{tally}");
}
