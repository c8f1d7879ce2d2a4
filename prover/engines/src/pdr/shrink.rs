//! Shrinking an invariant to the clauses that the property needs.
//!
//! Start with none. Whenever a state is bad, or leads out of a chosen clause, choose a clause that
//! excludes it. That costs two queries for each clause kept, and none for the others.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Lit;
use crr_transform::System;

use super::{cube::Cube, frame_solver::FrameSolver};

/// A few of the `spare` cubes that, beside the `given` ones, are inductive and exclude `bads`.
/// Each comes after the one that called for it.
pub fn needed_cubes(
    system: &System,
    bads: &[Lit],
    given: &[Cube],
    mut spare: Vec<Cube>,
    control: &Control,
) -> Result<Vec<Cube>, Stopped> {
    spare.sort_by_key(|cube| cube.len());
    let mut frame = FrameSolver::new(system);
    given.iter().for_each(|cube| frame.exclude(cube));
    spare.iter().for_each(|cube| frame.watch_over(cube));
    let mut chosen: Vec<Cube> = Vec::new();
    for shown in 0.. {
        let entering =
            || Some(chosen.get(shown - bads.len())?.iter().map(|&lit| system.next(lit)).collect());
        let Some(goal) = bads.get(shown).map(|&bad| vec![bad]).or_else(entering) else { break };
        while frame.allows(system, &goal, control)? {
            let has_state = |cube: &Cube| cube.iter().all(|&lit| frame.solver().value(lit));
            let place = spare.iter().position(has_state).expect("the invariant is inductive");
            frame.exclude(&spare[place]);
            chosen.push(spare.remove(place));
        }
        control.check()?;
    }
    Ok(chosen)
}
