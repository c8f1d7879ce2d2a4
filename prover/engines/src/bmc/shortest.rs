//! A shortest run to each target, on one unrolling. A run is its own proof, so nothing is logged.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Node;
use crr_formats::time::Time;
use crr_sat::{CircuitSolver, Limit};
use crr_transform::Unrolling;

use super::{
    hunt::{all, require},
    unroller::OPTIONS,
};
use crate::{Board, Sweep, Target, simulator::Trace};

pub struct ShortestRuns;

impl Sweep for ShortestRuns {
    fn sweep(&self, board: &dyn Board, control: &Control) -> Result<(), Stopped> {
        let (circuit, mut solver) = (board.circuit(), CircuitSolver::new(None, &OPTIONS, control));
        let mut unrolling = Unrolling::new(circuit, board.reduction().evident(control)?);
        let bad = |Target(index): Target| circuit.bads[index];
        for time in (0..).map(Time::at).take_while(|&time| board.deepest().covers(time)) {
            require(&circuit.constraints, time, &mut unrolling, &mut solver)?;
            loop {
                control.check()?;
                let open = board.open();
                if open.iter().all(|&target| bad(target) == Node::FALSE) {
                    return Ok(());
                }
                let good = all(open.iter().map(|&target| !bad(target)), time, &mut unrolling);
                if solver.solve(&unrolling.graph, &[!good], Limit::None)? != Some(true) {
                    solver.add_clause(&unrolling.graph, &[good])?;
                    break;
                }
                let run = unrolling.run(time, |lit| solver.value(lit));
                let last = run.inputs.iter().fold(None, |before, inputs| {
                    let state =
                        before.map_or_else(|| run.state.clone(), |it| circuit.next_state(&it));
                    Some(circuit.simulate(&state, inputs))
                });
                let hit = open
                    .into_iter()
                    .filter(|&it| last.as_ref().is_some_and(|last| last.of(bad(it))));
                let failures = hit.map(|target| (target, time)).collect();
                board.simulated(vec![Trace { run, failures }], control);
            }
            control.budget().monitor().reached(time);
        }
        Ok(())
    }
}
