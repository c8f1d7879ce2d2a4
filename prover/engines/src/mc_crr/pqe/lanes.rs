//! One run in 64 variations, each with an input or a first latch flipped.

use crr_checker::kernel::{Circuit, Node};
use crr_formats::bits::Run;
use crr_transform::Words;

/// An input of some frame, or a latch of the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Leaf {
    pub frame: usize,
    pub node: Node,
}

impl Leaf {
    pub fn value(self, circuit: &Circuit, run: &Run) -> bool {
        match circuit.latch_index(self.node) {
            Some(latch) => run.state[latch],
            None => run.inputs[self.frame][self.node.var() - 1],
        }
    }
}

pub fn spread(value: bool) -> u64 {
    if value { u64::MAX } else { 0 }
}

pub struct Lanes {
    /// Every node of each frame that has inputs.
    pub frames: Vec<Words>,
    pub last_state: Vec<u64>,
}

impl Lanes {
    /// Lane i has `flips[i]` flipped.
    pub fn simulate(circuit: &Circuit, run: &Run, flips: &[Leaf]) -> Self {
        let mut state: Vec<_> = run.state.iter().copied().map(spread).collect();
        let mut frames = Vec::new();
        for (frame, inputs) in run.inputs.iter().enumerate() {
            let mut words = Words(Vec::with_capacity(circuit.size()));
            words.0.push(0);
            words.0.extend(inputs.iter().copied().map(spread).chain(state));
            for (lane, flip) in flips.iter().enumerate().filter(|(_, flip)| flip.frame == frame) {
                words.0[flip.node.var()] ^= 1 << lane;
            }
            for &[left, right] in &circuit.gates {
                words.0.push(words.of(left) & words.of(right));
            }
            state = circuit.latches.iter().map(|latch| words.of(latch.next)).collect();
            frames.push(words);
        }
        Self { frames, last_state: state }
    }

    /// The lanes that keep the constraints, and the resets if the run starts at time 0.
    pub fn legal(&self, circuit: &Circuit, from_reset: bool) -> u64 {
        let mut legal = u64::MAX;
        for latch in circuit.latches.iter().filter(|_| from_reset) {
            legal &= !(self.frames[0].of(latch.node) ^ self.frames[0].of(latch.reset));
        }
        self.frames.iter().fold(legal, |legal, words| legal & in_cube(words, &circuit.constraints))
    }

    /// The lanes that end in the same state as those of `other`.
    pub fn agree(&self, other: impl Iterator<Item = u64>) -> u64 {
        self.last_state.iter().zip(other).fold(u64::MAX, |same, (own, other)| same & !(own ^ other))
    }
}

pub fn in_cube(words: &Words, cube: &[Node]) -> u64 {
    cube.iter().fold(u64::MAX, |inside, &node| inside & words.of(node))
}

pub fn satisfy<'a>(words: &Words, clauses: impl Iterator<Item = &'a Vec<Node>>) -> u64 {
    let holds = |clause: &Vec<Node>| clause.iter().fold(0, |any, &node| any | words.of(node));
    clauses.fold(u64::MAX, |all, clause| all & holds(clause))
}

/// The positions of the set bits.
pub fn lanes_of(word: u64) -> impl Iterator<Item = usize> {
    (0..64).filter(move |lane| word >> lane & 1 == 1)
}
