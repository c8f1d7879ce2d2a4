//! Every engine against a search for fair cycles, and against memories as latches, on seeded random
//! models. `CRR_ORACLE_MODELS` sets how many each test takes, and `CRR_SEED` the first.

use std::{
    collections::BTreeMap,
    num::NonZeroUsize,
    sync::Mutex,
    time::{Duration, Instant},
};

use crr::{Certificates, Engine, Model, Options, Proof, Verdict};
use crr_formats::aiger::write_ascii;
use crr_tests::{
    endless_models::{fails, random_live_model, random_memory_model},
    small_models::shortest_depth,
};

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let number = |name| std::env::var(name).ok().map(|text: String| text.parse().unwrap());
    let first = number("CRR_SEED").unwrap_or(0);
    first..first + number("CRR_ORACLE_MODELS").unwrap_or(usual)
}

fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    (options.engine, options.jobs, options.verify) = (engine, NonZeroUsize::new(1), true);
    // MC_CRR would spend most of the test's time before it widens.
    options.credit = Some(600).filter(|_| matches!(engine, Engine::Crr | Engine::Auto));
    options
}

/// A few models have a loop of a thousand states, which suits only some engines.
const PATIENCE: Duration = Duration::from_millis(250);

/// By engine, and by whether it found that the property fails.
#[derive(Debug, Default)]
struct Tally(BTreeMap<(String, Option<bool>), usize>);

impl Tally {
    /// No engine may be wrong, and one that is complete may not give up while it has time.
    fn compare(&mut self, seed: u64, model: &Model, property: usize, engines: &[Engine]) {
        let (expected, is_liveness) =
            (fails(model.aig(), property), model.aig().is_liveness(property));
        for &engine in engines {
            let mut options = options(engine);
            (options.property, options.timeout) = (Some(property), Some(PATIENCE));
            let mut is_complete = !matches!(engine, Engine::Sim | Engine::Rank);
            // These would not end without a failure, and simulation may miss one.
            if matches!(engine, Engine::Bmc | Engine::Hunt | Engine::Kind) && !expected {
                (options.bound, is_complete) = (Some(3), !is_liveness && engine != Engine::Hunt);
            } else if engine == Engine::Sim {
                options.timeout = Some(Duration::from_millis(if expected { 5 } else { 1 }));
            }
            let context = || format!("seed {seed}, {engine}:\n{}", write_ascii(model.aig()));
            let attempt = |options: &Options| {
                let started = Instant::now();
                let proof =
                    crr::prove(model, options).unwrap_or_else(|it| panic!("{it}, {}", context()));
                assert!(proof.verified || proof.verdict.is_none(), "{}", context());
                let found = proof.decided.then(|| proof.counterexample.is_some());
                (found, !is_complete || started.elapsed() > PATIENCE / 2)
            };
            let (mut found, mut may_be_open) = attempt(&options);
            // On a busy machine, most of a short time-out may be kept for certifying a bound.
            if found.is_none() && !may_be_open {
                options.timeout = Some(20 * PATIENCE);
                (found, may_be_open) = attempt(&options);
            }
            assert!(found.map_or(may_be_open, |it| it == expected), "{found:?}, {}", context());
            *self.0.entry((engine.to_string(), found)).or_default() += 1;
        }
    }

    fn assert_has(&self, answers: &[(&str, bool)]) {
        println!("{self:?}");
        for &(engine, fails) in answers {
            assert!(self.0.contains_key(&(engine.into(), Some(fails))), "{engine}, {fails}");
        }
    }
}

#[test]
fn each_engine_agrees_with_a_search_for_fair_cycles() {
    use Engine::*;
    let mut tally = Tally::default();
    for seed in seeds(300) {
        let model = random_live_model(seed);
        // These share the reduction to safety with PDR.
        let rare = [Auto, Crr, Local, Gates, Kind, Mine, Pba][seed as usize % 7];
        let engines = [Klive, Rlive, Rank, Pdr, Bmc, Hunt, Sim, rare];
        tally.compare(seed, &model, seed as usize % model.aig().justice.len(), &engines);
    }
    let proving = ["klive", "rlive", "rank", "pdr"];
    tally.assert_has(&[false, true].map(|fails| proving.map(|it| (it, fails))).concat());
    assert!(["sim", "bmc", "hunt"].iter().all(|&it| tally.0[&(it.into(), Some(true))] > 0));
}

#[test]
fn each_engine_agrees_with_the_same_model_as_latches() {
    use Engine::*;
    let mut tally = Tally::default();
    for seed in seeds(160) {
        let model = random_memory_model(seed);
        // These share their abstraction with PDR.
        let rare = [Auto, Local, Gates, Mine, Pba][seed as usize % 5];
        let engines: &[Engine] = match model.aig().is_liveness(0) {
            true => &[Klive, Rlive, Pdr, rare],
            false => &[Pdr, Crr, Bmc, Kind, Hunt, Sim, rare],
        };
        tally.compare(seed, &model, 0, engines);
    }
    tally.assert_has(&[("pdr", false), ("pdr", true), ("klive", false), ("sim", true)]);
}

#[test]
fn bmc_finds_a_shortest_run_through_memories() {
    for seed in seeds(200).filter(|seed| seed % 4 != 3) {
        let model = random_memory_model(seed);
        let mut options = options(Engine::Bmc);
        options.bound = Some(6);
        let shortest = shortest_depth(&model.aig().expanded().unwrap()).filter(|&depth| depth <= 6);
        let expected =
            shortest.map_or(Verdict::Bounded { bound: 6 }, |depth| Verdict::Unsafe { depth });
        let found = crr::prove(&model, &options).unwrap().verdict;
        assert!(
            found == Some(expected) || (found, shortest) == (Some(Verdict::Safe), None),
            "seed {seed}: {found:?}"
        );
    }
}

#[test]
fn each_property_gets_its_own_verdict_and_together_they_get_the_worst() {
    for seed in seeds(300) {
        let model = if seed % 3 == 0 { random_live_model(seed) } else { random_memory_model(seed) };
        let mut aig = model.aig().clone();
        aig.bads.extend(
            aig.bads
                .is_empty()
                .then(|| aig.justice[0].first().copied())
                .flatten()
                .filter(|_| seed % 2 == 0),
        );
        let model = Model::from_bytes(write_ascii(&aig).as_bytes()).unwrap();
        let all = Vec::from_iter(0..aig.property_count());
        let expected = BTreeMap::from_iter(all.iter().map(|&it| (it, fails(&aig, it))));
        for kind in [Certificates::Shared, Certificates::Separate] {
            let found = Mutex::new(BTreeMap::new());
            let note = |proof: &Proof| {
                let decided = proof
                    .verdicts()
                    .into_iter()
                    .filter(|it| !matches!(it.1, Verdict::Bounded { .. }));
                found
                    .lock()
                    .unwrap()
                    .extend(decided.map(|(it, verdict)| (it, verdict != Verdict::Safe)));
                assert!(proof.verified);
                Ok::<(), crr::Error>(())
            };
            crr::prove_each(&model, &all, kind, &options(Engine::Auto), note)
                .unwrap_or_else(|it| panic!("seed {seed}: {it}"));
            assert_eq!(found.into_inner().unwrap(), expected, "seed {seed}, {kind:?}");
        }
        let proof = crr::prove(&model, &options(Engine::Auto)).unwrap();
        assert_eq!(
            (proof.decided, proof.counterexample.is_some()),
            (true, expected.values().any(|&it| it)),
            "seed {seed}"
        );
    }
}
