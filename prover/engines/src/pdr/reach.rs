//! PDR for one of many small questions: nothing is merged, so its invariant stands alone.

use crr_budget::{Control, Stopped};
use crr_checker::kernel::{Circuit, Node};
use crr_formats::{bits::Run, time::Level};
use crr_transform::{Keep, Merges, System};

use super::{block::Progress, cube::Cube, engine::Engine, shrink::needed_cubes};

pub enum Reach {
    Run(Run),
    /// Clauses that are inductive, and exclude the bad state, under the constraints.
    Invariant(Vec<Vec<Node>>),
}

pub fn reach(circuit: &Circuit, control: &Control) -> Result<Reach, Stopped> {
    let system = System::new(circuit, &Merges::none(circuit), Keep::EachTarget, control)?;
    let mut engine = Engine::new(system);
    while engine.good_through != Some(Level::Forever) {
        match engine.block_some(&[], Level::Forever, control)? {
            Progress::Unfinished => {}
            Progress::Counterexample(path) => {
                return engine.run_along(circuit, &path, control).map(Reach::Run);
            }
            Progress::Cleared => {
                engine.conclude_frontier(control)?;
                engine.frontier = engine.frontier + 1;
            }
        }
    }
    let (system, all) = (&engine.system, engine.frames.with_level(Level::Forever).to_vec());
    let clause = |cube: &Cube| cube.iter().map(|&lit| !system.origin(lit)).collect();
    let needed = needed_cubes(system, &[engine.bad], &[], all, control)?;
    Ok(Reach::Invariant(needed.iter().map(clause).collect()))
}
