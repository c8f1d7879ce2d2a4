//! Shrinking an invariant to the clauses that the property needs.
//!
//! Start with none. Whenever a state is bad, or leads out of a chosen clause, choose a clause that
//! excludes it. That costs two queries for each clause kept, and none for the others.

use crr_formats::time::Level;

use super::{cube::Cube, engine::Engine, frame_solver::FrameSolver};
use crate::budget::{Control, Stopped};

impl Engine {
    /// The cubes of a small invariant, each after the one that called for it.
    pub fn needed_invariant(&self, control: &Control) -> Result<Vec<Cube>, Stopped> {
        let system = &self.system;
        let mut spare = self.frames.with_level(Level::Forever).to_vec();
        spare.sort_by_key(|cube| cube.len());
        let mut frame = FrameSolver::new(system);
        spare.iter().for_each(|cube| frame.watch_over(cube));
        let mut chosen: Vec<Cube> = Vec::new();
        let mut goal = vec![system.bad];
        for shown in 0.. {
            while frame.allows(system, &goal, control)? {
                let has_state = |cube: &Cube| cube.iter().all(|&lit| frame.solver().value(lit));
                let place = spare.iter().position(has_state).expect("the invariant is inductive");
                frame.exclude(&spare[place]);
                chosen.push(spare.remove(place));
            }
            control.check()?;
            let Some(cube) = chosen.get(shown) else { break };
            goal = cube.iter().map(|&lit| system.next(lit)).collect();
        }
        Ok(chosen)
    }
}
