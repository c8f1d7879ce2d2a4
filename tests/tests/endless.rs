//! Every engine against a search for fair cycles, and against memories as latches, on seeded random
//! models. `CRR_ORACLE_MODELS` sets how many each test takes, and `CRR_SEED` the first.

use std::{collections::BTreeMap, num::NonZeroUsize, sync::Mutex, time::Duration};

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

/// Whether the property fails, if the engine says. The checker has accepted the certificate.
fn verdict(model: &Model, property: usize, mut options: Options, seed: u64) -> Option<bool> {
    options.property = Some(property);
    let context = || format!("seed {seed}, {}:\n{}", options.engine, write_ascii(model.aig()));
    let proof =
        crr::prove(model, &options).unwrap_or_else(|error| panic!("{error}, {}", context()));
    assert!(proof.verified || proof.verdict.is_none(), "{}", context());
    proof.decided.then(|| proof.counterexample.is_some())
}

#[test]
fn each_engine_agrees_with_a_search_for_fair_cycles() {
    let mut tally = BTreeMap::<_, usize>::new();
    for seed in seeds(300) {
        let model = random_live_model(seed);
        let property = seed as usize % model.aig().justice.len();
        let expected = fails(model.aig(), property);
        let rare = [Engine::Auto, Engine::Crr, Engine::Local, Engine::Gates][seed as usize % 4];
        for engine in [
            Engine::Klive,
            Engine::Rlive,
            Engine::Rank,
            Engine::Pdr,
            rare,
            Engine::Bmc,
            Engine::Hunt,
            Engine::Sim,
            Engine::Kind,
        ] {
            let mut options = options(engine);
            // These would not end without a lasso, and simulation may miss one.
            if matches!(engine, Engine::Bmc | Engine::Hunt | Engine::Kind) && !expected {
                options.bound = Some(4);
            } else if engine == Engine::Sim {
                options.timeout = Some(Duration::from_millis(if expected { 5 } else { 1 }));
            }
            let found = verdict(&model, property, options, seed);
            let is_complete = match engine {
                Engine::Bmc | Engine::Hunt | Engine::Kind => expected,
                _ => !matches!(engine, Engine::Sim | Engine::Rank),
            };
            assert!(
                found.map_or(!is_complete, |it| it == expected),
                "seed {seed}, {engine}: {found:?}\n{}",
                write_ascii(model.aig())
            );
            *tally.entry((engine.to_string(), found)).or_default() += 1;
        }
    }
    println!("{tally:?}");
    for (engine, fails) in
        [("klive", false), ("rlive", false), ("rank", false), ("rank", true), ("sim", true)]
    {
        assert!(tally.contains_key(&(engine.into(), Some(fails))), "{tally:?}");
    }
}

#[test]
fn each_engine_agrees_with_the_same_model_as_latches() {
    let mut tally = BTreeMap::<_, usize>::new();
    for seed in seeds(160) {
        let model = random_memory_model(seed);
        let (expected, is_liveness) = (fails(model.aig(), 0), model.aig().is_liveness(0));
        let engines: &[Engine] = match is_liveness {
            true => &[Engine::Auto, Engine::Klive, Engine::Rlive, Engine::Pdr],
            false => &[
                Engine::Auto,
                Engine::Pdr,
                Engine::Crr,
                Engine::Local,
                Engine::Gates,
                Engine::Bmc,
                Engine::Kind,
                Engine::Hunt,
                Engine::Sim,
            ],
        };
        for &engine in engines {
            let mut options = options(engine);
            if matches!(engine, Engine::Bmc | Engine::Hunt | Engine::Kind) && !expected {
                options.bound = Some(3);
            } else if engine == Engine::Sim {
                options.timeout = Some(Duration::from_millis(if expected { 5 } else { 1 }));
            }
            let found = verdict(&model, 0, options, seed);
            let is_complete = engine != Engine::Sim && (engine != Engine::Hunt || expected);
            assert!(
                found.map_or(!is_complete, |it| it == expected),
                "seed {seed}, {engine}: {found:?}\n{}",
                write_ascii(model.aig())
            );
            *tally.entry((engine.to_string(), found)).or_default() += 1;
        }
    }
    println!("{tally:?}");
    for (engine, fails) in [("pdr", false), ("pdr", true), ("klive", false), ("sim", true)] {
        assert!(tally.contains_key(&(engine.into(), Some(fails))), "{tally:?}");
    }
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
