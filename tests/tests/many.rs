//! Many properties in one run, and proofs after an edit, against breadth-first search.

use std::{collections::BTreeMap, num::NonZeroUsize, sync::Mutex};

use crr::{Certificates, Engine, Model, Options, Verdict};
use crr_formats::aiger::{Aig, AigerLit, Gate, Section, write_ascii};
use crr_tests::small_models::{random_model, shortest_depth};
use fastrand::Rng;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("CRR_ORACLE_MODELS").map_or(usual, |count| count.parse().unwrap())
}

fn model_of(aig: &Aig) -> Model {
    Model::from_bytes(write_ascii(aig).as_bytes()).unwrap()
}

/// With eight more properties, each a cube of random nodes.
fn with_many_properties(seed: u64) -> Model {
    let (mut aig, mut rng) = (random_model(seed).aig().clone(), Rng::with_seed(seed));
    let nodes = 2 * aig.max_var as u32 + 2;
    for _ in 0..8 {
        let mut bad = AigerLit::from_code(rng.u32(..nodes));
        for _ in 0..rng.usize(..4) {
            aig.max_var += 1;
            let fan_ins = [bad, AigerLit::from_code(rng.u32(2..nodes))];
            bad = AigerLit::of_var(aig.max_var);
            aig.gates.push(Gate { lit: bad, fan_ins });
        }
        aig.bads.push(bad);
    }
    model_of(&aig)
}

/// Returns the certificates, once each has been verified and every verdict found right.
fn check_each(model: &Model, kind: Certificates, options: &Options, seed: u64) -> Vec<Vec<u8>> {
    let (aig, found) = (model.aig(), Mutex::new((BTreeMap::new(), Vec::new())));
    let all = Vec::from_iter(0..aig.bads.len());
    crr::prove_each(model, &all, kind, options, |proof| {
        let mut certificate = Vec::new();
        proof.write_certificate(&mut certificate).unwrap();
        let verified = crr_checker::verify(&certificate[..], &Default::default());
        let verified = verified.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let claimed = proof.verdicts();
        assert!(
            verified.properties.iter().map(|one| one.index).eq(claimed.iter().map(|one| one.0))
        );
        assert!(kind == Certificates::Shared || claimed.len() == 1, "seed {seed}");
        let (verdicts, certificates) = &mut *found.lock().unwrap();
        verdicts.extend(claimed);
        certificates.push(certificate);
        Ok::<_, crr::Error>(())
    })
    .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let (verdicts, certificates) = found.into_inner().unwrap();
    for index in all {
        let shortest = shortest_depth(&Aig { bads: vec![aig.bads[index]], ..aig.clone() });
        assert_right(verdicts.get(&index).copied(), shortest, options, seed);
    }
    certificates
}

#[track_caller]
fn assert_right(verdict: Option<Verdict>, shortest: Option<usize>, options: &Options, seed: u64) {
    let limit = options.bound.map_or(usize::MAX, |bound| bound as usize);
    let is_right = match verdict {
        Some(Verdict::Unsafe { depth }) => shortest.is_some_and(|d| d <= depth && depth <= limit),
        Some(Verdict::Bounded { bound }) => bound == limit && shortest.is_none_or(|d| d > bound),
        Some(Verdict::Safe) => shortest.is_none(),
        _ => false,
    };
    assert!(is_right, "seed {seed}: {verdict:?}, where the shortest depth is {shortest:?}");
}

fn options(seed: u64) -> Options {
    let mut options = Options::default();
    options.jobs = NonZeroUsize::new(1 + seed as usize % 3);
    options.bound = (seed % 5 == 4).then_some(seed as u32 % 4);
    options
}

fn count_with(certificates: &[Vec<u8>], part: &str) -> usize {
    certificates.iter().filter(|one| String::from_utf8_lossy(one).contains(part)).count()
}

#[test]
fn every_property_gets_the_right_verdict_in_shared_and_in_separate_certificates() {
    let mut certificates = Vec::new();
    for seed in seeds(400) {
        let kind = [Certificates::Shared, Certificates::Separate][seed as usize % 2];
        certificates.extend(check_each(&with_many_properties(seed), kind, &options(seed), seed));
    }
    for part in ["\"also\"", "{\"whole\":{}}", "\"bounded\""] {
        assert!(count_with(&certificates, part) > 0, "no certificate has {part}");
    }
}

