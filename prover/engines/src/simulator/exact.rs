//! Random runs of a model with its memories, which hold only the words that a run touches.

use crr_aig::Player;
use crr_budget::{Control, Stopped};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
};
use crr_tunables::{memories::*, simulator_lanes::REPAIRS};
use fastrand::Rng;

pub struct ExactRuns<'a> {
    aig: &'a Aig,
    most_frames: usize,
    random: Rng,
    count: usize,
}

impl<'a> ExactRuns<'a> {
    pub fn new(aig: &'a Aig, most_frames: usize) -> Self {
        let fitting = MOST_TRACED_BITS
            / 4
            / (1 + aig.inputs.len() + aig.memories.iter().flat_map(|it| it.lits()).count());
        Self { aig, most_frames: most_frames.min(fitting), random: Rng::with_seed(0), count: 0 }
    }

    /// One more run, if it reaches one of these.
    pub fn next(&mut self, bads: &[AigerLit], control: &Control) -> Result<Option<Run>, Stopped> {
        self.count += 1;
        let (aig, random) = (self.aig, &mut self.random);
        // Wide addresses meet only if most of their bits stand still, so each run moves a few.
        let moving = 1 + random.u32(..SHARES_OF_MOVING_BITS);
        let mut odds =
            || if random.u32(..moving) == 0 { [16, 128, 128, 240][random.usize(..4)] } else { 0 };
        let (first, odds): (Vec<u8>, Vec<u8>) = (
            aig.latches.iter().map(|_| odds()).collect(),
            aig.inputs.iter().map(|_| odds()).collect(),
        );
        let mut draw = |odds: &[u8]| Bits::from_iter(odds.iter().map(|&it| random.u8(..) < it));
        let mut run = Run { state: draw(&first), inputs: Vec::new() };
        let mut player = Player::new(aig, run.state.clone());
        let frames = (FIRST_FRAMES << self.count.trailing_zeros()).min(self.most_frames);
        while run.inputs.len() < frames {
            control.check()?;
            let mut is_legal = |_| {
                player.try_frame(&draw(&odds), |_| true);
                player.is_legal()
            };
            if !(0..=REPAIRS).any(&mut is_legal) {
                break;
            } else if run.inputs.is_empty() {
                run.state = player.last_state();
            }
            run.inputs.push(player.commit(|_| true));
            if bads.iter().any(|&bad| player.value(bad)) {
                return Ok(Some(run));
            }
        }
        control.check().map(|()| None)
    }
}
