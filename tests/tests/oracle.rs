//! Every engine against breadth-first search, on seeded random models.
//! `CRR_ORACLE_MODELS` sets how many each test takes.

use std::num::NonZeroUsize;

use crr::{Engine, Model, Options, Proof, Verdict};
use crr_tests::small_models::{random_model, shortest_depth};

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("CRR_ORACLE_MODELS").map_or(usual, |count| count.parse().unwrap())
}

fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    (options.engine, options.jobs) = (engine, NonZeroUsize::new(1));
    options
}

/// The proof, once the checker has accepted it and counted the same steps.
fn verified(model: &Model, options: &Options, seed: u64) -> Proof {
    let proof = crr::prove(model, options).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    assert!(proof.decided, "seed {seed}: undecided at bound {:?}", options.bound);
    check_certificate(&proof, seed);
    proof
}

fn check_certificate(proof: &Proof, seed: u64) -> Vec<u8> {
    let mut certificate = Vec::new();
    proof.write_certificate(&mut certificate).unwrap();
    let mut one_thread = crr_checker::Options::default();
    one_thread.jobs = NonZeroUsize::new(1);
    let verified = crr_checker::verify(&certificate[..], &one_thread)
        .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    assert_eq!(
        (Some(verified.verdict), verified.steps),
        (proof.verdict, proof.steps),
        "seed {seed}"
    );
    certificate
}

/// Runs the engine unbounded, and at bounds just below and at the shortest depth.
fn compare_with_search(mut options: Options, models: u64) -> Vec<Proof> {
    // Without simple paths, k-induction is as incomplete as BMC.
    let complete = !matches!(options.engine, Engine::Bmc | Engine::Kind);
    let mut proofs = Vec::new();
    for seed in seeds(models) {
        let model = random_model(seed);
        let shortest = shortest_depth(model.aig());
        let mut bounds = match shortest {
            Some(depth) => (depth.saturating_sub(1)..=depth).map(Some).collect(),
            None => vec![Some(seed as usize % 9)],
        };
        bounds.extend((complete || shortest.is_some()).then_some(None));
        for bound in bounds {
            options.bound = bound.map(|bound| bound as u32);
            let proof = verified(&model, &options, seed);
            let limit = bound.unwrap_or(usize::MAX);
            let right = match proof.verdict.unwrap() {
                Verdict::Unsafe { depth } => shortest.is_some_and(|d| d <= depth && depth <= limit),
                Verdict::Bounded { bound } => bound == limit && shortest.is_none_or(|d| d > bound),
                Verdict::Safe => shortest.is_none(),
                _ => false,
            };
            assert!(right, "seed {seed}: {:?} at {bound:?}, not {shortest:?}", proof.verdict);
            proofs.push(proof);
        }
    }
    proofs
}

#[test]
fn pdr_agrees_with_search() {
    compare_with_search(options(Engine::Pdr), 2000);
}

#[test]
fn bmc_agrees_with_search() {
    compare_with_search(options(Engine::Bmc), 1000);
}

#[test]
fn k_induction_agrees_with_search() {
    let proofs = compare_with_search(options(Engine::Kind), 1000);
    assert!(proofs.iter().any(|proof| proof.verdict == Some(Verdict::Safe) && !proof.vacuous));
}

#[test]
fn the_race_agrees_with_search() {
    for cores in [1, 2] {
        let mut options = options(Engine::Auto);
        options.jobs = NonZeroUsize::new(cores);
        compare_with_search(options, 300);
    }
}
