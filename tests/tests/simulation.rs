//! Guided simulation against breadth-first search, on seeded random models.

use std::{num::NonZeroUsize, time::Duration};

use crr::{Engine, Model, Options, Proof, Verdict};
use crr_tests::small_models::{beside_a_timer, random_model, shortest_depth};

fn options(bound: Option<usize>) -> Options {
    let mut options = Options::default();
    (options.engine, options.jobs) = (Engine::Sim, NonZeroUsize::new(1));
    options.bound = bound.map(|bound| bound as u32);
    options
}

fn certificate(proof: &Proof) -> Vec<u8> {
    let mut certificate = Vec::new();
    proof.write_certificate(&mut certificate).unwrap();
    certificate
}

/// The depth of the counterexample, as the checker has it.
fn verified_depth(proof: &Proof, seed: u64) -> usize {
    assert!(proof.decided, "seed {seed}: undecided");
    match crr_checker::verify(&certificate(proof)[..], &Default::default()).map(|it| it.verdict) {
        Ok(Verdict::Unsafe { depth }) => depth,
        other => panic!("seed {seed}: {other:?}"),
    }
}

fn models() -> impl Iterator<Item = (u64, Model)> {
    let plain = (0..600).map(|seed| (seed, random_model(seed)));
    plain.chain((0..60).map(|seed| (seed, beside_a_timer(seed))))
}

#[test]
fn it_finds_each_bug_that_search_finds() {
    let (mut constrained, mut uninitialised) = (0, 0);
    for (seed, model) in models() {
        let Some(shortest) = shortest_depth(model.aig()) else { continue };
        let depth = verified_depth(&crr::prove(&model, &options(None)).unwrap(), seed);
        assert!(depth >= shortest, "seed {seed}");
        constrained += usize::from(!model.aig().constraints.is_empty());
        uninitialised += usize::from(model.aig().latches.iter().any(|one| one.reset == one.lit));
    }
    assert!(constrained > 30 && uninitialised > 30, "{constrained}, {uninitialised}");
}

#[test]
fn it_keeps_within_the_bound_and_gives_up_where_there_is_no_bug() {
    for (seed, model) in models().take(200) {
        let shortest = shortest_depth(model.aig());
        if let Some(shortest) = shortest {
            let proof = crr::prove(&model, &options(Some(shortest + 2))).unwrap();
            assert!(verified_depth(&proof, seed) <= shortest + 2, "seed {seed}");
        }
        if shortest != Some(0) {
            let proof = crr::prove(&model, &options(shortest.map(|depth| depth - 1))).unwrap();
            assert!(proof.vacuous || proof.verdict.is_none(), "seed {seed}");
        }
    }
}

#[test]
fn it_writes_the_same_bytes_on_any_number_of_cores() {
    for (seed, model) in models().filter(|(_, model)| shortest_depth(model.aig()) > Some(3)) {
        let [one, two] = [1, 2].map(|cores| {
            let mut options = options(None);
            options.jobs = NonZeroUsize::new(cores);
            certificate(&crr::prove(&model, &options).unwrap())
        });
        assert!(one == two, "seed {seed}");
    }
}

#[test]
fn a_shortened_run_still_fails_and_is_never_longer() {
    let mut shortened = 0;
    for (seed, model) in models() {
        let Some(shortest) = shortest_depth(model.aig()) else { continue };
        let proof = crr::prove(&model, &options(None)).unwrap();
        let (before, failing) = (verified_depth(&proof, seed), proof.verdicts()[0].0);
        let proof = proof.shortened(Duration::from_secs(100), &options(None)).unwrap();
        let after = verified_depth(&proof, seed);
        assert!((shortest..=before).contains(&after), "seed {seed}");
        assert_eq!(proof.verdicts()[0].0, failing, "seed {seed}");
        shortened += usize::from(after < before);
    }
    assert!(shortened > 0);
}

/// A counter of 12 bits counts the cycles in which `wait` is high. But it may be high only so many
/// times in a row, and the latch that says so is a cycle late, as in a clocked block.
fn counter_under_a_late_assumption() -> Model {
    const STAGES: usize = 5;
    const BITS: usize = 12;
    let (wait, latch) = (2, |index: usize| 4 + 2 * index);
    let mut gates = Vec::new();
    let mut and = |left: usize, right: usize| {
        let gate = latch(STAGES + BITS + gates.len());
        gates.push(format!("{gate} {left} {right}\n"));
        gate
    };
    let mut nexts = vec![wait];
    nexts.extend((1..STAGES).map(|stage| and(latch(stage - 1), wait)));
    let mut carry = wait;
    for bit in (STAGES..STAGES + BITS).map(latch) {
        let (both, neither) = (and(bit, carry), and(bit ^ 1, carry ^ 1));
        nexts.push(and(both ^ 1, neither ^ 1));
        carry = both;
    }
    let latches = nexts.iter().enumerate().map(|(at, next)| format!("{} {next}\n", latch(at)));
    let (count, allowed) = (STAGES + BITS, latch(STAGES - 1) ^ 1);
    let header =
        format!("aag {} 1 {count} 0 {} 1 1\n{wait}\n", 1 + count + gates.len(), gates.len());
    let text =
        format!("{header}{}{carry}\n{allowed}\n{}", String::from_iter(latches), gates.concat());
    Model::from_bytes(text.as_bytes()).unwrap()
}

#[test]
fn it_steers_clear_of_an_assumption_that_shows_a_cycle_late() {
    // One cycle in five must pass uncounted, so only a run that is nearly the shortest will do.
    let bound = 4096 * 5 / 4 + 400;
    let proof = crr::prove(&counter_under_a_late_assumption(), &options(Some(bound))).unwrap();
    assert!((5_100..=bound).contains(&verified_depth(&proof, 0)));
}