#[test]
fn a_named_engine_decides_each_property() {
    for seed in seeds(120) {
        let mut options = options(seed);
        options.engine = [Engine::Crr, Engine::Pdr, Engine::Bmc, Engine::Kind][seed as usize % 4];
        options.bound = options.bound.or((seed % 4 >= 2).then_some(6));
        let kind = [Certificates::Shared, Certificates::Separate][seed as usize / 4 % 2];
        check_each(&with_many_properties(seed), kind, &options, seed);
    }
}

#[test]
fn an_error_of_the_caller_ends_the_run_and_a_wrong_index_starts_none() {
    let (model, options) = (with_many_properties(1), Options::default());
    let refuse = |_: &crr::Proof| Err(crr::Error::Uncertifiable("no room".into()));
    for (properties, cause) in [(&[0, 1][..], "no room"), (&[0, 99], "there is no property 99")] {
        let outcome = crr::prove_each(&model, properties, Certificates::Shared, &options, refuse);
        assert!(outcome.is_err_and(|error| error.to_string().contains(cause)), "{cause}");
    }
}

fn named(aig: &Aig, prefix: &str) -> Aig {
    let inputs =
        (0..aig.inputs.len()).map(|at| ((Section::Input, at), format!("{prefix}in[{at}]")));
    let latches =
        (0..aig.latches.len()).map(|at| ((Section::Latch, at), format!("{prefix}r[{at}]")));
    Aig { symbols: inputs.chain(latches).collect(), ..aig.clone() }
}

/// The same circuit with its inputs and latches in the opposite order. They keep their names.
fn reversed(aig: &Aig) -> Aig {
    let mut other = aig.clone();
    other.inputs.reverse();
    other.latches.reverse();
    let last =
        |section| if section == Section::Input { aig.inputs.len() } else { aig.latches.len() } - 1;
    let moved = |(&(section, at), name): (&(Section, usize), &String)| {
        ((section, last(section) - at), name.clone())
    };
    other.symbols = aig.symbols.iter().map(moved).collect();
    other.renumbered()
}

fn reusing(model: &Model, certificates: &[Vec<u8>], mut options: Options) -> Options {
    options.monitor = Default::default();
    certificates.iter().for_each(|old| _ = options.hints.add(model, &old[..]));
    options
}

#[test]
fn renaming_and_reordering_need_no_search() {
    for seed in seeds(200) {
        let (aig, mut options) = (named(with_many_properties(seed).aig(), ""), options(seed));
        // MC_CRR's steps carry over only to a circuit that is numbered alike.
        (options.engine, options.bound) = (Engine::Pdr, None);
        let old = check_each(&model_of(&aig), Certificates::Shared, &options, seed);
        for edited in [named(&aig, "new_"), reversed(&aig)].iter().map(model_of) {
            let options = reusing(&edited, &old, options.clone());
            check_each(&edited, Certificates::Shared, &options, seed);
            assert!(!options.monitor.has_searched(), "seed {seed}");
        }
    }
}

#[test]
fn after_a_change_of_logic_old_certificates_never_mislead() {
    let mut changed_verdicts = 0;
    for seed in seeds(400) {
        let (mut aig, mut rng) =
            (named(with_many_properties(seed).aig(), ""), Rng::with_seed(seed));
        let (model, options) = (model_of(&aig), options(seed));
        let old = check_each(&model, Certificates::Shared, &options, seed);
        let at = rng.usize(..aig.latches.len());
        aig.latches[at].next = AigerLit::from_code(rng.u32(..2 * aig.max_var as u32 + 2));
        let edited = model_of(&aig);
        let mut options = reusing(&edited, &old, options);
        check_each(&edited, Certificates::Shared, &options, seed);

        let shortest = |aig: &Aig| shortest_depth(&Aig { bads: vec![aig.bads[0]], ..aig.clone() });
        (options.property, options.engine) =
            (Some(0), [Engine::Auto, Engine::Pdr][seed as usize % 2]);
        assert_right(
            crr::prove(&edited, &options).unwrap().verdict,
            shortest(&aig),
            &options,
            seed,
        );
        changed_verdicts +=
            usize::from(shortest(&aig).is_some() != shortest(model.aig()).is_some());
    }
    assert!(changed_verdicts > 10, "{changed_verdicts}");
}
