//! Makes a run of the circuit one of the model: its reads see the memories, and its loop closes.

use crr_formats::{
    aiger::{Aig, AigerLit, Contents, ReadPort},
    bits::{Bits, Run},
    time::Time,
};

/// One frame after another, with the memories.
#[derive(Clone)]
pub struct Player<'a> {
    aig: &'a Aig,
    values: Vec<bool>,
    pub state: Bits,
    contents: Vec<Contents>,
    /// By memory: what has been read of its first contents.
    first: Vec<Contents>,
    is_first_frame: bool,
}

impl<'a> Player<'a> {
    pub fn new(aig: &'a Aig, state: Bits) -> Self {
        let contents = vec![Contents::default(); aig.memories.len()];
        let values = vec![false; aig.max_var + 1];
        Self { aig, values, state, first: contents.clone(), contents, is_first_frame: true }
    }

    /// Back at the start, with the first contents that have been read so far.
    pub fn rewound(self, state: Bits) -> Self {
        Self { contents: self.first, ..Self::new(self.aig, state) }
    }

    pub fn value(&self, lit: AigerLit) -> bool {
        self.values[lit.var()] != lit.is_negated()
    }

    pub fn word(&self, lits: &[AigerLit]) -> Vec<bool> {
        lits.iter().map(|&lit| self.value(lit)).collect()
    }

    pub fn is_legal(&self) -> bool {
        self.aig.constraints.iter().all(|&lit| self.value(lit))
    }

    /// The latches in the frame that was played last.
    pub fn last_state(&self) -> Bits {
        self.aig.latches.iter().map(|latch| self.value(latch.lit)).collect()
    }

    /// Plays a frame, and returns its inputs.
    pub fn advance(&mut self, inputs: &Bits, counts: impl Fn(&ReadPort) -> bool) -> Bits {
        self.try_frame(inputs, &counts);
        let own = self.commit(counts);
        if self.aig.memories.is_empty() { inputs.clone() } else { own }
    }

    /// Computes the next frame. The ports that count read what is known, and keep the given data
    /// where nothing is. In the first frame, latches take their resets.
    pub fn try_frame(&mut self, inputs: &Bits, counts: impl Fn(&ReadPort) -> bool) {
        let aig = self.aig;
        aig.inputs.iter().zip(inputs.iter()).for_each(|(lit, &bit)| self.values[lit.var()] = bit);
        for (latch, &bit) in aig.latches.iter().zip(self.state.iter()) {
            self.values[latch.lit.var()] = bit;
        }
        let given = if aig.memories.is_empty() { Vec::new() } else { self.values.clone() };
        // Neither resets nor reads have a cycle, so this settles.
        while self.settle(&given, &counts) {}
    }

    /// Keeps the frame that was tried last, and returns its inputs.
    pub fn commit(&mut self, counts: impl Fn(&ReadPort) -> bool) -> Bits {
        let aig = self.aig;
        for (at, memory) in aig.memories.iter().enumerate() {
            let value = |lit: AigerLit| self.values[lit.var()] != lit.is_negated();
            for port in memory.reads.iter().filter(|port| counts(port)) {
                let address = Vec::from_iter(port.address.iter().copied().map(value));
                let known = self.contents[at].word(&address, memory.word_bits).zip(&port.data);
                let news = known.map(|(own, &lit)| own.is_none().then(|| value(lit))).collect();
                self.first[at].store(address, news);
                self.contents[at].read(port, value);
            }
            memory.writes.iter().for_each(|port| self.contents[at].write(port, value));
        }
        self.is_first_frame = false;
        self.state = aig.latches.iter().map(|latch| self.value(latch.next)).collect();
        aig.inputs.iter().map(|&lit| self.value(lit)).collect()
    }

