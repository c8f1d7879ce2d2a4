//! `abstract`: the proof starts afresh, on a circuit that has inputs in place of some latches.
//! Every run of the model is a run of that circuit, so what is shown safe there is safe.

use crr_formats::aiger::{Aig, AigerLit};
use foldhash::HashSet;

use crate::{
    cause::{Cause, ensure},
    circuit::Circuit,
};

impl Circuit {
    /// The cone of the same bad states, in the model with just these latches freed.
    pub fn abstraction(&self, aig: &Aig, freed: &[AigerLit]) -> Result<Self, Cause> {
        let mut aig = aig.clone();
        let mut kept: HashSet<_> = aig.latches.iter().map(|latch| latch.lit).collect();
        freed.iter().try_for_each(|&lit| ensure(kept.remove(&lit), Cause::NotALatch(lit)))?;
        aig.latches.retain(|latch| kept.contains(&latch.lit));
        aig.inputs.extend(freed);
        Ok(Self::cone(&aig, &self.bads_in_file()))
    }

    pub fn bads_in_file(&self) -> Vec<AigerLit> {
        self.bads.iter().map(|&bad| self.file_lit(bad)).collect()
    }
}
