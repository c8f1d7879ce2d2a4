//! What engines see of a run that decides many properties, each on its own.

use std::sync::Arc;

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;
use crr_formats::{bits::Run, time::Level};

use super::{pdr::Lemmas, simulator::Trace};

/// A position among the bad states of the board's circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target(pub usize);

/// An engine that works on all open targets, and reports each result as it comes.
pub trait Sweep: Sync {
    /// Returns when it has nothing more to try.
    fn sweep(&self, board: &dyn Board, control: &Control) -> Result<(), Stopped>;
}

/// An engine that closes a target earns more of the cores, by its `control`.
pub trait Board: Sync {
    fn reduction(&self) -> &crr_transform::Reduction;

    /// The cone of all targets.
    fn circuit(&self) -> &Circuit {
        self.reduction().circuit()
    }

    /// No deeper counterexample is wanted.
    fn deepest(&self) -> Level;

    fn is_open(&self, target: Target) -> bool;

    fn open(&self) -> Vec<Target> {
        (0..self.circuit().bads.len()).map(Target).filter(|&one| self.is_open(one)).collect()
    }

    /// The smallest circuit so far, with the clauses that have been proved on it.
    fn lemmas(&self) -> Arc<Lemmas>;

    fn replace_lemmas(&self, lemmas: Arc<Lemmas>);

    /// The lemmas' merges and clauses exclude these targets.
    fn proved(&self, targets: &[Target], lemmas: &Arc<Lemmas>, control: &Control);

    /// Closes each target that this run is bad for, and any that runs like it are.
    fn failed(&self, run: &Run, control: &Control) -> Result<(), Stopped>;

    /// Takes runs that have been simulated already.
    fn simulated(&self, traces: Vec<Trace>, control: &Control);
}
