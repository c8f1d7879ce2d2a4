//! Gates that read no input say something of the state alone, so clauses may name them. One such
//! clause can stand for exponentially many over latches.

use crr_checker::kernel::Lit;
use crr_sat::Gates;

use super::{
    graph::image,
    hashed::{Hashed, Keep, Latch},
};

impl Hashed {
    /// Lists them after the latches, each with a copy of itself on the next state. Those within a
    /// wide gate or a multiplexer are left out.
    pub fn add_state_gates(&mut self) {
        // By variable: its next state, and its reset if that is a constant.
        let mut nexts = vec![None; self.graph.size()];
        let mut resets: Vec<_> = (0..self.graph.size()).map(Lit::of_var).collect();
        for latch in &self.latches {
            nexts[latch.lit.var()] = Some(latch.next);
            resets[latch.lit.var()] = latch.reset;
        }
        let (gates, mut readers): (Vec<_>, _) = (self.gates().collect(), self.readers());
        for &(gate, fan_ins) in &gates {
            let next = |lit: Lit| Some(nexts[lit.var()]?.negated_if(lit.is_negated()));
            let [Some(left), Some(right)] = fan_ins.map(next) else {
                fan_ins.iter().for_each(|fan_in| readers[fan_in.var()] += 1);
                continue;
            };
            nexts[gate.var()] = Some(self.graph.and(left, right));
            resets[gate.var()] = match fan_ins.map(|fan_in| image(&resets, fan_in)) {
                [Lit::FALSE, _] | [_, Lit::FALSE] => Lit::FALSE,
                [Lit::TRUE, Lit::TRUE] => Lit::TRUE,
                _ => gate,
            };
            if let [Some(left), Some(right)] = fan_ins.map(|fan_in| self.graph.gate(fan_in))
                && left.iter().any(|&select| right.contains(&!select))
            {
                readers[gate.var()] += 1;
            }
        }
        for (lit, _) in gates.into_iter().filter(|(gate, _)| readers[gate.var()] > 1) {
            if let (Some(next), Some(origin)) = (nexts[lit.var()], self.origin(lit)) {
                let reset = resets[lit.var()];
                self.latches.push(Latch { origin, lit, next, reset, chosen_by: None });
            }
        }
        self.keep_cone(Keep::EveryLatch);
    }
}
