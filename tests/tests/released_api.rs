//! A program written against the releases 9bbbf26 and 426c67f. It names every public item of the three crates, so it
//! must go on compiling and passing as it is.

use std::{fmt::Debug, io, num::NonZeroUsize, panic::UnwindSafe, path::PathBuf, time::Duration};

use crr::{Engine, Monitor, Proof};
use crr_checker::{Property, Rejection, StepCounts, Verdict, Verified};
use crr_formats::{Model, ModelError};
use crr_tests::sandbox::project_file;

/// The first property fails at depth 1, and the second never does.
const TOGGLE: &[u8] = b"aag 1 0 1 0 0 2\n2 3\n2\n0\nb0 toggled\n";

fn certificate(proof: &Proof) -> Vec<u8> {
    let mut bytes = Vec::new();
    let written: io::Result<()> = proof.write_certificate(&mut bytes);
    written.unwrap();
    bytes
}

#[test]
fn the_types_keep_their_traits() {
    fn shared<T: Send + Sync + Unpin + 'static>() {}
    fn value<T: Clone + Debug + Eq + Send + Sync + UnwindSafe>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    fn settings<T: Clone + Default + Send + Sync + UnwindSafe>() {}
    fn copied<T: Copy>() {}
    fn shown<T: Debug>() {}
    shared::<(Model, Proof)>();
    value::<(Engine, Verdict, Verified, Property, StepCounts, Rejection)>();
    copied::<(Engine, Verdict, StepCounts)>();
    settings::<(crr::Options, crr_checker::Options, Monitor, Engine, StepCounts)>();
    shown::<(crr::Options, Monitor, Model)>();
    error::<crr::Error>();
    error::<crr_checker::Error>();
    error::<ModelError>();
    error::<Rejection>();
    let _same_types: fn(crr::Model, crr::Verdict, crr::StepCounts, crr::checker::Model) =
        |_: Model, _: Verdict, _: StepCounts, _: crr_checker::Model| {};
}

#[test]
fn models_are_read_and_refused() {
    let model: Model = Model::read(project_file("certs/fifo.aag")).unwrap();
    assert_eq!((model.sha256().len(), model.ignores_liveness()), (64, false));
    assert_eq!(Model::from_bytes(TOGGLE).unwrap().property_names(), ["toggled", "b1"]);
    let refusal = |bytes: &[u8]| Model::from_bytes(bytes).unwrap_err();
    assert!(matches!(Model::read("no such file"), Err(ModelError::Io(_))));
    assert!(matches!(refusal(b"text"), ModelError::Malformed(_)));
    assert!(matches!(refusal(b"aag 99999999 0 0 0 0\n"), ModelError::TooLarge(_)));
    assert!(matches!(refusal(b"aag 0 0 0 0 0\n"), ModelError::NoProperty));
    assert_eq!(Model::from_bytes(b"aag 0 0 0 0 0 0 0 1\n1\n1\n").unwrap().property_names(), ["j0"]);
    assert!(ModelError::OnlyLiveness.to_string().contains("justice"));
}

#[test]
fn every_engine_proves_and_the_checker_agrees() {
    let model = Model::from_bytes(TOGGLE).unwrap();
    let engines = [Engine::Auto, Engine::Crr, Engine::Pdr, Engine::Bmc, Engine::Kind];
    assert_eq!(engines.map(|one| one.to_string()), ["auto", "crr", "pdr", "bmc", "kind"]);
    for engine in engines {
        let mut options = crr::Options::default();
        (options.engine, options.bound, options.property) = (engine, Some(5_u32), Some(0_usize));
        (options.exact, options.trim, options.exportable) = (false, true, false);
        (options.timeout, options.jobs) = (Some(Duration::from_secs(600)), NonZeroUsize::new(1));
        let proof: Proof = crr::prove(&model, &options).unwrap();
        let Proof { verdict, decided, engine: winner, steps, widened, vacuous, .. } = proof.clone();
        assert_eq!((verdict, decided), (Some(Verdict::Unsafe { depth: 1 }), true));
        assert_eq!((widened, vacuous), (0, false));
        assert!(winner == engine || engine == Engine::Auto);

        let mut checking = crr_checker::Options::default();
        (checking.model, checking.jobs) = (Some(model.clone()), NonZeroUsize::new(2));
        checking.export_obligations = None::<PathBuf>;
        let verified = crr::checker::verify(&certificate(&proof)[..], &checking).unwrap();
        assert!(verified.to_string().starts_with("unsafe: a bad state is reached at depth 1"));
        let Verified { properties, model_properties, sha256, .. } = &verified;
        let [Property { index, name, .. }] = &properties[..] else { panic!("{properties:?}") };
        assert_eq!((*index, &**name, *model_properties), (0, "toggled", 2));
        assert_eq!((&**sha256, verified.vacuous), (model.sha256(), false));
        assert_eq!((Some(verified.verdict), verified.steps), (verdict, steps));
    }
}

