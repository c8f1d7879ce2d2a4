//! Random inputs. In each lane, each input has a bias: a usual value, and a pace at which it strays.
//!
//! What a word of lanes gets depends on its own seed and the clock alone, so it can be made again.

use fastrand::Rng;

use crate::simulator::wide::{Lane, Wide, one_at_a_time, vectorized};

/// At pace p, an input is drawn anew once in 4^p frames.
const PACES: usize = 10;

#[derive(Clone, Copy)]
pub struct Bias {
    usual: bool,
    /// None if it keeps its usual value.
    pace: Option<u8>,
    /// A draw gives the other value one time in two, and not one in eight.
    is_even: bool,
    /// It strays for one frame only.
    is_pulse: bool,
}

impl Bias {
    pub fn steady(usual: bool) -> Self {
        Self { usual, pace: None, is_even: false, is_pulse: false }
    }
}

/// The frames that a batch has simulated.
#[derive(Clone, Copy, Default)]
pub struct Clock(pub u64);

impl Clock {
    /// The slowest pace that is due. Fixed periods would resonate with binary counters.
    fn due(self) -> usize {
        let mixed = Rng::with_seed(self.0).u64(..);
        (mixed.trailing_zeros() as usize / 2).min(PACES - 1)
    }
}

/// The biases of one input in all lanes.
#[derive(Clone, Copy, Default)]
struct Biases {
    noise: Wide,
    usual: Wide,
    even: Wide,
    pulse: Wide,
}

pub struct Stimulus {
    biases: Vec<Biases>,
    /// By pace, then by input: the lanes that are at least so quick.
    due: [Vec<Wide>; PACES],
    /// Random bits for other choices, new in each frame.
    pub coin: Wide,
}

#[inline(always)]
fn xorshift(noise: Wide) -> Wide {
    let noise = noise ^ noise.map(|word| word << 13);
    let noise = noise ^ noise.map(|word| word >> 7);
    noise ^ noise.map(|word| word << 17)
}

/// Each lane, with a chance of 1 in 2^`rarity`.
fn some_lanes(random: &mut Rng, rarity: u32) -> u64 {
    (0..rarity).fold(u64::MAX, |lanes, _| lanes & random.u64(..))
}

impl Stimulus {
    pub fn new(inputs: usize) -> Self {
        let due = std::array::from_fn(|_| vec![Wide::NONE; inputs]);
        Self { biases: vec![Biases::default(); inputs], due, coin: Wide::NONE }
    }

    /// Gives a word of lanes new biases, fit for a run of so many frames. Some are inherited, and
    /// some hold an input as it is `now`.
    pub fn reseed(
        &mut self,
        word: usize,
        inherited: &[Bias],
        now: &[bool],
        frames: usize,
        random: &mut Rng,
    ) {
        self.coin.0[word] = random.u64(1..);
        let slowest = (frames.max(1).ilog2() as u8 / 2).min(PACES as u8 - 1);
        let shared_pace = random.u8(..=slowest);
        // From lanes that change one input or so, to lanes that change all.
        let (faithful, rarity) = (some_lanes(random, 1), random.u32(1..=(now.len() + 2).ilog2()));
        let (mostly_low, mostly_high) = (some_lanes(random, 2), some_lanes(random, 3));
        let calm = some_lanes(random, 1);
        for (input, (&inherited, &now)) in inherited.iter().zip(now).enumerate() {
            self.biases[input].noise.0[word] = random.u64(1..);
            self.give(input, word, u64::MAX, inherited);
            self.give(input, word, faithful & some_lanes(random, 4), Bias::steady(now));
            let changing = !faithful | some_lanes(random, rarity);
            let high = (random.u64(..) | mostly_high) & (!mostly_low | some_lanes(random, 2));
            self.give(input, word, changing, Bias::steady(false));
            let moving = changing & random.u64(..) & (!calm | random.u64(..));
            let split = random.u64(..);
            let own_pace = if random.u8(..3) == 0 { 0 } else { random.u8(..=slowest) };
            for (lanes, pace) in [(moving & split, shared_pace), (moving & !split, own_pace)] {
                let (is_even, is_pulse) = (random.u8(..4) > 0, pace > 0 && random.u8(..4) == 0);
                self.give(
                    input,
                    word,
                    lanes,
                    Bias { usual: false, pace: Some(pace), is_even, is_pulse },
                );
            }
            self.biases[input].usual.0[word] |= changing & high;
        }
    }

    fn give(&mut self, input: usize, word: usize, lanes: u64, bias: Bias) {
        let set = |mask: &mut Wide, bit: bool| {
            mask.0[word] = mask.0[word] & !lanes | if bit { lanes } else { 0 };
        };
        let biases = &mut self.biases[input];
        set(&mut biases.usual, bias.usual);
        set(&mut biases.even, bias.is_even);
        set(&mut biases.pulse, bias.is_pulse || bias.pace.is_none());
        for (pace, due) in (0..).zip(&mut self.due) {
            set(&mut due[input], bias.pace.is_some_and(|own| own <= pace));
        }
    }

    pub fn biases_of(&self, lane: Lane) -> Box<[Bias]> {
        let bias = |(input, biases): (usize, &Biases)| Bias {
            usual: biases.usual.has(lane),
            pace: (0..).zip(&self.due).find(|(_, due)| due[input].has(lane)).map(|(pace, _)| pace),
            is_even: biases.even.has(lane),
            is_pulse: biases.pulse.has(lane),
        };
        self.biases.iter().enumerate().map(bias).collect()
    }

    /// Turns the inputs of the frame before into those of this one, but not in the `kept` lanes.
    pub fn draw(&mut self, clock: Clock, kept: Wide, inputs: &mut [Wide]) {
        let due = &self.due[clock.due()];
        vectorized(
            #[inline(always)]
            || {
                self.coin = xorshift(self.coin);
                for ((biases, &due), input) in self.biases.iter_mut().zip(due).zip(inputs) {
                    one_at_a_time();
                    let noise = xorshift(biases.noise);
                    biases.noise = noise;
                    let seldom = noise.map(|word| word.rotate_left(19) & word.rotate_left(41));
                    let drawn = biases.usual ^ noise & (biases.even | seldom);
                    let between = biases.pulse.select(biases.usual, *input);
                    *input = kept.select(*input, due.select(drawn, between));
                }
            },
        );
    }
}
