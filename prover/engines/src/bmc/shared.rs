//! One unrolling for all targets. It only hunts for bugs, so it keeps no proof, and may use the
//! merged circuit and pass over a target that is hard.

use std::sync::Arc;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_formats::time::Time;
use crr_sat::{ConeSolver, Gates};
use crr_transform::Unrolling;
use crr_tunables::bmc_shared::*;

use crate::{Board, Sweep, Target};

pub struct SharedBmc;

impl Sweep for SharedBmc {
    fn sweep(&self, board: &dyn Board, control: &Control) -> Result<(), Stopped> {
        // By target: the first time that has not been cleared.
        let mut cleared = vec![Time::ZERO; board.circuit().bads.len()];
        let mut conflicts = FIRST_CONFLICTS;
        loop {
            match self.pass(board, &mut cleared, conflicts, control)? {
                End::SmallerCircuit => {}
                End::Incomplete => conflicts = conflicts.saturating_mul(4),
                End::Complete => return Ok(()),
            }
        }
    }
}

enum End {
    SmallerCircuit,
    /// Some targets were passed over.
    Incomplete,
    Complete,
}

impl SharedBmc {
    fn pass(
        &self,
        board: &dyn Board,
        cleared: &mut [Time],
        conflicts: u64,
        control: &Control,
    ) -> Result<End, Stopped> {
        let (circuit, lemmas) = (board.circuit(), board.lemmas());
        let (mut unrolling, mut gates) =
            (Unrolling::new(circuit, &lemmas.merges), ConeSolver::default());
        let (mut end, mut too_hard) = (End::Complete, 0);
        let times = (0..MOST_FRAMES.min(MOST_NODES / circuit.size())).map(Time::at);
        for time in times.take_while(|&time| board.deepest().covers(time)) {
            let open = board.open();
            if too_hard > PATIENCE * open.len() || unrolling.graph.size() > MOST_GATES {
                break;
            }
            for &constraint in &circuit.constraints {
                let lit = unrolling.lit(time, constraint);
                gates.keep_in_focus(&[lit]);
                gates.solver.add_clause(&[lit]);
            }
            for target @ Target(index) in open {
                control.check()?;
                if !Arc::ptr_eq(&lemmas, &board.lemmas()) {
                    return Ok(End::SmallerCircuit);
                } else if time < cleared[index] || !board.is_open(target) {
                    continue;
                }
                let bad = unrolling.lit(time, circuit.bads[index]);
                match can_hold(bad, &unrolling, &mut gates, conflicts, control)? {
                    Some(true) => {
                        board
                            .failed(&unrolling.run(time, |lit| gates.solver.value(lit)), control)?;
                        too_hard = 0;
                    }
                    Some(false) if cleared[index] == time => {
                        (cleared[index], too_hard) = (time + 1, 0)
                    }
                    Some(false) => {}
                    None => (end, too_hard) = (End::Incomplete, too_hard + 1),
                }
            }
        }
        Ok(end)
    }
}

fn can_hold(
    bad: Lit,
    unrolling: &Unrolling,
    gates: &mut ConeSolver,
    conflicts: u64,
    control: &Control,
) -> Result<Option<bool>, Stopped> {
    if bad == Lit::FALSE {
        return Ok(Some(false));
    }
    gates.focus(&unrolling.graph, [bad].into_iter());
    let answer = gates.solver.solve(&[bad], conflicts, control)?;
    if answer == Some(false) {
        gates.solver.add_clause(&[!bad]);
    }
    Ok(answer)
}