    /// Returns whether anything has changed.
    fn settle(&mut self, given: &[bool], counts: impl Fn(&ReadPort) -> bool) -> bool {
        for gate in &self.aig.gates {
            self.values[gate.lit.var()] = self.value(gate.fan_ins[0]) & self.value(gate.fan_ins[1]);
        }
        let latches = self.aig.latches.iter().take_while(|_| self.is_first_frame);
        let mut wanted = Vec::from_iter(latches.map(|it| (it.lit, self.value(it.reset))));
        for (memory, contents) in self.aig.memories.iter().zip(&self.contents) {
            let ports = memory.reads.iter().filter(|port| counts(port));
            let ports = Vec::from_iter(ports.map(|port| (self.word(&port.address), &port.data)));
            for (address, data) in &ports {
                // Ports that meet at a new word see the same.
                let first =
                    ports.iter().find(|(other, _)| other == address).map_or(*data, |it| it.1);
                let bits = contents.word(address, data.len()).zip(first);
                let bits = bits.map(|(known, lit)| known.unwrap_or(given[lit.var()]));
                wanted.extend(data.iter().copied().zip(bits));
            }
        }
        wanted.retain(|&(lit, value)| self.value(lit) != value);
        wanted.iter().for_each(|&(lit, value)| self.values[lit.var()] = value);
        !wanted.is_empty()
    }
}

/// The run with the same free inputs in which each read sees its memory. The ports that `matter`
/// choose the first contents.
pub fn with_true_reads(aig: &Aig, run: &Run, matter: impl Fn(&ReadPort) -> bool) -> Run {
    let mut player = Player::new(aig, run.state.clone());
    if !aig.memories.is_empty() {
        run.inputs.iter().for_each(|inputs| _ = player.advance(inputs, &matter));
        player = player.rewound(run.state.clone());
    }
    let mut inputs = vec![player.advance(&run.inputs[0], |_| true)];
    let state = player.last_state();
    match aig.memories.is_empty() {
        true => inputs.clone_from(&run.inputs),
        false => inputs.extend(run.inputs[1..].iter().map(|it| player.advance(it, |_| true))),
    }
    Run { state, inputs }
}

/// The same run in the circuit of [`Aig::expanded`]. A bit that it never reads starts at 0.
pub fn expanded_run(aig: &Aig, run: &Run) -> Run {
    let mut player = Player::new(aig, run.state.clone());
    run.inputs.iter().for_each(|inputs| _ = player.advance(inputs, |_| true));
    let mut state = run.state.to_vec();
    for (memory, first) in aig.memories.iter().zip(&player.first) {
        for word in 0..1_usize << memory.address_bits {
            let address = Vec::from_iter((0..memory.address_bits).map(|at| word >> at & 1 == 1));
            state.extend(first.word(&address, memory.word_bits).map(|bit| bit == Some(true)));
        }
    }
    let ports = aig.memories.iter().flat_map(|memory| &memory.reads);
    let data = foldhash::HashSet::from_iter(ports.flat_map(|port| &port.data));
    let free = |inputs: &Bits| {
        let all = aig.inputs.iter().zip(inputs.iter());
        all.filter(|(lit, _)| !data.contains(lit)).map(|(_, &bit)| bit).collect()
    };
    Run { state: state.into_iter().collect(), inputs: run.inputs.iter().map(free).collect() }
}

/// Goes round a lasso's loop, with true reads, until these latches and the reads repeat. Nothing, if
/// that takes more than so many frames.
pub fn closed_loop(
    aig: &Aig,
    (run, start): (&Run, Time),
    latches: &[usize],
    most_frames: usize,
) -> Option<(Run, Time)> {
    let (stem, round) = run.inputs.split_at(start.index());
    let mut player = Player::new(aig, run.state.clone());
    let mut inputs = Vec::from_iter(stem.iter().map(|it| player.advance(it, |_| true)));
    let state_of = |player: &Player| Vec::from_iter(latches.iter().map(|&at| player.state[at]));
    // Brent's method: the mark moves on whenever the loop has doubled.
    let (mut mark, mut patience) = ((inputs.len(), state_of(&player)), round.len());
    while inputs.len() < most_frames.max(run.inputs.len()) {
        inputs.extend(round.iter().map(|it| player.advance(it, |_| true)));
        let reads_again = || {
            let mut again = player.clone();
            let mut frames = round.iter().cycle().zip(&inputs[mark.0..]);
            frames.all(|(given, read)| again.advance(given, |_| true) == *read)
        };
        if state_of(&player) == mark.1 && (aig.memories.is_empty() || reads_again()) {
            return Some((Run { state: run.state.clone(), inputs }, Time::at(mark.0)));
        } else if inputs.len() - mark.0 >= patience {
            (mark, patience) = ((inputs.len(), state_of(&player)), 2 * patience);
        }
    }
    None
}
