//! Between the runs of a part of the model and those of all of it.

use crr_checker::kernel::{Circuit, Node};
use crr_formats::{
    aiger::{Aig, AigerLit},
    bits::{Bits, Run},
};

/// Outside the cone, inputs and uninitialised latches are 0, and other latches obey their resets.
pub fn over_whole_model(aig: &Aig, cone: &Circuit, run: &Run) -> Run {
    let input =
        |inputs: &Bits, lit: AigerLit| cone.node(lit).is_some_and(|node| inputs[node.var() - 1]);
    let widen = |inputs| aig.inputs.iter().map(|&lit| input(inputs, lit)).collect();
    let inputs: Vec<Bits> = run.inputs.iter().map(widen).collect();
    let in_cone = |node: Node| cone.latch_index(node).is_some_and(|index| run.state[index]);
    let mut state: Bits =
        aig.latches.iter().map(|l| cone.node(l.lit).is_some_and(in_cone)).collect();
    // Resets are acyclic, so this settles.
    let whole = Circuit::whole(aig, &[]);
    loop {
        let values = whole.simulate(&state, &inputs[0]);
        let reset: Bits = whole.latches.iter().map(|latch| values.of(latch.reset)).collect();
        if std::mem::replace(&mut state, reset) == state {
            return Run { state, inputs };
        }
    }
}

/// The part of a run of the whole model that lies in the cone.
pub fn onto_cone(aig: &Aig, cone: &Circuit, run: &Run) -> Run {
    let kept = |(lit, &value): (AigerLit, &bool)| cone.node(lit).map(|_| value);
    let inputs = |all: &Bits| aig.inputs.iter().copied().zip(all.iter()).filter_map(kept).collect();
    let state = aig.latches.iter().map(|latch| latch.lit).zip(run.state.iter());
    Run { state: state.filter_map(kept).collect(), inputs: run.inputs.iter().map(inputs).collect() }
}
