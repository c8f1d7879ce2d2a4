//! Every engine against breadth-first search, on seeded random models.
//! `CRR_ORACLE_MODELS` sets how many each test takes.

use std::{collections::BTreeSet, num::NonZeroUsize};

use crr::{Engine, Model, Options, Proof, Verdict};
use crr_formats::{
    aiger::{Aig, AigerLit, Gate, write_ascii},
    certificate::{Claim, Clause, Cube, Reader, Step},
};
use crr_tests::small_models::{
    Pair, all_pairs, beside_a_timer, pairs_of, random_model, shortest_depth, spelt_out,
    two_counters_and_a_timer,
};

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
fn compare_with_search(options: Options, models: u64) -> Vec<Proof> {
    compare_on(random_model, options, models)
}

fn compare_on(family: fn(u64) -> Model, mut options: Options, models: u64) -> Vec<Proof> {
    // Without simple paths, k-induction is as incomplete as BMC.
    let complete = !matches!(options.engine, Engine::Bmc | Engine::Kind);
    let mut proofs = Vec::new();
    for seed in seeds(models) {
        let model = family(seed);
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
fn the_variants_of_pdr_agree_with_search() {
    for engine in [Engine::Local, Engine::Gates, Engine::Pba, Engine::Mine] {
        compare_with_search(options(engine), 1000);
    }
}

#[test]
fn pdr_agrees_with_search_when_it_recovers_resets_and_constraints() {
    for engine in [Engine::Pdr, Engine::Local, Engine::Gates, Engine::Pba, Engine::Mine] {
        compare_on(spelt_out, options(engine), 600);
    }
}

#[test]
fn the_race_agrees_with_search_when_it_recovers_resets_and_constraints() {
    compare_on(spelt_out, options(Engine::Auto), 200);
}

#[test]
fn the_hunt_finds_a_bug_exactly_if_there_is_one_within_its_bound() {
    let mut bugs = 0;
    for (seed, family) in seeds(1000).zip([random_model, spelt_out].iter().cycle()) {
        let (model, mut options) = (family(seed), options(Engine::Hunt));
        let shortest = shortest_depth(model.aig());
        options.bound = Some(shortest.unwrap_or(6) as u32);
        if let Some(depth) = shortest {
            assert_eq!(verified(&model, &options, seed).verdict, Some(Verdict::Unsafe { depth }));
            bugs += 1;
        } else {
            let proof = crr::prove(&model, &options).unwrap();
            assert!(proof.verdict.is_none() || proof.vacuous, "seed {seed}");
        }
    }
    assert!(bugs > 200, "{bugs}");
}

#[test]
fn the_hunt_comes_back_to_the_depths_that_it_has_passed_over() {
    for seed in seeds(600) {
        let (model, mut options) = (random_model(seed), options(Engine::Hunt));
        let Some(shortest) = shortest_depth(model.aig()) else { continue };
        options.credit = Some(0);
        let verdict = verified(&model, &options, seed).verdict;
        assert!(
            matches!(verdict, Some(Verdict::Unsafe { depth }) if depth >= shortest),
            "seed {seed}"
        );
    }
}

#[test]
fn bmc_agrees_with_search() {
    compare_with_search(options(Engine::Bmc), 1000);
}

#[test]
fn an_interrupted_bmc_certifies_the_bound_that_it_has_reached() {
    let never_ends = |aig: &Aig| aig.constraints.is_empty() && shortest_depth(aig).is_none();
    let model = (0..).map(random_model).find(|model| never_ends(model.aig())).unwrap();
    let options = options(Engine::Bmc);
    let proof = std::thread::scope(|scope| {
        let search = scope.spawn(|| crr::prove(&model, &options).unwrap());
        while options.monitor.depth() < 200 && !search.is_finished() {
            std::thread::yield_now();
        }
        options.monitor.interrupt();
        search.join().unwrap()
    });
    check_certificate(&proof, 0);
    assert!(
        matches!(proof.verdict, Some(Verdict::Bounded { bound: 200.. })),
        "{:?}",
        proof.verdict
    );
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

#[test]
fn mc_crr_agrees_with_search_and_seldom_widens() {
    let proofs = compare_with_search(options(Engine::Crr), 4000);
    let widened = proofs.iter().filter(|proof| proof.widened > 0).count();
    let count = |has: fn(&Proof) -> bool| proofs.iter().filter(|proof| has(proof)).count();
    println!("{widened} of {} runs widened", proofs.len());
    assert!(widened * 20 <= proofs.len(), "{widened} of {} runs widened", proofs.len());
    // The models must exercise the method, and not only its shortcuts.
    assert!(count(|proof| proof.steps.d_sequents > 0) * 10 > proofs.len());
    assert!(count(|proof| proof.steps.collapses > 1) * 10 > proofs.len());
}

#[test]
fn mc_crr_agrees_with_search_when_it_must_widen() {
    for (credit, trim) in [(0, false), (150, true), (600, false), (2500, false), (10_000, true)] {
        let mut options = options(Engine::Crr);
        (options.credit, options.trim) = (Some(credit), trim);
        let proofs = compare_with_search(options, 800);
        assert!(proofs.iter().any(|proof| proof.widened > 0), "credit {credit}");
    }
}

#[test]
fn mc_crr_agrees_with_search_when_exact_trimmed_or_exportable() {
    for variant in 0..3 {
        let mut options = options(Engine::Crr);
        (options.exact, options.trim, options.exportable) =
            (variant == 0, variant == 1, variant == 2);
        let proofs = compare_with_search(options, 1000);
        assert!(variant != 0 || proofs.iter().all(|proof| proof.widened == 0));
    }
}

#[test]
fn mc_crr_agrees_with_search_when_it_abstracts_a_timer() {
    // By whether the last `abstract` step is undone, and whether there is a bug.
    let mut runs = [[0; 2]; 2];
    for seed in seeds(200) {
        let text = compare_at_bound(&beside_a_timer(seed), 34 + seed as usize % 8, seed);
        if let Some((_, last)) = text.rsplit_once(r#"{"abstract":{"latches":["#) {
            let fails = text.contains("counterexample");
            runs[usize::from(last.starts_with(']'))][usize::from(fails)] += 1;
        }
    }
    assert!(runs[0][0] >= 3 && runs[1][1] >= 3, "{runs:?}");
}

#[test]
fn mc_crr_agrees_with_search_when_it_excludes_every_pair() {
    let model = two_counters_and_a_timer();
    let depth = shortest_depth(model.aig()).unwrap();
    for bound in [depth - 1, depth] {
        let certificate = compare_at_bound(&model, bound, 1);
        assert!(certificate.contains(r#"{"exclude":{"clauses":[[]]}}"#), "bound {bound}");
    }
}

/// MC_CRR's certificate, once its verdict is found to be right.
fn compare_at_bound(model: &Model, bound: usize, seed: u64) -> String {
    let mut options = options(Engine::Crr);
    (options.bound, options.trim) = (Some(bound as u32), seed.is_multiple_of(5));
    let (proof, shortest) = (verified(model, &options, seed), shortest_depth(model.aig()));
    let fails = matches!(proof.verdict, Some(Verdict::Unsafe { .. }));
    assert_eq!(fails, shortest.is_some_and(|depth| depth <= bound), "seed {seed}");
    assert!(proof.verdict != Some(Verdict::Safe) || shortest.is_none(), "seed {seed}");
    String::from_utf8(check_certificate(&proof, seed)).unwrap()
}

#[test]
fn a_named_engine_writes_the_same_bytes_on_any_number_of_cores() {
    for seed in seeds(200) {
        use Engine::{Bmc, Crr, Gates, Kind, Local, Pdr};
        for engine in [Crr, Pdr, Local, Gates, Bmc, Kind] {
            let [one, two] = [1, 2].map(|cores| {
                let mut options = options(engine);
                (options.bound, options.jobs) = (Some(12), NonZeroUsize::new(cores));
                check_certificate(&crr::prove(&random_model(seed), &options).unwrap(), seed)
            });
            assert!(one == two, "seed {seed}, {engine}");
        }
    }
}

/// A state is in a cube if every pair of it is.
fn in_cubes(aig: &Aig, state: u32, cubes: &[Cube]) -> bool {
    let pair = Pair::new(aig, state, 0);
    cubes.iter().any(|cube| cube.iter().all(|&lit| pair.holds(lit)))
}

/// The states in which runs through these pairs can be one frame later.
fn successors<'a>(aig: &Aig, pairs: impl Iterator<Item = Pair<'a>>) -> BTreeSet<u32> {
    let next: BTreeSet<_> = pairs.filter(Pair::is_legal).map(|pair| pair.next_state()).collect();
    pairs_of(aig, next).filter(Pair::is_legal).map(|pair| pair.state()).collect()
}

/// Adds a property that reads every latch and is never true, so that a state is all of them.
fn with_every_latch_in_the_cone(model: &Model) -> Model {
    let mut aig = model.aig().clone();
    let mut never = AigerLit::FALSE;
    for latch in aig.latches.clone() {
        aig.max_var += 1;
        let lit = AigerLit::of_var(aig.max_var);
        aig.gates.push(Gate { lit, fan_ins: [never, latch.lit] });
        never = lit;
    }
    aig.bads.push(never);
    Model::from_bytes(write_ascii(&aig).as_bytes()).unwrap()
}

#[test]
fn exact_chains_exclude_just_the_states_that_only_excluded_runs_reach() {
    let (mut compared, mut not_empty) = (0, 0);
    for seed in seeds(3000) {
        let model = with_every_latch_in_the_cone(&random_model(seed));
        let aig = model.aig();
        let mut options = options(Engine::Crr);
        // Past the shortest counterexample, windows rightly leave out the runs that have failed.
        (options.exact, options.bound) =
            (true, Some(shortest_depth(aig).unwrap_or(9).min(9) as u32));
        let certificate = check_certificate(&verified(&model, &options, seed), seed);
        let (_, mut reader) = Reader::open(&certificate[..]).unwrap();
        let (mut root, mut stage) = (None, 0);
        let (mut equivalent, mut open): (Vec<Clause>, Vec<Clause>) = Default::default();
        let (mut all, mut allowed) = (BTreeSet::new(), BTreeSet::new());
        while let Some(step) = reader.next_step().unwrap() {
            match step {
                Step::Exclude { clauses } => {
                    equivalent.extend(std::mem::replace(&mut open, clauses))
                }
                Step::Collapse(kept) => {
                    let state =
                        kept.state.iter().rev().fold(0, |bits, &bit| bits << 1 | u32::from(bit));
                    let live =
                        |pair: &Pair| equivalent.iter().chain(&open).all(|c| pair.satisfies(c));
                    let first = |pair: &Pair| pair.is_legal() && (stage > 0 || pair.is_initial());
                    root = pairs_of(aig, [state])
                        .find(|p| first(p) && live(p))
                        .map(|p| p.next_state());
                    (stage, equivalent, open) = (stage + 1, Vec::new(), Vec::new());
                }
                Step::Pqe(step) => {
                    let roots = || {
                        let at_root =
                            |pair: &Pair| root.map_or(pair.is_initial(), |e| pair.state() == e);
                        all_pairs(aig)
                            .filter(at_root)
                            .filter(|p| equivalent.iter().all(|c| p.satisfies(c)))
                    };
                    (all, allowed) = if step.window[1].index() == stage + 1 {
                        let public = roots().filter(|pair| open.iter().all(|c| pair.satisfies(c)));
                        (successors(aig, roots()), successors(aig, public))
                    } else {
                        (
                            successors(aig, pairs_of(aig, all)),
                            successors(aig, pairs_of(aig, allowed)),
                        )
                    };
                    let excluded =
                        all.iter().filter(|&&state| in_cubes(aig, state, &step.excluded));
                    assert!(
                        excluded.eq(all.difference(&allowed)),
                        "seed {seed}, {:?}",
                        step.window
                    );
                    compared += 1;
                    not_empty += usize::from(all != allowed);
                }
                _ => {}
            }
        }
    }
    assert!(not_empty > 1000 && compared > not_empty + 300, "{not_empty} of {compared}");
}

#[test]
fn range_excludes_just_the_states_that_enumeration_does() {
    let mut reduced = 0;
    for seed in seeds(4000) {
        let model = random_model(seed);
        let aig = model.aig();
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut clause = crr::random_clause(&model, rng.f64(), seed);
        // A clause may name inputs and gates too.
        let any_node = AigerLit::from_code(rng.u32(..2 * aig.max_var as u32 + 2));
        clause.extend(rng.bool().then_some(any_node));
        let proof = crr::range(&model, &clause, seed % 4 > 0, &Options::default()).unwrap();
        check_certificate(&proof, seed);
        let Some(Claim::Range { solution, .. }) = proof.claim else { panic!("seed {seed}") };
        let next = |pair: Pair| pair.next_state();
        let range: BTreeSet<_> = all_pairs(aig).map(next).collect();
        let left: BTreeSet<_> =
            all_pairs(aig).filter(|pair| pair.satisfies(&clause)).map(next).collect();
        let allows =
            |&&state: &&u32| solution.iter().all(|c| Pair::new(aig, state, 0).satisfies(c));
        assert!(range.iter().filter(allows).eq(&left), "seed {seed}");
        reduced += usize::from(left != range);
    }
    assert!(reduced > 1000, "{reduced}");
}