#[test]
fn verdicts_and_counts_keep_their_shapes() {
    let verify = |name: &str| {
        let file = std::fs::File::open(project_file(&format!("certs/format-1/{name}.json")));
        crr_checker::verify(file.unwrap(), &Default::default()).unwrap()
    };
    assert_eq!(verify("fifo-invariant").verdict, Verdict::Safe);
    assert!(matches!(verify("counter-range").verdict, Verdict::Range { clauses: _ }));
    let bounded = verify("counter-bounded");
    assert!(matches!(bounded.verdict, Verdict::Bounded { bound: 1.. }));
    let StepCounts {
        pqe, d_sequents, equivalent_clauses, unreachability_clauses, collapses, ..
    } = bounded.steps;
    let counts = serde_json::json!({
        "pqe": pqe, "d_sequents": d_sequents, "equivalent_clauses": equivalent_clauses,
        "unreachability_clauses": unreachability_clauses, "collapses": collapses,
    });
    assert_eq!(serde_json::to_value(bounded.steps).unwrap(), counts);
}

#[test]
fn errors_keep_their_shapes() {
    let model = Model::from_bytes(TOGGLE).unwrap();
    let mut options = crr::Options::default();
    options.property = Some(2);
    match crr::prove(&model, &options) {
        Err(crr::Error::NoSuchProperty { index, count }) => assert_eq!((index, count), (2, 2)),
        Err(crr::Error::NoSuchLiteral(_) | crr::Error::Uncertifiable(_)) => panic!("another cause"),
        _ => panic!("no such error"),
    }
    let unreadable = crr_checker::verify(&b"text"[..], &Default::default());
    assert!(matches!(unreadable, Err(crr_checker::Error::Unreadable(_))));
    let witness = crr_checker::verify_witness(b"1\nb0\n0\n\n\n.\n", &model);
    assert_eq!(witness.unwrap().verdict, Verdict::Unsafe { depth: 1 });
    let Err(crr_checker::Error::Rejected(Rejection { step, rule, .. })) =
        crr_checker::verify_witness(b"1\nb1\n0\n\n.\n", &model)
    else {
        panic!("the second property never fails");
    };
    assert_eq!((step, rule), (None::<usize>, "counterexample"));
}

#[test]
fn a_monitor_watches_and_an_interrupt_leaves_a_bound() {
    let model = Model::from_bytes(TOGGLE).unwrap();
    let (mut options, monitor) = (crr::Options::default(), Monitor::default());
    (options.engine, options.property, options.monitor) = (Engine::Bmc, Some(1), monitor.clone());
    assert!(!monitor.is_justifying());
    let proof = std::thread::scope(|scope| {
        let search = scope.spawn(|| crr::prove(&model, &options).unwrap());
        while monitor.depth() < 20 && !search.is_finished() {
            std::thread::yield_now();
        }
        monitor.interrupt();
        search.join().unwrap()
    });
    assert!(monitor.is_justifying() && !proof.decided);
    let verified = crr_checker::verify(&certificate(&proof)[..], &Default::default()).unwrap();
    assert!(matches!(verified.verdict, Verdict::Bounded { bound: 19.. }), "{verified}");
}

#[test]
fn each_property_gets_a_proof_of_its_own_or_a_shared_one() {
    fn choice<T: Copy + Debug + Eq + Send + Sync + UnwindSafe>(_: T) {}
    let model = Model::from_bytes(TOGGLE).unwrap();
    let engines = [Engine::Sim, Engine::Local, Engine::Gates, Engine::Hunt];
    assert_eq!(engines.map(|one| one.to_string()), ["sim", "local", "gates", "hunt"]);
    for certificates in [crr::Certificates::Shared, crr::Certificates::Separate] {
        choice(certificates);
        let (mut options, found) = (crr::Options::default(), std::sync::Mutex::new(Vec::new()));
        options.memory = Some(1_u64 << 40);
        let ended: Result<(), crr::Error> =
            crr::prove_each(&model, &[0, 1], certificates, &options, |proof: &Proof| {
                let verified =
                    crr::checker::verify(&certificate(proof)[..], &Default::default()).unwrap();
                let (verdicts, depth): (Vec<(usize, Verdict)>, Option<usize>) =
                    (proof.verdicts(), verified.properties[0].depth);
                found.lock().unwrap().push((verdicts[0].0, verdicts[0].1, depth));
                Ok(())
            });
        ended.unwrap();
        let mut found = found.into_inner().unwrap();
        found.sort_by_key(|&(property, ..)| property);
        assert_eq!(found, [(0, Verdict::Unsafe { depth: 1 }, None), (1, Verdict::Safe, None)]);
    }
}
