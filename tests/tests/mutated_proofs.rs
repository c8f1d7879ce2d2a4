//! The engines' own certificates, changed a little. What still verifies must still be true.

#[path = "../../checker/tests/stress/mutation.rs"]
mod mutation;
#[path = "../../checker/tests/support/oracle.rs"]
mod oracle;

use std::num::NonZeroUsize;

use crr::{Engine, Options};
use crr_checker::Error;
use crr_formats::certificate::Reader;
use crr_tests::{endless_models, small_models};
use fastrand::Rng;

fn certificate(seed: u64) -> String {
    let mut options = Options::default();
    options.engine = if seed.is_multiple_of(4) { Engine::Pdr } else { Engine::Crr };
    options.bound = (seed % 2 == 1).then_some(seed as u32 % 5);
    let mut bytes = Vec::new();
    let proof = crr::prove(&small_models::random_model(seed), &options).unwrap();
    proof.write_certificate(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn no_changed_proof_gets_a_false_claim_through() {
    let mut options = crr_checker::Options::default();
    options.jobs = NonZeroUsize::new(1);
    let (mut verified, mut rejected) = (0, 0);
    for seed in 0..500 {
        let (sound, mut rng) = (certificate(seed), Rng::with_seed(seed));
        for round in 0..40 {
            let change = if round < 35 { mutation::of_values } else { mutation::of_bytes };
            let changed = change(&sound, &mut rng);
            match crr_checker::verify(&changed[..], &options) {
                Ok(_) => {
                    let (header, _) = Reader::open(&changed[..]).unwrap();
                    let text = String::from_utf8_lossy(&changed);
                    assert!(oracle::is_true(header.model.aig(), &header.claim), "{text}");
                    verified += 1;
                }
                Err(Error::Rejected(_)) => rejected += 1,
                Err(_) => {}
            }
        }
    }
    assert!(verified > 1000 && verified + rejected > 15_000, "{verified} and {rejected}");
}
