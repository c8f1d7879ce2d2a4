//! From a run of a part of the model back to a run of all of it.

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
