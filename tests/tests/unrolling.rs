//! BMC and k-induction solve a simplified part of the checker's formula. These models are large enough
//! for that to leave something out.

use std::{fs::File, num::NonZeroUsize};

use crr::{Engine, Model, Options, Proof, Verdict};
use crr_aig::{AigBuilder, Gates, Word};
use crr_formats::aiger::{AigerLit, write_binary};
use crr_tests::sandbox::{Sandbox, installed};
use fastrand::Rng;

const WIDTH: usize = 6;
const REGISTERS: usize = 4;
const BOUND: usize = 4;

fn operation(builder: &mut AigBuilder, words: &[Word], random: &mut Rng) -> Word {
    let [a, b, c] = [(); 3].map(|()| &words[random.usize(..words.len())]);
    match random.u8(..4) {
        0 => builder.adder(a, b, c[0]).0,
        1 => builder.product(a, b),
        2 => builder.shifted_up(a, &b[..2]),
        _ => {
            let is_less = builder.is_less(a, c, false);
            builder.choose(is_less, a, b)
        }
    }
}

/// Two copies of a random datapath. They start alike only by an assumed reset, and an assumption ties
/// some of their inputs together.
fn datapaths(seed: u64) -> Model {
    let mut builder = AigBuilder::default();
    let (reset, is_later) = (builder.input(), builder.since_cycle(1));
    let (resets_first, is_idle) = (builder.xor(reset, is_later), builder.input());
    let input = Word::from_iter((0..WIDTH).map(|_| builder.input()));
    let mut states = Vec::new();
    for is_second in [false, true] {
        let mut random = Rng::with_seed(seed);
        let latches = Vec::from_iter((0..REGISTERS * WIDTH).map(|_| builder.latch(None)));
        let state = Word::from_iter(latches.iter().map(|latch| latch.0));
        let mut words = Vec::from_iter(state.chunks(WIDTH).map(Word::from));
        words.push(input.clone());
        for _ in 0..6 {
            let word = operation(&mut builder, &words, &mut random);
            words.push(word);
        }
        let enable = builder.is_less(&words[words.len() - 1], &words[words.len() - 2], false);
        let enable = if is_second { builder.and(!enable, !is_idle) } else { !enable };
        for register in latches.chunks(WIDTH) {
            for (&(old, latch), &new) in
                register.iter().zip(&words[random.usize(REGISTERS..words.len())])
            {
                let written = builder.mux(enable, new, old);
                let next = builder.mux(reset, AigerLit::constant(random.bool()), written);
                builder.drive(latch, next);
            }
        }
        states.push(state);
    }
    let mut random = Rng::with_seed(!seed);
    let mut any_bit = || states[0][random.usize(..REGISTERS * WIDTH)].negated_if(random.bool());
    let (cube, clause) = ([(); 7].map(|()| any_bit()), [(); 3].map(|()| any_bit()));
    let (is_in_cube, is_allowed) = (builder.all(cube), builder.any(&clause));
    let differ = !builder.equal(&states[0], &states[1]);
    builder.aig.bads = [differ, is_in_cube].map(|bad| builder.and(is_later, bad)).into();
    builder.aig.constraints = vec![resets_first, !is_idle];
    builder.aig.constraints.extend(seed.is_multiple_of(3).then_some(is_allowed));
    Model::from_bytes(&write_binary(&builder.aig)).unwrap()
}

fn verified(model: &Model, engine: Engine, bound: usize, seed: u64) -> Proof {
    let mut options = Options::default();
    (options.engine, options.jobs) = (engine, NonZeroUsize::new(1));
    (options.bound, options.verify) = (Some(bound as u32), true);
    let proof = crr::prove(model, &options).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    assert!(proof.decided && proof.verified, "seed {seed}");
    proof
}

#[test]
fn a_counterexample_is_real_and_shortest_and_a_bound_verifies() {
    let (mut failures, mut bounds) = (0, 0);
    for (seed, engine) in (0..200).zip([Engine::Bmc, Engine::Kind].into_iter().cycle()) {
        let model = datapaths(seed);
        if let Some(Verdict::Unsafe { depth }) = verified(&model, engine, BOUND, seed).verdict {
            let below = verified(&model, Engine::Bmc, depth - 1, seed).verdict;
            assert_eq!(below, Some(Verdict::Bounded { bound: depth - 1 }), "seed {seed}");
            failures += usize::from(depth > 1);
        } else {
            bounds += 1;
        }
    }
    assert!(failures > 20 && bounds > 20, "{failures} {bounds}");
}

#[test]
fn the_proved_checker_follows_the_same_lemmas() {
    if !installed(&["crr-verify-lean"]) {
        return;
    }
    let sandbox = Sandbox::with(&[]);
    for seed in 0..30 {
        let proof = verified(&datapaths(seed), Engine::Bmc, BOUND, seed);
        proof.write_certificate(File::create(sandbox.path("cert.json")).unwrap()).unwrap();
        sandbox.run(0, "crr-verify-lean cert.json");
    }
}

/// Our own solver gives this up half-way, so the proof has lemmas of both solvers.
#[test]
fn a_proof_that_cadical_takes_over_verifies() {
    const HOLES: usize = 9;
    let mut builder = AigBuilder::default();
    let sits = Vec::from_iter((0..=HOLES).map(|_| [(); HOLES].map(|()| builder.input())));
    let mut rules = Vec::from_iter(sits.iter().map(|pigeon| builder.any(pigeon)));
    for (count, pigeon) in sits.iter().enumerate() {
        let pairs = sits[..count].iter().flat_map(|other| pigeon.iter().zip(other));
        rules.extend(pairs.map(|(&one, &other)| !builder.and(one, other)));
    }
    builder.aig.bads = vec![builder.all(rules)];
    let model = Model::from_bytes(&write_binary(&builder.aig)).unwrap();
    assert_eq!(verified(&model, Engine::Bmc, 0, 0).verdict, Some(Verdict::Bounded { bound: 0 }));
}
