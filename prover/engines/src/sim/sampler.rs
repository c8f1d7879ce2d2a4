//! Biased random runs from the reset that look for nothing, for whoever wants to see typical states.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;
use crr_transform::{Words, with_foresight};
use fastrand::Rng;

use super::{
    steering::{Objective, Steering},
    stimulus::{Bias, Clock, Stimulus},
};
use crate::simulator::{
    machine::Machine,
    program::Program,
    wide::{WORDS, Wide},
};

/// One frame of 512 runs. The machine has the circuit's inputs and latches, in their order.
pub struct Sample<'a> {
    pub machine: &'a Machine<'a>,
    /// The runs in which it obeys the constraints.
    pub legal: Wide,
    pub time: usize,
    /// The frames of these runs.
    pub length: usize,
}

/// Makes one batch of runs of each length.
pub fn sample(
    circuit: &Circuit,
    lengths: impl IntoIterator<Item = usize>,
    control: &Control,
    mut observe: impl FnMut(Sample),
) -> Result<(), Stopped> {
    let foreseeing = with_foresight(circuit);
    let circuit = foreseeing.as_ref().unwrap_or(circuit);
    let inputs = circuit.inputs.len();
    let program = Program::new(circuit, (0..inputs).collect());
    let constraints = Objective::new(&program, &program.constraints, usize::MAX);
    let (mut machine, mut steering) = (Machine::new(&program), Steering::new(&program));
    let (mut stimulus, mut random) = (Stimulus::new(inputs), Rng::with_seed(0));
    let mut clock = Clock::default();
    for length in lengths {
        for word in 0..WORDS {
            let Words(first) = Words::initial(circuit, |_| random.u64(..));
            machine.inputs_mut().iter_mut().zip(&first[1..]).for_each(|(to, &it)| to.0[word] = it);
            let state = &first[circuit.latch_vars()];
            machine.latches_mut().iter_mut().zip(state).for_each(|(to, &it)| to.0[word] = it);
            let usual = Vec::from_iter((0..inputs).map(|_| random.bool()));
            let biases = Vec::from_iter(usual.iter().copied().map(Bias::steady));
            stimulus.reseed(word, &biases, &usual, length, &mut random);
        }
        for time in 0..length {
            control.check()?;
            stimulus.draw(clock, Wide::splat(time == 0), machine.inputs_mut());
            machine.evaluate();
            let legal = steering.repair(constraints.as_ref(), &mut machine, stimulus.coin);
            observe(Sample { machine: &machine, legal, time, length });
            machine.advance(legal);
            clock.0 += 1;
        }
    }
    Ok(())
}
