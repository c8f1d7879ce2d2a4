//! Where an unrolling is cut at first, so that a solver gets only the logic that a property needs.

use crr_checker::kernel::{Circuit, Node};
use crr_sat::Cost;
use crr_tunables::transform_cut_points::*;
use fastrand::Rng;

/// The next states that are gates, and then the gates that many others read, such as a bus or an enable.
pub fn cut_points(circuit: &Circuit) -> Vec<(Node, Cost)> {
    let (first, mut readers) = (circuit.latch_vars().end, vec![0; circuit.size()]);
    circuit.gates.iter().flatten().for_each(|fan_in| readers[fan_in.var()] += 1);
    let nexts = circuit.latches.iter().map(|latch| latch.next).filter(|next| next.var() >= first);
    let shared = cone_sizes(circuit).into_iter().zip(first..);
    let shared = shared.filter(|&(size, var)| readers[var] >= MANY_READERS && size >= LEAST_CONE);
    let shared = shared.map(|(size, var)| (Node::of_var(var), Cost(size.ilog2())));
    nexts.map(|next| (next, Cost(0))).chain(shared).collect()
}

/// By gate, about how many gates it reads within a frame. Each draws numbers, and the least of n
/// draws is about one n-th of their range (Cohen, 1997).
fn cone_sizes(circuit: &Circuit) -> Vec<u64> {
    const DRAWS: usize = 8;
    let (mut least, mut random) = (Vec::<[u32; DRAWS]>::new(), Rng::with_seed(1));
    for fan_ins in &circuit.gates {
        let below = fan_ins.map(|it| least.get(it.var().checked_sub(circuit.latch_vars().end)?));
        let draw =
            |at: usize| below.iter().flatten().map(|it| it[at]).fold(random.u32(1..), u32::min);
        let own = std::array::from_fn(draw);
        least.push(own);
    }
    let size = |draws: [u32; DRAWS]| {
        DRAWS as u64 * u64::from(u32::MAX) / draws.into_iter().map(u64::from).sum::<u64>()
    };
    least.into_iter().map(size).collect()
}
