//! Eight cohorts of 64 random runs, each cohort from a snapshot of its own.
//!
//! A cohort does the same in any word and beside any others, so its runs need not be recorded.

use fastrand::Rng;

use super::{
    analysis::{Analysis, Key},
    archive::{Snapshot, SnapshotId},
    repetition::Repetition,
    steering::Steering,
    stimulus::{Bias, Clock, Stimulus},
};
use crate::simulator::{
    machine::Machine,
    wide::{Lane, WORDS, Wide},
};

/// The lane of a word that follows its repetition.
const REPEATING: u64 = 1 << 63;

/// All that a cohort's runs depend on.
#[derive(Clone, Copy)]
pub struct Cohort {
    pub from: SnapshotId,
    pub seed: u64,
    pub started: Clock,
    /// The length for which its biases are chosen.
    pub frames: usize,
}

/// How a lane's inputs are made.
#[derive(Clone)]
pub struct Generator {
    biases: Box<[Bias]>,
    key: Option<Key>,
    pub repetition: Option<Repetition>,
}

impl Generator {
    pub fn steady(inputs: &[bool]) -> Self {
        Self {
            biases: inputs.iter().copied().map(Bias::steady).collect(),
            key: None,
            repetition: None,
        }
    }
}

pub struct Batch<'a> {
    analysis: &'a Analysis<'a>,
    pub machine: Machine<'a>,
    stimulus: Stimulus,
    steering: Steering,
    pub clock: Clock,
    /// The lanes that begin with the very inputs of their snapshot.
    repeating: Wide,
    /// By word, and the lanes that steer for their word's key.
    keys: [Option<Key>; WORDS],
    keyed: Wide,
    /// By word.
    repetitions: [Option<Repetition>; WORDS],
}

impl<'a> Batch<'a> {
    pub fn new(analysis: &'a Analysis<'a>) -> Self {
        Self {
            analysis,
            machine: Machine::new(&analysis.program),
            stimulus: Stimulus::new(analysis.program.inputs.len()),
            steering: Steering::new(&analysis.program),
            clock: Clock::default(),
            repeating: Wide::NONE,
            keys: [None; WORDS],
            keyed: Wide::NONE,
            repetitions: Default::default(),
        }
    }

    pub fn load(&mut self, word: usize, cohort: Cohort, snapshot: &Snapshot) {
        let fill = |values: &mut [Wide], bits: &[bool]| {
            for (value, &bit) in values.iter_mut().zip(bits) {
                value.0[word] = u64::from(bit).wrapping_neg();
            }
        };
        fill(self.machine.latches_mut(), &snapshot.state);
        fill(self.machine.inputs_mut(), &snapshot.inputs);
        let mut random = Rng::with_seed(cohort.seed);
        self.stimulus.reseed(
            word,
            &snapshot.generator.biases,
            &snapshot.inputs,
            cohort.frames,
            &mut random,
        );
        self.repeating.0[word] = random.u64(..) | 1;
        // The keys nearest to the property come first, and are tried most.
        let count = self.analysis.keys.len();
        let fresh =
            (count > 0 && random.u8(..4) == 0).then(|| Key(super::early(count, &mut random)));
        self.keys[word] = snapshot.generator.key.filter(|_| random.u8(..8) > 0).or(fresh);
        self.keyed.0[word] = random.u64(..) & !REPEATING;
        self.repetitions[word] = snapshot.generator.repetition.clone();
    }

    /// In the frame that has just been computed.
    pub fn generator_of(&self, lane: Lane) -> Generator {
        let repetition =
            self.repetitions[lane.word()].as_ref().filter(|_| REPEATING >> lane.bit() & 1 == 1);
        Generator {
            biases: self.stimulus.biases_of(lane),
            key: self.keys[lane.word()].filter(|_| self.keyed.has(lane)),
            repetition: repetition.map(Repetition::rewound),
        }
    }

    /// Chooses the inputs of a frame and computes it. Returns the lanes in which it is legal.
    pub fn frame(&mut self) -> Wide {
        let Self { analysis, machine, stimulus, steering, .. } = self;
        let repeating = std::mem::take(&mut self.repeating);
        stimulus.draw(self.clock, repeating, machine.inputs_mut());
        for (word, repetition) in self.repetitions.iter_mut().enumerate() {
            repetition
                .iter_mut()
                .for_each(|repetition| repetition.apply(word, REPEATING, machine.inputs_mut()));
        }
        machine.evaluate();
        if self.keys != [None; WORDS] {
            for (word, &key) in self.keys.iter().enumerate() {
                if let Some(Key(index)) = key.filter(|_| !self.keys[..word].contains(&key)) {
                    let words = Wide(self.keys.map(|other| u64::from(other == key).wrapping_neg()));
                    steering.pursue(
                        &analysis.keys[index],
                        machine,
                        words & self.keyed & !repeating,
                        stimulus.coin,
                    );
                }
            }
            steering.apply(machine);
        }
        steering.repair(analysis.constraints.as_ref(), machine, stimulus.coin)
    }

    pub fn advance(&mut self, legal: Wide) {
        self.machine.advance(legal);
        self.clock.0 += 1;
    }
}
