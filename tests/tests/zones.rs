//! `--engine zones` against breadth-first search, on seeded random circuits with counters.
//! `CRR_ORACLE_MODELS` sets how many it takes.

use std::num::NonZeroUsize;

use crr::{Engine, Model, Options, Verdict};
use crr_aig::{AigBuilder, Gates, Word, constant};
use crr_formats::aiger::{AigerLit, Section, write_ascii};
use crr_tests::small_models::shortest_depth;
use fastrand::Rng;

const WIDTH: usize = 6;

struct Maker {
    builder: AigBuilder,
    random: Rng,
    bits: Word,
    counters: Vec<Word>,
}

impl Maker {
    fn number(&mut self) -> Word {
        constant(self.random.i64(0..1 << WIDTH), WIDTH)
    }

    /// A conjunction of so many bits and comparisons with constants.
    fn condition(&mut self, terms: usize) -> AigerLit {
        let term = |_| {
            let (counter, number) = (self.counters[self.random.usize(..2)].clone(), self.number());
            match self.random.u8(..3) {
                0 => self.builder.equal(&counter, &number),
                1 => self.builder.is_less(&counter, &number, false).negated_if(self.random.bool()),
                _ => self.bits[self.random.usize(..self.bits.len())].negated_if(self.random.bool()),
            }
        };
        let terms = Word::from_iter((0..terms).map(term));
        self.builder.all(terms)
    }
}

/// Two counters that step, hold and load, and two flags, of which one may be uninitialised.
fn timers(seed: u64) -> Model {
    let (mut builder, mut random) = (AigBuilder::default(), Rng::with_seed(seed));
    let mut bits = vec![builder.input()];
    let counters = Vec::from_iter(
        (0..2).map(|_| Word::from_iter((0..WIDTH).map(|_| builder.latch(Some(random.bool())).0))),
    );
    bits.extend([Some(false), random.bool().then_some(true)].map(|first| builder.latch(first).0));
    let mut maker = Maker { builder, random, bits, counters };
    for (index, counter) in maker.counters.clone().into_iter().enumerate() {
        let (step, enables) = (if maker.random.bool() { 1 } else { -1 }, maker.random.usize(..2));
        let (steps, loads, loaded) = (maker.condition(enables), maker.condition(2), maker.number());
        let builder = &mut maker.builder;
        let (stepped, _) = builder.adder(&counter, &constant(step, WIDTH), AigerLit::FALSE);
        let counted = builder.choose(steps, &stepped, &counter);
        for (bit, next) in builder.choose(loads, &loaded, &counted).into_iter().enumerate() {
            builder.drive(index * WIDTH + bit, next);
            builder
                .aig
                .symbols
                .insert((Section::Latch, index * WIDTH + bit), format!("counter{index}[{bit}]"));
        }
    }
    for flag in 0..2 {
        let (changes, value) = (maker.condition(1), maker.condition(1));
        let next = maker.builder.mux(changes, value, maker.bits[1 + flag]);
        maker.builder.drive(2 * WIDTH + flag, next);
    }
    let (count, beside, forbidden) = (maker.number(), maker.condition(1), maker.condition(3));
    let has_count = maker.builder.equal(&maker.counters[0], &count);
    let bad = maker.builder.and(has_count, beside);
    maker.builder.aig.bads.push(bad);
    maker.builder.aig.constraints.extend(maker.random.bool().then_some(!forbidden));
    Model::from_bytes(write_ascii(&maker.builder.aig).as_bytes()).unwrap()
}

#[test]
fn its_proofs_are_right_and_its_runs_are_shortest() {
    let models = std::env::var("CRR_ORACLE_MODELS").map_or(100, |count| count.parse().unwrap());
    let mut options = Options::default();
    (options.engine, options.jobs, options.verify) = (Engine::Zones, NonZeroUsize::new(1), true);
    let (mut runs, mut bounds, mut proofs) = (0, 0, 0);
    for seed in 0..models {
        let model = timers(seed);
        let shortest = shortest_depth(model.aig());
        let below = shortest.and_then(|depth| (depth as u32).checked_sub(1));
        for bound in [None].into_iter().chain(below.map(Some)) {
            options.bound = bound;
            let proof =
                crr::prove(&model, &options).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            match proof.verdict {
                Some(Verdict::Unsafe { depth }) if shortest == Some(depth) => runs += 1,
                Some(Verdict::Bounded { bound }) if shortest.is_none_or(|it| it > bound) => {
                    bounds += u64::from(proof.decided)
                }
                Some(Verdict::Safe) if shortest.is_none() => proofs += 1,
                None => {}
                Some(wrong) => panic!("seed {seed}: {wrong:?} at {bound:?}, not {shortest:?}"),
            }
        }
    }
    assert!(
        runs.min(bounds).min(proofs) >= models / 20,
        "{runs} runs, {bounds} bounds, {proofs} proofs"
    );
}
