//! Eight cohorts of 64 random runs, each cohort from a place of its own.
//!
//! A cohort does the same in any word and beside any others, so its runs need not be recorded.

use fastrand::Rng;

use super::{
    archive::{Place, PlaceId},
    echo::Echo,
    steering::Steering,
    stimulus::{Clock, Habit, Stimulus},
    terrain::{Key, Terrain},
};
use crate::simulator::{
    machine::Machine,
    wide::{Lane, WORDS, Wide},
};

/// Inputs that break a constraint are changed so many times. If they still do, the lane stands
/// still, and that frame is no part of its run.
const REPAIRS: usize = 3;
/// The lane of a word that follows its echo.
const ECHOING: u64 = 1 << 63;

/// All that a cohort's runs depend on.
#[derive(Clone, Copy)]
pub struct Cohort {
    pub from: PlaceId,
    pub seed: u64,
    pub started: Clock,
    /// The length for which its habits are chosen.
    pub frames: usize,
}

/// How a lane's inputs are made.
#[derive(Clone)]
pub struct Manner {
    habits: Box<[Habit]>,
    key: Option<Key>,
    pub echo: Option<Echo>,
}

impl Manner {
    pub fn steady(inputs: &[bool]) -> Self {
        Self { habits: inputs.iter().copied().map(Habit::steady).collect(), key: None, echo: None }
    }
}

pub struct Batch<'a> {
    terrain: &'a Terrain<'a>,
    pub machine: Machine<'a>,
    stimulus: Stimulus,
    steering: Steering,
    pub clock: Clock,
    /// The lanes that begin with the very inputs of their place.
    repeating: Wide,
    /// By word, and the lanes that steer for their word's key.
    keys: [Option<Key>; WORDS],
    keyed: Wide,
    /// By word.
    echoes: [Option<Echo>; WORDS],
}

impl<'a> Batch<'a> {
    pub fn new(terrain: &'a Terrain<'a>) -> Self {
        Self {
            terrain,
            machine: Machine::new(&terrain.program),
            stimulus: Stimulus::new(terrain.program.inputs.len()),
            steering: Steering::new(&terrain.program),
            clock: Clock::default(),
            repeating: Wide::NONE,
            keys: [None; WORDS],
            keyed: Wide::NONE,
            echoes: Default::default(),
        }
    }

    pub fn load(&mut self, word: usize, cohort: Cohort, place: &Place) {
        let fill = |values: &mut [Wide], bits: &[bool]| {
            for (value, &bit) in values.iter_mut().zip(bits) {
                value.0[word] = u64::from(bit).wrapping_neg();
            }
        };
        fill(self.machine.latches_mut(), &place.state);
        fill(self.machine.inputs_mut(), &place.inputs);
        let mut random = Rng::with_seed(cohort.seed);
        self.stimulus.reseed(word, &place.manner.habits, &place.inputs, cohort.frames, &mut random);
        self.repeating.0[word] = random.u64(..) | 1;
        // The keys nearest to the property come first, and are tried most.
        let count = self.terrain.keys.len();
        let fresh =
            (count > 0 && random.u8(..4) == 0).then(|| Key(super::early(count, &mut random)));
        self.keys[word] = place.manner.key.filter(|_| random.u8(..8) > 0).or(fresh);
        self.keyed.0[word] = random.u64(..) & !ECHOING;
        self.echoes[word] = place.manner.echo.clone();
    }

    /// In the frame that has just been computed.
    pub fn manner_of(&self, lane: Lane) -> Manner {
        let echo = self.echoes[lane.word()].as_ref().filter(|_| ECHOING >> lane.bit() & 1 == 1);
        Manner {
            habits: self.stimulus.habits_of(lane),
            key: self.keys[lane.word()].filter(|_| self.keyed.has(lane)),
            echo: echo.map(Echo::rewound),
        }
    }

    /// Chooses the inputs of a frame and computes it. Returns the lanes in which it is legal.
    pub fn frame(&mut self) -> Wide {
        let Self { terrain, machine, stimulus, steering, .. } = self;
        let repeating = std::mem::take(&mut self.repeating);
        stimulus.draw(self.clock, repeating, machine.inputs_mut());
        for (word, echo) in self.echoes.iter_mut().enumerate() {
            echo.iter_mut().for_each(|echo| echo.sound(word, ECHOING, machine.inputs_mut()));
        }
        machine.evaluate();
        if self.keys != [None; WORDS] {
            for (word, &key) in self.keys.iter().enumerate() {
                if let Some(Key(index)) = key.filter(|_| !self.keys[..word].contains(&key)) {
                    let words = Wide(self.keys.map(|other| u64::from(other == key).wrapping_neg()));
                    steering.pursue(
                        &terrain.keys[index],
                        machine,
                        words & self.keyed & !repeating,
                        stimulus.coin,
                    );
                }
            }
            steering.apply(machine);
        }
        let mut legal = machine.legal();
        for attempt in 1..=REPAIRS as u32 {
            let Some(constraints) = terrain.constraints.as_ref().filter(|_| legal != Wide::ALL)
            else {
                break;
            };
            let coin = stimulus.coin.map(|word| word.rotate_left(17 * attempt));
            steering.pursue(constraints, machine, !legal, coin);
            steering.apply(machine);
            legal = machine.legal();
        }
        legal
    }

    pub fn advance(&mut self, legal: Wide) {
        self.machine.advance(legal);
        self.clock.0 += 1;
    }
}
