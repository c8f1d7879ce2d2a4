//! Makes one run fail many targets, by BMC from its last state. Each certificate holds the model,
//! so a run for each of thousands of failures would take quadratic time and room.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Lit};
use crr_formats::{
    bits::Bits,
    time::{Level, Time},
};
use crr_sat::ConeSolver;
use crr_transform::{Merges, Unrolling};
use crr_tunables::bmc_extend::*;
use foldhash::HashMap;

use crate::{Board, Target, simulator::Trace};

/// Adds frames to the trace, until it fails so many more of the open targets.
pub fn extend(
    board: &dyn Board,
    trace: &mut Trace,
    most: usize,
    control: &Control,
) -> Result<(), Stopped> {
    let circuit = board.circuit();
    let mut anywhere = circuit.clone();
    anywhere.latches.iter_mut().for_each(|latch| latch.reset = latch.node);
    let merges = Merges::none(circuit);
    let mut window = Window::new(&anywhere, &merges);
    let step = |state: Bits, inputs: &Bits| circuit.next_state(&circuit.simulate(&state, inputs));
    let mut state = trace.run.inputs.iter().fold(trace.run.state.clone(), step);

    let (mut open, wanted, mut misses) = (board.open(), trace.failures.len() + most, 0);
    let failed = foldhash::HashSet::from_iter(trace.failures.iter().map(|(target, _)| target.0));
    open.retain(|target| !failed.contains(&target.0));
    while let Some(target) =
        open.pop().filter(|_| trace.failures.len() < wanted && misses < MOST_MISSES)
    {
        let room = match board.deepest() {
            Level::Until(last) => (last.index() + 1).saturating_sub(trace.run.inputs.len()),
            Level::Forever => WINDOW,
        };
        let Some(frames) = window.inputs_towards(target, &state, room.min(WINDOW), control)? else {
            misses += 1;
            continue;
        };
        misses = 0;
        open.push(target);
        for inputs in frames {
            let (values, time) =
                (circuit.simulate(&state, &inputs), Time::at(trace.run.inputs.len()));
            let hit = open.extract_if(.., |&mut Target(index)| values.of(circuit.bads[index]));
            trace.failures.extend(hit.map(|target| (target, time)));
            trace.run.inputs.push(inputs);
            state = circuit.next_state(&values);
        }
    }
    Ok(())
}

/// A few frames from any state.
struct Window<'a> {
    circuit: &'a Circuit,
    unrolling: Unrolling<'a>,
    gates: ConeSolver,
    /// By the literal of the first frame: the latch's position.
    latches: HashMap<Lit, usize>,
}

impl<'a> Window<'a> {
    fn new(circuit: &'a Circuit, merges: &'a Merges) -> Self {
        let mut unrolling = Unrolling::new(circuit, merges);
        let latches =
            circuit.latches.iter().map(|it| unrolling.lit(Time::ZERO, it.node)).zip(0..).collect();
        Self { circuit, unrolling, gates: ConeSolver::default(), latches }
    }

    fn inputs_towards(
        &mut self,
        Target(index): Target,
        state: &Bits,
        frames: usize,
        control: &Control,
    ) -> Result<Option<Vec<Bits>>, Stopped> {
        let (Self { circuit, unrolling, gates, latches }, mut legal) = (self, Vec::new());
        for time in (0..frames).map(Time::at) {
            legal.extend(circuit.constraints.iter().map(|&node| unrolling.lit(time, node)));
            let mut assumed = [&legal[..], &[unrolling.lit(time, circuit.bads[index])]].concat();
            gates.focus(&unrolling.graph, assumed.iter().copied());
            let value = |lit: &Lit| Some(lit.negated_if(!state[*latches.get(lit)?]));
            assumed.splice(..0, gates.cone().iter().filter_map(value));
            if gates.solver.solve(&assumed, CONFLICTS, control)? == Some(true) {
                return Ok(Some(unrolling.inputs(time, |lit| gates.solver.value(lit))));
            }
        }
        Ok(None)
    }
}
